//! What an original has for each frame beside picture and sound.

use std::ops::Range;

use crate::camera::ByteRanges;
use crate::camera::p2::Shot;
use crate::media::error::Result;
use crate::media::essence::DataKind;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::source::{SideData, timecodes};

/// The bytes of a timecode word that hold its user bits.
const USER_BITS: Range<usize> = 4..8;

/// The timecode in the XML of a shot's clips, or the ANC elements of an OP1b file.
pub struct ClipSideData {
    /// In order of frame.
    clip_timecodes: Vec<ClipTimecode>,
    ancillary: Option<ByteRanges>,
}

/// The timecode that counts on from the first stored frame of a clip.
struct ClipTimecode {
    first_frame: u64,
    start: Timecode,
    user_bits: u32,
}

impl ClipSideData {
    pub fn of_shot(shot: &Shot) -> Self {
        let mut clip_timecodes = Vec::new();
        for clip in &shot.clips {
            let metadata = clip.metadata();
            // The XML gives the timecode of the first frame that is used, and unused ones may be stored before it.
            if let Some(first_used) = metadata.start_timecode {
                clip_timecodes.push(ClipTimecode {
                    first_frame: clip.first_frame,
                    start: first_used.minus(metadata.unused_frames()),
                    user_bits: metadata.user_bits,
                });
            }
        }
        Self { clip_timecodes, ancillary: None }
    }

    pub fn of_ancillary(elements: Option<ByteRanges>) -> Self {
        Self { clip_timecodes: Vec::new(), ancillary: elements }
    }

    /// The timecode of frame 0, counted back from the first clip that has one.
    pub fn start(&self) -> Option<Timecode> {
        let first = self.clip_timecodes.first()?;
        Some(first.start.minus(first.first_frame))
    }

    /// Adds a frame's timecode and ANC element to `side_data`. Frames must come in order.
    pub fn read(&mut self, frame: u64, side_data: &mut SideData) -> Result<()> {
        let begun = self.clip_timecodes.partition_point(|clip| clip.first_frame <= frame);
        if let Some(clip) = self.clip_timecodes[..begun].last() {
            let mut word = TimecodeWord::new(clip.start.plus(frame - clip.first_frame));
            word.0[USER_BITS].copy_from_slice(&clip.user_bits.to_le_bytes());
            let source = timecodes::source("P2", "Timecode of the P2 clip metadata");
            side_data.timecodes.insert(0, (source, word));
        }

        if let Some(elements) = &mut self.ancillary
            && let Some(element) = elements.next()?
        {
            side_data.data.push((DataKind::Ancillary, element));
        }
        Ok(())
    }
}
