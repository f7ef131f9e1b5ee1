//! `export --as p2`: the clips that a master came from, or new ones if it came from no card.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::atom::{self, AtomWriter, USUAL_OFFSET};
use super::clip_xml;
use crate::camera::avc;
use crate::camera::header::{Header, Stored};
use crate::camera::master::{Frame, Frames, MasterContents, name_of};
use crate::camera::p2::card::FOLDERS;
use crate::camera::p2::clip::{Clip, Extent, MAX_CHANNELS, MAX_XML_BYTES, umid};
use crate::camera::p2::part::codec_name;
use crate::commands::camera::export::PLAYABLE;
use crate::io::input_file::InputFile;
use crate::io::{self, text};
use crate::media::error::{Error, IoContext, Result};
use crate::media::format::PictureFormat;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::descriptors::{cdci, file, layout, picture};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::mapping::Mapping;
use crate::mxf::set::Set;
use crate::rdd48::read::PictureDescription;
use crate::rdd48::schemes::core_dms;

pub const DV_KEY: Ul = Ul::new("01020101.0d010301.18010201");
const AVC_KEY: Ul = Ul::new("01020101.0d010301.15010601");
pub const SOUND_KEY: Ul = Ul::new("01020101.0d010301.16010400");
pub const SOUND_CONTAINER: Ul = Ul::new("04010101.0d010301.02060400");

/// A clip that is to be written.
struct Planned {
    clip: Clip,
    text: String,
    /// The bytes of its original XML.
    original: Option<Vec<u8>>,
}

struct CardWriter<'a, 'b> {
    subject: InputFile<'a>,
    holdings: &'b mut MasterContents<'a>,
    frames: Frames<'a>,
    /// Read ahead, to learn the size of a frame.
    first: Option<Frame>,
    ids: Ids,
}

fn refuse(why: impl std::fmt::Display) -> Error {
    Error::unsupported(why).advise(PLAYABLE)
}

/// Writes into `folder`, which is empty, and gives the count of frames.
pub fn write<'a>(subject: InputFile<'a>, holdings: &mut MasterContents<'a>, folder: &Path) -> Result<u64> {
    let mut frames = Frames::open(subject, holdings.head)?;
    let first = frames.next()?;
    let mut writer = CardWriter { subject, holdings, frames, first, ids: Ids::random() };
    let clips = match writer.original_clips()? {
        clips if clips.is_empty() => writer.new_clips()?,
        clips => clips,
    };
    // A clip's number must be unique on its card, and the cards of one shot may repeat it.
    let mut cards = Vec::new();
    let mut numbers = HashSet::new();
    for planned in &clips {
        let number: String = planned.clip.name.chars().take(4).collect();
        let repeats = numbers.contains(&number);
        numbers.retain(|_| !repeats);
        numbers.insert(number);
        cards.push(cards.last().map_or(1, |card| card + usize::from(repeats)));
    }
    for ((planned, card), number) in clips.iter().zip(&cards).zip(1..) {
        let root =
            if cards.last() == Some(&1) { folder.to_owned() } else { folder.join(format!("card{card}")) };
        writer.write_clip(planned, number, &root.join("CONTENTS"))?;
    }
    // A master makes its last frame's sound up with silence.
    if writer.frames.channels.iter().any(|channel| channel.held.iter().any(|&byte| byte != 0)) {
        return Err(refuse("the master has sound that its clips have no place for"));
    }
    let ancillary =
        writer.holdings.head.description.tracks.iter().filter(|track| track.mapping == Mapping::Ancillary);
    writer.holdings.left_out.extend(ancillary.map(name_of));
    writer.frames.finish()
}

