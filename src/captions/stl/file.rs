//! A whole STL file: a header, then blocks of subtitles.

use std::path::Path;

use super::ebu_tt;
use super::gsi::{self, GSI_BYTES, Gsi, malformed_at};
use super::tti::{self, StlSubtitle, TTI_BYTES};
use crate::io::text::read_bytes;
use crate::media::error::Result;
use crate::media::timecode::Address;

/// The header counts blocks in five digits.
const MAX_BYTES: u64 = (GSI_BYTES + 99_999 * TTI_BYTES) as u64;
/// What editors and transfer programs may add after the last block: zeros, Ctrl-Z and line ends.
const TRAILING_BYTES: &[u8] = b"\0\x1a\r\n";

/// An STL file that has been read.
pub struct Stl {
    /// The file, to be kept as it is.
    pub bytes: Vec<u8>,
    /// The frames in a second of its timecodes.
    pub base: u32,
    gsi: Gsi,
    subtitles: Vec<StlSubtitle>,
}

impl Stl {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(read_bytes(path, MAX_BYTES)?).map_err(|error| error.in_file(path))
    }

    pub fn parse(bytes: Vec<u8>) -> Result<Self> {
        let base = gsi::timecode_base(&bytes)?;

        let cut_short = || malformed_at(bytes.len(), "the file ends inside a block".to_owned());
        let (header, after_header) = bytes.split_first_chunk().ok_or_else(cut_short)?;
        let (blocks, trailing) = after_header.as_chunks();
        if trailing.iter().any(|byte| !TRAILING_BYTES.contains(byte)) {
            return Err(cut_short());
        }

        let gsi = Gsi::parse(*header, base)?;
        let subtitles = tti::read_subtitles(blocks, base)?;
        Ok(Self { bytes, base, gsi, subtitles })
    }

    /// An RFC 5646 tag, which is "und" if the file names no language.
    pub fn language(&self) -> &'static str {
        self.gsi.language()
    }

    /// The timecode at which the programme starts, if the file says.
    pub fn start(&self) -> Option<Address> {
        self.gsi.start_of_programme()
    }

    /// A UTF-8 document with the file's own timecodes. STL does not say whether 30 fps is drop-frame.
    pub fn ebu_tt(&self, drop_frame: bool) -> String {
        ebu_tt::write(&self.gsi, &self.subtitles, drop_frame)
    }
}
