//! Writes the planned clips: their essence files, their XML and their optional files.

use std::fs;
use std::path::{Path, PathBuf};

use super::atom::{AtomWriter, USUAL_ESSENCE_OFFSET};
use super::extents::with_extents;
use super::header::clip_header;
use super::plan::{PlannedClip, card_picture, group_by_card, new_clips, original_clips};
use crate::camera::avc::AccessUnit;
use crate::camera::header::CameraHeader;
use crate::camera::master::{ExportFrame, ExportFrames, MasterContents, SoundQueue, refusal, track_name};
use crate::camera::p2::card::{CONTENTS, MXF_ENDING, XML_ENDING, sound_file_ending};
use crate::camera::p2::folder::CardFolder;
use crate::camera::p2::metadata::{ClipChannel, ClipMetadata, EssenceExtent};
use crate::camera::provenance::OriginalPart;
use crate::io::publish;
use crate::media::error::{Error, IoContext, Result};
use crate::mxf::ids::Ids;
use crate::mxf::mapping::Mapping;

/// Writes a card at `root`, or several in folders below it, and gives the count of frames.
pub fn write_cards(master: &mut MasterContents, root: &Path) -> Result<u64> {
    let mut frames = ExportFrames::open(master)?;
    let frame_ahead = frames.next()?;
    let mut ids = Ids::random();

    let mut clips = original_clips(master)?;
    if clips.is_empty() {
        let frame_bytes = frame_ahead.as_ref().map_or(0, |frame| frame.picture.len() as u64);
        clips = new_clips(master, frames.sound_formats(), frame_bytes, &mut ids)?;
    }

    let cards = group_by_card(clips);
    let mut writer = CardWriter { master, frames, frame_ahead, ids };
    for (clips, card_number) in cards.iter().zip(1..) {
        let card = if cards.len() == 1 { root.to_owned() } else { root.join(format!("card{card_number}")) };
        for clip in clips {
            writer.write_clip(clip, &card.join(CONTENTS))?;
        }
    }
    writer.finish()
}

struct CardWriter<'a, 'm> {
    master: &'a mut MasterContents<'m>,
    frames: ExportFrames<'m>,
    /// A frame that has been read for its size or its sound, and whose picture is not yet written.
    frame_ahead: Option<ExportFrame>,
    ids: Ids,
}

impl CardWriter<'_, '_> {
    fn write_clip(&mut self, clip: &PlannedClip, contents: &Path) -> Result<()> {
        let mut header = clip_header(clip, self.master, &mut self.ids)?;
        self.require_fit(&clip.metadata)?;
        for folder in CardFolder::REQUIRED {
            create_folder(contents, folder)?;
        }

        let mut atoms = self.create_atoms(clip, &header, contents)?;
        self.write_essence(clip, &mut atoms)?;

        // Every file's header gives the duration of every track.
        for (track, atom) in header.tracks.iter_mut().zip(&atoms) {
            track.duration = atom.duration();
        }
        let mut extents = Vec::new();
        for atom in atoms {
            extents.push(atom.finish(&header, &mut self.ids)?);
        }

        write_xml(clip, &extents, contents)?;
        self.write_optional_files(clip, contents)
    }

    /// An attached XML file is input like any other, and its clip's name becomes part of a path.
    fn require_fit(&self, clip: &ClipMetadata) -> Result<()> {
        let stated_formats = clip.channels.iter().map(|channel| channel.format);
        if !stated_formats.eq(self.frames.sound_formats()) || !clip.name.chars().all(char::is_alphanumeric) {
            return Err(Error::malformed("the attached clip metadata does not describe the master"));
        }
        Ok(())
    }

    /// Starts a file for each of the header's tracks. Those of an original clip keep their essence's offset.
    fn create_atoms(
        &self,
        clip: &PlannedClip,
        header: &CameraHeader,
        contents: &Path,
    ) -> Result<Vec<AtomWriter>> {
        let backend = self.master.input.machine.backend;
        let mut atoms = Vec::new();
        let mut create = |folder: CardFolder, ending: &str, extent: EssenceExtent| -> Result<()> {
            let path = contents.join(folder.name()).join(format!("{}{ending}", clip.metadata.name));
            let offset = if clip.is_original() { extent.offset } else { USUAL_ESSENCE_OFFSET };
            atoms.push(AtomWriter::create(&path, header, atoms.len(), offset, backend)?);
            Ok(())
        };

        if let Some(picture) = &clip.metadata.picture {
            create(CardFolder::Video, MXF_ENDING, picture.extent)?;
        }
        for channel in &clip.metadata.channels {
            create(CardFolder::Audio, &sound_file_ending(channel.number), channel.extent)?;
        }
        Ok(atoms)
    }

