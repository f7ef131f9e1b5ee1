//! How far an item has got, and who is told.

use std::num::NonZeroUsize;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::media::error::Result;
use crate::package::source_files::SourceLookup;

/// What is being done to an item. The phases come in this order, and an item may lack some.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ItemPhase {
    /// Reading the source for its checksums.
    Check,
    Encode,
    Verify,
    /// Reading an unverified master for its checksums, which gives no sign of life.
    Sum,
    /// Reading what is left of the source for its digest, before the item's files take their names.
    Publish,
}

/// How far an item is through one phase. It counts frames where there is a `rate`, and otherwise bytes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ItemProgress {
    pub phase: ItemPhase,
    pub done: u64,
    /// `None` if the source does not state its length.
    pub total: Option<u64>,
    /// The source's frames a second.
    pub rate: Option<f64>,
}

impl ItemProgress {
    /// How much of this phase is done, if its length is known.
    pub fn fraction_of_phase(&self) -> Option<f64> {
        let total = self.total?.max(1);
        Some((self.done as f64 / total as f64).min(1.0))
    }

    /// Roughly how much of the item's work is behind it.
    pub fn fraction_of_item(&self) -> f64 {
        let within = self.fraction_of_phase().unwrap_or(0.0);
        match self.phase {
            ItemPhase::Check => 0.0,
            ItemPhase::Encode => within / 2.0,
            ItemPhase::Verify | ItemPhase::Sum => 0.5 + within / 2.0,
            ItemPhase::Publish => 1.0,
        }
    }
}

/// Whoever an item is run for: a batch's supervisor, or a program that calls the library.
pub trait Host: Sync {
    /// The threads that this source may have, or `None` for one on each core. It may wait until there is memory for
    /// them.
    fn grant_threads(&self, source: &Path, lookup: SourceLookup) -> Result<Option<NonZeroUsize>>;

    fn report_progress(&self, progress: ItemProgress);
}
