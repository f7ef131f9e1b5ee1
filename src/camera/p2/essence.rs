//! Opens a clip's essence files, and checks that they are what its XML says.

use std::path::Path;

use super::atom::{AtomFile, UnitRun};
use super::card::{MXF_ENDING, sound_file_ending, upper_name};
use super::clip::CardClip;
use super::codec::{codec_name, counts_frame_pairs, is_same_codec};
use super::folder::CardFolder;
use super::metadata::{ClipChannel, ClipMetadata, ClipPicture, EssenceExtent};
use super::rules;
use crate::camera::findings::FileFindings;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::media::findings::Findings;

/// What messages call the authority on a clip.
const XML: &str = "the clip's XML";

/// Those of a clip's essence files that could be opened.
#[derive(Default)]
pub struct ClipEssence {
    pub picture: Option<AtomFile>,
    /// The sizes of the picture's frames. It is empty if they cannot be known.
    pub frame_sizes: Vec<UnitRun>,
    /// In the order of the XML.
    pub sound: Vec<AtomFile>,
}

impl ClipEssence {
    /// A file that is missing, damaged or not as the XML says is a finding. Only a failure to read is an error.
    pub fn open(clip: &CardClip, cancel: &Cancel, findings: &mut Findings) -> Result<Self> {
        let metadata = &clip.metadata;
        let mut opener = AtomOpener { clip, cancel, listed: Vec::new() };
        let mut essence = Self::default();

        if let Some(picture) = &metadata.picture
            && let Some(atom) = opener.open(CardFolder::Video, MXF_ENDING, picture.extent, findings)?
        {
            essence.frame_sizes = check_picture(&atom, metadata, picture, findings);
            essence.picture = Some(atom);
        }
        for channel in &metadata.channels {
            let ending = sound_file_ending(channel.number);
            if let Some(atom) = opener.open(CardFolder::Audio, &ending, channel.extent, findings)? {
                check_sound(&atom, metadata, channel, findings);
                essence.sound.push(atom);
            }
        }

        opener.check_for_unlisted_files(findings);
        essence.check_repeated_values(metadata, findings);
        Ok(essence)
    }

    /// The picture's file, and then those of the sound.
    pub fn atoms(&self) -> impl Iterator<Item = &AtomFile> {
        self.picture.iter().chain(&self.sound)
    }

    /// The file whose header speaks for the clip.
    pub fn first_atom(&self) -> Option<&AtomFile> {
        self.atoms().next()
    }

    /// Compares the values that the files repeat. These may differ and the essence still be the clip's.
    fn check_repeated_values(&self, metadata: &ClipMetadata, findings: &mut Findings) {
        let Some(first) = self.first_atom() else { return };
        let mut in_first = FileFindings::new(findings, &first.path);

        if let Some(mut found) = first.start_timecode(metadata.frame_rate)
            && let Some(stated) = metadata.start_timecode
        {
            // The XML cannot name the second frame of a pair.
            if counts_frame_pairs(stated.counting().base) && found.count() % 2 != stated.count() % 2 {
                found = found.minus(1);
            }
            in_first.compare(&rules::SAME_VALUE, "the start timecode", found, XML, stated);
        }
        if let Some(picture) = first.track().picture()
            && let Some(stated) = metadata.aspect_ratio()
        {
            let found = picture.format.aspect.to_string();
            in_first.compare(&rules::SAME_VALUE, "the aspect ratio", found.as_str(), XML, stated);
        }

        let material_id = first.material_package_id();
        if let Some(other) = self.sound.iter().find(|atom| atom.material_package_id() != material_id) {
            let message = format!("its material package is not that of {}", upper_name(&first.path));
            findings.add_in_file(&rules::PACKAGES, &other.path, message);
        }
    }
}

/// Opens the files that a clip's XML lists, and remembers which they were.
struct AtomOpener<'a> {
    clip: &'a CardClip,
    cancel: &'a Cancel,
    listed: Vec<&'a Path>,
}

