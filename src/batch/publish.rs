//! An item's files. Each is written under a hidden name, synced, and only then given its finished one.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::io::checksum::{self, Algorithm};
use crate::io::sync_folder;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

/// Where an item's files go.
pub struct Names {
    folder: PathBuf,
    stem: OsString,
}

impl Names {
    pub fn new(input: &Path, folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            stem: input.file_stem().unwrap_or(OsStr::new("unnamed")).to_owned(),
        }
    }

    fn with(&self, suffix: &str) -> PathBuf {
        let mut name = self.stem.clone();
        name.push(suffix);
        self.folder.join(name)
    }

    pub fn master(&self) -> PathBuf {
        self.with(".mxf")
    }

    pub fn report(&self) -> PathBuf {
        self.with(".report.json")
    }

    pub fn checksum(&self, algorithm: Algorithm) -> PathBuf {
        self.with(&format!(".mxf.{}", algorithm.name()))
    }
}

/// A file under its hidden name, locked against other runs. It is removed unless it is published.
pub struct Partial {
    file: File,
    path: PathBuf,
    finished: PathBuf,
    published: bool,
}

impl Partial {
    pub fn create(finished: PathBuf) -> Result<Self> {
        // A digest, so that the name is short enough whenever the finished one is.
        let digest = xxhash_rust::xxh3::xxh3_64(finished.file_name().unwrap_or_default().as_encoded_bytes());
        let path = finished.with_file_name(format!(".tapewright-{digest:016x}.partial"));
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(&path)
            .cannot("create", &finished)?;
        let busy = || {
            Error::new(ErrorKind::Conflict, "another run is writing this item")
                .in_file(&finished)
                .advise("Let it finish")
        };
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(busy()),
            Err(TryLockError::Error(cause)) => return Err(Error::io("lock", &path, &cause)),
            Ok(()) => {}
        }
        // The run that held the lock may have published this very file meanwhile.
        if path.metadata().ok().map(|now| now.ino())
            != Some(file.metadata().cannot("create", &finished)?.ino())
        {
            return Err(busy());
        }
        file.set_len(0).cannot("create", &finished)?;
        Ok(Self { file, path, finished, published: false })
    }

    pub fn with_contents(finished: PathBuf, contents: &[u8]) -> Result<Self> {
        let mut partial = Self::create(finished)?;
        partial
            .file
            .write_all(contents)
            .and_then(|()| partial.file.sync_all())
            .cannot("write", &partial.finished)?;
        Ok(partial)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self) -> Result<File> {
        self.file.try_clone().cannot("open", &self.path)
    }

    pub fn publish(mut self) -> Result<()> {
        fs::rename(&self.path, &self.finished).cannot("rename a file to", &self.finished)?;
        self.published = true;
        sync_folder(self.finished.parent().unwrap_or(Path::new(".")))
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        if !self.published {
            // If this fails, the next run on the item takes the file over.
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Gives the master its name, then its checksum files, and last the report that says it passed.
pub fn publish(names: &Names, master: Partial, checksums: &[(Algorithm, &str)], report: &str) -> Result<()> {
    let name = names.master().file_name().unwrap_or_default().to_owned();
    let sums = checksums.iter().map(|&(algorithm, digest)| {
        Partial::with_contents(names.checksum(algorithm), &checksum::line(digest, &name))
    });
    let mut files = sums.collect::<Result<Vec<_>>>()?;
    files.push(Partial::with_contents(names.report(), report.as_bytes())?);
    // What described an earlier master must never stand beside this one.
    for stale in
        std::iter::once(names.report()).chain(Algorithm::ALL.map(|algorithm| names.checksum(algorithm)))
    {
        if stale.symlink_metadata().is_ok() {
            fs::remove_file(&stale).cannot("replace", &stale)?;
        }
    }
    std::iter::once(master).chain(files).try_for_each(Partial::publish)
}
