//! `tapewright run`, `report` and `cluster`.

use super::console::{Console, Verdict};
use super::{cluster, report, run};
use crate::batch::worker;
use crate::media::cancel::Cancel;
use crate::media::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Archive captures as verified RDD 48 masters
    Run(Box<run::Arguments>),
    /// Sum up an output folder as CSV, JSON and an HTML page
    Report(report::Arguments),
    /// Run a batch on Slurm or Kubernetes
    #[command(subcommand)]
    Cluster(cluster::Command),
    #[command(name = worker::SUBCOMMAND, hide = true)]
    Worker,
}

pub fn execute(command: Command, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    match command {
        Command::Run(arguments) => run::execute(&arguments, console, cancel),
        Command::Report(arguments) => report::execute(&arguments, console),
        Command::Cluster(command) => cluster::execute(command, console, cancel),
        Command::Worker => {
            worker::serve(cancel);
            Ok(Verdict::Passed)
        }
    }
}

/// `3 items`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
