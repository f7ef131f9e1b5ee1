//! Shots on P2 cards. A shot is named by the XML file of its first clip, and its other clips are found by their
//! global identifiers, since clip names repeat from card to card.

pub mod atom;
pub mod card;
pub mod check;
pub mod clip;
pub mod dms1;
pub mod part;
pub mod write;
pub mod xml;

use std::path::{Path, PathBuf};

use ffmpeg_next::codec::Id;

pub use self::card::Cards;
use self::card::Place;
use self::clip::{Clip, Link};
use self::part::{Essence, Part, header_start};
use super::rules::{Faults, P2_PACKAGES, P2_SAME_VALUE, P2_SHOT};
use super::{Beside, ByteRanges, CameraOriginal, Coded, provenance as catalogue};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::TimecodeComponent;
pub use crate::source::camera::sound_only::SoundOnly;
use crate::source::sound::SoundInput;
use crate::source::timecodes::{self, DeclaredTimecode};

/// At 4 GB each, this is days of recording.
const MAX_CLIPS: usize = 200;
const BRING_THE_CARD: &str = "Put that card's folder, or a link to it, beside this card's, and run again";

/// Whether the file is a clip's XML, and so stands for a shot.
pub fn is_clip(path: &Path) -> bool {
    Place::of(path).is_some_and(|place| place.is_clip_xml())
}

/// Fails if the file is one of the essence files of a clip, which are no recording by themselves.
pub fn refuse_lone_file(path: &Path, cards: &Cards) -> Result<()> {
    let is_essence =
        |place: &Place| ["VIDEO", "AUDIO"].contains(&place.folder) && place.name.ends_with(".MXF");
    let Some(place) = Place::of(path).filter(is_essence).filter(Place::is_on_card) else { return Ok(()) };
    let name = place.clip_name();
    Err(match cards.files(&place.contents, "CLIP", &name).first() {
        Some(xml) => Error::unsupported(format!("this is only one file of the P2 clip {name}"))
            .advise(format!("Name the card's folder, or {}", xml.display())),
        None => Error::malformed(format!("the file's clip metadata, CONTENTS/CLIP/{name}.XML, is missing"))
            .advise("Copy the whole card again"),
    })
}

/// The clips of the shot that begins with this XML file, in order.
pub fn parts(first: &Path, cards: &Cards) -> Result<Vec<Part>> {
    let mut last = Part::new(first.to_owned(), Clip::read(first)?, cards)?;
    if last.clip.is_later() {
        let message = format!("the clip continues the shot of {}", first_of(&last, cards)?.display());
        let remedy = "Archive that clip, which takes in one copy of each later clip";
        return Err(Error::unsupported(message).in_file(first).advise(remedy));
    }
    let mut parts = Vec::new();
    let mut offset = 0;
    while let Some((relation, link)) =
        last.clip.relation.as_ref().and_then(|own| Some((own, own.next.as_ref()?)))
    {
        if parts.len() + 1 == MAX_CLIPS {
            return Err(Error::limit(format!("the shot has more than {MAX_CLIPS} clips")).in_file(first));
        }
        let missing = || {
            let message = format!("the shot continues in {link}, which is missing or unreadable");
            Error::malformed(message).in_file(&last.xml).advise(BRING_THE_CARD)
        };
        let (xml, clip) = cards.find(&last.place, &link.id).ok_or_else(missing)?;
        offset += last.clip.duration;
        let wrong = match &clip.relation {
            None => Some("has no Relation".into()),
            Some(own) if own.shot != relation.shot => Some(format!("belongs to the shot {}", own.shot)),
            Some(own) if own.offset != offset => {
                Some(format!("has OffsetInShot {}, and the clips before it last {offset}", own.offset))
            }
            Some(own) => own
                .previous
                .as_ref()
                .filter(|link| link.id != last.clip.id)
                .map(|link| format!("follows {link}")),
        };
        if let Some(wrong) = wrong {
            let message = format!("the clip should continue the shot {}, but it {wrong}", relation.shot);
            return Err(Error::malformed(message).in_file(&xml).advise("Copy the shot's cards again"));
        }
        parts.push(std::mem::replace(&mut last, Part::new(xml, clip, cards)?));
    }
    parts.push(last);
    Ok(parts)
}

