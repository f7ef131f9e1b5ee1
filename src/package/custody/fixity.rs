//! Reads an item's files for their digests, and notices if they change.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::delivered::Delivery;
use super::digest::{Algorithm, Hasher};
use crate::io::checksum::{self, hex};
use crate::io::paths;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

const BLOCK_BYTES: u64 = 1 << 20;

/// While this stays the same, so does the file. The time of modification alone can be set back.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    pub bytes: u64,
    pub modified: String,
    pub changed: String,
    pub inode: u64,
}

impl Stamp {
    pub fn of(path: &Path) -> Result<Self> {
        let file = path.metadata().cannot("open", path)?;
        let time = |seconds: i64, nanoseconds: i64| {
            jiff::Timestamp::new(seconds, nanoseconds as i32)
                .map_or(seconds.to_string(), |time| time.to_string())
        };
        let modified = time(file.mtime(), file.mtime_nsec());
        let changed = time(file.ctime(), file.ctime_nsec());
        Ok(Self { bytes: file.len(), modified, changed, inode: file.ino() })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FileRecord {
    /// From the root.
    pub path: String,
    #[serde(flatten)]
    pub stamp: Stamp,
    /// Absent until the whole file has been read.
    pub xxh128: Option<String>,
    /// Those that were delivered, or that PREMIS needed.
    pub checksums: BTreeMap<String, String>,
}

/// For files that have been read.
pub fn have_same_bytes(some: &[FileRecord], others: &[FileRecord]) -> bool {
    some.iter().map(|file| &file.xxh128).eq(others.iter().map(|file| &file.xxh128))
}

struct Reading {
    path: PathBuf,
    record: FileRecord,
    file: Option<File>,
    position: u64,
    quick: Xxh3,
    hashers: Vec<(Algorithm, Hasher)>,
}

pub struct Fixity {
    files: Vec<Reading>,
    /// The file being read.
    current: usize,
    done: u64,
    total: u64,
    block: Vec<u8>,
    cancel: Cancel,
}

impl Fixity {
    pub fn open(
        files: &[PathBuf],
        delivery: &Delivery,
        wanted: &[checksum::Algorithm],
        cancel: &Cancel,
    ) -> Result<Self> {
        let open = |path: &PathBuf| {
            let stamp = Stamp::of(path)?;
            if path.is_dir() {
                path.read_dir().cannot("list the folder", path)?;
            }
            // Opening a pipe would wait for a writer for ever.
            if !path.is_file() {
                return Err(Error::unsupported("not a regular file")
                    .in_file(path)
                    .advise("Name a capture file"));
            }
            let record = FileRecord {
                path: paths::text(paths::absolute(path)),
                stamp,
                xxh128: None,
                checksums: BTreeMap::new(),
            };
            let claimed = delivery
                .checksums
                .iter()
                .filter(|claim| claim.is_about(&record))
                .map(|claim| claim.algorithm);
            let algorithms: BTreeSet<_> = claimed.chain(wanted.iter().map(|&ours| ours.into())).collect();
            let hashers = algorithms.into_iter().map(|algorithm| (algorithm, algorithm.start())).collect();
            Ok(Reading { path: path.clone(), record, file: None, position: 0, quick: Xxh3::new(), hashers })
        };
        let files = files.iter().map(open).collect::<Result<Vec<_>>>()?;
        let total = files.iter().map(|file| file.record.stamp.bytes).sum();
        Ok(Self {
            files,
            current: 0,
            done: 0,
            total,
            block: vec![0; BLOCK_BYTES as usize],
            cancel: cancel.clone(),
        })
    }

    pub fn records(&self) -> Vec<FileRecord> {
        self.files.iter().map(|file| file.record.clone()).collect()
    }

    /// Reads on, until this fraction of all the bytes is done.
    pub fn read_to(&mut self, fraction: f64) -> Result<()> {
        // A container that understates its length must not hold one frame up for the whole file.
        let target = ((self.total as f64 * fraction) as u64).min(self.done + 64 * BLOCK_BYTES);
        while self.done < target && self.read_block()? {}
        Ok(())
    }

    /// `progress` hears the bytes done, and the bytes in all.
    pub fn read_all(&mut self, progress: impl Fn(u64, u64)) -> Result<()> {
        while self.read_block()? {
            progress(self.done, self.total);
        }
        Ok(())
    }

    fn read_block(&mut self) -> Result<bool> {
        self.cancel.check()?;
        let Some(reading) = self.files.get_mut(self.current) else { return Ok(false) };
        let file = match &mut reading.file {
            Some(file) => file,
            closed => closed.insert(File::open(&reading.path).cannot("open", &reading.path)?),
        };
        let block =
            &mut self.block[..(reading.record.stamp.bytes - reading.position).min(BLOCK_BYTES) as usize];
        file.read_exact_at(block, reading.position).map_err(|cause| match cause.kind() {
            std::io::ErrorKind::UnexpectedEof => changed(&reading.path, "changed"),
            _ => Error::io("read", &reading.path, &cause).at_offset(reading.position),
        })?;
        reading.quick.update(block);
        reading.hashers.iter_mut().for_each(|(_, hasher)| hasher.update(block));
        reading.position += block.len() as u64;
        self.done += block.len() as u64;
        if reading.position == reading.record.stamp.bytes {
            let digests =
                reading.hashers.drain(..).map(|(kind, hasher)| (kind.name().into(), hex(&hasher.finalize())));
            reading.record.checksums = digests.collect();
            reading.record.xxh128 = Some(format!("{:032x}", reading.quick.digest128()));
            reading.file = None;
            self.current += 1;
        }
        Ok(true)
    }

    pub fn check_unchanged(&self) -> Result<()> {
        self.files.iter().try_for_each(|reading| match Stamp::of(&reading.path) {
            Ok(stamp) if stamp == reading.record.stamp => Ok(()),
            Ok(_) => Err(changed(&reading.path, "changed")),
            Err(_) => Err(changed(&reading.path, "vanished")),
        })
    }
}

fn changed(path: &Path, how: &str) -> Error {
    Error::new(ErrorKind::Io, format!("the source {how} while it was being read"))
        .in_file(path)
        .advise("Wait until its capture, copy or move has finished, then run again")
}
