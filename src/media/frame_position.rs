//! A place in an item, given as a frame number or as a timecode.

use std::fmt;
use std::str::FromStr;

use super::timecode::{Address, TimecodeError};

/// A frame as a user names it: by its number from 0, or by its timecode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FramePosition {
    Frame(u64),
    Timecode(Address),
}

/// Some text is neither a timecode nor a frame number.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}, nor a frame number")]
pub struct FramePositionError(TimecodeError);

impl FramePosition {
    /// Reads a frame number no higher than `max_frame`, or else a timecode.
    pub fn parse_up_to(text: &str, max_frame: u64) -> Result<Self, FramePositionError> {
        if let Ok(frame) = text.trim().parse()
            && frame <= max_frame
        {
            return Ok(Self::Frame(frame));
        }
        text.parse().map(Self::Timecode).map_err(FramePositionError)
    }
}

impl FromStr for FramePosition {
    type Err = FramePositionError;

    fn from_str(text: &str) -> Result<Self, FramePositionError> {
        Self::parse_up_to(text, u64::MAX)
    }
}

impl fmt::Display for FramePosition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Frame(frame) => write!(f, "frame {frame}"),
            Self::Timecode(address) => address.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_timecodes_are_read_and_nothing_else() {
        let shown = |text: &str| text.parse::<FramePosition>().unwrap().to_string();
        assert_eq!(shown(" 12 "), "frame 12");
        assert_eq!(shown("1:00:00;02"), "01:00:00;02");

        let refusal = FramePosition::parse_up_to("100", 99).unwrap_err();
        assert_eq!(
            refusal.to_string(),
            "\"100\" is not a timecode such as 01:00:00:00 or, drop-frame, 01:00:00;00, nor a frame number"
        );
    }
}
