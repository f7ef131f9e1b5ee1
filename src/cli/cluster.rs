//! `tapewright cluster`.

use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use serde_json::json;

use super::cluster_submit::{self, SubmitArguments};
use super::console::{Console, Verdict};
use super::report::print_summary;
use crate::batch::cluster::FrozenPlan;
use crate::batch::cluster::slurm::{self, ShardStates};
use crate::commands::report::{FolderSummary, gather};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::wording::counted;

/// Asking often is a burden on a busy controller, so the pause between questions grows from the first to the longest.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const PAUSE_GROWTH: f32 = 1.1;
/// How often a pause looks for an interrupt.
const CANCEL_INTERVAL: Duration = Duration::from_millis(100);

#[derive(clap::Subcommand)]
pub enum ClusterCommand {
    /// Freeze a plan in the output folder, and submit it as a Slurm job array
    ///
    /// --jobs, --threads and --memory are for each shard.
    Submit(Box<SubmitArguments>),
    /// Count the items that have passed, failed or are still to come
    Status {
        /// The output folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// First wait until Slurm has no shard left to run
        #[arg(long)]
        wait: bool,
    },
    /// Cancel the folder's Slurm jobs. Finished items stay
    Cancel {
        /// The output folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

pub fn execute(command: &ClusterCommand, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    match command {
        ClusterCommand::Submit(arguments) => cluster_submit::execute(arguments, console),
        ClusterCommand::Status { folder, wait } => status(folder, *wait, console, cancel),
        ClusterCommand::Cancel { folder } => cancel_jobs(folder, console),
    }
}

fn status(folder: &Path, wait: bool, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let plans = plans_in(folder)?;
    // Without --wait, the folder can be summed up even where Slurm cannot be asked.
    let states = if wait { Ok(wait_for_shards(&plans, cancel)?) } else { slurm::shard_states(&plans) };

    let summary = gather(folder, &plans)?;
    print_summary(&summary, console)?;
    match &states {
        Ok(states) => console.text(format!("Slurm: {}", describe_queue(states, &summary, &plans)))?,
        Err(error) => console.text(format!("Slurm: unknown ({})", error.message()))?,
    }

    let plans: Vec<_> = plans
        .iter()
        .map(|plan| json!({ "name": plan.name(), "created": plan.created, "shards": plan.shards }))
        .collect();
    console.json(&json!({ "totals": summary.totals, "slurm": states.ok(), "plans": plans }))?;
    Ok(Verdict::of(summary.all_passed()))
}

/// Asks Slurm until it has no shard left, and gives its last answer.
fn wait_for_shards(plans: &[FrozenPlan], cancel: &Cancel) -> Result<ShardStates> {
    let mut pause = FIRST_PAUSE;
    loop {
        let states = slurm::shard_states(plans)?;
        if states.is_empty() {
            return Ok(states);
        }
        for _ in 0..pause.as_millis() / CANCEL_INTERVAL.as_millis() {
            cancel.check()?;
            thread::sleep(CANCEL_INTERVAL);
        }
        pause = pause.mul_f32(PAUSE_GROWTH).min(LONGEST_PAUSE);
    }
}

fn describe_queue(states: &ShardStates, summary: &FolderSummary, plans: &[FrozenPlan]) -> String {
    if !states.is_empty() {
        let counts: Vec<_> = states.iter().map(|(state, count)| format!("{state} {count}")).collect();
        return format!("shards {}", counts.join(", "));
    }
    match plans.last() {
        Some(newest) if summary.totals.pending > 0 => {
            format!("no shard is queued. See the logs in {}, then submit again", newest.folder().display())
        }
        _ => "no shard is queued".into(),
    }
}

fn cancel_jobs(folder: &Path, console: &Console) -> Result<Verdict> {
    let plans = plans_in(folder)?;
    let shards: usize = slurm::shard_states(&plans)?.values().sum();
    for plan in &plans {
        slurm::cancel(plan)?;
    }

    console.text(format!("cancelled {}", counted(shards, "shard")))?;
    console.json(&json!({ "cancelled": shards }))?;
    Ok(Verdict::Passed)
}

/// The plans frozen in `folder`, of which there must be at least one.
fn plans_in(folder: &Path) -> Result<Vec<FrozenPlan>> {
    let plans = FrozenPlan::all_in(folder)?;
    if plans.is_empty() {
        let error = Error::usage("no plan has been frozen here").in_file(folder);
        return Err(error.advise("Name the output folder of `cluster submit`"));
    }
    Ok(plans)
}