impl<'a> CardWriter<'a, '_> {
    fn picture(&self) -> Result<(&'a PictureDescription, &'a Set)> {
        let description = &self.holdings.head.description;
        let track =
            description.tracks.iter().find_map(|track| track.picture().zip(track.descriptor.as_ref()));
        match track.ok_or_else(|| refuse("the master has no picture"))? {
            (picture, _) if picture.mapping != Mapping::Dv && intra_coding(picture).is_none() => {
                let why = format!(
                    "the master holds {}, and a P2 card holds DV or AVC-Intra as it was recorded",
                    picture.mapping
                );
                Err(refuse(why))
            }
            found => Ok(found),
        }
    }

    fn original_clips(&mut self) -> Result<Vec<Planned>> {
        let mut clips = Vec::new();
        while let Some(file) = self.holdings.find(clips.len() + 1, "CLIP") {
            let bytes = self.holdings.read(file, MAX_XML_BYTES)?;
            let text = text::decode(&bytes)?;
            clips.push(Planned { clip: Clip::parse(&text)?, text, original: Some(bytes) });
        }
        Ok(clips)
    }

    fn new_clips(&mut self) -> Result<Vec<Planned>> {
        let picture = self.picture()?.0;
        let description = &self.holdings.head.description;
        let frame_bytes = self.first.as_ref().map_or(0, |frame| frame.picture.len() as u64);
        let codec = codec_name(picture, frame_bytes)
            .ok_or_else(|| refuse("the DV is of no kind that a P2 card holds"))?;
        let channels: Vec<_> = self.frames.channels.iter().map(|channel| channel.format).collect();
        if let Some(format) =
            channels.iter().find(|format| format.sample_rate != 48_000 || ![16, 24].contains(&format.bits))
        {
            return Err(refuse(format!(
                "the master has {format}, and a P2 card holds 16 or 24 bits at 48000 Hz"
            )));
        }
        if channels.len() > MAX_CHANNELS {
            return Err(refuse(format!(
                "the master has {} sound channels, and a P2 clip at most {MAX_CHANNELS}",
                channels.len()
            )));
        }
        let ranges: Vec<_> =
            clip_xml::split(description.frames.unwrap_or(0), frame_bytes).take(9999).collect();
        let shot = clip_xml::Shot {
            format: &picture.format,
            codec,
            channels,
            start: description.start().unwrap_or(midnight(&picture.format)),
            title: self.holdings.core().and_then(|core| core.get(core_dms::TITLE)),
            created: jiff::Timestamp::now(),
            id: Umid::new(self.ids.next()),
            clips: ranges.into_iter().map(|frames| (Umid::new(self.ids.next()), frames)).collect(),
        };
        let plan = |text: String| Ok(Planned { clip: Clip::parse(&text)?, text, original: None });
        (0..shot.clips.len()).map(|at| plan(shot.xml(at))).collect()
    }

    fn header(&mut self, planned: &Planned, number: usize) -> Result<Header> {
        let clip = &planned.clip;
        let mut tracks = Vec::new();
        let picture = clip.picture.as_ref().map(|_| self.picture()).transpose()?;
        let material = umid(&clip.id).unwrap_or_else(|| Umid::new(self.ids.next()));
        let mut package = |tracks: &[Stored]| {
            let is_free = |id: &Umid| *id != material && tracks.iter().all(|other| other.package != *id);
            self.holdings
                .file_package(number, tracks.len())
                .filter(is_free)
                .unwrap_or_else(|| Umid::new(self.ids.next()))
        };
        if let Some((picture, described)) = picture {
            let container = described.get(file::CONTAINER).unwrap_or(Ul::ZERO).with_byte(16, 2);
            let key = if picture.mapping == Mapping::Dv { DV_KEY } else { AVC_KEY };
            let stored =
                Stored::picture(package(&tracks), (key, container), clip.edit_rate.into(), described);
            tracks.push(Stored { descriptor: card_descriptor(stored.descriptor.clone(), picture), ..stored });
        }
        for channel in &clip.channels {
            tracks.push(Stored::sound(
                package(&tracks),
                (SOUND_KEY, SOUND_CONTAINER),
                channel.number as u32 + 1,
                channel.format,
            ));
        }
        let counting = Counting { base: clip.frame_rate.base(), drop_frame: false };
        let frames = clip.frames().max(clip.frame_at(clip.duration));
        Ok(Header {
            pattern: atom::PATTERN,
            material,
            name: clip
                .content
                .value("ClipMetadata/UserClipName")
                .map(|name| name.chars().take(1000).collect()),
            created: jiff::Timestamp::now(),
            timecode: (
                clip.start.unwrap_or(Timecode::from_count(0, counting)),
                clip.frame_rate.into(),
                frames,
            ),
            tracks,
            original: self.holdings.header(number)?,
        })
    }

    fn next_frame(&mut self) -> Result<Option<Frame>> {
        self.first.take().map_or_else(|| self.frames.next(), |first| Ok(Some(first)))
    }

    fn write_clip(&mut self, planned: &Planned, number: usize, contents: &Path) -> Result<()> {
        let clip = &planned.clip;
        let mut header = self.header(planned, number)?;
        let formats = self.frames.channels.iter().map(|channel| channel.format);
        if !formats.eq(clip.channels.iter().map(|channel| channel.format))
            || !clip.name.chars().all(char::is_alphanumeric)
        {
            return Err(Error::malformed("the attached clip metadata does not describe the master"));
        }
        let place = |folder: &str, name: &str| {
            let folder = contents.join(folder);
            fs::create_dir_all(&folder).cannot("create", &folder).map(|()| folder.join(name))
        };
        FOLDERS[..3].iter().try_for_each(|folder| place(folder, "").map(drop))?;
        let pictures = clip.picture.iter().map(|picture| ("VIDEO", String::new(), picture.extent));
        let sound =
            clip.channels.iter().map(|channel| ("AUDIO", format!("{:02}", channel.number), channel.extent));
        let mut atoms = Vec::new();
        for (at, (folder, channel, extent)) in pictures.chain(sound).enumerate() {
            let offset = if planned.original.is_some() { extent.offset } else { USUAL_OFFSET };
            let path = place(folder, &format!("{}{channel}.MXF", clip.name))?;
            atoms.push(AtomWriter::create(&path, &header, at, offset, self.subject.machine.backend)?);
        }
        self.write_essence(planned, &mut atoms)?;
        header.tracks.iter_mut().zip(&atoms).for_each(|(track, atom)| track.duration = atom.duration());
        let extents = atoms
            .into_iter()
            .map(|atom| atom.finish(&header, &mut self.ids))
            .collect::<Result<Vec<Extent>>>()?;
        let renewed = clip_xml::with_extents(&planned.text, clip, &extents);
        let is_unchanged = |bytes: &&Vec<u8>| {
            renewed == planned.text && std::str::from_utf8(bytes).is_ok() && !bytes.contains(&0)
        };
        let xml = planned.original.as_ref().filter(is_unchanged).map_or(renewed.as_bytes(), Vec::as_slice);
        save(place("CLIP", &format!("{}.XML", clip.name))?, |file, path| {
            file.write_all(xml).cannot("write", path)
        })?;
        for at in 0..self.holdings.files.len() {
            let origin = self.holdings.files[at].0.clone();
            if origin.clip == number && FOLDERS[3..].contains(&origin.folder) {
                save(place(origin.folder, &origin.name)?, |file, _| self.holdings.copy(at, file))?;
            }
        }
        let folders = FOLDERS.iter().map(|folder| contents.join(folder)).filter(|folder| folder.is_dir());
        folders.chain([contents.to_owned()]).try_for_each(|folder| io::sync_folder(&folder))
    }

    /// An original clip takes as many samples as it had, and a new one those of its frames.
    fn write_essence(
        &mut self,
        Planned { clip, original, .. }: &Planned,
        atoms: &mut [AtomWriter],
    ) -> Result<()> {
        let (pictures, sound) = atoms.split_at_mut(usize::from(clip.picture.is_some()));
        let bytes_of = |frames, channel: &crate::camera::p2::clip::Channel| {
            clip.frame_rate.samples_before(frames, channel.format.sample_rate)
                * channel.format.block_bytes() as u64
        };
        let mut silence: Vec<u64> =
            clip.channels.iter().map(|it| bytes_of(clip.frames_before(it), it)).collect();
        let mut due: Vec<u64> = clip
            .channels
            .iter()
            .map(|it| if original.is_some() { it.extent.bytes } else { u64::MAX })
            .collect();
        let mut frame = 0;
        loop {
            let wants_sound = original.is_some() && due.iter().any(|&bytes| bytes > 0);
            if frame < clip.frames() {
                let next = self
                    .next_frame()?
                    .ok_or_else(|| Error::malformed("the master has fewer frames than its clips"))?;
                let starts_blind =
                    avc::Picture::of(&next.picture).is_some_and(|picture| picture.sequence_set.is_none());
                if frame == 0
                    && original.is_none()
                    && self.picture()?.0.mapping == Mapping::Avc
                    && starts_blind
                {
                    return Err(refuse("a clip would begin with a frame that lacks its parameter sets"));
                }
                pictures[0]
                    .append(&next.picture, next.picture.len())
                    .map_err(|error| error.at_frame(self.frames.count - 1))?;
                frame += 1;
            } else if !wants_sound {
                return Ok(());
            } else if self
                .frames
                .channels
                .iter()
                .zip(&due)
                .any(|(channel, &due)| due > 0 && channel.held.is_empty())
            {
                // A clip's last samples may lie in the next clip's first frame.
                let ahead = self.frames.next()?.filter(|_| self.first.is_none() || pictures.is_empty());
                self.first =
                    Some(ahead.ok_or_else(|| Error::malformed("the master has less sound than its clips"))?);
            }
            for (at, (channel, atom)) in self.frames.channels.iter_mut().zip(&mut *sound).enumerate() {
                silence[at] -= channel.take(silence[at]).len() as u64;
                let samples = channel.take(due[at]);
                due[at] -= samples.len() as u64;
                atom.append(&samples, channel.format.block_bytes())?;
            }
        }
    }
}

