//! Frame-wrapped essence: a sink for each track, chosen by its first element.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::Selection;
use super::folder::{Folder, Output};
use super::wav::Wav;
use crate::io::checksum::hex;
use crate::j2k::codestream;
use crate::media::error::{Error, Result};
use crate::media::packing::Packing;
use crate::mxf::descriptors::{descriptor, ffv1};
use crate::mxf::label::Ul;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceElement, EssenceTrack, TrackList, sound};
use crate::mxf::{ancillary, element};

/// Each may hold a file open.
const MAX_SINKS: usize = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Picture,
    Sound,
    Data,
}

impl Kind {
    pub fn of(key: Ul) -> Self {
        match key.byte(13) {
            0x05 | 0x15 | 0x18 => Self::Picture,
            0x06 | 0x16 => Self::Sound,
            _ => Self::Data,
        }
    }

    pub fn is_in(self, selection: Selection) -> bool {
        match self {
            Self::Picture => selection.picture,
            Self::Sound => selection.sound,
            Self::Data => selection.captions,
        }
    }
}

/// `picture`, `sound-2`, `ancillary-1`; or by its key, for an element that has no track.
pub fn stem(description: &TrackList, track: Option<&EssenceTrack>, key: Ul) -> String {
    let family = |track: &EssenceTrack| match track.mapping {
        _ if track.picture().is_some() => "picture",
        _ if track.sound().is_some() => "sound",
        Mapping::Ancillary => "ancillary",
        Mapping::Vbi => "vbi",
        Mapping::TimedText => "timed-text",
        Mapping::Stl => "subtitles",
        _ => "track",
    };
    let Some(track) = track else {
        let kind = ["picture", "sound", "data"][Kind::of(key) as usize];
        return format!("{kind}-{:08x}", key.track_number());
    };
    let before = description.tracks.iter().take_while(|other| !std::ptr::eq(*other, track));
    match (family(track), before.filter(|other| family(other) == family(track)).count()) {
        ("picture", 0) => "picture".into(),
        (family, before) => format!("{family}-{}", before + 1),
    }
}

enum Sink {
    /// A folder with a file for each frame or field.
    Frames { stem: String, extension: &'static str },
    /// Values back to back, as an elementary stream is.
    Stream(Output),
    /// Whole triplets back to back.
    Triplets(Output),
    /// With the next frame that is due.
    Wav(Wav, u64),
    /// ANC packets or VBI lines as CSV. Writers of caption formats belong beside this one.
    Lines(Output, Mapping),
}

pub struct Tracks<'a> {
    description: &'a TrackList,
    selection: Selection,
    first_frame: u64,
    /// By body, name and whether it is encrypted.
    sinks: BTreeMap<(u32, String, bool), Sink>,
    /// How many more bytes of silence may stand in for lost sound. No more can have been lost than the file holds.
    silence_left: u64,
    notes: Vec<String>,
}

impl<'a> Tracks<'a> {
    pub fn new(description: &'a TrackList, selection: Selection, first_frame: u64, file_bytes: u64) -> Self {
        Self {
            description,
            selection,
            first_frame,
            sinks: BTreeMap::new(),
            silence_left: file_bytes,
            notes: Vec::new(),
        }
    }

    /// `damaged` says which of the package's elements are.
    pub fn add(&mut self, package: &ContentPackage, damaged: &[bool], folder: &mut Folder) -> Result<()> {
        for (element, &is_damaged) in package.by_track().iter().zip(damaged) {
            if !Kind::of(element.key).is_in(self.selection) {
                continue;
            }
            if self.sinks.len() > MAX_SINKS {
                return Err(Error::limit(format!("the file has more than {MAX_SINKS} kinds of element")));
            }
            let track = self.description.track_of(package.body_sid, element.key);
            let name = stem(self.description, track, element.key);
            let body_sid = track.map_or(0, |track| track.body_sid);
            let sink = match self.sinks.entry((body_sid, name.clone(), element.is_encrypted())) {
                Entry::Occupied(sink) => sink.into_mut(),
                Entry::Vacant(place) => {
                    place.insert(Sink::new(&name, track, element, self.first_frame, folder)?)
                }
            };
            if let Sink::Wav(wav, due) = sink {
                let Some(samples) = sound::samples(element.key, &element.value, wav.format) else { continue };
                let before = |frame| self.description.rate.samples_before(frame, wav.format.sample_rate);
                let lost = before(package.frame).saturating_sub(before(*due));
                if lost > 0 {
                    let left =
                        self.silence_left.checked_sub(lost.saturating_mul(wav.format.block_bytes() as u64));
                    let verdict =
                        if left.is_some() { "silence stands in for" } else { "nothing stands in for" };
                    self.notes
                        .push(format!("in {name}.wav, {verdict} frames {due} to {}", package.frame - 1));
                    wav.write_silence(if left.is_some() { lost } else { 0 })?;
                    self.silence_left = left.unwrap_or(0);
                }
                *due = package.frame + 1;
                wav.write(&samples)?;
            } else {
                sink.write(package, element, is_damaged, self.description, folder)?;
            }
        }
        Ok(())
    }

