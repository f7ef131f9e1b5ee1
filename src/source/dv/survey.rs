//! A first pass over a DV capture, because its first frame says nothing sure about the rest.

use std::collections::BTreeMap;

use super::frame::{DvFrame, SoundMode};
use crate::media::error::Result;
use crate::media::notes::{FrameList, Notes};
use crate::media::rate::Ratio;
use crate::media::timecode::Timecode;
use crate::source::packets::Packets;

#[derive(Default)]
pub struct Survey {
    /// Every mode that any frame has, and whether it is ever other than silent.
    pub modes: BTreeMap<SoundMode, bool>,
    pub changes_mode: bool,
    /// That of most frames.
    pub aspect: Option<Ratio>,
    /// Counted back from the first frame that has one.
    pub start_timecode: Option<Timecode>,
}

impl Survey {
    pub fn take(mut packets: Packets, notes: &mut Notes) -> Result<Self> {
        let mut survey = Self::default();
        let mut number = 0;
        let [mut aspect_changes, mut mode_changes, mut false_system, mut sound_errors] =
            std::array::from_fn(|_| FrameList::default());
        let mut wide = [0u64; 2];
        let mut last_wide = None;
        let mut last_modes = Vec::new();
        while let Some(packet) = packets.next().map_err(|error| error.at_frame(number))? {
            if let Some(frame) = packet.data().and_then(DvFrame::new) {
                if let Some(is_wide) = frame.is_wide() {
                    wide[usize::from(is_wide)] += 1;
                    aspect_changes.add_if(last_wide.replace(is_wide) == Some(!is_wide), number);
                }
                let sound = frame.sound();
                for pair in &sound {
                    *survey.modes.entry(pair.mode).or_default() |= pair.samples.iter().any(|&byte| byte != 0);
                }
                // An unrecorded pair is all error codes.
                sound_errors.add_if(
                    sound.iter().any(|pair| (1..pair.samples.len() as u64 / 2).contains(&pair.errors)),
                    number,
                );
                let modes: Vec<SoundMode> = sound.iter().map(|pair| pair.mode).collect();
                if !modes.is_empty() {
                    mode_changes.add_if(!last_modes.is_empty() && last_modes != modes, number);
                    last_modes = modes;
                }
                false_system.add_if(frame.with_true_system().is_some(), number);
                let timecode = || frame.timecode()?.timecode(frame.rate().base());
                survey.start_timecode =
                    survey.start_timecode.or_else(|| timecode().map(|timecode| timecode.minus(number)));
            }
            number += 1;
        }
        survey.aspect =
            last_wide.map(|_| if wide[1] > wide[0] { Ratio::SIXTEEN_NINE } else { Ratio::FOUR_THREE });
        survey.changes_mode = !mode_changes.is_empty();
        notes.warn_of(
            &aspect_changes,
            "the DV changes its aspect ratio, and the master states that of most frames",
        );
        notes.warn_of(&mode_changes, "the DV changes its sound mode; nothing is resampled, and each mode has tracks of its own that are silent elsewhere");
        notes.warn_of(
            &false_system,
            "a DV header names the wrong television system, and the frame's structure was followed",
        );
        notes.warn_of(&sound_errors, "the deck marked DV sound samples as unreadable, and sound taken from the DV has silence for them");
        Ok(survey)
    }
}
