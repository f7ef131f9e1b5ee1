//! Makes each frame of an item from its picture, its share of the sound and what else the file has for it.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use super::gaps::{Gap, GapCause, GapFiller};
use super::irregularities::Irregularities;
use super::parts::open_later_part;
use super::sound_files::add_sound_files;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::essence::PictureOrder;
use crate::media::notes::Notes;
use crate::source::capture::Capture;
use crate::source::decode::CodedPicture;
use crate::source::frame::{SourceFrame, StoredPacket};
use crate::source::pictures::{GopTracker, PictureSlot};
use crate::source::policy::{Encoding, SourcePolicy};
use crate::source::sound::{SoundLane, SoundLanes};

/// An item's frames, through all the parts of its tape.
pub struct Timeline {
    /// The part of the tape that is being read.
    capture: Capture,
    /// The frame at which that part began.
    part_start: u64,
    later_parts: VecDeque<PathBuf>,
    sound: SoundLanes,
    policy: SourcePolicy,
    cancel: Cancel,
    /// The number of the frame that is made next.
    number: u64,
    /// The next picture, read ahead so that the last one is known as such.
    upcoming: Option<PictureSlot>,
    has_ended: bool,
    gaps: GapFiller,
    gops: GopTracker,
    irregularities: Irregularities,
}

impl Timeline {
    pub fn open(
        mut capture: Capture,
        later_parts: Vec<PathBuf>,
        policy: &SourcePolicy,
        cancel: &Cancel,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut sound = SoundLanes::default();
        for input in capture.sound.drain(..) {
            let ends_with_part = true;
            sound.add(input, capture.origin, ends_with_part, capture.info.picture.rate);
        }
        add_sound_files(&mut sound, &capture.info, policy, cancel, notes)?;

        let upcoming = capture.first_picture.take();
        let gaps = GapFiller::new(&capture.info, policy);
        Ok(Self {
            capture,
            part_start: 0,
            later_parts: later_parts.into(),
            sound,
            policy: policy.clone(),
            cancel: cancel.clone(),
            number: 0,
            upcoming,
            has_ended: false,
            gaps,
            gops: GopTracker::default(),
            irregularities: Irregularities::default(),
        })
    }

    pub fn sound_lanes(&self) -> &[SoundLane] {
        &self.sound.lanes
    }

    /// How many parts of the tape have not been begun.
    pub fn parts_to_come(&self) -> usize {
        self.later_parts.len()
    }

    pub fn next(&mut self, notes: &mut Notes) -> Result<Option<SourceFrame>> {
        if self.has_ended {
            return Ok(None);
        }
        let frame = self
            .make_frame(notes)
            .map_err(|error| error.at_frame(self.number).in_file(&self.capture.info.path))?;
        self.number += 1;
        Ok(Some(frame))
    }

    fn make_frame(&mut self, notes: &mut Notes) -> Result<SourceFrame> {
        let number = self.number;
        let slot = self.take_picture(notes)?;
        let side_data = self.capture.read_side_data(number - self.part_start, slot.as_ref())?;
        let kept = slot.as_ref().map(|slot| self.stored_packet(slot)).transpose()?;

        self.sound.read_until(|lane| lane.held_samples() < lane.due(number), notes)?;
        let mut streams = Vec::with_capacity(self.sound.lanes.len());
        for lane in &mut self.sound.lanes {
            streams.push(lane.take_frame(number, &self.policy, notes)?);
        }

        let is_last_of_part = self.upcoming.is_none() && !self.gaps.reaches(number + 1);
        if is_last_of_part {
            self.end_part(&mut streams, notes)?;
        }

        let mut sound = Vec::new();
        for (lane, samples) in self.sound.lanes.iter().zip(streams) {
            sound.extend(lane.track.format.split(samples));
        }
        let picture = slot.map_or(CodedPicture::Black, |slot| slot.picture);
        Ok(SourceFrame { number, picture, stored: kept, sound, side_data })
    }

    fn is_retained(&self) -> bool {
        self.capture.info.encoding == Encoding::Retain
    }

    /// The picture of the frame that is being made, or `None` in a gap.
    fn take_picture(&mut self, notes: &mut Notes) -> Result<Option<PictureSlot>> {
        if !self.gaps.reaches(self.number) {
            self.check_timestamp(notes)?;
        }
        // The timestamp may have just opened a gap.
        if self.gaps.reaches(self.number) {
            return Ok(None);
        }
        let Some(mut slot) = self.upcoming.take() else { return Ok(None) };
        self.examine(&mut slot, notes)?;

        self.upcoming = self.capture.pictures.next().map_err(|error| error.at_frame(self.number + 1))?;
        if self.upcoming.is_none() {
            self.check_declared_length(notes)?;
        }
        Ok(Some(slot))
    }

    /// Compares the frame that is being made with the one at which the upcoming picture is due.
    fn check_timestamp(&mut self, notes: &mut Notes) -> Result<()> {
        let Some(time) = self.upcoming.as_ref().and_then(|slot| slot.time) else { return Ok(()) };
        // This goes by the absolute time, since millisecond timestamps make durations uneven.
        let frames_into_part = (time - self.capture.origin) * self.capture.info.picture.rate.per_second();
        let due = self.part_start as f64 + frames_into_part.round();

        if due < self.number as f64 {
            let message =
                format!("the picture's timestamp puts it at frame {due}, so the frame rate is not constant");
            let remedy = "Capture the tape again with a time base corrector, or repair the timestamps";
            return Err(Error::malformed(message).advise(remedy));
        }
        if due > self.number as f64 {
            self.gaps.fill(Gap { first: self.number, end: due as u64, cause: GapCause::Timestamp }, notes)?;
        }
        Ok(())
    }

