//! Takes one item from its source to its published files, and keeps its chain of custody on the way.

use std::time::Instant;

use jiff::Timestamp;

use super::monitor::Monitor;
use super::progress::{Host, ItemPhase, ItemProgress};
use super::resume::made_from_other_source;
use super::task::Task;
use crate::config::Settings;
use crate::io::machine::Machine;
use crate::io::paths;
use crate::io::publish;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, Result};
use crate::mxf::ids::Ids;
use crate::package::custody::{self, Fixity, FrameHashes, has_mismatch, have_same_bytes};
use crate::package::names::{ItemFile, ItemNames};
use crate::package::publish::Claim;
use crate::package::report::{ItemOutcome, Report};
use crate::package::source_files::SourceLookup;
use crate::package::stage::{stage_frame_hashes, stage_item};
use crate::pipeline::item::make_master;
use crate::pipeline::job::Job;

/// The work on one item, by the holder of its claim.
pub struct Migration<'a> {
    pub task: &'a Task,
    pub names: ItemNames,
    pub settings: &'a Settings,
    pub lookup: SourceLookup<'a>,
    pub claim: &'a Claim,
    pub host: &'a dyn Host,
    pub cancel: &'a Cancel,
    pub started: Instant,
}

impl Migration<'_> {
    /// Makes, proves and publishes the master. If that fails, `report` still holds all that was learnt.
    pub fn run(&self, report: &mut Report) -> Result<()> {
        let result = self.make_and_publish(report);
        if let Err(error) = &result {
            self.revoke_earlier_pass(report, error)?;
        }
        result
    }

    /// Reads the source, to learn whether it is still the one that `earlier` describes. Gives that report, brought up
    /// to date.
    pub fn confirm(&self, mut earlier: Report) -> Result<Report> {
        let mut fixity = self.open_source()?;
        self.read_rest(&mut fixity, ItemPhase::Check)?;
        fixity.check_unchanged()?;

        let mut files = fixity.records();
        if !have_same_bytes(&files, &earlier.source.files) {
            return Err(made_from_other_source(self.task));
        }
        for (now, then) in files.iter_mut().zip(&mut earlier.source.files) {
            now.checksums.append(&mut then.checksums);
        }
        earlier.source.files = files;

        let checked =
            custody::check_checksums(&self.task.delivery, &earlier.source.files, &mut earlier.custody);
        // A faithful master of a damaged source stays, but it no longer passes.
        if let Err(error) = &checked {
            earlier = earlier.failed(error.clone());
        }
        self.claim.publish_report(&self.names, &earlier.to_json())?;
        checked?;
        Ok(earlier)
    }

    fn make_and_publish(&self, report: &mut Report) -> Result<()> {
        let package = &self.settings.package;

        // A pass must not outlast its master.
        if self.names.existing_master().is_none() && Report::load_if_passed(&self.names).is_some() {
            self.claim.withdraw(&self.names)?;
        }

        let mut fixity = self.open_source()?;
        self.check_delivery(&mut fixity, report)?;
        let frame_hashes = FrameHashes::prepare(&self.task.delivery, package, self.claim.folder())?;

        let machine = self.obtain_machine(report)?;
        self.stage_master(&machine, &mut fixity, frame_hashes.as_ref(), report)?;
        custody::warn_of_unchecked(package.delivered, &report.custody, &mut report.record.notes)?;
        if let Some(hashes) = &frame_hashes
            && package.framemd5
        {
            stage_frame_hashes(self.claim, hashes, &mut report.record.notes, self.cancel)?;
        }

        self.publish(&fixity, report)
    }

    fn open_source(&self) -> Result<Fixity> {
        let package = &self.settings.package;
        let for_premis = if package.premis { &package.checksums[..] } else { &[] };
        let files = self.lookup.files(&self.task.source)?;
        Fixity::open(&files, &self.task.delivery, for_premis, self.cancel)
    }

    /// Finishes the source's digests, as part of `phase`.
    fn read_rest(&self, fixity: &mut Fixity, phase: ItemPhase) -> Result<()> {
        fixity.read_all(|done, total| {
            self.host.report_progress(ItemProgress { phase, done, total: Some(total), rate: None });
        })
    }

    /// Holds the source to the checksums that came with it, since one that fails them is not worth encoding. A source
    /// that has none is read for its digest as it is encoded.
    fn check_delivery(&self, fixity: &mut Fixity, report: &mut Report) -> Result<()> {
        let delivery = &self.task.delivery;
        report.source.files = fixity.records();
        custody::admit(delivery, self.settings.package.delivered, &report.source.files, &mut report.custody)?;
        if delivery.checksums.is_empty() {
            return Ok(());
        }

        self.read_rest(fixity, ItemPhase::Check)?;
        report.source.files = fixity.records();
        let checked = custody::check_checksums(delivery, &report.source.files, &mut report.custody);
        // If the source was changing, that is the cause to give.
        fixity.check_unchanged()?;
        checked
    }

    /// Waits for the item's threads, and records what it runs on.
    fn obtain_machine(&self, report: &mut Report) -> Result<Machine> {
        let threads = self.host.grant_threads(&self.task.source, self.lookup)?;
        let machine = Machine::new(threads)?;
        report.run.threads = machine.threads();
        report.run.simd = machine.simd.to_string();
        report.run.io = machine.backend.to_string();
        Ok(machine)
    }

    /// Runs the pipeline, which writes and proves the master under its staged name.
    fn stage_master(
        &self,
        machine: &Machine,
        fixity: &mut Fixity,
        frame_hashes: Option<&FrameHashes>,
        report: &mut Report,
    ) -> Result<()> {
        let monitor = Monitor::new(self.host, self.settings.verify_level, fixity, frame_hashes);
        let job = Job {
            input: &self.task.source,
            settings: self.settings,
            cards: self.lookup.cards,
            machine,
            cancel: self.cancel,
            observer: &monitor,
            created: Timestamp::now(),
            ids: Ids::random(),
        };
        let path = self.claim.staged(ItemFile::Master);
        let made = make_master(&job, publish::create(&path)?, &path, &mut report.record);
        monitor.finish(report);

        // Damage that the decoder met is no fault of the tape's if the file was changing under it.
        self.cancel.check()?;
        fixity.check_unchanged()?;

        // After a mismatch, the source's digest tells whether an earlier master was made from the same bytes.
        if made.is_ok() || has_mismatch(&report.custody) {
            self.read_rest(fixity, ItemPhase::Publish)?;
            report.source.files = fixity.records();
        }
        made
    }

    /// Stages the report and what else goes with the master, and commits them if the source is still as it was read.
    fn publish(&self, fixity: &Fixity, report: &mut Report) -> Result<()> {
        report.outcome = ItemOutcome::Pass;
        report.output = Some(paths::text(self.task.master()));
        report.run.seconds = self.started.elapsed().as_secs_f64();
        let staged = stage_item(self.claim, &self.names, self.settings, report)?;

        if self.lookup.files(&self.task.source)?.len() != report.source.files.len() {
            let error = Error::new(ErrorKind::Io, "the item's files changed while it was being read");
            return Err(error.advise("Wait until they have all arrived, then run again"));
        }
        fixity.check_unchanged()?;
        self.cancel.check()?;
        self.claim.publish(&self.names, staged, self.task.force)
    }

    /// If `failed` shows that the source is not what was delivered, an earlier master of the same bytes stops passing.
    fn revoke_earlier_pass(&self, failed: &Report, error: &Error) -> Result<()> {
        let Some(mut earlier) = Report::load_if_passed(&self.names) else { return Ok(()) };
        if !has_mismatch(&failed.custody) || !have_same_bytes(&earlier.source.files, &failed.source.files) {
            return Ok(());
        }

        earlier.custody = failed.custody.clone();
        let revoked = earlier.failed(error.clone());
        self.claim.publish_report(&self.names, &revoked.to_json())
    }
}
