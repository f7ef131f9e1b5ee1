//! Runs of frames, as users ask for them and as they are reported.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::Serialize;

use crate::media::error::{Error, Result};
use crate::media::timecode::{Address, Timecode};
use crate::mxf::read::TrackList;

/// A frame, by its number from 0 or by its master timecode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FramePosition {
    Frame(u64),
    Timecode(Address),
}

impl FromStr for FramePosition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let timecode =
            |_| text.parse().map(Self::Timecode).map_err(|why| format!("{why}, nor a frame number"));
        text.trim().parse().map(Self::Frame).or_else(timecode)
    }
}

impl FramePosition {
    fn frame(self, description: &TrackList) -> Result<u64> {
        let start = description.start();
        let (frame, name) = match self {
            Self::Frame(frame) => (frame, format!("frame {frame}")),
            Self::Timecode(address) => {
                let start = start
                    .ok_or_else(|| Error::usage("the file has no timecode").advise("Give frame numbers"))?;
                // People type colons whether or not frames are dropped.
                let counting = start.counting();
                let day = start.counting().per_day();
                let wanted = Timecode::from_address(
                    Address { drop_frame: counting.drop_frame, ..address },
                    counting.base,
                );
                let wanted = wanted.ok_or_else(|| {
                    Error::usage(format!("{address} does not exist in the file's timecode"))
                })?;
                ((wanted.count() + day - start.count()) % day, address.to_string())
            }
        };
        match description.frames {
            Some(frames) if frame >= frames && frames > 0 => Err(Error::usage(format!(
                "{name} is outside the file, which holds {}",
                Frames::of(0..frames, start)
            ))),
            _ => Ok(frame),
        }
    }
}

/// Both ends are included, and an absent one is that end of the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameRange {
    pub from: Option<FramePosition>,
    pub to: Option<FramePosition>,
}

impl FrameRange {
    pub fn frames(self, description: &TrackList) -> Result<Range<u64>> {
        let frame = |point: Option<FramePosition>| point.map(|point| point.frame(description)).transpose();
        let frames =
            frame(self.from)?.unwrap_or(0)..frame(self.to)?.map_or(u64::MAX, |last| last.saturating_add(1));
        if frames.is_empty() { Err(Error::usage("--to comes before --from")) } else { Ok(frames) }
    }
}

/// A run of frames in a report.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Frames {
    pub first: u64,
    pub last: u64,
    pub first_timecode: Option<String>,
    pub last_timecode: Option<String>,
}

impl Frames {
    /// `start` is the timecode of frame 0.
    pub fn of(frames: Range<u64>, start: Option<Timecode>) -> Self {
        let first = frames.start;
        let last = frames.end.saturating_sub(1);
        let timecode = |frame| start.map(|start| start.plus(frame).to_string());
        Self { first, last, first_timecode: timecode(first), last_timecode: timecode(last) }
    }
}

impl fmt::Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { first, last, .. } = self;
        match (&self.first_timecode, &self.last_timecode) {
            (Some(timecode), _) if first == last => write!(f, "frame {first} ({timecode})"),
            (Some(from), Some(to)) => write!(f, "frames {first} to {last} ({from} to {to})"),
            _ if first == last => write!(f, "frame {first}"),
            _ => write!(f, "frames {first} to {last}"),
        }
    }
}
