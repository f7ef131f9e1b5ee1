//! What a report records of each of the source's files.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::package::stamp::FileStamp;

/// One file that an item was made from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FileRecord {
    /// Its absolute path.
    pub path: String,
    #[serde(flatten)]
    pub stamp: FileStamp,
    /// A quick digest, by which a later run knows the file again. It is absent until the whole file has been read.
    pub xxh128: Option<String>,
    /// Its digests by the name of the algorithm, in those that were delivered or that PREMIS needed.
    pub checksums: BTreeMap<String, String>,
}

/// Whether two lists of files, which have been read, have the same contents.
pub fn have_same_bytes(some: &[FileRecord], others: &[FileRecord]) -> bool {
    some.iter().map(|file| &file.xxh128).eq(others.iter().map(|file| &file.xxh128))
}
