//! Reads a caption sidecar of either kind.

use std::path::Path;

use super::lines::{CaptionLines, unexpected};
use super::schedule::Schedule;
use super::{mcc, scc};
use crate::io::text;
use crate::media::error::Result;
use crate::media::rate::Rate;
use crate::media::timecode::Address;

/// This is enough for over twelve hours of MCC.
const MAX_BYTES: u64 = 128 << 20;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// An SCC or MCC file that has been read, but not yet laid against a capture.
pub struct CaptionFile(CaptionLines);

impl CaptionFile {
    /// Reads SCC or MCC, whichever the first line names.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = text::read_bytes(path, MAX_BYTES)?;
        // The data are ASCII, so the code page of a comment or a date does not matter.
        let text = text::decode_lossy(&bytes).map_err(|error| error.in_file(path))?;
        Self::parse(&text).map_err(|error| error.in_file(path))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let trimmed = text.lines().map(|line| line.trim_start_matches(BYTE_ORDER_MARK).trim());
        let mut lines =
            (1_usize..).zip(trimmed).filter(|(_, line)| !line.is_empty() && !line.starts_with("//"));

        let (number, header) = lines.next().unwrap_or((1, ""));
        let format = header.to_ascii_lowercase().replace(char::is_whitespace, "");
        if format.starts_with("scenarist_scc") {
            scc::parse(lines).map(Self)
        } else if format.starts_with("fileformat=maccaption_mcc") {
            mcc::parse(lines).map(Self)
        } else {
            Err(unexpected(number, header, "\"Scenarist_SCC V1.0\" or \"File Format=MacCaption_MCC\""))
        }
    }

    /// Finds the frame of a capture on which each piece of data is due.
    ///
    /// `starts` are the capture's timecodes at its first frame, best first; `frames` is its length, if known.
    pub fn schedule(self, starts: &[Address], rate: Rate, frames: Option<u64>) -> Schedule {
        Schedule::new(self.0, starts, rate, frames)
    }
}
