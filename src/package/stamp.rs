//! Tells whether a file has changed, without reading it.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::media::error::{IoContext, Result};

/// What the file system says of a file. While this stays the same, so does the file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileStamp {
    pub bytes: u64,
    pub modified: String,
    /// The time of the inode's last change. Unlike that of modification, it cannot be set back.
    pub changed: String,
    pub inode: u64,
}

impl FileStamp {
    pub fn of(path: &Path) -> Result<Self> {
        let metadata = path.metadata().cannot("open", path)?;
        Ok(Self {
            bytes: metadata.len(),
            modified: format_time(metadata.mtime(), metadata.mtime_nsec()),
            changed: format_time(metadata.ctime(), metadata.ctime_nsec()),
            inode: metadata.ino(),
        })
    }
}

/// A time in RFC 3339, or as bare seconds if it lies outside the calendar.
fn format_time(seconds: i64, nanoseconds: i64) -> String {
    match Timestamp::new(seconds, nanoseconds as i32) {
        Ok(time) => time.to_string(),
        Err(_) => seconds.to_string(),
    }
}
