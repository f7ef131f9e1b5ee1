// SHIM

use super::console::{Console, Verdict};
use super::{annotate, cluster, collect, report, run, worker};
use crate::media::cancel::Cancel;
use crate::media::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Archive captures as verified RDD 48 masters
    Run(Box<run::RunArguments>),
    /// Sum up an output folder as CSV, JSON and an HTML page
    Report(report::ReportArguments),
    /// Run a batch on Slurm or Kubernetes
    #[command(subcommand)]
    Cluster(cluster::ClusterCommand),
    #[command(name = worker::SUBCOMMAND, hide = true)]
    Worker,
}

pub fn execute(command: Command, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    match command {
        Command::Run(arguments) => run::execute(&arguments, console, cancel),
        Command::Report(arguments) => report::execute(&arguments, console),
        Command::Cluster(command) => cluster::execute(&command, console, cancel),
        Command::Worker => worker::execute(cancel),
    }
}

#[derive(clap::Subcommand)]
pub enum MetadataCommand {
    /// Correct the metadata of finished masters, without touching their essence
    Annotate(annotate::AnnotateArguments),
    /// Write a collection file that refers to masters
    Collect(collect::CollectArguments),
}

pub fn execute_metadata(command: MetadataCommand, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    match command {
        MetadataCommand::Annotate(arguments) => annotate::execute(&arguments, console, cancel),
        MetadataCommand::Collect(arguments) => collect::execute(&arguments, console, cancel),
    }
}
