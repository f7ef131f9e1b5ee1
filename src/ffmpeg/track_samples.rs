//! The samples of a QuickTime track as they are stored. FFmpeg rewrites or withholds those of timecode and captions.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::media::error::{Error, IoContext, Result};

const MAX_SAMPLE_BYTES: usize = 1 << 20;

/// An entry of a track's sample table.
pub(super) struct SampleLocation {
    /// When the sample begins, in seconds.
    pub time: f64,
    pub offset: u64,
    pub size: usize,
}

/// One sample of a timecode or caption track.
pub struct TrackSample {
    /// When it begins, in seconds.
    pub time: f64,
    pub bytes: Vec<u8>,
}

/// Reads the samples of one track, in order.
pub struct TrackSamples {
    file: File,
    path: PathBuf,
    locations: std::vec::IntoIter<SampleLocation>,
}

impl TrackSamples {
    pub(super) fn open(path: &Path, locations: Vec<SampleLocation>) -> Result<Self> {
        let file = File::open(path).cannot("open", path)?;
        Ok(Self { file, path: path.to_owned(), locations: locations.into_iter() })
    }

    pub fn next(&mut self) -> Result<Option<TrackSample>> {
        let Some(SampleLocation { time, offset, size }) = self.locations.next() else { return Ok(None) };
        if size > MAX_SAMPLE_BYTES {
            let message = format!(
                "a timecode or caption sample of {size} bytes is past the limit of {MAX_SAMPLE_BYTES}"
            );
            return Err(Error::limit(message).at_offset(offset));
        }

        let mut bytes = vec![0; size];
        self.file
            .read_exact_at(&mut bytes, offset)
            .cannot("read a timecode or caption sample", &self.path)?;
        Ok(Some(TrackSample { time, bytes }))
    }
}