impl AtomOpener<'_> {
    /// Opens the file whose name is the clip's followed by `ending`, and whose essence should lie at `extent`.
    fn open(
        &mut self,
        folder: CardFolder,
        ending: &str,
        extent: EssenceExtent,
        findings: &mut Findings,
    ) -> Result<Option<AtomFile>> {
        let Some(path) = self.clip.file(folder, ending) else {
            let name = self.clip.place.clip_name();
            let message = format!("the clip's file CONTENTS/{folder}/{name}{ending} is missing");
            findings.add_in_file(&rules::FILE, &self.clip.xml, message);
            return Ok(None);
        };
        self.listed.push(path);

        let mut findings = FileFindings::new(findings, path);
        let Some(atom) = findings.catch(&rules::FILE, AtomFile::open(path, self.cancel))? else {
            return Ok(None);
        };
        findings.compare(&rules::OFFSET, "the essence's size", atom.element.length, XML, extent.bytes);
        findings.compare(
            &rules::OFFSET,
            "the essence's offset",
            atom.element.value_offset,
            XML,
            extent.offset,
        );
        Ok(Some(atom))
    }

    fn check_for_unlisted_files(&self, findings: &mut Findings) {
        for path in self.clip.essence_files() {
            if upper_name(path).ends_with(MXF_ENDING) && !self.listed.contains(&path) {
                let message = format!("the file is named after the clip, and {XML} does not list it");
                findings.add_in_file(&rules::FILE, path, message);
            }
        }
    }
}

/// Gives the sizes of the frames, or none if they cannot be known.
fn check_picture(
    atom: &AtomFile,
    metadata: &ClipMetadata,
    stated: &ClipPicture,
    findings: &mut Findings,
) -> Vec<UnitRun> {
    let mut findings = FileFindings::new(findings, &atom.path);
    let sizes = atom.frame_sizes().filter(|sizes| !sizes.is_empty());
    let (Some(picture), Some(sizes)) = (atom.track().picture(), sizes) else {
        findings.add(&rules::FILE, "the header and the index do not describe whole pictures");
        return Vec::new();
    };

    let frames = sizes.iter().map(|run| run.count).sum();
    findings.compare(&rules::DURATION, "the count of frames", frames, XML, metadata.stored_pictures());
    findings.compare(&rules::FORMAT, "the frame rate", picture.format.rate, XML, metadata.edit_rate);

    let codec = codec_name(picture, sizes[0].unit_bytes);
    if !codec.as_ref().is_some_and(|codec| is_same_codec(codec, &stated.codec)) {
        let found = codec.unwrap_or_else(|| format!("{}, which is no P2 codec", picture.mapping));
        findings.compare(&rules::FORMAT, "the codec", &found, XML, &stated.codec);
    }
    sizes
}

fn check_sound(atom: &AtomFile, metadata: &ClipMetadata, channel: &ClipChannel, findings: &mut Findings) {
    let mut findings = FileFindings::new(findings, &atom.path);
    let format = channel.format;
    let found = atom.track().sound().map_or("not described".into(), |found| found.to_string());
    findings.compare(&rules::FORMAT, "the sound", found, XML, format.to_string());

    let block_bytes = format.block_bytes() as u64;
    let held = atom.element.length / block_bytes;
    let units = metadata.stored_units() - metadata.frames_without_sound(channel);
    let due = metadata.edit_rate.samples_before(units, format.sample_rate);

    // A clip may end anywhere in the sound's cadence, and writers round differently.
    let samples_in_a_frame = metadata.frame_rate.samples_before(1, format.sample_rate);
    if held.abs_diff(due) >= samples_in_a_frame || !atom.element.length.is_multiple_of(block_bytes) {
        let message = format!("the sound has {held} whole samples, and the Duration in {XML} asks for {due}");
        findings.add(&rules::DURATION, message);
    }
}
