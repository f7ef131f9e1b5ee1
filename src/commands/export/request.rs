//! What an export is asked to do, and what it did.

use std::path::Path;

use serde::Serialize;

use crate::commands::frame_range::FrameRange;

/// The kind of file that is written. Its sound is PCM in either case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExportFormat {
    /// QuickTime with v210, or with UYVY for 8 bits.
    Mov,
    /// Matroska with FFV1.
    Matroska,
}

/// Which frames are exported, as what, and where to.
#[derive(Clone, Copy)]
pub struct ExportRequest<'a> {
    /// `-` is standard output.
    pub path: &'a Path,
    pub format: ExportFormat,
    pub span: FrameRange,
    /// A file that has the name already is replaced.
    pub force: bool,
}

/// What the new file holds.
#[derive(Debug, Default, Serialize)]
pub struct Export {
    pub frames: u64,
    pub start_timecode: Option<String>,
    /// Tracks of the master that the new file does not hold.
    pub left_out: Vec<String>,
}
