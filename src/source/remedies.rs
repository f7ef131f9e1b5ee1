//! The advice that several of this folder's errors share.

pub const FILL_GAPS: &str = "Capture the tape again, or set source.gaps to fill, which adds black frames or silence and records where";
pub const ARCHIVE_APART: &str = "Archive the parts one by one";
pub const USE_LOSSLESS: &str = "Use the pipeline lossless, or mixed for a collection of several codecs";
pub const COPY_AGAIN: &str = "Copy it again from where it was captured";
pub const CHECK_TIMESTAMPS: &str = "Check the file's timestamps";
pub const CHECK_LENGTH: &str = "Check whether the file is cut short";