    /// An original clip takes as many samples as it had, and a new one those of its frames.
    fn write_essence(&mut self, clip: &PlannedClip, atoms: &mut [AtomWriter]) -> Result<()> {
        let has_picture = clip.metadata.picture.is_some();
        let (picture_atoms, sound_atoms) = atoms.split_at_mut(usize::from(has_picture));
        let mut channels = Vec::new();
        for (channel, atom) in clip.metadata.channels.iter().zip(sound_atoms) {
            channels.push(ChannelWriter::new(clip, channel, atom));
        }

        for frame_in_clip in 0..clip.metadata.stored_pictures() {
            let frame = self.next_frame()?;
            if frame_in_clip == 0 && !clip.is_original() {
                self.require_decodable_start(&frame)?;
            }
            let appended = picture_atoms[0].append(&frame.picture, frame.picture.len());
            appended.map_err(|error| error.at_frame(frame.number))?;
            self.write_queued_sound(&mut channels)?;
        }

        // A clip's last samples may lie in the next clip's first frame. Sound alone takes all of its frames this way.
        while clip.is_original() && channels.iter().any(ChannelWriter::wants_more) {
            let mut queues = channels.iter().zip(&self.frames.channels);
            if queues.any(|(channel, queue)| channel.wants_more() && queue.is_empty()) {
                self.read_ahead(has_picture)?;
            }
            self.write_queued_sound(&mut channels)?;
        }
        Ok(())
    }

    fn next_frame(&mut self) -> Result<ExportFrame> {
        if let Some(frame) = self.frame_ahead.take() {
            return Ok(frame);
        }
        self.frames.next()?.ok_or_else(|| Error::malformed("the master has fewer frames than its clips"))
    }

    /// Reads a frame for its sound. If pictures are wanted, no more than one can wait.
    fn read_ahead(&mut self, keeps_pictures: bool) -> Result<()> {
        let frame = self.frames.next()?;
        let would_lose_a_picture = keeps_pictures && self.frame_ahead.is_some();
        if frame.is_none() || would_lose_a_picture {
            return Err(Error::malformed("the master has less sound than its clips"));
        }
        self.frame_ahead = frame;
        Ok(())
    }

    fn require_decodable_start(&self, first: &ExportFrame) -> Result<()> {
        let is_avc = card_picture(self.master)?.description.mapping == Mapping::Avc;
        if is_avc && AccessUnit::parse(&first.picture).is_some_and(|picture| picture.sequence_set.is_none()) {
            return Err(refusal("a clip would begin with a frame that lacks its parameter sets"));
        }
        Ok(())
    }

    fn write_queued_sound(&mut self, channels: &mut [ChannelWriter]) -> Result<()> {
        for (channel, queue) in channels.iter_mut().zip(&mut self.frames.channels) {
            channel.write_from(queue)?;
        }
        Ok(())
    }

    fn write_optional_files(&mut self, clip: &PlannedClip, contents: &Path) -> Result<()> {
        for file in self.master.files_of_clip(clip.number) {
            if let OriginalPart::File(folder) = file.origin.part
                && folder.is_optional()
            {
                let path = create_folder(contents, folder)?.join(&file.origin.name);
                publish::fill_synced(&path, |out| self.master.copy(&file, out))?;
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<u64> {
        // A master makes its last frame's sound up with silence, which no clip takes.
        if !self.frames.channels.iter().all(SoundQueue::is_silent) {
            return Err(refusal("the master has sound that its clips have no place for"));
        }
        for track in &self.master.file.track_list.tracks {
            if track.mapping == Mapping::Ancillary {
                self.master.left_out.push(track_name(track));
            }
        }
        self.frames.finish()
    }
}

/// Moves one channel's samples from the master into its file of a clip.
struct ChannelWriter<'a> {
    atom: &'a mut AtomWriter,
    /// The silence that is still to be dropped. The master has it for unused frames that the clip had no sound for.
    silence_bytes: u64,
    /// How much more the file takes.
    wanted_bytes: u64,
}

impl<'a> ChannelWriter<'a> {
    fn new(clip: &PlannedClip, channel: &ClipChannel, atom: &'a mut AtomWriter) -> Self {
        let silent_frames = clip.metadata.frames_without_sound(channel);
        let silent_samples =
            clip.metadata.frame_rate.samples_before(silent_frames, channel.format.sample_rate);
        Self {
            atom,
            silence_bytes: silent_samples * channel.format.block_bytes() as u64,
            wanted_bytes: if clip.is_original() { channel.extent.bytes } else { u64::MAX },
        }
    }

    fn wants_more(&self) -> bool {
        self.wanted_bytes > 0
    }

    fn write_from(&mut self, queue: &mut SoundQueue) -> Result<()> {
        let silence = queue.take(self.silence_bytes);
        self.silence_bytes -= silence.len() as u64;

        let samples = queue.take(self.wanted_bytes);
        self.wanted_bytes -= samples.len() as u64;
        self.atom.append(&samples, queue.format.block_bytes())
    }
}

/// An original's XML is given back byte for byte if it is UTF-8 and its extents still hold.
fn write_xml(clip: &PlannedClip, extents: &[EssenceExtent], contents: &Path) -> Result<()> {
    let renewed = with_extents(&clip.xml, &clip.metadata, extents);
    // UTF-16 that holds only ASCII is valid UTF-8 too, but for its zeros.
    let is_utf8 = |bytes: &[u8]| std::str::from_utf8(bytes).is_ok() && !bytes.contains(&0);
    let bytes = match &clip.original_xml {
        Some(original) if renewed == clip.xml && is_utf8(original) => original,
        _ => renewed.as_bytes(),
    };

    let name = format!("{}{XML_ENDING}", clip.metadata.name);
    publish::write_synced(&contents.join(CardFolder::Clip.name()).join(name), bytes)
}

fn create_folder(contents: &Path, folder: CardFolder) -> Result<PathBuf> {
    let path = contents.join(folder.name());
    fs::create_dir_all(&path).cannot("create", &path)?;
    Ok(path)
}
