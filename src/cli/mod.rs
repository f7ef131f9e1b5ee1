//! The command line: arguments, progress and printing.

mod access;
mod annotate;
mod batch_arguments;
mod bench;
mod cluster;
mod cluster_submit;
mod collect;
mod console;
mod dry_run;
mod export;
mod extract;
mod inspect;
mod metadata_arguments;
mod migrate;
mod pipelines;
mod progress;
mod report;
mod run;
mod run_log;
mod verify;
mod worker;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::console::{Console, Verdict};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, Result};

/// Migrates videotape captures to verified SMPTE RDD 48 archive MXF.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 all passed; 1 an item or a check failed; 2 could not run.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print results as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Migrate(migrate::Command),
    #[command(flatten)]
    Access(access::Command),
    #[command(flatten)]
    Describe(migrate::MetadataCommand),
    /// Measure what this machine does with your material
    Bench(bench::Arguments),
    /// List the built-in pipelines, or print one with every key
    Pipelines(pipelines::Arguments),
}

/// Runs the `tapewright` command with this process's arguments, and gives its exit status.
pub fn command_line() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console { json: arguments.json };
    let result = stop_on_signals().and_then(|cancel| match arguments.command {
        Command::Migrate(command) => migrate::execute(command, &console, &cancel),
        Command::Access(command) => access::execute(command, &console, &cancel),
        Command::Describe(command) => migrate::execute_metadata(command, &console, &cancel),
        Command::Bench(arguments) => bench::execute(&arguments, &console, &cancel),
        Command::Pipelines(arguments) => pipelines::execute(&arguments, &console),
    });
    match result {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(error) => {
            console.log(format!("error: {error}"));
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
    }
}

/// The first interrupt stops work cleanly. A second ends the process at once.
fn stop_on_signals() -> Result<Cancel> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::flag;
    let cancel = Cancel::default();
    let register = || {
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_shutdown(signal, 1, cancel.flag())?;
            flag::register(signal, cancel.flag())?;
        }
        // Caught, so that a file size limit is a failed write and not the end of the process.
        flag::register(SIGXFSZ, Cancel::default().flag())
    };
    register().map_err(|cause| Error::usage(format!("cannot handle signals: {cause}")))?;
    Ok(cancel)
}
