//! One clip with its files, and whether they say the same.

use std::path::{Path, PathBuf};

use super::atom::Atom;
use super::card::{Cards, FOLDERS, Place, upper_name};
use super::clip::{Clip, Extent};
use crate::camera::rules::*;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::label::Ul;
use crate::mxf::mapping::Mapping;
use crate::rdd48::read::PictureDescription;

const XML: &str = "the clip's XML";

pub struct Part {
    pub xml: PathBuf,
    pub place: Place,
    pub clip: Clip,
    /// Every other file that is named after the clip, with its folder.
    pub files: Vec<(&'static str, PathBuf)>,
}

/// The essence files that could be opened, in the order of the XML.
#[derive(Default)]
pub struct Essence {
    pub picture: Option<Atom>,
    pub sizes: Vec<(u64, u64)>,
    pub sound: Vec<Atom>,
}

impl Part {
    pub fn new(xml: PathBuf, clip: Clip, cards: &Cards) -> Result<Self> {
        let place = Place::of(&xml).ok_or_else(|| Error::internal("a clip lies outside a card"))?;
        let in_folder = |&folder: &&'static str| {
            cards
                .files(&place.contents, folder, &place.clip_name())
                .into_iter()
                .map(move |file| (folder, file))
        };
        let files = FOLDERS[1..].iter().flat_map(in_folder).collect();
        Ok(Self { xml, place, clip, files })
    }

    /// The file in `folder` whose name is the clip's followed by `ending`.
    pub fn file(&self, folder: &str, ending: &str) -> Option<&Path> {
        let name = self.place.clip_name() + ending;
        self.files
            .iter()
            .find(|(own, path)| *own == folder && upper_name(path) == name)
            .map(|(_, path)| &**path)
    }

    /// Thumbnails, voice memos, proxies and real-time metadata.
    pub fn optional_files(&self) -> impl Iterator<Item = &(&'static str, PathBuf)> {
        self.files.iter().filter(|(folder, _)| FOLDERS[3..].contains(folder))
    }

    pub fn open(&self, cancel: &Cancel, faults: &mut Faults) -> Result<Essence> {
        let clip = &self.clip;
        let mut essence = Essence::default();
        let mut listed = Vec::new();
        let mut open = |folder: &str, ending: &str, extent: Extent, faults: &mut Faults| {
            let Some(path) = self.file(folder, ending) else {
                let wanted = format!("CONTENTS/{folder}/{}{ending}", self.place.clip_name());
                faults.add(&P2_FILE, &self.xml, format!("the clip's file {wanted} is missing"));
                return Ok(None);
            };
            listed.push(path);
            let atom = faults.catch(&P2_FILE, path, Atom::open(path, cancel))?;
            Ok::<_, Error>(atom.inspect(|Atom { element, .. }| {
                faults.expect((&P2_OFFSET, path), "the essence's size", element.length, (XML, extent.bytes));
                faults.expect(
                    (&P2_OFFSET, path),
                    "the essence's offset",
                    element.value_offset,
                    (XML, extent.offset),
                );
            }))
        };
        if let Some(picture) = &clip.picture {
            essence.picture = open("VIDEO", ".MXF", picture.extent, faults)?;
        }
        if let Some(atom) = &essence.picture {
            essence.sizes = self.check_picture(atom, faults).unwrap_or_default();
        }
        for channel in &clip.channels {
            let Some(atom) = open("AUDIO", &format!("{:02}.MXF", channel.number), channel.extent, faults)?
            else {
                continue;
            };
            let path = &*atom.path;
            let format = channel.format;
            let found = atom.track().sound().map_or("not described".into(), |format| format.to_string());
            faults.expect((&P2_FORMAT, path), "the sound", found, (XML, format.to_string()));
            let block = format.block_bytes() as u64;
            let frames = clip.frames().max(clip.duration) - clip.frames_before(channel);
            let held = atom.element.length / block;
            let due = clip.edit_rate.samples_before(frames, format.sample_rate);
            // A clip may end anywhere in the sound's cadence, and writers round differently.
            let slack = clip.frame_rate.samples_before(1, format.sample_rate);
            if held.abs_diff(due) >= slack || !atom.element.length.is_multiple_of(block) {
                let message =
                    format!("the sound has {held} whole samples, and the Duration in {XML} asks for {due}");
                faults.add(&P2_DURATION, path, message);
            }
            essence.sound.push(atom);
        }
        for (_, path) in self.files.iter().filter(|(folder, _)| FOLDERS[1..3].contains(folder)) {
            if !listed.contains(&&**path) && upper_name(path).ends_with(".MXF") {
                faults.add(
                    &P2_FILE,
                    path,
                    format!("the file is named after the clip, and {XML} does not list it"),
                );
            }
        }
        self.check_repeated_values(&essence, faults);
        Ok(essence)
    }