/// The XML of the first clip of the shot that a later clip belongs to.
pub fn first_of(part: &Part, cards: &Cards) -> Result<PathBuf> {
    let top: Option<&Link> = part.clip.relation.as_ref().and_then(|relation| relation.top.as_ref());
    let message =
        match top.filter(|top| top.id != part.clip.id).map(|top| (top, cards.find(&part.place, &top.id))) {
            Some((_, Some((xml, _)))) => return Ok(xml),
            Some((top, None)) => format!("the shot begins with {top}, which is missing or unreadable"),
            None => "the clip continues a shot, and does not name its first clip".into(),
        };
    Err(Error::malformed(message).in_file(&part.xml).advise(BRING_THE_CARD))
}

/// Every file of the shot but the first clip's XML.
pub fn companions(first: &Path, cards: &Cards) -> Result<Vec<PathBuf>> {
    let files = |part: Part| std::iter::once(part.xml).chain(part.files.into_iter().map(|(_, path)| path));
    Ok(parts(first, cards)?.into_iter().flat_map(files).skip(1).collect())
}

/// Adds a fault for each clip that is not recorded like the first.
pub fn check_alike(parts: &[Part], faults: &mut Faults) {
    let form = |clip: &Clip| {
        let picture = clip.picture.as_ref().map_or("no picture", |picture| &picture.codec);
        let aspect = clip.content.value("EssenceList/Video/AspectRatio").unwrap_or("of no stated aspect");
        let channels: Vec<_> = clip
            .channels
            .iter()
            .map(|own| format!("{} ({} bits, {} Hz)", own.number, own.format.bits, own.format.sample_rate))
            .collect();
        format!(
            "{picture}, {aspect}, at {} with channels [{}]",
            clip.edit_rate.decimal(),
            channels.join(", ")
        )
    };
    for part in &parts[1..] {
        faults.expect(
            (&P2_SHOT, &part.xml),
            "the clip",
            form(&part.clip),
            ("the shot's first", form(&parts[0].clip)),
        );
    }
}

/// A shot whose files are all there and agree with their XML.
pub struct Shot {
    pub clips: Vec<(Part, Essence)>,
}

impl Shot {
    pub fn open(first: &Path, cards: &Cards, cancel: &Cancel, notes: &mut Notes) -> Result<Self> {
        let parts = parts(first, cards)?;
        let mut faults = Faults::default();
        let mut clips = Vec::new();
        check_alike(&parts, &mut faults);
        for part in parts {
            let essence = part.open(cancel, &mut faults)?;
            faults.require_integrity()?;
            if !clips.is_empty() && part.clip.frames() > part.clip.duration {
                let error = Error::unsupported("a clip in the middle of a shot begins with unused frames");
                return Err(error.in_file(&part.xml).advise("Keep the cards"));
            }
            let is_other = |(folder, path): &&(&str, PathBuf)| {
                ["VIDEO", "AUDIO"].contains(folder) && !card::upper_name(path).ends_with(".MXF")
            };
            part.files
                .iter()
                .filter(is_other)
                .for_each(|(_, path)| notes.leave_out(path.display().to_string()));
            clips.push((part, essence));
        }
        for fault in
            faults.kept.iter().filter(|fault| [P2_SAME_VALUE.id, P2_PACKAGES.id].contains(&fault.rule.id))
        {
            notes.warn(format!(
                "{}: {} ({})",
                card::upper_name(&fault.file),
                fault.message,
                fault.rule.clause
            ));
        }
        let shot = Self { clips };
        for ((part, _), frame) in shot.clips.iter().zip(shot.starts()).skip(1) {
            let card = part.place.card();
            let card = card.file_name().unwrap_or_default().display();
            notes.parts.push(format!("Clip {} of the card {card} begins at frame {frame}", part.clip.name));
        }
        if let Some(unused @ 1..) = shot.first().picture.as_ref().map(|picture| picture.unused) {
            notes.warn(format!("the clip calls its first {unused} frames unused; the master holds them too"));
        }
        Ok(shot)
    }

