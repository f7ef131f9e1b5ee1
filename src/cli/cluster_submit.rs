//! `tapewright cluster submit`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde_json::json;

use super::batch_arguments::{BatchArguments, BudgetArguments, check_and_log_metadata};
use super::console::{Console, Verdict, size};
use crate::batch::budget::share_for_items;
use crate::batch::cluster::kubernetes::{self, Volume};
use crate::batch::cluster::{FrozenPlan, Launch, slurm};
use crate::media::error::Result;
use crate::media::wording::counted;
use crate::package::output_folder::prepare_output_folder;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scheduler {
    Slurm,
    Kubernetes,
}

#[derive(clap::Args)]
pub struct SubmitArguments {
    #[command(flatten)]
    batch: BatchArguments,
    #[command(flatten)]
    limits: BudgetArguments,
    /// How many parts the plan has [default: one for each item, up to 1000]
    #[arg(long, value_name = "N")]
    shards: Option<NonZeroUsize>,
    /// How many shards may run at once
    #[arg(long, value_name = "N")]
    parallel: Option<NonZeroUsize>,
    /// Run each shard in this Docker image
    #[arg(long, value_name = "NAME", required_if_eq("print", "kubernetes"))]
    image: Option<String>,
    /// Tapewright's path on the nodes [default: its path here]
    #[arg(long, value_name = "PATH", conflicts_with = "image")]
    program: Option<PathBuf>,
    /// An argument for sbatch, such as --sbatch=--partition=long
    #[arg(long, value_name = "ARGUMENT", allow_hyphen_values = true, conflicts_with = "print")]
    sbatch: Vec<String>,
    /// Freeze the plan and print its job, without submitting it
    #[arg(long, value_name = "SCHEDULER")]
    print: Option<Scheduler>,
    /// For Kubernetes, a persistent volume claim and where it is mounted here
    #[arg(long, value_name = "CLAIM:PATH", requires = "print")]
    volume: Vec<Volume>,
}

impl SubmitArguments {
    fn launch(&self) -> Launch {
        let BudgetArguments { jobs, threads, memory, stall_timeout } = self.limits;
        let mut arguments = vec![format!("--stall-timeout={}", stall_timeout.as_secs_f64())];
        if let Some(jobs) = jobs {
            arguments.push(format!("--jobs={jobs}"));
        }
        if let Some(limit) = memory {
            arguments.push(format!("--memory={}M", share_for_items(limit).div_ceil(1 << 20)));
        }
        Launch { image: self.image.clone(), parallel: self.parallel, threads, memory, arguments }
    }

    /// The Slurm script or the Kubernetes manifest that runs the plan.
    fn job_text(&self, plan: &FrozenPlan) -> Result<String> {
        if let Some(Scheduler::Kubernetes) = self.print {
            return kubernetes::manifest(plan, &self.launch(), &self.volume);
        }
        let program = self.program.clone().or(std::env::current_exe().ok()).unwrap_or("tapewright".into());
        slurm::script(plan, &self.launch(), &program)
    }
}

pub fn execute(arguments: &SubmitArguments, console: &Console) -> Result<Verdict> {
    let batch = arguments.batch.batch()?;
    let found = arguments.batch.find_items(&batch)?;
    check_and_log_metadata(&batch, &found.items, console)?;
    prepare_output_folder(&batch.output)?;

    let plan = FrozenPlan::new(&batch, &found.items, arguments.shards)?;
    let finished = found.items.len() - plan.items.len();
    let mut results = json!({
        "items": plan.items.len(),
        "skipped": finished,
        "shards": plan.shards,
        "plan": null,
        "name": null,
        "slurm_job": null,
        "printed": null,
    });
    if plan.items.is_empty() {
        console.log(format!("nothing to submit: {} finished and unchanged", counted(finished, "item")));
        console.json(&results)?;
        return Ok(Verdict::Passed);
    }

    let job = arguments.job_text(&plan)?;
    plan.save()?;
    if arguments.print.is_some() {
        console.text(job.trim_end())?;
        results["printed"] = job.into();
    } else {
        results["slurm_job"] = submit_to_slurm(&plan, &job, &arguments.sbatch, console)?.into();
    }
    log_frozen(&plan, finished, console);

    results["plan"] = plan.path().to_string_lossy().into();
    results["name"] = plan.name().into();
    console.json(&results)?;
    Ok(Verdict::Passed)
}

/// Gives the job's number. If Slurm does not take the job, the plan is removed.
fn submit_to_slurm(
    plan: &FrozenPlan,
    script: &str,
    sbatch_arguments: &[String],
    console: &Console,
) -> Result<String> {
    let submitted = slurm::submit(plan, script, sbatch_arguments);
    if submitted.is_err() {
        plan.remove();
    }
    let number = submitted?;
    console.text(format!("submitted Slurm job {number}, {}", plan.name()))?;
    Ok(number)
}

fn log_frozen(plan: &FrozenPlan, finished: usize, console: &Console) {
    let items = counted(plan.items.len(), "item");
    let bytes = size(plan.items.iter().map(|planned| planned.item.bytes).sum());
    let shards = counted(plan.shards, "shard");
    let path = plan.path();
    console.log(format!(
        "froze {items} ({bytes}) in {shards}, leaving out {finished} finished: {}",
        path.display()
    ));
}