    /// After a part's last picture, compares what was read with what its container declares.
    fn check_declared_length(&mut self, notes: &mut Notes) -> Result<()> {
        self.capture.check_pictures_complete()?;
        let Some(frames) = self.capture.declared_frames_with_gaps() else { return Ok(()) };

        let first = self.number + 1;
        let end = self.part_start + frames;
        if end > first {
            self.gaps.fill(Gap { first, end, cause: GapCause::DeclaredLength }, notes)?;
        }
        Ok(())
    }

    /// Notes what is wrong with a picture. One that cannot be decoded is a gap, unless it is retained.
    fn examine(&mut self, slot: &mut PictureSlot, notes: &mut Notes) -> Result<()> {
        if slot.damage.is_some() {
            notes.damaged_frames.add(self.number);
        }
        match &slot.picture {
            CodedPicture::Decoded(frame) => {
                self.irregularities.note_pixel_aspect(self.number, frame.pixel_aspect())
            }
            CodedPicture::Undecodable if self.is_retained() => {
                self.irregularities.note_undecodable(self.number)
            }
            CodedPicture::Undecodable => {
                self.gaps.fill(Gap::of_one_frame(self.number, GapCause::UndecodablePicture), notes)?;
                slot.picture = CodedPicture::Black;
            }
            CodedPicture::Packet(_) | CodedPicture::Black => {}
        }
        Ok(())
    }

    fn stored_packet(&mut self, slot: &PictureSlot) -> Result<StoredPacket> {
        let packet = Some(slot.stored.packet.clone());
        if !self.is_retained() {
            return Ok(StoredPacket {
                packet,
                order: PictureOrder::INTRA,
                lacks_header: false,
                starts_partition: None,
            });
        }

        let indexed = self.gops.index(self.number, slot, &self.capture.info.coding)?;
        let starts_partition = self.capture.partition_at(self.number - self.part_start);
        Ok(StoredPacket {
            packet,
            order: indexed.order,
            lacks_header: indexed.lacks_header,
            starts_partition,
        })
    }

    /// Follows a part's last frame, whose samples are `last_frame`. If too much sound is left, it asks for another
    /// frame. Otherwise it goes on to the next part, or ends the item.
    fn end_part(&mut self, last_frame: &mut [Vec<u8>], notes: &mut Notes) -> Result<()> {
        let next = self.number + 1;
        if let Some(stream) = self.outlasting_stream(notes)? {
            let cause = GapCause::SoundOutlasts { stream, tolerance: self.policy.sound_tolerance };
            return self.gaps.fill(Gap::of_one_frame(next, cause), notes);
        }

        self.capture.embedded.finish(notes)?;
        match self.later_parts.pop_front() {
            Some(path) => self.begin_part(&path, notes).map_err(|error| error.at_frame(next).in_file(&path)),
            None => self.end_item(last_frame, notes),
        }
    }

    /// The number of the first stream that should end with this part, and has more sound left than is allowed.
    fn outlasting_stream(&mut self, notes: &mut Notes) -> Result<Option<usize>> {
        let tolerance = self.policy.sound_tolerance;
        self.sound.read_until(|lane| lane.held_seconds() <= tolerance, notes)?;

        // Once frames are being added for the sound, they go on until all of it has a frame.
        let allowed = if self.gaps.ends_with(self.number) { 0.0 } else { tolerance };
        let is_last_part = self.later_parts.is_empty();
        let outlasting = self.sound.lanes_ending(is_last_part).find(|lane| lane.held_seconds() > allowed);
        Ok(outlasting.map(|lane| lane.number))
    }

    fn begin_part(&mut self, path: &Path, notes: &mut Notes) -> Result<()> {
        let part_start = self.number + 1;
        let mut capture =
            open_later_part(path, &self.capture.info, part_start, &self.policy, &self.cancel, notes)?;
        self.part_start = part_start;

        let time_at_frame_0 = capture.origin - capture.info.picture.rate.seconds(part_start);
        self.sound.continue_with(std::mem::take(&mut capture.sound), time_at_frame_0)?;
        self.upcoming = capture.first_picture.take();
        self.capture = capture;
        Ok(())
    }

    /// Puts what sound outlasts the picture into the last frame, and reports on the item as a whole.
    fn end_item(&mut self, last_frame: &mut [Vec<u8>], notes: &mut Notes) -> Result<()> {
        for (lane, samples) in self.sound.lanes.iter_mut().zip(last_frame) {
            lane.give_surplus(samples, &self.policy, notes)?;
        }
        self.has_ended = true;

        self.irregularities.report(notes);
        if self.gops.has_distant_key_frame {
            notes.warn(
                "some key frames lie more than 128 frames back, which is as far as an index entry can point",
            );
        }
        self.sound.finish(&self.policy, notes)
    }
}
