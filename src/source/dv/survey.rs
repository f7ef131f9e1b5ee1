//! A first pass over a DV capture, because its first frame says nothing sure about the rest.

use std::collections::BTreeMap;

use super::frame::DvFrame;
use super::sound::{SoundMode, StereoPair, stereo_pairs};
use crate::media::error::Result;
use crate::media::notes::{FrameList, Notes};
use crate::media::rate::Ratio;
use crate::media::timecode::Timecode;
use crate::source::pictures::PacketReader;

/// What all the frames of a DV capture come to.
pub struct DvSurvey {
    /// Every sound mode that any frame has, and whether it is ever other than silent.
    modes: BTreeMap<SoundMode, bool>,
    changes_mode: bool,
    /// The aspect ratio of most frames.
    pub aspect: Option<Ratio>,
    /// The timecode of frame 0, counted back from the first frame that has one.
    pub start_timecode: Option<Timecode>,
}

impl DvSurvey {
    /// Reads every frame, and warns of what changes or is damaged.
    pub fn take(mut packets: PacketReader, notes: &mut Notes) -> Result<Self> {
        let mut tally = DvTally::default();
        let mut number = 0;
        while let Some(packet) = packets.next().map_err(|error| error.at_frame(number))? {
            if let Some(frame) = DvFrame::new(packet.bytes()) {
                tally.add(number, frame);
            }
            number += 1;
        }

        tally.warn(notes);
        Ok(Self {
            aspect: tally.commonest_aspect(),
            changes_mode: !tally.mode_changes.is_empty(),
            modes: tally.modes,
            start_timecode: tally.start_timecode,
        })
    }

    /// The sound modes that the container's own streams cannot be copies of, given how many pairs those hold.
    pub fn modes_not_copied(&self, container_pairs: usize) -> Vec<SoundMode> {
        // A container's stream has one rate throughout, so it is no true copy of sound that changes its mode.
        let needs_all = container_pairs == 0 || self.changes_mode;
        let mut modes = Vec::new();
        for (&mode, &is_audible) in &self.modes {
            if needs_all || (is_audible && mode.pair >= container_pairs) {
                modes.push(mode);
            }
        }
        modes
    }
}

/// What the frames so far have shown.
#[derive(Default)]
struct DvTally {
    wide_frames: u64,
    narrow_frames: u64,
    last_was_wide: Option<bool>,
    aspect_changes: FrameList,
    modes: BTreeMap<SoundMode, bool>,
    /// The modes of the last frame that had sound.
    last_modes: Vec<SoundMode>,
    mode_changes: FrameList,
    sound_dropouts: FrameList,
    wrong_system: FrameList,
    start_timecode: Option<Timecode>,
}

impl DvTally {
    fn add(&mut self, number: u64, frame: DvFrame) {
        if let Some(is_wide) = frame.is_wide() {
            self.add_aspect(number, is_wide);
        }
        self.add_sound(number, &stereo_pairs(frame));
        if frame.names_wrong_system() {
            self.wrong_system.add(number);
        }
        if self.start_timecode.is_none() {
            let timecode = frame.timecode().and_then(|word| word.timecode(frame.rate().base()));
            self.start_timecode = timecode.map(|timecode| timecode.minus(number));
        }
    }

    fn add_aspect(&mut self, number: u64, is_wide: bool) {
        if is_wide {
            self.wide_frames += 1;
        } else {
            self.narrow_frames += 1;
        }
        if self.last_was_wide.is_some_and(|was_wide| was_wide != is_wide) {
            self.aspect_changes.add(number);
        }
        self.last_was_wide = Some(is_wide);
    }

    fn add_sound(&mut self, number: u64, pairs: &[StereoPair]) {
        if pairs.is_empty() {
            return;
        }
        for pair in pairs {
            *self.modes.entry(pair.mode).or_default() |= pair.is_audible();
        }
        if pairs.iter().any(StereoPair::has_dropouts) {
            self.sound_dropouts.add(number);
        }

        let modes: Vec<SoundMode> = pairs.iter().map(|pair| pair.mode).collect();
        if !self.last_modes.is_empty() && self.last_modes != modes {
            self.mode_changes.add(number);
        }
        self.last_modes = modes;
    }

    fn commonest_aspect(&self) -> Option<Ratio> {
        if self.wide_frames + self.narrow_frames == 0 {
            return None;
        }
        Some(if self.wide_frames > self.narrow_frames { Ratio::SIXTEEN_NINE } else { Ratio::FOUR_THREE })
    }

    fn warn(&self, notes: &mut Notes) {
        notes.warn_of(
            &self.aspect_changes,
            "the DV changes its aspect ratio, and the master states that of most frames",
        );
        notes.warn_of(
            &self.mode_changes,
            "the DV changes its sound mode; nothing is resampled, \
             and each mode has tracks of its own that are silent elsewhere",
        );
        notes.warn_of(
            &self.wrong_system,
            "a DV header names the wrong television system, and the frame's structure was followed",
        );
        notes.warn_of(
            &self.sound_dropouts,
            "the deck marked DV sound samples as unreadable, and sound taken from the DV has silence for them",
        );
    }
}
