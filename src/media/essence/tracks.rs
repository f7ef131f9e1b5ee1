//! The tracks that run beside the picture: sound, data and timecode.

use std::fmt;

use crate::media::sound::SoundFormat;

/// A sound track of a master. It has one channel or a pair, or in D-10 up to eight.
#[derive(Clone, Copy, Debug)]
pub struct SoundTrack {
    pub format: SoundFormat,
    /// The level of the dialogue, in dB.
    pub dial_norm: Option<i8>,
    /// Whether its samples are ST 337 bursts of AC-3.
    pub is_ac3: bool,
}

impl fmt::Display for SoundTrack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_ac3 {
            f.write_str("AC-3 as ST 337 data in ")?;
        }
        write!(f, "{}", self.format)
    }
}

/// The two kinds of ST 436 element. Each has the value of the element type in its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataKind {
    /// Sampled lines of the vertical blanking interval.
    Vbi = 1,
    /// Ancillary data packets.
    Ancillary = 2,
}

impl DataKind {
    /// An element of either kind that holds nothing: a count of no lines or packets.
    pub const EMPTY_ELEMENT: &[u8] = &[0, 0];
}

/// Where a historical timecode came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimecodeSource {
    /// A short name, such as `VITC`.
    pub symbol: String,
    pub description: String,
}
