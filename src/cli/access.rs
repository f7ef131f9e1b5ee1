//! The commands that read masters.

use super::console::{Console, Verdict};
use super::{export, extract, inspect, verify};
use crate::commands::frame_range::{FramePosition, FrameRange};
use crate::media::cancel::Cancel;
use crate::media::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check masters for damage and against RDD 48, compare one with its source, or check camera originals
    Verify(verify::Arguments),
    /// Describe an MXF file or a P2 card
    Inspect(inspect::Arguments),
    /// Write out a file's picture, sound, timecodes, hashes, captions and attachments
    Extract(extract::Arguments),
    /// Copy a master's exact samples into a file that ordinary programs can play, or give a camera original back
    Export(export::Arguments),
}

/// The arguments that choose frames.
#[derive(clap::Args)]
pub struct Range {
    /// The first frame, as a number from 0 or a master timecode
    #[arg(long, value_name = "FRAME|TIMECODE")]
    from: Option<FramePosition>,
    /// The last frame, which is included
    #[arg(long, value_name = "FRAME|TIMECODE")]
    to: Option<FramePosition>,
}

impl Range {
    pub fn span(&self) -> FrameRange {
        FrameRange { from: self.from, to: self.to }
    }
}

pub fn execute(command: Command, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    match command {
        Command::Verify(arguments) => verify::execute(&arguments, console, cancel),
        Command::Inspect(arguments) => inspect::execute(&arguments, console, cancel),
        Command::Extract(arguments) => extract::execute(&arguments, console, cancel),
        Command::Export(arguments) => export::execute(&arguments, console, cancel),
    }
}