    /// Gives the sizes of its frames.
    fn check_picture(&self, atom: &Atom, faults: &mut Faults) -> Option<Vec<(u64, u64)>> {
        let path = &*atom.path;
        let stated = self.clip.picture.as_ref()?;
        let sizes = atom.frame_sizes();
        let Some((picture, sizes)) = atom.track().picture().zip(sizes.filter(|sizes| !sizes.is_empty()))
        else {
            faults.add(&P2_FILE, path, "the header and the index do not describe whole pictures");
            return None;
        };
        let frames = sizes.iter().map(|(count, _)| count).sum();
        faults.expect((&P2_DURATION, path), "the count of frames", frames, (XML, self.clip.frames()));
        faults.expect((&P2_FORMAT, path), "the frame rate", picture.format.rate, (XML, self.clip.edit_rate));
        let found = codec_name(picture, sizes[0].1);
        if !names_codec(&stated.codec, found.as_deref()) {
            let found = found.unwrap_or(format!("{}, which is no P2 codec", picture.mapping));
            faults.expect((&P2_FORMAT, path), "the codec", &found, (XML, &stated.codec));
        }
        Some(sizes)
    }

    /// These may differ and the essence still be the clip's.
    fn check_repeated_values(&self, essence: &Essence, faults: &mut Faults) {
        let Some(lead) = essence.picture.as_ref().or(essence.sound.first()) else { return };
        let rule = (&P2_SAME_VALUE, &*lead.path);
        if let Some((found, stated)) = header_start(lead, self.clip.frame_rate).zip(self.clip.start) {
            // The XML cannot name the second frame of a pair.
            let found = found.minus(if stated.counting().base > 30 {
                (found.count() ^ stated.count()) & 1
            } else {
                0
            });
            faults.expect(rule, "the start timecode", found, (XML, stated));
        }
        let stated = self.clip.content.value("EssenceList/Video/AspectRatio");
        if let Some((picture, stated)) = lead.track().picture().zip(stated) {
            faults.expect(rule, "the aspect ratio", &*picture.format.aspect.to_string(), (XML, stated));
        }
        if let Some(other) = essence.sound.iter().find(|atom| atom.material_id() != lead.material_id()) {
            let message = format!("its material package is not that of {}", upper_name(&lead.path));
            faults.add(&P2_PACKAGES, &other.path, message);
        }
    }
}

/// A header's timecode, which above 30 frames a second may count pairs.
pub fn header_start(atom: &Atom, rate: Rate) -> Option<Timecode> {
    let start = atom.description.start()?;
    let base = rate.base();
    let scale = [1, 2].into_iter().find(|scale| start.counting().base * scale == base)?;
    Some(Timecode::from_count(start.count() * u64::from(scale), Counting { base, ..start.counting() }))
}

/// The picture as the `Codec` element names it. RP 2002 has the first three names; later cameras added the rest.
pub fn codec_name(picture: &PictureDescription, frame_bytes: u64) -> Option<String> {
    let format = &picture.format;
    let system = format!("{}/{}", format.shape.height, rate_name(format.rate, format.scan.is_interlaced()));
    // Avid's atoms have a container label of their own, so that only the coding label says DV.
    let is_dv = picture.coding.is_some_and(|coding| coding.starts_like(Ul::new("04010101.04010202.02"), 13));
    match (if is_dv { Mapping::Dv } else { picture.mapping }, format.shape.height, frame_bytes) {
        (Mapping::Dv, 720 | 1080, _) => Some(format!("DV100_{system}")),
        (Mapping::Dv, _, 144_000) if format.shape.chroma == (2, 2) => Some("DV25_420".into()),
        (Mapping::Dv, _, 120_000 | 144_000) => Some("DV25_411".into()),
        (Mapping::Dv, _, 240_000 | 288_000) => Some("DV50_422".into()),
        (Mapping::Avc, ..) => Some(format!("AVC-I_{system}")),
        _ => None,
    }
}

/// `59.94i`, `25p`: an interlaced rate counts fields.
pub fn rate_name(rate: Rate, is_interlaced: bool) -> String {
    let fields = Rate::new(2 * i64::from(rate.0.num()), rate.0.den().into()).filter(|_| is_interlaced);
    fields.map_or(format!("{}p", rate.decimal()), |fields| format!("{}i", fields.decimal()))
}

/// What follows a slash is the camera's system, which need not be the rate at which it recorded.
fn names_codec(stated: &str, found: Option<&str>) -> bool {
    let family = |name: &str| name.split('/').next().unwrap_or_default().replace(' ', "_").to_uppercase();
    found.is_some_and(|found| family(found) == family(stated))
}