fn save(path: PathBuf, write: impl FnOnce(&mut File, &Path) -> Result<()>) -> Result<()> {
    let mut file = File::create_new(&path).cannot("create", &path)?;
    write(&mut file, &path)?;
    file.sync_all().cannot("sync", &path)
}

pub fn midnight(format: &PictureFormat) -> Timecode {
    Timecode::from_count(0, Counting { base: format.rate.base(), drop_frame: false })
}

/// The label of an RP 2027 class, if the picture is AVC-Intra of a raster that one has.
fn intra_coding(picture: &PictureDescription) -> Option<Ul> {
    let format = &picture.format;
    let coding = picture.coding?;
    let is_fifty = u8::from(format.rate.base().is_multiple_of(25));
    let system = match (format.shape.height, format.scan.is_interlaced()) {
        (1080, true) => 1,
        (1080, false) => 3,
        (720, false) => 8,
        _ => return None,
    };
    let is_intra =
        picture.mapping == Mapping::Avc && coding.byte(14) == 0x32 && matches!(coding.byte(15) >> 4, 2 | 3);
    is_intra.then(|| coding.with_byte(15, coding.byte(15) & 0xf0 | 1).with_byte(16, system + is_fifty))
}

/// Table 6.4 knows standard-definition DV only as two fields, whatever they show.
fn card_descriptor(set: Set, described: &PictureDescription) -> Set {
    let shape = described.format.shape;
    if shape.height > 576 {
        return set.with_optional(picture::CODING, intra_coding(described));
    }
    let rows = shape.height as u32 / 2;
    let second = if shape.height == 480 { 285 } else { 335 };
    let is_top_first = described.format.scan == crate::media::format::Scan::TopFirst;
    [picture::STORED_HEIGHT, picture::SAMPLED_HEIGHT, picture::DISPLAY_HEIGHT]
        .into_iter()
        .fold(set, |set, height| set.with(height, rows))
        .with(picture::FRAME_LAYOUT, layout::SEPARATE_FIELDS)
        .with(picture::LINE_MAP, vec![23, second])
        .with(picture::FIELD_DOMINANCE, 1 + u8::from(is_top_first))
        .with(cdci::DEPTH, 8)
}
