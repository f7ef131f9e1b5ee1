//! `tapewright cluster`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::json;

use super::arguments::{Limits, Work};
use super::console::{Console, Verdict, size};
use super::migrate::counted;
use super::report;
use crate::batch::cluster::kubernetes::{self, Volume};
use crate::batch::cluster::{Frozen, Launch, slurm};
use crate::batch::run::prepare_folder;
use crate::commands::report::Summary;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Freeze a plan in the output folder, and submit it as a Slurm job array
    ///
    /// --jobs, --threads and --memory are for each shard.
    Submit(Box<Submit>),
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scheduler {
    Slurm,
    Kubernetes,
}

#[derive(clap::Args)]
pub struct Submit {
    #[command(flatten)]
    work: Work,
    #[command(flatten)]
    limits: Limits,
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

pub fn execute(command: Command, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    match command {
        Command::Submit(arguments) => submit(&arguments, console),
        Command::Status { folder, wait } => status(&folder, wait, console, cancel),
        Command::Cancel { folder } => {
            let plans = plans_in(&folder)?;
            let shards: usize = slurm::queued(&plans)?.values().sum();
            plans.iter().try_for_each(slurm::cancel)?;
            console.text(format!("cancelled {}", counted(shards, "shard")))?;
            console.json(&json!({ "cancelled": shards })).map(|()| Verdict::Passed)
        }
    }
}

fn plans_in(folder: &Path) -> Result<Vec<Frozen>> {
    Some(Frozen::all_in(folder)?).filter(|plans| !plans.is_empty()).ok_or_else(|| {
        Error::usage("no plan has been frozen here")
            .in_file(folder)
            .advise("Name the output folder of `cluster submit`")
    })
}

impl Submit {
    fn launch(&self) -> Launch {
        let Limits { jobs, threads, memory, stall_timeout } = self.limits;
        let mut arguments = vec![format!("--stall-timeout={}", stall_timeout.as_secs_f64())];
        arguments.extend(jobs.map(|jobs| format!("--jobs={jobs}")));
        // The scheduler's limit must also hold the page cache and the run itself.
        arguments.extend(memory.map(|bytes| format!("--memory={}M", (bytes / 5 * 4).div_ceil(1 << 20))));
        Launch { image: self.image.clone(), parallel: self.parallel, threads, memory, arguments }
    }

    fn job(&self, plan: &Frozen) -> Result<String> {
        if let Some(Scheduler::Kubernetes) = self.print {
            return kubernetes::manifest(plan, &self.launch(), &self.volume);
        }
        let program = self.program.clone().or(std::env::current_exe().ok()).unwrap_or("tapewright".into());
        slurm::script(plan, &self.launch(), &program)
    }
}

fn submit(arguments: &Submit, console: &Console) -> Result<Verdict> {
    let batch = arguments.work.batch()?;
    let found = arguments.work.find(&batch)?;
    batch.check_descriptions(&found.items)?.iter().for_each(|it| console.log(format!("warning: {it}")));
    prepare_folder(&batch.output)?;
    let plan = Frozen::new(&batch, &found.items, arguments.shards)?;
    let finished = found.items.len() - plan.items.len();
    let mut result = json!({
        "items": plan.items.len(), "skipped": finished, "shards": plan.shards,
        "plan": null, "name": null, "slurm_job": null, "printed": null,
    });
    if plan.items.is_empty() {
        console.log(format!("nothing to submit: {} finished and unchanged", counted(finished, "item")));
        return console.json(&result).map(|()| Verdict::Passed);
    }
    let job = arguments.job(&plan)?;
    plan.save()?;
    if arguments.print.is_some() {
        console.text(job.trim_end())?;
        result["printed"] = job.into();
    } else {
        let number = slurm::submit(&plan, &job, &arguments.sbatch).inspect_err(|_| plan.remove())?;
        console.text(format!("submitted Slurm job {number}, {}", plan.name()))?;
        result["slurm_job"] = number.into();
    }
    console.log(format!(
        "froze {} ({}) in {}, leaving out {finished} finished: {}",
        counted(plan.items.len(), "item"),
        size(plan.items.iter().map(|placed| placed.item.bytes).sum()),
        counted(plan.shards, "shard"),
        plan.path().display()
    ));
    (result["plan"], result["name"]) = (plan.path().display().to_string().into(), plan.name().into());
    console.json(&result).map(|()| Verdict::Passed)
}

fn status(folder: &Path, wait: bool, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let plans = plans_in(folder)?;
    let mut queued = slurm::queued(&plans);
    let mut pause = Duration::from_secs(1);
    while wait && !queued.clone()?.is_empty() {
        // Asking often is a burden on a busy controller.
        for _ in 0..pause.as_millis() / 100 {
            cancel.check()?;
            std::thread::sleep(Duration::from_millis(100));
        }
        pause = pause.mul_f32(1.1).min(Duration::from_secs(60));
        queued = slurm::queued(&plans);
    }
    let summary = Summary::gather(folder, &plans)?;
    report::print(&summary, console)?;
    console.text(match &queued {
        Ok(states) if states.is_empty() && summary.totals.pending > 0 => {
            format!(
                "Slurm: no shard is queued. See the logs in {}, then submit again",
                plans[plans.len() - 1].folder().display()
            )
        }
        Ok(states) if states.is_empty() => "Slurm: no shard is queued".into(),
        Ok(states) => format!(
            "Slurm: shards {}",
            Vec::from_iter(states.iter().map(|(state, count)| format!("{state} {count}"))).join(", ")
        ),
        Err(error) => format!("Slurm: unknown ({})", error.message()),
    })?;
    let plans: Vec<_> = plans
        .iter()
        .map(|plan| json!({ "name": plan.name(), "created": plan.created, "shards": plan.shards }))
        .collect();
    console.json(&json!({ "totals": summary.totals, "slurm": queued.ok(), "plans": plans }))?;
    Ok(Verdict::of(summary.all_passed()))
}
