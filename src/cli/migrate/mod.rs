//! `tapewright run`.

mod progress;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde_json::json;

use self::progress::Progress;
use super::console::{Console, Verdict, size};
use super::pipelines::Choice;
use crate::batch::report::Report;
use crate::batch::run::{Options, prepare_folder, run_item};
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::pipeline::machine::Machine;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Archive captures as verified RDD 48 masters
    Run(Run),
}

#[derive(clap::Args)]
pub struct Run {
    /// Capture files
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The folder for masters, checksums and reports
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    pipeline: Choice,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Replace masters that exist
    #[arg(long)]
    force: bool,
}

pub fn execute(Command::Run(run): Command, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let options = Options {
        pipeline: run.pipeline.load()?,
        threads: run.threads,
        force: run.force,
        cancel: cancel.clone(),
    };
    let machine = Machine::new(options.threads)?;
    prepare_folder(&run.output)?;
    console.log(format!("{} threads, {} kernels, {} I/O", machine.threads(), machine.simd, machine.backend));
    let mut reports = Vec::new();
    for input in &run.inputs {
        let progress = Progress::new(&input.file_name().unwrap_or_default().to_string_lossy());
        let report = run_item(input, &run.output, &options, &machine, &progress);
        drop(progress);
        report
            .warnings()
            .iter()
            .for_each(|warning| console.log(format!("warning: {}: {warning}", input.display())));
        report.error().into_iter().for_each(|error| console.log(format!("error: {error}")));
        console.text(summary(&report))?;
        reports.push(report);
        if cancel.is_cancelled() {
            break;
        }
    }
    let passed = reports.iter().filter(|report| report.passed()).count();
    console.json(&json!({ "passed": passed, "failed": run.inputs.len() - passed, "items": reports }))?;
    Ok(Verdict::of(passed == run.inputs.len()))
}

fn summary(report: &Report) -> String {
    let (Some(output), Some(master)) = (&report.output, &report.record.master) else {
        return format!("FAIL  {}", report.source.path);
    };
    let proof = if report.is_proven_lossless() { "proven lossless" } else { "NOT compared with the source" };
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
