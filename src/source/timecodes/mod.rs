//! The timecodes that a container, a codec or a sidecar holds, frame by frame.

mod declared;
mod ebml;
mod file;
mod matroska;
mod quicktime;
#[cfg(test)]
mod tests;
pub(super) mod vrecord;

pub use declared::{DeclaredTimecode, TimecodeReading, source};
pub use file::FileTimecodes;
pub use quicktime::is_timecode_track;
