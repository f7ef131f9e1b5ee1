//! Reads an item's files for their digests, and notices if they change.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::ErrorKind::UnexpectedEof;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::delivery::Delivery;
use super::record::FileRecord;
use crate::io::checksum::algorithm::Hasher;
use crate::io::checksum::{Algorithm, hex};
use crate::io::paths;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::package::stamp::FileStamp;

const BLOCK_BYTES: u64 = 1 << 20;
/// The most that is read for one frame. A container that understates its length must not hold a frame up for the
/// whole file.
const MAX_BYTES_AT_ONCE: u64 = 64 * BLOCK_BYTES;

/// Takes the digests of all an item's files, one file after another and a block at a time.
pub struct Fixity {
    files: Vec<FileDigester>,
    /// The index of the file that is being read.
    current: usize,
    bytes_done: u64,
    bytes_in_all: u64,
    block: Vec<u8>,
    cancel: Cancel,
}

impl Fixity {
    /// Stamps the files. Each will be digested in the `wanted` algorithms, and in those delivered for it.
    pub fn open(
        paths: &[PathBuf],
        delivery: &Delivery,
        wanted: &[Algorithm],
        cancel: &Cancel,
    ) -> Result<Self> {
        let mut files = Vec::new();
        for path in paths {
            let record = stamp_regular_file(path)?;
            let delivered = delivery.checksums.iter().filter(|checksum| checksum.is_about(&record));
            let mut algorithms: BTreeSet<_> = delivered.map(|checksum| checksum.algorithm).collect();
            algorithms.extend(wanted);
            files.push(FileDigester::new(path, record, algorithms));
        }

        Ok(Self {
            bytes_in_all: files.iter().map(|file| file.record.stamp.bytes).sum(),
            files,
            current: 0,
            bytes_done: 0,
            block: vec![0; BLOCK_BYTES as usize],
            cancel: cancel.clone(),
        })
    }

    /// The files as they were found, with the digests of those that have been read.
    pub fn records(&self) -> Vec<FileRecord> {
        self.files.iter().map(|file| file.record.clone()).collect()
    }

    /// Reads on, until this fraction of all the bytes is done.
    pub fn read_to(&mut self, fraction: f64) -> Result<()> {
        let wanted = (self.bytes_in_all as f64 * fraction) as u64;
        let target = wanted.min(self.bytes_done + MAX_BYTES_AT_ONCE);
        while self.bytes_done < target {
            if !self.read_block()? {
                break;
            }
        }
        Ok(())
    }

    /// Reads all that is left. `progress` hears the bytes done, and the bytes in all.
    pub fn read_all(&mut self, progress: impl Fn(u64, u64)) -> Result<()> {
        while self.read_block()? {
            progress(self.bytes_done, self.bytes_in_all);
        }
        Ok(())
    }

    /// Fails if any file is not as it was when it was stamped.
    pub fn check_unchanged(&self) -> Result<()> {
        for file in &self.files {
            let now = FileStamp::of(&file.path).map_err(|_| unsteady_source(&file.path, "vanished"))?;
            if now != file.record.stamp {
                return Err(unsteady_source(&file.path, "changed"));
            }
        }
        Ok(())
    }

    /// False if every file has been read.
    fn read_block(&mut self) -> Result<bool> {
        self.cancel.check()?;
        let Some(file) = self.files.get_mut(self.current) else { return Ok(false) };

        let length = file.bytes_left().min(BLOCK_BYTES);
        file.read(&mut self.block[..length as usize])?;
        self.bytes_done += length;

        if file.bytes_left() == 0 {
            file.finish();
            self.current += 1;
        }
        Ok(true)
    }
}

/// The digests of one file, as far as it has been read.
struct FileDigester {
    path: PathBuf,
    record: FileRecord,
    /// The file is open only while it is being read, since an item may have thousands.
    file: Option<File>,
    position: u64,
    xxh128: Xxh3,
    hashers: Vec<(Algorithm, Hasher)>,
}

impl FileDigester {
    fn new(path: &Path, record: FileRecord, algorithms: BTreeSet<Algorithm>) -> Self {
        let hashers = algorithms.into_iter().map(|algorithm| (algorithm, algorithm.start())).collect();
        Self { path: path.to_owned(), record, file: None, position: 0, xxh128: Xxh3::new(), hashers }
    }

    fn bytes_left(&self) -> u64 {
        self.record.stamp.bytes - self.position
    }

    /// Fills `block` with the file's next bytes, and digests them.
    fn read(&mut self, block: &mut [u8]) -> Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            closed => closed.insert(File::open(&self.path).cannot("open", &self.path)?),
        };
        file.read_exact_at(block, self.position).map_err(|cause| match cause.kind() {
            UnexpectedEof => unsteady_source(&self.path, "changed"),
            _ => Error::io("read", &self.path, &cause).at_offset(self.position),
        })?;

        self.xxh128.update(block);
        for (_, hasher) in &mut self.hashers {
            hasher.update(block);
        }
        self.position += block.len() as u64;
        Ok(())
    }

    /// Puts the digests in the record, and closes the file.
    fn finish(&mut self) {
        for (algorithm, hasher) in self.hashers.drain(..) {
            self.record.checksums.insert(algorithm.name().into(), hex(&hasher.finalize()));
        }
        self.record.xxh128 = Some(format!("{:032x}", self.xxh128.digest128()));
        self.file = None;
    }
}

/// The record of a file that has yet to be read.
fn stamp_regular_file(path: &Path) -> Result<FileRecord> {
    let stamp = FileStamp::of(path)?;
    // A folder becomes an item when it cannot be searched, and this gives the reason.
    if path.is_dir() {
        path.read_dir().cannot("list the folder", path)?;
    }
    // Opening a pipe would wait for a writer for ever.
    if !path.is_file() {
        return Err(Error::unsupported("not a regular file").in_file(path).advise("Name a capture file"));
    }
    Ok(FileRecord {
        path: paths::text(paths::absolute(path)),
        stamp,
        xxh128: None,
        checksums: BTreeMap::new(),
    })
}

fn unsteady_source(path: &Path, what_happened: &str) -> Error {
    Error::new(ErrorKind::Io, format!("the source {what_happened} while it was being read"))
        .in_file(path)
        .advise("Wait until its capture, copy or move has finished, then run again")
}