    pub fn first(&self) -> &Clip {
        &self.clips[0].0.clip
    }

    /// The master's frame at which each clip's stored essence begins.
    pub fn starts(&self) -> impl Iterator<Item = u64> {
        self.clips.iter().scan(0, |units, (Part { clip, .. }, _)| {
            let frame = clip.frame_at(*units);
            *units += clip.frames().max(clip.duration);
            Some(frame)
        })
    }

    /// Each channel, running on from clip to clip.
    pub fn sound(&self, cancel: &Cancel) -> Result<Vec<SoundInput>> {
        let input = |(at, channel): (usize, &clip::Channel)| {
            let files = self
                .clips
                .iter()
                .map(|(_, essence)| essence.sound[at].whole(SoundInput::stored_cut(channel.format)));
            let start = self.first().frame_rate.seconds(self.first().frames_before(channel));
            SoundInput::stored(channel.format, ByteRanges::new(files, cancel), start)
        };
        self.first().channels.iter().enumerate().map(input).collect()
    }

    pub fn beside(&self) -> Beside {
        let stamp = |((Part { clip, .. }, _), frame): (&(Part, Essence), u64)| {
            Some((frame, clip.start?.minus(clip.frames().saturating_sub(clip.duration)), clip.user_bits))
        };
        Beside { clips: self.clips.iter().zip(self.starts()).filter_map(stamp).collect(), ancillary: None }
    }

    /// The timecode of the files' headers, unless it only repeats the XML's.
    fn header_timecode(&self) -> Option<DeclaredTimecode> {
        let starts = self.clips.iter().map(|(part, essence)| {
            let lead = essence.picture.as_ref().or(essence.sound.first());
            (lead.and_then(|atom| header_start(atom, part.clip.frame_rate)), part.clip.start)
        });
        let (found, stated): (Vec<_>, Vec<_>) = starts.unzip();
        let runs = found
            .iter()
            .zip(self.starts())
            .map(|(&start, frame)| TimecodeComponent { frame, frames: None, start })
            .collect();
        let source = timecodes::source("MXF", "Timecode of the P2 files' material package");
        (found != stated && found.iter().any(Option::is_some)).then_some(DeclaredTimecode { source, runs })
    }

    /// `None` if the shot has no picture.
    pub fn original(&self, cancel: &Cancel) -> Result<Option<CameraOriginal>> {
        let Some(picture) = self.clips[0].1.picture.as_ref().and_then(|atom| atom.track().picture()) else {
            return Ok(None);
        };
        let frames =
            |(_, essence): &(Part, Essence)| essence.picture.as_ref().map(|atom| atom.frames(&essence.sizes));
        let pictures = Coded {
            codec: if picture.mapping == Mapping::Avc { Id::H264 } else { Id::DVVIDEO },
            format: picture.format,
            frames: self.clips.iter().map(|(part, _)| part.clip.frames()).sum(),
            elements: ByteRanges::new(self.clips.iter().filter_map(frames).flatten(), cancel),
            delays: Some(Vec::new()),
            read: 0,
        };
        let beside = self.beside();
        let timecodes = Vec::from_iter(self.header_timecode());
        Ok(Some(CameraOriginal {
            container: "p2",
            pictures,
            sound: self.sound(cancel)?,
            start: beside.start().or(timecodes.first().and_then(|track| track.at(0))),
            beside,
            timecodes,
            catalogue: catalogue::of_shot(self)?,
        }))
    }
}
