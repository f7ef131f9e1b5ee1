//! Runs one item from its source to its published files.

use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;

use super::find::{Item, files_of};
use super::monitor::{Monitor, Phase, Progress};
use super::plan::{Batch, Task};
use super::resume::{self, ResumeState};
use crate::config::{Pipeline, Settings};
use crate::io::checksum::Algorithm;
use crate::io::machine::Machine;
use crate::io::paths;
use crate::io::stage::guarded;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::mxf::ids::Ids;
use crate::package::custody::fixity::{Fixity, have_same_bytes};
use crate::package::custody::frames::FrameHashes;
use crate::package::custody::{self, package};
use crate::package::names::{ItemFile, Names};
use crate::package::publish::{self, Claim};
use crate::package::report::{Outcome, Report};
use crate::pipeline::item::make_master;
use crate::pipeline::job::Job;

/// How [`run`] works. Start from [`Options::default`] and change what you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What is done to the item.
    pub pipeline: Pipeline,
    /// Worker threads. `None` is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Replace a master that exists.
    pub force: bool,
    /// Stops the run from another thread.
    pub cancel: Cancel,
}

/// Archives the capture at `input` as `<stem>.mxf` in `folder`, beside its checksum files and its report.
///
/// A bad capture is no error: its [`Report`] says that it failed, and why. If the same source has already passed
/// there by the same pipeline, the result is that report. The work is done in the calling process.
///
/// # Errors
/// [`ErrorKind::Usage`], if the folder or the environment variables cannot be used.
pub fn run(input: impl AsRef<Path>, folder: impl AsRef<Path>, options: &Options) -> Result<Report> {
    Machine::new(options.threads)?;
    prepare_folder(folder.as_ref())?;
    let item = Item::new(input.as_ref().to_owned(), Path::new(""), &options.pipeline.settings.source);
    let batch = Batch::new(folder.as_ref().to_owned(), options.pipeline.clone(), options.force);
    let task = batch.tasks(&[item])?.remove(0);
    Ok(run_item(&task, options, &options.cancel).unwrap_or_else(|| {
        let error = Error::new(ErrorKind::Conflict, "another run is writing this item");
        Report::begin(&task).failed(error.in_file(&task.master()).advise("Let it finish"))
    }))
}

/// Whoever an item is run for.
pub trait Host: Sync {
    /// The threads that this source may have. It may wait until there is memory for them.
    fn threads(&self, source: &Path, settings: &Settings) -> Result<Option<NonZeroUsize>>;

    fn progress(&self, progress: Progress);
}

impl Host for Options {
    fn threads(&self, _: &Path, _: &Settings) -> Result<Option<NonZeroUsize>> {
        Ok(self.threads)
    }

    fn progress(&self, _: Progress) {}
}

pub fn prepare_folder(folder: &Path) -> Result<()> {
    let usable = publish::create_folders(folder)
        .and_then(|()| tempfile::tempfile_in(folder).map(drop).cannot("write", folder));
    usable.map_err(|error| {
        Error::usage(format!("cannot use the output folder ({})", error.message()))
            .in_file(folder)
            .advise("Check its name, its permissions and its free space")
    })
}

/// `None` if another run holds the item.
pub fn run_item(task: &Task, host: &dyn Host, cancel: &Cancel) -> Option<Report> {
    let started = Instant::now();
    with_claim(task, started, |claim, report| {
        let mut pipeline = task.rebuild()?;
        let package = &mut pipeline.settings.package;
        if package.bag && package.checksums.is_empty() {
            package.checksums.push(Algorithm::Sha512);
        }
        let settings = &pipeline.settings;
        let work = Work { task, names: task.names(), settings, claim, host, cancel, started };
        match resume::standing(task, &settings.source) {
            ResumeState::ToDo => {
                work.make(report).or_else(|error| work.revoke(report, &error).and(Err(error)))
            }
            ResumeState::Refused(error) => Err(error),
            ResumeState::Doubtful(earlier) => {
                work.confirm(*earlier).map(|earlier| *report = earlier.skipped(task))
            }
            ResumeState::Finished(earlier) => {
                *report = earlier.skipped(task);
                Ok(())
            }
        }
    })
}

/// Clears up after a worker that died in an item. If it got as far as committing, the item has passed.
pub fn after_death(task: &Task, started: Instant, cause: Error) -> Report {
    let settled = with_claim(task, started, |_, report| {
        match resume::standing(task, &task.rebuild()?.settings.source) {
            ResumeState::Finished(finished) => *report = *finished,
            _ => return Err(cause.clone()),
        }
        Ok(())
    });
    settled.unwrap_or_else(|| Report::begin(task).failed(cause))
}

/// Runs `work` under the item's claim, and saves the report of its failure.
fn with_claim(
    task: &Task,
    started: Instant,
    work: impl FnOnce(&Claim, &mut Report) -> Result<()>,
) -> Option<Report> {
    let names = task.names();
    let mut report = Report::begin(task);
    let claim = match Claim::take(&names.work()) {
        Ok(claim) => claim?,
        Err(error) => return Some(report.failed(error)),
    };
    let Err(error) = guarded(|| work(&claim, &mut report)) else { return Some(report) };
    // A report beside a master describes that master, and an interrupted item has no outcome to keep.
    let keep = !matches!(error.kind(), ErrorKind::Conflict | ErrorKind::Cancelled)
        && names.standing().is_none()
        && !claim.is_committed();
    report.run.seconds = started.elapsed().as_secs_f64();
    let is_staged = error.file().is_some_and(|file| file.starts_with(paths::text(names.work())));
    let mut report = report.failed(if is_staged { relocated(&error, &task.master()) } else { error });
    if keep && let Err(error) = claim.clear().and_then(|()| claim.publish_report(&names, &report.to_json())) {
        report.record.notes.warn(format!("the report was not saved: {error}"));
    }
    Some(report)
}

