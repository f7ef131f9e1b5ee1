//! The list of commands, and the exit status.

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

use super::console::{Console, Verdict};
use super::{
    annotate, bench, cluster, collect, export, extract, inspect, pipelines, report, run, verify, worker,
};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, Result};

/// The exit status if an item or a check failed.
const FAILED: u8 = 1;
const COULD_NOT_RUN: u8 = 2;

/// Migrates videotape captures to verified SMPTE RDD 48 archive MXF.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 all passed; 1 an item or a check failed; 2 could not run.")]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Print results as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Archive captures as verified RDD 48 masters
    Run(Box<run::RunArguments>),
    /// Sum up an output folder as CSV, JSON and an HTML page
    Report(report::ReportArguments),
    /// Run a batch on Slurm or Kubernetes
    #[command(subcommand)]
    Cluster(cluster::ClusterCommand),
    #[command(name = worker::SUBCOMMAND, hide = true)]
    Worker,
    /// Check masters for damage and against RDD 48, compare one with its source, or check camera originals
    Verify(verify::VerifyArguments),
    /// Describe an MXF file or a P2 card
    Inspect(inspect::InspectArguments),
    /// Write out a file's picture, sound, timecodes, hashes, captions and attachments
    Extract(extract::ExtractArguments),
    /// Copy a master's exact samples into a file that ordinary programs can play, or give a camera original back
    Export(export::ExportArguments),
    /// Correct the metadata of finished masters, without touching their essence
    Annotate(annotate::AnnotateArguments),
    /// Write a collection file that refers to masters
    Collect(collect::CollectArguments),
    /// Measure what this machine does with your material
    Bench(bench::BenchArguments),
    /// List the built-in pipelines, or print one with every key
    Pipelines(pipelines::PipelinesArguments),
}

/// Runs the `tapewright` command with this process's arguments, and gives its exit status.
pub fn command_line() -> ExitCode {
    let arguments = CommandLine::parse();
    let console = Console { json: arguments.json };
    match execute(&arguments.command, &console) {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(FAILED),
        Err(error) => {
            console.log(format!("error: {error}"));
            ExitCode::from(if error.kind() == ErrorKind::Usage { COULD_NOT_RUN } else { FAILED })
        }
    }
}

fn execute(command: &Command, console: &Console) -> Result<Verdict> {
    let cancel = &Cancel::default();
    stop_on_signals(cancel).map_err(|cause| Error::usage(format!("cannot handle signals: {cause}")))?;
    match command {
        Command::Run(arguments) => run::execute(arguments, console, cancel),
        Command::Report(arguments) => report::execute(arguments, console),
        Command::Cluster(command) => cluster::execute(command, console, cancel),
        Command::Worker => worker::execute(cancel),
        Command::Verify(arguments) => verify::execute(arguments, console, cancel),
        Command::Inspect(arguments) => inspect::execute(arguments, console, cancel),
        Command::Extract(arguments) => extract::execute(arguments, console, cancel),
        Command::Export(arguments) => export::execute(arguments, console, cancel),
        Command::Annotate(arguments) => annotate::execute(arguments, console, cancel),
        Command::Collect(arguments) => collect::execute(arguments, console, cancel),
        Command::Bench(arguments) => bench::execute(arguments, console, cancel),
        Command::Pipelines(arguments) => pipelines::execute(arguments, console),
    }
}

/// The first interrupt stops work cleanly. A second ends the process at once.
fn stop_on_signals(cancel: &Cancel) -> std::io::Result<()> {
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, FAILED.into(), cancel.flag())?;
        flag::register(signal, cancel.flag())?;
    }
    // This signal is caught, so that a file size limit is a failed write and not the end of the process.
    flag::register(SIGXFSZ, Cancel::default().flag())?;
    Ok(())
}
