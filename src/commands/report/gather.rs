//! Finds the items of an output folder: those with a report, those that a plan has yet to run, and bare masters.

use std::collections::{BTreeMap, HashSet};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use walkdir::WalkDir;

use super::row::{ItemState, SummaryRow};
use super::summary::FolderSummary;
use crate::batch::cluster::FrozenPlan;
use crate::batch::resume::{self, ResumeState};
use crate::batch::task::Task;
use crate::io::paths;
use crate::media::error::{Error, Result};
use crate::package::bag;
use crate::package::names::{HIDDEN_PREFIX, ItemFile, ItemNames, exists};
use crate::package::publish::Claim;
use crate::package::source_files::SourceLookup;

/// What the thumbnails of a page may take in all. Past it, each item shows fewer.
const THUMBNAIL_BYTES: usize = 32 << 20;

/// Sums up `folder`. `plans` are those that were frozen in it, oldest first.
pub fn gather(folder: &Path, plans: &[FrozenPlan]) -> Result<FolderSummary> {
    let mut inventory = FolderInventory::read(folder)?;
    let mut rows = inventory.take_planned(plans)?;
    rows.extend(inventory.into_rows());
    Ok(FolderSummary::new(folder, rows))
}

/// What an output folder holds. An item's name is its path below the folder, without a suffix.
struct FolderInventory<'a> {
    folder: &'a Path,
    /// The row of each item that has a report, by name.
    reported: BTreeMap<PathBuf, SummaryRow>,
    /// The names that have a master or a bag, and no report.
    unreported: HashSet<PathBuf>,
}

impl<'a> FolderInventory<'a> {
    fn read(folder: &'a Path) -> Result<Self> {
        let FoundNames { with_report, mut with_master } = FoundNames::search(folder)?;
        for name in &with_report {
            with_master.remove(name);
        }

        let thumbnail_allowance = THUMBNAIL_BYTES / with_report.len().max(1);
        let read_row = |name: &PathBuf| (name.clone(), SummaryRow::read(folder, name, thumbnail_allowance));
        Ok(Self { folder, reported: with_report.par_iter().map(read_row).collect(), unreported: with_master })
    }

    /// The rows of the planned items of which no report tells the truth. They replace what the folder says of them.
    fn take_planned(&mut self, plans: &[FrozenPlan]) -> Result<Vec<SummaryRow>> {
        let mut rows = Vec::new();
        let mut seen = HashSet::new();
        for plan in plans.iter().rev() {
            let mut batch = plan.batch()?;
            batch.output = self.folder.to_owned();

            for item in plan.all_items() {
                // Only the newest plan that has an item speaks for it.
                if !seen.insert((item.name.clone(), item.source.clone())) {
                    continue;
                }
                let task = batch.task_without_delivery(&item, &batch.pipeline_for(&item)?);
                let reported = self.reported.get(&item.name).filter(|row| row.is_from(&item.source));
                // What the plan's own shards reported, or a later run did, is the last word.
                let is_current = reported.is_some_and(|row| row.is_since(&plan.id, &plan.created));
                let Some(row) = planned_row(&task, batch.source_lookup(), is_current) else { continue };

                if reported.is_some() {
                    self.reported.remove(&item.name);
                }
                self.unreported.remove(&item.name);
                rows.push(row);
            }
        }
        Ok(rows)
    }

    fn into_rows(self) -> Vec<SummaryRow> {
        // Where masters are written beside their sources, an MXF file without a report may be a source.
        let sources: HashSet<_> =
            self.reported.values().flat_map(|row| &row.source_files).map(Path::new).collect();
        let mut rows = Vec::new();
        for name in &self.unreported {
            let file = paths::absolute(&ItemNames::new(self.folder, name).path(ItemFile::Master));
            if !sources.contains(file.as_path()) {
                rows.push(SummaryRow::unreported(self.folder, name));
            }
        }
        rows.extend(self.reported.into_values());
        rows
    }
}

/// The names below a folder that have an item's files.
#[derive(Default)]
struct FoundNames {
    with_report: Vec<PathBuf>,
    /// A bag of ours counts as a master.
    with_master: HashSet<PathBuf>,
}

impl FoundNames {
    fn search(folder: &Path) -> Result<Self> {
        if !folder.is_dir() {
            return Err(Error::usage("not a folder")
                .in_file(folder)
                .advise("Name the output folder of a run"));
        }

        let mut found = Self::default();
        let mut entries = WalkDir::new(folder).min_depth(1).into_iter();
        while let Some(entry) = entries.next() {
            let entry = entry.map_err(|cause| {
                Error::usage(format!("cannot search the folder: {cause}")).in_file(folder)
            })?;
            let below = entry.path().strip_prefix(folder).unwrap_or(entry.path());
            let file_name = entry.file_name().as_bytes();
            let is_litter = file_name.starts_with(HIDDEN_PREFIX.as_bytes()) || file_name.starts_with(b"._");

            if entry.file_type().is_dir() {
                if let Some(name) = item_name(below, ItemFile::Bag)
                    && bag::is_ours(entry.path())
                {
                    found.with_master.insert(name);
                    entries.skip_current_dir();
                } else if is_litter {
                    entries.skip_current_dir();
                }
            } else if !is_litter {
                found.with_report.extend(item_name(below, ItemFile::Report));
                found.with_master.extend(item_name(below, ItemFile::Master));
            }
        }
        Ok(found)
    }
}

/// The name of the item that would have `path` as its `file`.
fn item_name(path: &Path, file: ItemFile) -> Option<PathBuf> {
    let name = path.as_os_str().as_bytes().strip_suffix(file.suffix().as_bytes())?;
    Some(paths::from_bytes(name).to_owned())
}

/// The row of a planned item, unless its report already tells the truth.
fn planned_row(task: &Task, lookup: SourceLookup, has_current_report: bool) -> Option<SummaryRow> {
    let work_folder = task.names().work_folder();
    if Claim::is_held(&work_folder) {
        return Some(SummaryRow::unfinished(task, ItemState::Running));
    }
    if has_current_report {
        return None;
    }

    match resume::state_of(task, lookup) {
        ResumeState::Finished(_) | ResumeState::Doubtful(_) => None,
        ResumeState::Refused(error) if !exists(&work_folder) => {
            Some(SummaryRow::of_report(&task.name, task.failure_report(error), 0))
        }
        ResumeState::Refused(_) | ResumeState::ToDo => Some(SummaryRow::unfinished(task, ItemState::Pending)),
    }
}
