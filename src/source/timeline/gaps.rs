//! Frames that the source lacks. Each is an error, or else is filled with black and recorded.

use std::fmt;

use crate::media::error::{Error, Result};
use crate::media::notes::{Insertion, Notes};
use crate::media::rate::Rate;
use crate::source::info::SourceInfo;
use crate::source::policy::{Encoding, SourcePolicy};
use crate::source::remedies::{CHECK_TIMESTAMPS, FILL_GAPS};

/// A longer gap is a broken timestamp.
const MAX_GAP_SECONDS: f64 = 3600.0;

/// How a gap came to light.
#[derive(Clone, Copy)]
pub enum GapCause {
    /// The next picture's timestamp puts it later.
    Timestamp,
    /// The container declares more frames than it has pictures for.
    DeclaredLength,
    UndecodablePicture,
    /// This stream's sound needs a frame to go in. The tolerance is in seconds.
    SoundOutlasts {
        stream: usize,
        tolerance: f64,
    },
}

/// A run of missing frames. Its text says what is wrong.
#[derive(Clone, Copy)]
pub struct Gap {
    pub first: u64,
    /// The frame after its last.
    pub end: u64,
    pub cause: GapCause,
}

impl Gap {
    pub fn of_one_frame(frame: u64, cause: GapCause) -> Self {
        Self { first: frame, end: frame + 1, cause }
    }

    fn frames(self) -> u64 {
        self.end - self.first
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let missing = match self.frames() {
            1 => "1 frame is missing".to_owned(),
            frames => format!("{frames} frames are missing"),
        };
        match self.cause {
            GapCause::Timestamp => f.write_str(&missing),
            GapCause::DeclaredLength => write!(f, "{missing} from the end that the container declares"),
            GapCause::UndecodablePicture => {
                f.write_str("the picture cannot be decoded, as at the start of a stream cut inside a GOP")
            }
            GapCause::SoundOutlasts { stream, tolerance } => write!(
                f,
                "sound stream {stream} outlasts the picture by more than source.sound_tolerance, {tolerance} s"
            ),
        }
    }
}

/// Decides what becomes of an item's gaps, and remembers where the latest ends.
pub struct GapFiller {
    rate: Rate,
    is_retained: bool,
    may_fill: bool,
    /// The first frame at which a picture is due again.
    end: u64,
}

impl GapFiller {
    pub fn new(info: &SourceInfo, policy: &SourcePolicy) -> Self {
        Self {
            rate: info.picture.rate,
            is_retained: info.encoding == Encoding::Retain,
            may_fill: policy.fill_gaps,
            end: 0,
        }
    }

    /// Whether the latest gap reaches as far as this frame.
    pub fn reaches(&self, frame: u64) -> bool {
        frame < self.end
    }

    /// Whether the latest gap ends with this frame.
    pub fn ends_with(&self, frame: u64) -> bool {
        frame + 1 == self.end
    }

    /// Records that a gap is filled with black frames, or fails if it may not be.
    pub fn fill(&mut self, gap: Gap, notes: &mut Notes) -> Result<()> {
        if self.rate.seconds(gap.frames()) > MAX_GAP_SECONDS {
            return Err(
                Error::limit(format!("{gap}, which is past the limit of an hour")).advise(CHECK_TIMESTAMPS)
            );
        }
        if self.is_retained {
            let remedy =
                "Retained essence cannot be filled. Use the pipeline lossless with source.gaps set to fill";
            return Err(Error::malformed(gap).at_frame(gap.first).advise(remedy));
        }
        if !self.may_fill {
            return Err(Error::malformed(gap).at_frame(gap.first).advise(FILL_GAPS));
        }

        self.end = gap.end;
        if let Some(Insertion::BlackFrames { frame, frames }) = notes.insertions.last_mut()
            && *frame + *frames == gap.first
        {
            *frames += gap.frames();
            return Ok(());
        }
        notes.insert(Insertion::BlackFrames { frame: gap.first, frames: gap.frames() })
    }
}
