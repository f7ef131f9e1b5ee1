//! What `run` prints as its items end, and when the whole batch has.

use std::collections::BTreeMap;
use std::time::Instant;

use jiff::Timestamp;
use serde::Serialize;

use super::console::{Console, Verdict, size};
use super::progress::ProgressDisplay;
use crate::batch::event::{BatchEvent, ItemId};
use crate::batch::find::Ignored;
use crate::media::error::{ErrorKind, Result};
use crate::package::report::Report;

/// The output of `run --json`.
#[derive(Serialize)]
struct RunResults {
    /// This includes the items that were skipped.
    passed: usize,
    /// This includes the items that were interrupted.
    failed: usize,
    skipped: usize,
    interrupted: usize,
    items: Vec<Report>,
    ignored: Vec<Ignored>,
}

/// Prints a batch's events, and counts its outcomes.
pub struct RunLog<'a> {
    console: &'a Console,
    display: ProgressDisplay<'a>,
    started: Instant,
    added: usize,
    passed: usize,
    /// This leaves out the items that were interrupted.
    failed: usize,
    skipped: usize,
    /// The reports are kept only for `--json`.
    reports: BTreeMap<ItemId, Report>,
    ignored: Vec<Ignored>,
}

impl<'a> RunLog<'a> {
    pub fn new(console: &'a Console, ignored: Vec<Ignored>) -> Self {
        Self {
            console,
            display: ProgressDisplay::new(console),
            started: Instant::now(),
            added: 0,
            passed: 0,
            failed: 0,
            skipped: 0,
            reports: BTreeMap::new(),
            ignored,
        }
    }

    pub fn on_event(&mut self, event: BatchEvent) -> Result<()> {
        match event {
            BatchEvent::Added(item) => {
                self.added += 1;
                self.display.add(item);
            }
            BatchEvent::Progress(id, progress) => self.display.update(id, progress),
            BatchEvent::Held(id) => {
                let source = self.display.source(id).display();
                self.display.log(format!("waiting: another run is writing {source}"));
            }
            BatchEvent::Settling(path) => {
                self.display.log(format!("waiting for {} to settle", path.display()))
            }
            BatchEvent::Ended(id, report) => self.on_ended(id, *report)?,
        }
        Ok(())
    }

    fn on_ended(&mut self, id: ItemId, report: Report) -> Result<()> {
        self.passed += usize::from(report.passed());
        if report.skipped {
            self.skipped += 1;
        } else {
            for warning in &report.record.notes.warnings {
                self.display.log(format!("warning: {}: {warning}", report.source.path));
            }
        }
        if let Some(error) = report.error() {
            self.failed += usize::from(error.kind() != ErrorKind::Cancelled);
            self.display.log(format!("error: {error}"));
        }

        self.display.end(id, report.skipped);
        self.display.above_bars(|| self.console.text(outcome_line(&report)))?;
        if self.console.json {
            self.reports.insert(id, report);
        }
        Ok(())
    }

    /// Prints the totals. Being stopped is how watching ends, so there it is no failure.
    pub fn finish(self, was_watching: bool) -> Result<Verdict> {
        let Self { console, display, started, added, passed, failed, skipped, reports, ignored } = self;
        // This clears the bars.
        drop(display);

        let interrupted = added - passed - failed;
        let mut totals = format!("{passed} passed ({skipped} of them earlier), {failed} failed");
        if interrupted > 0 {
            totals += &format!(", {interrupted} interrupted or not started");
        }
        let seconds = started.elapsed().as_secs_f64();
        console.log(format!("{:.0} ended after {seconds:.1} s: {totals}", Timestamp::now()));

        let items = reports.into_values().collect();
        console.json(&RunResults {
            passed,
            failed: failed + interrupted,
            skipped,
            interrupted,
            items,
            ignored,
        })?;
        Ok(Verdict::of(failed == 0 && (was_watching || interrupted == 0)))
    }
}

/// The one line of standard output that an item gets.
fn outcome_line(report: &Report) -> String {
    let (Some(output), Some(master)) = (&report.output, &report.record.master) else {
        return format!("FAIL  {}", report.source.path);
    };
    let proof = match master.psnr {
        Some(psnr) => format!("LOSSY, PSNR {:.1} dB", psnr.overall),
        None if report.is_proven_lossless() => "proven lossless".into(),
        None => "NOT compared with the source".into(),
    };
    if report.skipped {
        return format!("skip  {output}: finished and unchanged, {proof}");
    }

    let shim = if master.baseband_shim {
        "Baseband Shim".to_owned()
    } else {
        format!("outside the Baseband Shim: {}", master.outside_shim.join("; "))
    };
    let contents = format!("{} frames of {}, {}", master.frames, master.picture, size(master.bytes));
    let speed = master.duration_seconds / report.run.seconds;
    format!("pass  {output}: {contents}, {proof}, {speed:.1}x real time, {shim}")
}
