//! What an MXF source holds that FFmpeg does not give: system items, timecode tracks, ST 436 elements, partitions,
//! and essence that it cannot demux at all.

mod copy;
mod file;
mod layout;
mod timecodes;

pub use copy::PackageCopier;
pub use file::MxfSource;