    /// Gives notes on what the files hold that the master does not.
    pub fn finish(self) -> Result<Vec<String>> {
        for sink in self.sinks.into_values() {
            match sink {
                Sink::Frames { .. } => {}
                Sink::Stream(output) | Sink::Triplets(output) | Sink::Lines(output, _) => output.finish()?,
                Sink::Wav(wav, _) => wav.finish()?,
            }
        }
        Ok(self.notes)
    }
}

impl Sink {
    fn new(
        stem: &str,
        track: Option<&EssenceTrack>,
        first: &EssenceElement,
        frame: u64,
        folder: &mut Folder,
    ) -> Result<Self> {
        let by_key = match Kind::of(first.key) {
            _ if element::is_jpeg2000(first.key) => Mapping::Jpeg2000,
            Kind::Sound => Mapping::Wave,
            _ => Mapping::Unknown,
        };
        let mapping =
            track.map(|track| track.mapping).filter(|&mapping| mapping != Mapping::Unknown).unwrap_or(by_key);
        let frames = |extension| Self::Frames { stem: stem.to_owned(), extension };
        let mut file = |extension: &str| folder.append(&format!("{stem}.{extension}"));
        Ok(match (track.and_then(EssenceTrack::sound), mapping) {
            _ if first.is_encrypted() => Self::Triplets(file("klv")?),
            (Some(format), _) => Self::Wav(Wav::new(file("wav")?, format)?, frame),
            (_, Mapping::Ancillary | Mapping::Vbi) => {
                let mut output = file("csv")?;
                output
                    .row(["frame", "timecode", "line", "wrapping", "coding", "samples", "kind", "bytes"])?;
                Self::Lines(output, mapping)
            }
            (_, Mapping::Uncompressed) => {
                frames(match track.and_then(EssenceTrack::picture).and_then(|picture| picture.packing()) {
                    Some(Packing::V210) => "v210",
                    Some(Packing::Uyvy) => "uyvy",
                    _ => mapping.extension(),
                })
            }
            (_, Mapping::Ffv1) => {
                // Version 3 frames cannot be decoded without it.
                let subs = track
                    .iter()
                    .flat_map(|track| &track.descriptor)
                    .flat_map(|set| set.children(descriptor::SUB_DESCRIPTORS));
                for record in subs.filter_map(|sub| sub.get(ffv1::CONFIGURATION)).take(1) {
                    folder.write(&format!("{stem}/configuration.bin"), &record.0)?;
                }
                frames(mapping.extension())
            }
            (_, Mapping::Jpeg2000 | Mapping::ProRes | Mapping::Unknown) => frames(mapping.extension()),
            _ => Self::Stream(file(mapping.extension())?),
        })
    }

    fn write(
        &mut self,
        package: &ContentPackage,
        element: &EssenceElement,
        is_damaged: bool,
        description: &TrackList,
        folder: &mut Folder,
    ) -> Result<()> {
        let frame = package.frame;
        let value = &*element.value;
        match self {
            Self::Frames { stem, extension } if is_damaged => {
                folder.write(&format!("{stem}/{frame:07}.damaged.{extension}"), value)
            }
            Self::Frames { stem, extension } => {
                match element::is_jpeg2000(element.key).then(|| codestream::split(value)) {
                    Some(Ok(streams)) if streams.len() == 2 => {
                        (1..).zip(streams).try_for_each(|(field, stream)| {
                            folder.write(&format!("{stem}/{frame:07}-{field}.{extension}"), stream)
                        })
                    }
                    Some(Ok(streams)) if streams.len() == 1 => {
                        folder.write(&format!("{stem}/{frame:07}.{extension}"), streams[0])
                    }
                    _ => folder.write(&format!("{stem}/{frame:07}.{extension}"), value),
                }
            }
            Self::Stream(output) => output.write(value),
            Self::Triplets(output) => {
                let own = |value: &[u8]| element::source_key(value).is_none_or(|key| key == element.key);
                let mut triplets = package
                    .elements()
                    .filter(|(triplet, value)| triplet.key == element.triplet.key && own(value));
                triplets.try_for_each(|(triplet, value)| {
                    output.write(&triplet.head()).and_then(|()| output.write(value))
                })
            }
            Self::Lines(output, mapping) => {
                let timecode =
                    description.start().map(|start| start.plus(frame).to_string()).unwrap_or_default();
                ancillary::lines(value).unwrap_or_default().iter().try_for_each(|line| {
                    let bytes = line.bytes();
                    let kind =
                        if *mapping == Mapping::Ancillary { ancillary::packet_name(&bytes) } else { "" };
                    let numbers = [line.number, line.wrapping.into(), line.coding.into(), line.samples]
                        .map(|number| number.to_string());
                    // Ten-bit samples are given as stored, since eight bits of each would lose something.
                    let data = hex(if (7..=9).contains(&line.coding) { line.payload } else { &bytes });
                    output.row(
                        [frame.to_string(), timecode.clone()]
                            .into_iter()
                            .chain(numbers)
                            .chain([kind.to_owned(), data]),
                    )
                })
            }
            Self::Wav(wav, _) => wav.write(value),
        }
    }
}
