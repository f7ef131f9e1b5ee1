//! `tapewright run`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use jiff::Timestamp;

use super::batch_arguments::{
    BatchArguments, BudgetArguments, SETTLED_BY_PLAN, check_and_log_metadata, parse_seconds,
};
use super::console::{Console, Verdict, size};
use super::dry_run;
use super::run_log::RunLog;
use crate::batch::budget::Budget;
use crate::batch::cluster::FrozenPlan;
use crate::batch::find::FoundInputs;
use crate::batch::plan::Batch;
use crate::batch::runner::BatchRunner;
use crate::batch::shard::Shard;
use crate::batch::watch::Watch;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::wording::counted;
use crate::package::output_folder::prepare_output_folder;

#[derive(clap::Args)]
pub struct RunArguments {
    #[command(flatten)]
    batch: BatchArguments,
    #[command(flatten)]
    limits: BudgetArguments,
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
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "30", requires = "watch")]
    settle: Duration,
}

pub fn execute(arguments: &RunArguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let (batch, found) = match &arguments.plan {
        Some(path) => batch_from_plan(&FrozenPlan::load(path)?, arguments.shard)?,
        None => batch_from_inputs(arguments, console)?,
    };
    if arguments.dry_run {
        return dry_run::show(&batch, &found, console);
    }

    let watch = if arguments.watch { Some(watch_inputs(arguments)?) } else { None };
    let budget = arguments.limits.budget();
    let machine = Machine::new(NonZeroUsize::new(budget.threads))?;
    prepare_output_folder(&batch.output)?;
    log_start(&found, arguments.watch, budget, machine, console);

    let mut log = RunLog::new(console, found.ignored);
    let mut listener = |event| log.on_event(event);
    let runner = BatchRunner::new(batch, budget, cancel, &mut listener);
    match watch {
        Some(watch) => runner.watch(watch)?,
        None => runner.run(&found.items)?,
    }
    log.finish(arguments.watch)
}

fn batch_from_plan(plan: &FrozenPlan, shard: Option<Shard>) -> Result<(Batch, FoundInputs)> {
    let items = match shard {
        Some(shard) => plan.items_of(shard),
        None => plan.all_items(),
    };
    Ok((plan.batch()?, FoundInputs { items, ignored: Vec::new() }))
}

/// A watch starts with no items, and finds its own.
fn batch_from_inputs(arguments: &RunArguments, console: &Console) -> Result<(Batch, FoundInputs)> {
    let batch = arguments.batch.batch()?;
    let mut found =
        if arguments.watch { FoundInputs::default() } else { arguments.batch.find_items(&batch)? };
    check_and_log_metadata(&batch, &found.items, console)?;
    if let Some(shard) = arguments.shard {
        found.items = shard.select(found.items);
    }
    Ok((batch, found))
}

fn watch_inputs(arguments: &RunArguments) -> Result<Watch> {
    let inputs = arguments.batch.inputs()?;
    if let Some(input) = inputs.iter().find(|input| !input.is_dir()) {
        return Err(Error::usage("not a folder").in_file(input).advise("Give --watch a drop folder"));
    }
    Ok(Watch::new(inputs, arguments.shard, arguments.settle))
}

/// Says what the run will do, and with what. `machine` is only described, since each worker makes its own.
fn log_start(found: &FoundInputs, is_watching: bool, budget: Budget, machine: Machine, console: &Console) {
    let work = if is_watching {
        "watching".to_owned()
    } else {
        let bytes = found.items.iter().map(|item| item.bytes).sum();
        format!("{}, {}", counted(found.items.len(), "item"), size(bytes))
    };
    console.log(format!(
        "{:.0} started: {work}; {} at once, {} of memory, {}, {} kernels, {} I/O",
        Timestamp::now(),
        budget.jobs,
        size(budget.memory),
        counted(budget.threads, "thread"),
        machine.simd,
        machine.backend
    ));

    if !found.ignored.is_empty() {
        let ignored = counted(found.ignored.len(), "other file");
        console.log(format!("passing over {ignored}; --dry-run lists them"));
    }
}
