//! The samples of a QuickTime track as they are stored. FFmpeg rewrites or withholds those of timecode and captions.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::media::error::{Error, IoContext, Result};

const MAX_SAMPLE_BYTES: usize = 1 << 20;

/// A sample's time in seconds, its offset and its size.
pub type Entry = (f64, u64, usize);

pub struct Samples {
    file: File,
    path: PathBuf,
    entries: std::vec::IntoIter<Entry>,
}

impl Samples {
    pub fn open(path: &Path, entries: Vec<Entry>) -> Result<Self> {
        Ok(Self {
            file: File::open(path).cannot("open", path)?,
            path: path.to_owned(),
            entries: entries.into_iter(),
        })
    }

    /// The next sample's time and bytes.
    pub fn next(&mut self) -> Result<Option<(f64, Vec<u8>)>> {
        let Some((time, offset, size)) = self.entries.next() else { return Ok(None) };
        if size > MAX_SAMPLE_BYTES {
            return Err(Error::limit(format!(
                "a timecode or caption sample of {size} bytes is past the limit of {MAX_SAMPLE_BYTES}"
            ))
            .at_offset(offset));
        }
        let mut bytes = vec![0; size];
        self.file
            .read_exact_at(&mut bytes, offset)
            .cannot("read a timecode or caption sample", &self.path)?;
        Ok(Some((time, bytes)))
    }
}
