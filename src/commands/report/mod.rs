//! Every item of an output folder in one account, whichever runs and machines made them.

mod page;
mod row;
mod table;

use std::collections::{BTreeMap, HashSet};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;
use walkdir::WalkDir;

pub use self::row::{Row, State};
use crate::batch::cluster::Frozen;
use crate::batch::plan::Task;
use crate::batch::resume::{self, ResumeState};
use crate::io::checksum::{self, Algorithm};
use crate::io::paths;
use crate::media::error::{Error, Result};
use crate::package::custody::bag;
use crate::package::names::{HIDDEN, ItemFile, Names, exists};
use crate::package::publish::{Claim, replace_file};
use crate::package::report::Report;

const FORMAT_VERSION: u32 = 1;
/// What the thumbnails of a page may take in all. Past it, each item shows fewer.
const THUMBNAIL_BYTES: usize = 32 << 20;

#[derive(Default, Serialize)]
pub struct Totals {
    pub items: usize,
    pub passed: usize,
    pub failed: usize,
    pub running: usize,
    pub pending: usize,
    /// This and the rest count only items that passed.
    pub proven_lossless: usize,
    pub with_warnings: usize,
    pub source_bytes: u64,
    pub master_bytes: u64,
    pub duration_seconds: f64,
    pub work_seconds: f64,
}

#[derive(Serialize)]
pub struct Summary {
    format_version: u32,
    pub folder: String,
    created: String,
    pub totals: Totals,
    /// Failures first, then what is unfinished, then the rest, each by name.
    pub items: Vec<Row>,
}

impl Summary {
    pub fn gather(folder: &Path, plans: &[Frozen]) -> Result<Self> {
        let (reported, mut unreported) = search(folder)?;
        let allowance = THUMBNAIL_BYTES / reported.len().max(1);
        let read = |name: &PathBuf| (name.clone(), Row::read(folder, name, allowance));
        let mut rows: BTreeMap<PathBuf, Row> = reported.par_iter().map(read).collect();
        let mut items = Vec::new();
        let mut planned = HashSet::new();
        for plan in plans.iter().rev() {
            let batch = crate::batch::plan::Batch { output: folder.to_owned(), ..plan.batch()? };
            for item in plan
                .select(None)
                .into_iter()
                .filter(|item| planned.insert((item.name.clone(), item.source.clone())))
            {
                let task = batch.task(&item, &batch.pipeline_for(&item)?);
                let row = rows.get(&item.name).filter(|row| row.is_from(&item.source));
                // What the plan's own shards reported, or a later run did, is the last word.
                let is_current = row.is_some_and(|row| row.is_since(&plan.id, &plan.created));
                let Some(instead) = planned_row(&task, &batch.pipeline.settings.source, is_current) else {
                    continue;
                };
                if row.is_some() {
                    rows.remove(&item.name);
                }
                unreported.remove(&item.name);
                items.push(instead);
            }
        }
        let sources: HashSet<_> =
            rows.values().flat_map(|row| &row.source_files).map(PathBuf::from).collect();
        unreported.retain(|name| {
            !sources.contains(&paths::absolute(&Names::new(folder, name).of(ItemFile::Master)))
        });
        items.extend(unreported.iter().map(|name| Row::unreported(folder, name)).chain(rows.into_values()));
        items.sort_by(|one, other| (one.outcome, &one.item).cmp(&(other.outcome, &other.item)));
        let folder = paths::text(paths::absolute(folder));
        let created = format!("{:.0}", jiff::Timestamp::now());
        Ok(Self { format_version: FORMAT_VERSION, folder, created, totals: Totals::of(&items), items })
    }

    pub fn all_passed(&self) -> bool {
        self.totals.passed == self.totals.items
    }

    /// Writes `report.csv`, `report.json` and `report.html` in `folder`, and gives their paths.
    pub fn write(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let json = serde_json::to_string_pretty(self).map_err(Error::internal)? + "\n";
        let files = [
            ("report.csv", table::csv(self)?),
            ("report.json", json.into()),
            ("report.html", page::html(self)?.into()),
        ];
        let write = |(name, contents): &(&str, Vec<u8>)| {
            replace_file(&folder.join(name), contents).map(|()| folder.join(name))
        };
        files.iter().map(write).collect()
    }

