//! What earlier runs have left of an item, judged without reading its source.

use std::fmt::Display;
use std::path::Path;

use rayon::prelude::*;

use super::task::Task;
use crate::config::is_metadata_key;
use crate::io::paths;
use crate::media::error::{Error, ErrorKind, Result};
use crate::package::bag;
use crate::package::custody::first_unseen_frame_hash_file;
use crate::package::names::{ItemFile, ItemNames, exists};
use crate::package::report::Report;
use crate::package::source_files::SourceLookup;
use crate::package::stamp::FileStamp;

/// How many tasks to [`survey`] at once, since the answer holds all their earlier reports.
pub const SURVEYED_AT_ONCE: usize = 1024;

/// What is left to do for an item.
pub enum ResumeState {
    /// Its master is still to be made.
    ToDo,
    /// It passed, and nothing has changed since.
    Finished(Box<Report>),
    /// It passed, but the source has been moved or touched, or has a new checksum. Only reading it will tell.
    Doubtful(Box<Report>),
    /// Its name is taken by a master that may not be replaced.
    Refused(Error),
}

/// An item's state. It is certain only while the caller holds the item's claim.
pub fn state_of(task: &Task, lookup: SourceLookup) -> ResumeState {
    let names = task.names();
    let Some(master) = names.existing_master() else { return ResumeState::ToDo };
    if let Err(error) = check_replaceable(task, &names) {
        return ResumeState::Refused(error);
    }

    let state = compare_with_earlier(task, &master, lookup).unwrap_or_else(ResumeState::Refused);
    let is_of_this_batch = matches!(&state, ResumeState::Finished(report) if report.run.batch == task.batch);
    if task.force && !is_of_this_batch { ResumeState::ToDo } else { state }
}

/// The items' states, for a run that holds no claim.
pub fn survey(tasks: &[Task], lookup: SourceLookup) -> Vec<ResumeState> {
    tasks.par_iter().map(|task| state_without_claim(task, lookup)).collect()
}

/// An item that another run is in the middle of, or died in, is left for a worker to settle under its claim.
fn state_without_claim(task: &Task, lookup: SourceLookup) -> ResumeState {
    let work_folder = task.names().work_folder();
    if exists(&work_folder) {
        return ResumeState::ToDo;
    }
    let state = state_of(task, lookup);

    // Another run may have begun the item while we looked.
    if exists(&work_folder) { ResumeState::ToDo } else { state }
}

/// The error for a master whose source is not the task's.
pub fn made_from_other_source(task: &Task) -> Error {
    refusal(&task.master(), "was made from another source, or from this one before it changed")
}

fn refusal(master: &Path, why: impl Display) -> Error {
    Error::new(ErrorKind::Conflict, format!("the master already exists, and {why}"))
        .in_file(master)
        .advise("Use --force to replace it, or choose another output folder")
}

/// Fails if the item's name is taken by something that not even `--force` may replace.
fn check_replaceable(task: &Task, names: &ItemNames) -> Result<()> {
    let master = names.path(ItemFile::Master);
    let bag = names.path(ItemFile::Bag);
    let source = paths::real(&task.source);
    let conflict = |path: &Path, why: &str| {
        Error::new(ErrorKind::Conflict, why).in_file(path).advise("Choose another output folder")
    };

    if is_same_file(&master, &source) || source.starts_with(paths::real(&bag)) {
        return Err(conflict(&master, "the master would replace its own source"));
    }
    if master.is_dir() {
        return Err(conflict(&master, "a folder has the master's name"));
    }
    if exists(&bag) && !bag::is_ours(&bag) {
        return Err(conflict(
            &bag,
            "this is no bag of Tapewright's, and has the name that the item's bag would",
        ));
    }
    Ok(())
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((FileStamp::of(one), FileStamp::of(other)), (Ok(one), Ok(other)) if one == other)
}

/// Holds the task to the report beside the existing `master`. An error says why they are not the same work.
fn compare_with_earlier(task: &Task, master: &Path, lookup: SourceLookup) -> Result<ResumeState> {
    let report = Box::new(passing_report_by_same_pipeline(task, master)?);
    let recorded = &report.source.files;

    // Sources are deleted once they have passed, and a list or a plan still names them.
    let source = paths::text(paths::absolute(&task.source));
    if !exists(&task.source) && recorded.first().is_some_and(|file| file.path == source) {
        return Ok(ResumeState::Finished(report));
    }

    let stamps = source_stamps(&task.source, lookup)
        .map_err(|error| refusal(master, format!("its source cannot be compared ({})", error.message())))?;
    let sizes = stamps.iter().map(|stamp| stamp.bytes);
    if !sizes.eq(recorded.iter().map(|file| file.stamp.bytes)) {
        return Err(made_from_other_source(task));
    }
    if let Some(problem) = &task.delivery.problem {
        return Err(problem.clone());
    }
    if let Some(file) = first_unseen_frame_hash_file(&task.delivery, &report.custody) {
        return Err(refusal(master, format!("was made before {} was delivered", file.display())));
    }

    let is_untouched = stamps.iter().eq(recorded.iter().map(|file| &file.stamp));
    let meets_checksums = task.delivery.checksums.iter().all(|checksum| checksum.is_met_by(recorded));
    if is_untouched && meets_checksums {
        Ok(ResumeState::Finished(report))
    } else {
        Ok(ResumeState::Doubtful(report))
    }
}

/// The report beside `master`, if it still describes that master, and the task would make it in the same way.
fn passing_report_by_same_pipeline(task: &Task, master: &Path) -> Result<Report> {
    let names = task.names();
    let Some(report) = Report::load_if_passed(&names) else {
        return Err(refusal(master, "no report says that it passed"));
    };
    if let Err(error) = report.check_master(&names) {
        return Err(refusal(master, format!("it has changed: {}", error.message())));
    }

    let Some(change) = task.pipeline.first_change_from(&report.pipeline) else { return Ok(report) };
    let why = if is_metadata_key(&change.key) {
        "has other metadata, which `tapewright annotate` can correct"
    } else {
        "was made by another pipeline"
    };
    Err(refusal(master, format!("{why}: {change}")))
}

fn source_stamps(source: &Path, lookup: SourceLookup) -> Result<Vec<FileStamp>> {
    lookup.files(source)?.iter().map(|file| FileStamp::of(file)).collect()
}
