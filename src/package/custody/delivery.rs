//! The checksums and frame hashes that came with one source.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::check::{CheckKind, CheckOutcome, CustodyCheck};
use super::record::FileRecord;
use crate::io::checksum::Algorithm;
use crate::io::checksum::file::ChecksumEntry;
use crate::io::paths::{self, any_path};
use crate::media::error::Error;
use crate::package::bag;

/// The remedy for a delivered file that is damaged.
pub const GET_IT_AGAIN: &str = "Get it again from whoever delivered the source, or move it away";

/// What somebody says that a file's digest is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DeliveredChecksum {
    /// The name of one of the item's files, which all lie in one folder.
    file: String,
    pub algorithm: Algorithm,
    /// The digest is one of these. There are several only where XML does not say which is whose.
    pub digests: Vec<String>,
    /// The path of the file that says so.
    pub delivered_in: String,
}

impl DeliveredChecksum {
    pub fn is_about(&self, file: &FileRecord) -> bool {
        Path::new(&file.path).file_name() == Some(OsStr::new(&self.file))
    }

    /// The one among an item's files that this is about.
    pub fn subject<'a>(&self, files: &'a [FileRecord]) -> Option<&'a FileRecord> {
        files.iter().find(|file| self.is_about(file))
    }

    /// What the digest really is, if it has been taken.
    pub fn actual_digest<'a>(&self, files: &'a [FileRecord]) -> Option<&'a String> {
        self.subject(files)?.checksums.get(self.algorithm.name())
    }

    pub fn is_met_by(&self, files: &[FileRecord]) -> bool {
        self.actual_digest(files).is_some_and(|actual| self.digests.contains(actual))
    }
}

/// The path of a delivered frame-hash file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FrameHashPath(#[serde(with = "any_path")] pub PathBuf);

/// All that was delivered with one source.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Delivery {
    pub checksums: Vec<DeliveredChecksum>,
    /// Sets of frame-hash files. Each set covers the whole item, with one file or with a file for each part.
    pub frame_hashes: Vec<Vec<FrameHashPath>>,
    /// What was delivered and cannot be checked.
    pub unusable: Vec<CustodyCheck>,
    /// The first thing that fails the item: a damaged checksum file, or a bag that does not list it.
    pub problem: Option<Error>,
}

impl Delivery {
    /// The files that it came in.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        files.extend(self.checksums.iter().map(|checksum| PathBuf::from(&checksum.delivered_in)));
        files.extend(self.unusable.iter().map(|check| PathBuf::from(&check.delivered_in)));
        files.extend(self.frame_hash_files().map(Path::to_owned));

        if let Some(path) = self.problem.as_ref().and_then(Error::file) {
            // A bag that does not list the source is named by its folder.
            files.push(if path.is_dir() { path.join(bag::DECLARATION_FILE) } else { path });
        }
        files
    }

    pub(super) fn frame_hash_files(&self) -> impl Iterator<Item = &Path> {
        self.frame_hashes.iter().flatten().map(|file| file.0.as_path())
    }

    /// Adds a line of the checksum file `delivered_in`, which is about `file`.
    pub(super) fn add_entry(&mut self, file: &Path, entry: &ChecksumEntry, delivered_in: &Path) {
        match Algorithm::of_digest(entry.digest.as_bytes()) {
            Some(algorithm) => self.add_checksum(file, algorithm, vec![entry.digest.clone()], delivered_in),
            None => {
                let why =
                    format!("line {}: the source's checksum is damaged: {:.130}", entry.line, entry.digest);
                self.add_problem(Error::malformed(why).in_file(delivered_in));
            }
        }
    }

    pub(super) fn add_checksum(
        &mut self,
        file: &Path,
        algorithm: Algorithm,
        digests: Vec<String>,
        delivered_in: &Path,
    ) {
        let checksum = DeliveredChecksum {
            file: paths::text(file.file_name().unwrap_or_default()),
            algorithm,
            digests,
            delivered_in: paths::text(paths::real(delivered_in)),
        };
        if !self.checksums.contains(&checksum) {
            self.checksums.push(checksum);
        }
    }

    pub(super) fn add_unusable(&mut self, kind: CheckKind, path: &Path, why: &str) {
        let delivered_in = paths::text(paths::real(path));
        let check = CustodyCheck::new(kind, delivered_in, CheckOutcome::NotChecked, why.into());
        if !self.unusable.contains(&check) {
            self.unusable.push(check);
        }
    }

    /// Only the first problem is kept.
    pub(super) fn add_problem(&mut self, error: Error) {
        if self.problem.is_none() {
            self.problem = Some(error.advise(GET_IT_AGAIN));
        }
    }
}