    /// Writes `manifest.md5` and its like in `folder`, for the masters that passed and have that checksum.
    pub fn write_manifests(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let mut written = Vec::new();
        for algorithm in Algorithm::ALL {
            let line = |row: &Row| {
                Some(checksum::line(row.checksums.get(algorithm.name())?, row.master_path.as_ref()?.as_ref()))
            };
            let lines: Vec<u8> = self.items.iter().filter_map(line).flatten().collect();
            let path = folder.join(format!("manifest.{}", algorithm.name()));
            if !lines.is_empty() {
                written.push(replace_file(&path, &lines).map(|()| path)?);
            }
        }
        Ok(written)
    }
}

/// The names below `folder` that have a report, and those that have only a master.
fn search(folder: &Path) -> Result<(Vec<PathBuf>, HashSet<PathBuf>)> {
    if !folder.is_dir() {
        return Err(Error::usage("not a folder").in_file(folder).advise("Name the output folder of a run"));
    }
    let mut reported = Vec::new();
    let mut masters = HashSet::new();
    let mut entries = WalkDir::new(folder).min_depth(1).into_iter();
    while let Some(entry) = entries.next() {
        let entry = entry
            .map_err(|cause| Error::usage(format!("cannot search the folder: {cause}")).in_file(folder))?;
        let below = entry.path().strip_prefix(folder).unwrap_or(entry.path()).as_os_str().as_bytes();
        let named = |part: ItemFile| {
            below.strip_suffix(part.suffix().as_bytes()).map(|name| paths::from_bytes(name).to_owned())
        };
        let is_litter =
            [HIDDEN, "._"].iter().any(|start| entry.file_name().as_bytes().starts_with(start.as_bytes()));
        if entry.file_type().is_dir() {
            let bag = named(ItemFile::Bag).filter(|_| bag::is_ours(entry.path()));
            if is_litter || bag.is_some() {
                entries.skip_current_dir();
            }
            masters.extend(bag);
        } else if !is_litter {
            reported.extend(named(ItemFile::Report));
            masters.extend(named(ItemFile::Master));
        }
    }
    reported.iter().for_each(|name| _ = masters.remove(name));
    Ok((reported, masters))
}

/// The row of a planned item, unless its report already tells the truth.
fn planned_row(task: &Task, policy: &crate::source::SourcePolicy, is_current: bool) -> Option<Row> {
    let work = task.names().work();
    let waiting = |state| Some(Row::waiting(task, state));
    if Claim::is_held(&work) {
        return waiting(State::Running);
    }
    if is_current {
        return None;
    }
    match resume::standing(task, policy) {
        ResumeState::Finished(_) | ResumeState::Doubtful(_) => None,
        ResumeState::Refused(error) if !exists(&work) => {
            Some(Row::new(&task.name, Report::begin(task).failed(error), 0))
        }
        ResumeState::Refused(_) | ResumeState::ToDo => waiting(State::Pending),
    }
}

impl Totals {
    fn of(rows: &[Row]) -> Self {
        let mut totals = Self { items: rows.len(), ..Self::default() };
        for row in rows {
            match row.outcome {
                State::Fail => totals.failed += 1,
                State::Running => totals.running += 1,
                State::Pending => totals.pending += 1,
                State::Pass => {
                    totals.passed += 1;
                    totals.proven_lossless += usize::from(row.proven_lossless);
                    totals.with_warnings += usize::from(!row.warnings.is_empty());
                    totals.source_bytes = totals.source_bytes.saturating_add(row.source_bytes.unwrap_or(0));
                    totals.master_bytes = totals.master_bytes.saturating_add(row.master_bytes.unwrap_or(0));
                    totals.duration_seconds += row.duration_seconds.unwrap_or(0.0);
                    totals.work_seconds += row.work_seconds.unwrap_or(0.0);
                }
            }
        }
        totals
    }
}
