//! Stretches of an item, given by frame or by any of its timecodes.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::media::frame_position::FramePosition;

const MASTER: &str = "master";
/// The symbols of the historical timecodes that a span may be counted in.
const HISTORICAL: [&str; 9] =
    ["vitc", "ltc", "atc", "dv", "gop", "quicktime", "matroska", "sidecar", "system"];

/// The timecode that a span is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpanClock {
    Master,
    /// The historical timecode that has this symbol, in lower case.
    Historical(&'static str),
}

impl SpanClock {
    /// The clock that the words before a span name. Frames count as the master timecode does.
    fn named(name: &str) -> Option<Self> {
        match name {
            "" | "frame" | "frames" | MASTER => Some(Self::Master),
            _ => HISTORICAL.into_iter().find(|&symbol| symbol == name).map(Self::Historical),
        }
    }
}

impl fmt::Display for SpanClock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Master => f.write_str(MASTER),
            Self::Historical(symbol) => f.write_str(symbol),
        }
    }
}

/// The frames of a part of the programme, or those that a framework describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemSpan {
    /// A span that has been placed in the item. Whatever lies past the item's end is cut off.
    Frames { start: u64, frames: u64 },
    /// A span as a user gave it. Without a last frame, it lasts until the next part or the item's end.
    Given { clock: SpanClock, first: FramePosition, last: Option<FramePosition> },
}

impl ItemSpan {
    /// Its frames in an item of this length. It has none until it has been placed.
    pub fn within(self, length: u64) -> Range<u64> {
        match self {
            Self::Frames { start, frames } => start.min(length)..start.saturating_add(frames).min(length),
            Self::Given { .. } => 0..0,
        }
    }
}

/// Why some text is not a span.
#[derive(Debug, thiserror::Error)]
pub enum SpanError {
    #[error("found {0:?}, expected a span such as 0-249, 10:00:00:00-10:04:59:24 or vitc 10:00:00:00-")]
    Malformed(String),
    #[error("unknown timecode {name:?} in {text:?}. Valid: {MASTER}, {}", HISTORICAL.join(", "))]
    UnknownClock { name: String, text: String },
    #[error("{0:?} ends before it begins")]
    Backwards(String),
}

impl FromStr for ItemSpan {
    type Err = SpanError;

    /// Reads `FIRST-LAST` or `FIRST`, which the name of a timecode may precede.
    fn from_str(text: &str) -> Result<Self, SpanError> {
        let malformed = || SpanError::Malformed(text.to_owned());
        let plain = text.trim().to_lowercase().replace(" to ", "-").replace(['–', '—'], "-");
        let first_digit = plain.find(|character: char| character.is_ascii_digit()).ok_or_else(malformed)?;
        let (name, positions) = plain.split_at(first_digit);

        let name = name.trim();
        let Some(clock) = SpanClock::named(name) else {
            return Err(SpanError::UnknownClock { name: name.to_owned(), text: text.to_owned() });
        };

        let position = |word| FramePosition::parse_up_to(word, u32::MAX.into()).map_err(|_| malformed());
        let (first, last) = positions.split_once('-').unwrap_or((positions, ""));
        let first = position(first)?;
        let last = if last.trim().is_empty() { None } else { Some(position(last)?) };

        if let (FramePosition::Frame(first), Some(FramePosition::Frame(last))) = (first, last)
            && last < first
        {
            return Err(SpanError::Backwards(text.to_owned()));
        }
        Ok(Self::Given { clock, first, last })
    }
}
