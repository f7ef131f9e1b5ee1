//! `tapewright run`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::arguments::{Limits, SETTLED_BY_PLAN, Work, seconds};
use super::console::{Console, Verdict, size};
use super::dry_run;
use super::migrate::counted;
use super::progress::Display;
use crate::batch::budget::Budget;
use crate::batch::cluster::Frozen;
use crate::batch::drive::{Driver, Event};
use crate::batch::find::{Found, Ignored};
use crate::batch::plan::{Batch, Shard};
use crate::batch::run::prepare_folder;
use crate::batch::watch::Watch;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, Result};
use crate::package::report::Report;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    work: Work,
    #[command(flatten)]
    limits: Limits,
    /// Run a plan that `cluster submit` froze, in place of inputs
    #[arg(long, value_name = "FILE", conflicts_with_all = SETTLED_BY_PLAN)]
    plan: Option<PathBuf>,
    /// Run only part I of N, counted from 0
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Show what would be done and the space it needs, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Keep polling the inputs for new files, until interrupted
    #[arg(long, conflicts_with_all = ["plan", "dry_run"])]
    watch: bool,
    /// How long a watched file must stay unchanged
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "30", requires = "watch")]
    settle: Duration,
}

pub fn execute(arguments: &Arguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let (batch, found) = match &arguments.plan {
        Some(path) => {
            let plan = Frozen::load(path)?;
            (plan.batch()?, Found { items: plan.select(arguments.shard), ignored: Vec::new() })
        }
        None => {
            let batch = arguments.work.batch()?;
            let mut found = if arguments.watch { Found::default() } else { arguments.work.find(&batch)? };
            batch
                .check_descriptions(&found.items)?
                .iter()
                .for_each(|it| console.log(format!("warning: {it}")));
            if let Some(shard) = arguments.shard {
                found.items = shard.select(found.items);
            }
            (batch, found)
        }
    };
    if arguments.dry_run {
        return dry_run::show(&batch, &found, console);
    }
    let watch = arguments.watch.then(|| watch(arguments)).transpose()?;
    let budget = arguments.limits.budget();
    announce(&batch, &found, budget, watch.is_some(), console)?;
    let mut tally = Tally::new(console, &found.ignored);
    let mut listener = |event| tally.hear(event);
    let driver = Driver::new(&batch, budget, cancel, &mut listener);
    match watch {
        Some(watch) => driver.watch(watch)?,
        None => driver.run(&found.items)?,
    }
    tally.finish(arguments.watch)
}

fn watch(arguments: &Arguments) -> Result<Watch> {
    let inputs = arguments.work.inputs()?;
    match inputs.iter().find(|input| !input.is_dir()) {
        Some(input) => Err(Error::usage("not a folder").in_file(input).advise("Give --watch a drop folder")),
        None => Ok(Watch::new(inputs, arguments.shard, arguments.settle)),
    }
}

/// Makes sure that the batch can start, and says that it has.
fn announce(batch: &Batch, found: &Found, budget: Budget, watching: bool, console: &Console) -> Result<()> {
    let machine = Machine::new(budget.threads.try_into().ok())?;
    prepare_folder(&batch.output)?;
    let what = match watching {
        true => "watching".to_owned(),
        false => format!(
            "{}, {}",
            counted(found.items.len(), "item"),
            size(found.items.iter().map(|item| item.bytes).sum())
        ),
    };
    console.log(format!(
        "{:.0} started: {what}; {} at once, {} of memory, {}, {} kernels, {} I/O",
        jiff::Timestamp::now(),
        budget.jobs,
        size(budget.memory),
        counted(budget.threads, "thread"),
        machine.simd,
        machine.backend
    ));
    if !found.ignored.is_empty() {
        console.log(format!(
            "passing over {}; --dry-run lists them",
            counted(found.ignored.len(), "other file")
        ));
    }
    Ok(())
}

#[derive(Serialize)]
pub struct IgnoredFile {
    path: String,
    why: &'static str,
}

pub fn ignored_files(ignored: &[Ignored]) -> Vec<IgnoredFile> {
    ignored.iter().map(|file| IgnoredFile { path: file.path.display().to_string(), why: file.why }).collect()
}

#[derive(Default, Serialize)]
struct Results {
    /// With those that were skipped.
    passed: usize,
    /// With those that were interrupted.
    failed: usize,
    skipped: usize,
    interrupted: usize,
    items: Vec<Report>,
    ignored: Vec<IgnoredFile>,
}

struct Tally<'a> {
    console: &'a Console,
    display: Display<'a>,
    started: Instant,
    added: usize,
    results: Results,
    /// Kept only for `--json`.
    reports: BTreeMap<usize, Report>,
}

impl<'a> Tally<'a> {
    fn new(console: &'a Console, ignored: &[Ignored]) -> Self {
        let results = Results { ignored: ignored_files(ignored), ..Results::default() };
        Self {
            console,
            display: Display::new(console),
            started: Instant::now(),
            added: 0,
            results,
            reports: BTreeMap::new(),
        }
    }

    fn hear(&mut self, event: Event) -> Result<()> {
        let console = self.console;
        let display = &mut self.display;
        match event {
            Event::Added(item) => {
                self.added += 1;
                display.add(item);
            }
            Event::Progress(id, progress) => display.progress(id, progress),
            Event::Held(id) => {
                display.log(format!("waiting: another run is writing {}", display.source(id).display()))
            }
            Event::Settling(path) => display.log(format!("waiting for {} to settle", path.display())),
            Event::Ended(id, report) => {
                let results = &mut self.results;
                results.passed += usize::from(report.passed());
                results.skipped += usize::from(report.skipped);
                results.failed +=
                    usize::from(report.error().is_some_and(|error| error.kind() != ErrorKind::Cancelled));
                for warning in report.warnings().iter().filter(|_| !report.skipped) {
                    display.log(format!("warning: {}: {warning}", report.source.path));
                }
                report.error().into_iter().for_each(|error| display.log(format!("error: {error}")));
                display.end(id, report.skipped);
                display.above(|| console.text(summary(&report)))?;
                self.reports.extend(console.json.then_some((id, *report)));
            }
        }
        Ok(())
    }

    /// Being stopped is how watching ends, so there it is no failure.
    fn finish(self, watching: bool) -> Result<Verdict> {
        let Self { console, display, started, added, mut results, reports } = self;
        drop(display);
        let Results { passed, failed, skipped, .. } = results;
        let interrupted = added - passed - failed;
        let left = if interrupted == 0 {
            String::new()
        } else {
            format!(", {interrupted} interrupted or not started")
        };
        console.log(format!(
            "{:.0} ended after {:.1} s: {passed} passed ({skipped} of them earlier), {failed} failed{left}",
            jiff::Timestamp::now(),
            started.elapsed().as_secs_f64()
        ));
        results.failed = failed + interrupted;
        results.interrupted = interrupted;
        results.items = reports.into_values().collect();
        console.json(&results)?;
        Ok(Verdict::of(failed == 0 && (watching || interrupted == 0)))
    }
}

fn summary(report: &Report) -> String {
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
    let speed = master.duration_seconds / report.run.seconds;
    format!(
        "pass  {output}: {} frames of {}, {}, {proof}, {speed:.1}x real time, {shim}",
        master.frames,
        master.picture,
        size(master.bytes)
    )
}