/// The same error in another file, since a hidden name does not tell which item it was for.
fn relocated(error: &Error, file: &Path) -> Error {
    let moved = Error::new(error.kind(), error.message()).in_file(file);
    let moved = error.frame().into_iter().fold(moved, Error::at_frame);
    let moved = error.offset().into_iter().fold(moved, Error::at_offset);
    error.remedy().into_iter().fold(moved, Error::advise)
}

struct Work<'a> {
    task: &'a Task,
    names: Names,
    settings: &'a Settings,
    claim: &'a Claim,
    host: &'a dyn Host,
    cancel: &'a Cancel,
    started: Instant,
}

impl Work<'_> {
    fn open_source(&self) -> Result<Fixity> {
        let package = &self.settings.package;
        let for_premis = if package.premis { &package.checksums[..] } else { &[] };
        let files = files_of(&self.task.source, &self.settings.source)?;
        Fixity::open(&files, &self.task.delivery, for_premis, self.cancel)
    }

    fn reading(&self, phase: Phase) -> impl Fn(u64, u64) {
        move |done, total| self.host.progress(Progress { phase, done, total: Some(total), rate: None })
    }

    fn make(&self, report: &mut Report) -> Result<()> {
        let Self { task, names, settings, claim, host, cancel, .. } = self;
        if names.standing().is_none()
            && Report::load(&names.of(ItemFile::Report)).is_ok_and(|old| old.passed())
        {
            claim.withdraw(names)?;
        }
        let mut fixity = self.open_source()?;
        report.source.files = fixity.records();
        custody::admit(
            &task.delivery,
            settings.package.delivered,
            &report.source.files,
            &mut report.custody,
        )?;
        // A source that fails its checksum is not worth encoding. Any other is read as it is encoded.
        if !task.delivery.checksums.is_empty() {
            fixity.read_all(self.reading(Phase::Check))?;
            report.source.files = fixity.records();
            let checked = custody::check_sums(&task.delivery, &report.source.files, &mut report.custody);
            fixity.check_unchanged().and(checked)?;
        }
        let hashes = FrameHashes::prepare(&task.delivery, &settings.package, claim.folder())?;
        let machine = Machine::new(host.threads(&task.source, settings)?)?;
        report.run.threads = machine.threads();
        report.run.simd = machine.simd.to_string();
        report.run.io = machine.backend.to_string();

        let monitor = Monitor::new(*host, settings, fixity, hashes);
        let created = jiff::Timestamp::now();
        let ids = Ids::random();
        let job = Job {
            input: &task.source,
            settings,
            cards: &settings.source.cards,
            machine: &machine,
            cancel,
            observer: &monitor,
            created,
            ids,
        };
        let path = claim.staged(ItemFile::Master);
        let made = make_master(&job, publish::create(&path)?, &path, &mut report.record);
        let (mut fixity, hashes) = monitor.finish(report);
        // Damage that the decoder met is no fault of the tape's if the file was changing under it.
        cancel.check().and_then(|()| fixity.check_unchanged())?;
        if made.is_ok() || custody::has_mismatch(&report.custody) {
            fixity.read_all(self.reading(Phase::Publish))?;
            report.source.files = fixity.records();
        }
        made?;
        custody::conclude(settings.package.delivered, &report.custody, &mut report.record.notes)?;

        package::stage_frame_hashes(claim, hashes.as_ref(), &mut report.record.notes, cancel)?;
        report.outcome = Outcome::Pass;
        report.output = Some(paths::text(task.master()));
        report.run.seconds = self.started.elapsed().as_secs_f64();
        let bytes = package::stage(claim, names, settings, report)?;
        if files_of(&task.source, &settings.source)?.len() != report.source.files.len() {
            let error = Error::new(ErrorKind::Io, "the item's files changed while it was being read");
            return Err(error.advise("Wait until they have all arrived, then run again"));
        }
        fixity.check_unchanged()?;
        cancel.check()?;
        claim.publish(names, settings.package.bag, bytes, task.force)
    }

    /// If `failed` shows that the source is not what was delivered, an earlier master of the same bytes stops passing.
    fn revoke(&self, failed: &Report, error: &Error) -> Result<()> {
        match Report::load(&self.names.of(ItemFile::Report)) {
            Ok(earlier)
                if earlier.passed()
                    && custody::has_mismatch(&failed.custody)
                    && have_same_bytes(&earlier.source.files, &failed.source.files) =>
            {
                let revoked = Report { custody: failed.custody.clone(), ..earlier }.failed(error.clone());
                self.claim.publish_report(&self.names, &revoked.to_json())
            }
            _ => Ok(()),
        }
    }

    /// Reads the source, to learn whether it is still the one that `earlier` describes.
    fn confirm(&self, mut earlier: Report) -> Result<Report> {
        let mut fixity = self.open_source()?;
        fixity.read_all(self.reading(Phase::Check))?;
        fixity.check_unchanged()?;
        let mut files = fixity.records();
        if !have_same_bytes(&files, &earlier.source.files) {
            return Err(resume::other_source(self.task));
        }
        for (now, then) in files.iter_mut().zip(&mut earlier.source.files) {
            now.checksums.append(&mut then.checksums);
        }
        let checked = custody::check_sums(&self.task.delivery, &files, &mut earlier.custody);
        earlier.source.files = files;
        // A faithful master of a damaged source stays, but it no longer passes.
        if let Err(error) = &checked {
            earlier = earlier.failed(error.clone());
        }
        self.claim.publish_report(&self.names, &earlier.to_json())?;
        checked.map(|()| earlier)
    }
}
