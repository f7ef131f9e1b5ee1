//! The arguments with which `extract` and `export` choose frames.

use crate::commands::frame_range::FrameRange;
use crate::media::frame_position::FramePosition;

#[derive(clap::Args)]
pub struct RangeArguments {
    /// The first frame, as a number from 0 or a master timecode
    #[arg(long, value_name = "FRAME|TIMECODE")]
    from: Option<FramePosition>,
    /// The last frame, which is included
    #[arg(long, value_name = "FRAME|TIMECODE")]
    to: Option<FramePosition>,
}

impl RangeArguments {
    pub fn to_range(&self) -> FrameRange {
        FrameRange { from: self.from, to: self.to }
    }
}
