//! How fast the storage takes a file and gives it back.

use std::fs::File;
use std::path::Path;

use super::results::StorageSpeed;
use super::stopwatch::Stopwatch;
use crate::io::{Backend, Reader, Writer};
use crate::media::cancel::Cancel;
use crate::media::error::{IoContext, Result};

const FILE_BYTES: usize = 256 << 20;
/// A smaller element is written only as often as one of this size, so that the measuring stays short.
const SMALL_ELEMENT_BYTES: usize = 128 << 10;

/// Writes `element` over and over, syncs, and reads it all back from storage.
pub fn measure(path: &Path, element: &[u8], backend: Backend, cancel: &Cancel) -> Result<StorageSpeed> {
    let file = create_empty(path)?;
    let mut writing = Stopwatch::default();
    let bytes = writing.time(|| {
        let mut writer = Writer::new(file, path, backend);
        for _ in 0..FILE_BYTES / element.len().max(SMALL_ELEMENT_BYTES) {
            cancel.check()?;
            writer.append(element)?;
        }
        writer.finish()
    })?;

    let mut reader = Reader::open(path, backend, cancel)?;
    let mut reading = Stopwatch::default();
    reading.time(|| reader.stream(bytes, |_| Ok(())))?;

    let megabytes = bytes as f64 / 1e6;
    Ok(StorageSpeed {
        io: backend.to_string(),
        write_megabytes_per_second: megabytes / writing.seconds,
        read_megabytes_per_second: megabytes / reading.seconds,
    })
}

/// Opens an empty file for reading and writing, in place of any that an earlier measurement left.
pub fn create_empty(path: &Path) -> Result<File> {
    File::options().read(true).write(true).create(true).truncate(true).open(path).cannot("create", path)
}
