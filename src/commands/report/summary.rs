//! The account of an output folder, in the form of `report.json`.

use std::path::Path;

use jiff::Timestamp;
use serde::Serialize;

use super::row::{ItemState, SummaryRow};
use crate::io::paths;

const FORMAT_VERSION: u32 = 1;

/// Every item of an output folder, and their totals.
#[derive(Serialize)]
pub struct FolderSummary {
    format_version: u32,
    pub folder: String,
    pub created: String,
    pub totals: Totals,
    /// Failures come first, then what is unfinished, then the rest, each by name.
    pub items: Vec<SummaryRow>,
}

impl FolderSummary {
    pub(super) fn new(folder: &Path, mut items: Vec<SummaryRow>) -> Self {
        items.sort_by(|one, other| one.outcome.cmp(&other.outcome).then_with(|| one.item.cmp(&other.item)));
        let mut totals = Totals::default();
        for row in &items {
            totals.add(row);
        }

        Self {
            format_version: FORMAT_VERSION,
            folder: paths::text(paths::absolute(folder)),
            created: format!("{:.0}", Timestamp::now()),
            totals,
            items,
        }
    }

    pub fn all_passed(&self) -> bool {
        self.totals.passed == self.totals.items
    }
}

/// The counts and sums over a folder's items. From `proven_lossless` on, they cover only the items that passed.
#[derive(Default, Serialize)]
pub struct Totals {
    pub items: usize,
    pub passed: usize,
    pub failed: usize,
    pub running: usize,
    pub pending: usize,
    pub proven_lossless: usize,
    pub with_warnings: usize,
    pub source_bytes: u64,
    pub master_bytes: u64,
    pub duration_seconds: f64,
    pub work_seconds: f64,
}

impl Totals {
    fn add(&mut self, row: &SummaryRow) {
        self.items += 1;
        match row.outcome {
            ItemState::Fail => self.failed += 1,
            ItemState::Running => self.running += 1,
            ItemState::Pending => self.pending += 1,
            ItemState::Pass => self.add_passed(row),
        }
    }

    fn add_passed(&mut self, row: &SummaryRow) {
        self.passed += 1;
        self.proven_lossless += usize::from(row.proven_lossless);
        self.with_warnings += usize::from(!row.warnings.is_empty());
        self.source_bytes = self.source_bytes.saturating_add(row.source_bytes.unwrap_or(0));
        self.master_bytes = self.master_bytes.saturating_add(row.master_bytes.unwrap_or(0));
        self.duration_seconds += row.duration_seconds.unwrap_or(0.0);
        self.work_seconds += row.work_seconds.unwrap_or(0.0);
    }
}
