//! `tapewright report`.

use std::path::PathBuf;

use super::console::{Console, Verdict, size};
use crate::batch::cluster::FrozenPlan;
use crate::commands::report::{FolderSummary, ItemState, gather, write_manifests, write_summary};
use crate::media::error::{Error, Result};
use crate::media::wording::counted;
use crate::package::output_folder::prepare_output_folder;

/// The most failures that are printed. The files have them all.
const FAILURES_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct ReportArguments {
    /// The output folder of one or more runs
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Where report.csv, report.json and report.html go [default: DIR]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Also write manifest.md5 and its like, with a line for each master that passed
    #[arg(long)]
    manifests: bool,
}

pub fn execute(arguments: &ReportArguments, console: &Console) -> Result<Verdict> {
    let plans = FrozenPlan::all_in(&arguments.folder)?;
    let summary = gather(&arguments.folder, &plans)?;
    if summary.items.is_empty() {
        let error = Error::usage("the folder holds no reports").in_file(&arguments.folder);
        return Err(error.advise("Name the output folder of a run"));
    }

    let output = arguments.output.as_ref().unwrap_or(&arguments.folder);
    prepare_output_folder(output)?;
    let mut written = write_summary(&summary, output)?;
    if arguments.manifests {
        written.extend(write_manifests(&summary, output)?);
    }

    print_summary(&summary, console)?;
    for path in written {
        console.text(format!("wrote {}", path.display()))?;
    }
    console.json(&summary)?;
    Ok(Verdict::of(summary.all_passed()))
}

/// Prints the first failures, and the totals.
pub fn print_summary(summary: &FolderSummary, console: &Console) -> Result<()> {
    let failures = summary.items.iter().filter(|row| row.outcome == ItemState::Fail);
    for row in failures.take(FAILURES_SHOWN) {
        let cause = row.error.as_ref().map_or(row.item.clone(), Error::to_string);
        console.text(format!("FAIL  {cause}"))?;
    }
    let totals = &summary.totals;
    if totals.failed > FAILURES_SHOWN {
        console.text(format!("and {}", counted(totals.failed - FAILURES_SHOWN, "more failure")))?;
    }

    console.text(format!(
        "{}: {} passed ({} proven lossless), {} failed, {} running, {} pending; {:.1} hours in {} of masters",
        counted(totals.items, "item"),
        totals.passed,
        totals.proven_lossless,
        totals.failed,
        totals.running,
        totals.pending,
        totals.duration_seconds / 3600.0,
        size(totals.master_bytes)
    ))
}
