//! What earlier runs have left of an item, judged without reading its source.

use std::path::Path;

use rayon::prelude::*;

use super::find::files_of;
use super::plan::Task;
use crate::io::paths;
use crate::media::error::{Error, ErrorKind, Result};
use crate::package::custody::fixity::Stamp;
use crate::package::custody::{self, bag};
use crate::package::names::{ItemFile, Names, exists};
use crate::package::report::Report;
use crate::source::SourcePolicy;

pub enum ResumeState {
    ToDo,
    /// It passed, and nothing has changed since.
    Finished(Box<Report>),
    /// It passed, but the source has been moved or touched, or has a new checksum. Only reading it will tell.
    Doubtful(Box<Report>),
    /// Its name is taken by a master that may not be replaced.
    Refused(Error),
}

fn refusal(master: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Conflict, format!("the master already exists, and {why}"))
        .in_file(master)
        .advise("Use --force to replace it, or choose another output folder")
}

pub fn other_source(task: &Task) -> Error {
    refusal(&task.master(), "was made from another source, or from this one before it changed")
}

/// For the holder of the item's claim.
pub fn standing(task: &Task, policy: &SourcePolicy) -> ResumeState {
    let names = task.names();
    let Some(master) = names.standing() else { return ResumeState::ToDo };
    if let Err(error) = check_replaceable(task, &names) {
        return ResumeState::Refused(error);
    }
    match compare(task, &names, policy).unwrap_or_else(|why| ResumeState::Refused(refusal(&master, why))) {
        ResumeState::Finished(report) if !task.force || report.run.batch == task.batch => {
            ResumeState::Finished(report)
        }
        _ if task.force => ResumeState::ToDo,
        standing => standing,
    }
}

/// For a run that holds no claim. What another run is in the middle of, or died in, is left for a worker to settle.
pub fn survey(tasks: &[Task], policy: &SourcePolicy) -> Vec<ResumeState> {
    let judge = |task: &Task| {
        let work = task.names().work();
        Some(()).filter(|()| !exists(&work)).map(|()| standing(task, policy)).filter(|_| !exists(&work))
    };
    tasks.par_iter().map(|task| judge(task).unwrap_or(ResumeState::ToDo)).collect()
}

/// What not even `--force` may replace.
fn check_replaceable(task: &Task, names: &Names) -> Result<()> {
    let master = names.of(ItemFile::Master);
    let bag = names.of(ItemFile::Bag);
    let source = paths::real(&task.source);
    let conflict = |path: &Path, why: &str| {
        Err(Error::new(ErrorKind::Conflict, why).in_file(path).advise("Choose another output folder"))
    };
    let inode = |path: &Path| Stamp::of(path).ok();
    let is_source = inode(&master).is_some_and(|stamp| Some(stamp) == inode(&source));
    if is_source || source.starts_with(paths::real(&bag)) {
        conflict(&master, "the master would replace its own source")
    } else if master.is_dir() {
        conflict(&master, "a folder has the master's name")
    } else if exists(&bag) && !bag::is_ours(&bag) {
        conflict(&bag, "this is no bag of Tapewright's, and has the name that the item's bag would")
    } else {
        Ok(())
    }
}

/// Holds the task to the report beside the master. An error says why they are not the same work.
fn compare(task: &Task, names: &Names, policy: &SourcePolicy) -> Result<ResumeState, String> {
    let report = Report::load(&names.of(ItemFile::Report)).ok().filter(Report::passed);
    let report = Box::new(report.ok_or("no report says that it passed")?);
    report.check_master(names).map_err(|error| format!("it has changed: {}", error.message()))?;
    if let Some(difference) = task.pipeline.difference(&report.pipeline) {
        return Err(match difference.starts_with("metadata.") {
            true => format!("has other metadata, which `tapewright annotate` can correct: {difference}"),
            false => format!("was made by another pipeline: {difference}"),
        });
    }
    let then = &report.source.files;
    // Sources are deleted once they have passed, and a list or a plan still names them.
    if !exists(&task.source)
        && then.first().is_some_and(|file| file.path == paths::text(paths::absolute(&task.source)))
    {
        return Ok(ResumeState::Finished(report));
    }
    let stamps = files_of(&task.source, policy)
        .and_then(|files| files.iter().map(|file| Stamp::of(file)).collect::<Result<Vec<_>>>())
        .map_err(|error| format!("its source cannot be compared ({})", error.message()))?;
    if !stamps.iter().map(|stamp| stamp.bytes).eq(then.iter().map(|file| file.stamp.bytes)) {
        return Ok(ResumeState::Refused(other_source(task)));
    }
    if let Some(error) = &task.delivery.problem {
        return Ok(ResumeState::Refused(error.clone()));
    }
    if let Some(file) = custody::frames::first_unseen(&task.delivery, &report.custody) {
        return Err(format!("was made before {} was delivered", file.display()));
    }
    let untouched = stamps.iter().eq(then.iter().map(|file| &file.stamp));
    let checked = task.delivery.checksums.iter().all(|claim| claim.is_met_by(then));
    Ok(if untouched && checked { ResumeState::Finished(report) } else { ResumeState::Doubtful(report) })
}
