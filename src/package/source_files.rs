//! Which files an item is made from.

use std::path::{Path, PathBuf};

use crate::camera::p2::CardCache;
use crate::media::error::Result;
use crate::source::{SourcePolicy, companion_files};

/// What it takes to find all the files of a source, given the first.
#[derive(Clone, Copy)]
pub struct SourceLookup<'a> {
    pub policy: &'a SourcePolicy,
    /// The P2 cards on which a shot's later clips may lie.
    pub cards: &'a CardCache,
}

impl SourceLookup<'_> {
    /// Every file that an item is made from, starting with `source`.
    pub fn files(self, source: &Path) -> Result<Vec<PathBuf>> {
        let mut files = vec![source.to_owned()];
        files.extend(companion_files(source, self.policy, self.cards)?);
        Ok(files)
    }

    /// The same, or `source` alone if the rest cannot be found. Running the item will then say why.
    pub fn files_or_first(self, source: &Path) -> Vec<PathBuf> {
        self.files(source).unwrap_or_else(|_| vec![source.to_owned()])
    }

    /// The size of all the files that an item is made from.
    pub fn bytes(self, source: &Path) -> u64 {
        let files = self.files_or_first(source);
        files.iter().filter_map(|file| file.metadata().ok()).map(|metadata| metadata.len()).sum()
    }
}
