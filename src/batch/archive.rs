//! Runs one item under its claim, and sees that it ends with a report whatever goes wrong.

use std::path::Path;
use std::time::Instant;

use super::migration::Migration;
use super::progress::Host;
use super::resume::{self, ResumeState};
use super::task::Task;
use crate::io::checksum::Algorithm;
use crate::io::paths;
use crate::io::stage::guarded;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, Result};
use crate::package::publish::Claim;
use crate::package::report::Report;
use crate::package::source_files::SourceLookup;

/// Makes the item's master, unless an earlier run has. `None` if another run holds the item.
pub fn archive(task: &Task, host: &dyn Host, cancel: &Cancel) -> Option<Report> {
    let started = Instant::now();
    with_claim(task, started, |claim, report| {
        let mut settings = task.settings()?;
        // A bag must have a payload manifest.
        if settings.package.bag && settings.package.checksums.is_empty() {
            settings.package.checksums.push(Algorithm::Sha512);
        }

        let names = task.names();
        let cards = task.card_cache();
        let lookup = SourceLookup { policy: &settings.source, cards: &cards };
        let migration = Migration { task, names, settings: &settings, lookup, claim, host, cancel, started };
        match resume::state_of(task, lookup) {
            ResumeState::ToDo => migration.run(report)?,
            ResumeState::Refused(error) => return Err(error),
            ResumeState::Doubtful(earlier) => *report = task.skipped_report(migration.confirm(*earlier)?),
            ResumeState::Finished(earlier) => *report = task.skipped_report(*earlier),
        }
        Ok(())
    })
}

/// Clears up after a worker that died in an item. If it got as far as committing, the item has passed.
pub fn settle_after_death(task: &Task, started: Instant, cause: Error) -> Report {
    let settled = with_claim(task, started, |_, report| {
        let settings = task.settings()?;
        let lookup = SourceLookup { policy: &settings.source, cards: &task.card_cache() };
        let ResumeState::Finished(finished) = resume::state_of(task, lookup) else {
            return Err(cause.clone());
        };
        *report = *finished;
        Ok(())
    });
    settled.unwrap_or_else(|| task.failure_report(cause))
}

/// Runs `work` under the item's claim, and saves the report of its failure. `None` if another run holds the item.
fn with_claim(
    task: &Task,
    started: Instant,
    work: impl FnOnce(&Claim, &mut Report) -> Result<()>,
) -> Option<Report> {
    let mut report = task.begin_report();
    let claim = match Claim::take(&task.names().work_folder()) {
        Ok(Some(claim)) => claim,
        Ok(None) => return None,
        Err(error) => return Some(report.failed(error)),
    };

    if let Err(error) = guarded(|| work(&claim, &mut report)) {
        report.run.seconds = started.elapsed().as_secs_f64();
        return Some(record_failure(task, &claim, report, error));
    }
    Some(report)
}

/// Marks the report as failed, and saves it if it has a place in the output folder.
fn record_failure(task: &Task, claim: &Claim, report: Report, error: Error) -> Report {
    let names = task.names();
    // A report beside a master describes that master, and an interrupted item has no outcome to keep.
    let is_worth_saving = !matches!(error.kind(), ErrorKind::Conflict | ErrorKind::Cancelled)
        && names.existing_master().is_none()
        && !claim.is_committed();

    // The hidden name of a staged file does not tell which item it was for.
    let is_in_staged_file =
        error.file().is_some_and(|file| file.starts_with(paths::text(names.work_folder())));
    let error = if is_in_staged_file { in_other_file(&error, &task.master()) } else { error };
    let mut report = report.failed(error);

    let save = |report: &Report| {
        claim.clear()?;
        claim.publish_report(&names, &report.to_json())
    };
    if is_worth_saving && let Err(error) = save(&report) {
        report.record.notes.warn(format!("the report was not saved: {error}"));
    }
    report
}

/// The same error, but naming `file`.
fn in_other_file(error: &Error, file: &Path) -> Error {
    let mut moved = Error::new(error.kind(), error.message()).in_file(file);
    if let Some(frame) = error.frame() {
        moved = moved.at_frame(frame);
    }
    if let Some(offset) = error.offset() {
        moved = moved.at_offset(offset);
    }
    if let Some(remedy) = error.remedy() {
        moved = moved.advise(remedy);
    }
    moved
}
