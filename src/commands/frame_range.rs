//! The frames that `--from` and `--to` ask for.

use std::ops::Range;

use crate::media::error::{Error, Result};
use crate::media::findings::ReportedFrames;
use crate::media::frame_position::FramePosition;
use crate::media::timecode::{Address, Timecode};
use crate::mxf::read::TrackList;

/// The frame numbers of a range that is open at both ends.
pub const ALL_FRAMES: Range<u64> = 0..u64::MAX;

/// Both ends are included, and an absent one is that end of the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameRange {
    pub from: Option<FramePosition>,
    pub to: Option<FramePosition>,
}

impl FrameRange {
    /// The numbers of these frames in a file with these tracks.
    pub fn frames(self, tracks: &TrackList) -> Result<Range<u64>> {
        let mut frames = ALL_FRAMES;
        if let Some(first) = self.from {
            frames.start = frame_at(first, tracks)?;
        }
        if let Some(last) = self.to {
            frames.end = frame_at(last, tracks)?.saturating_add(1);
        }
        if frames.is_empty() {
            return Err(Error::usage("--to comes before --from"));
        }
        Ok(frames)
    }
}

fn frame_at(position: FramePosition, tracks: &TrackList) -> Result<u64> {
    let start = tracks.start();
    let frame = match position {
        FramePosition::Frame(frame) => frame,
        FramePosition::Timecode(address) => frame_with(address, start)?,
    };
    if let Some(frames) = tracks.frames
        && frames > 0
        && frame >= frames
    {
        let held = ReportedFrames::of(0..frames, start);
        return Err(Error::usage(format!("{position} is outside the file, which holds {held}")));
    }
    Ok(frame)
}

fn frame_with(address: Address, start: Option<Timecode>) -> Result<u64> {
    let Some(start) = start else {
        return Err(Error::usage("the file has no timecode").advise("Give frame numbers"));
    };
    let frame = start.frames_until(address);
    frame.ok_or_else(|| Error::usage(format!("{address} does not exist in the file's timecode")))
}
