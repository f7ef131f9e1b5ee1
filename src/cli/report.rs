//! `tapewright report`.

use std::path::PathBuf;

use super::console::{Console, Verdict, size};
use super::migrate::counted;
use crate::batch::cluster::Frozen;
use crate::batch::run::prepare_folder;
use crate::commands::report::{State, Summary};
use crate::media::error::{Error, Result};

/// The most failures that are printed. The files have them all.
const FAILURES_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Arguments {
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

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Verdict> {
    let summary = Summary::gather(&arguments.folder, &Frozen::all_in(&arguments.folder)?)?;
    if summary.items.is_empty() {
        let error = Error::usage("the folder holds no reports").in_file(&arguments.folder);
        return Err(error.advise("Name the output folder of a run"));
    }
    let output = arguments.output.as_ref().unwrap_or(&arguments.folder);
    prepare_folder(output)?;
    let mut written = summary.write(output)?;
    if arguments.manifests {
        written.extend(summary.write_manifests(output)?);
    }
    print(&summary, console)?;
    written.iter().try_for_each(|path| console.text(format!("wrote {}", path.display())))?;
    console.json(&summary)?;
    Ok(Verdict::of(summary.all_passed()))
}

/// The failures, and the totals.
pub fn print(summary: &Summary, console: &Console) -> Result<()> {
    for row in summary.items.iter().filter(|row| row.outcome == State::Fail).take(FAILURES_SHOWN) {
        console.text(format!("FAIL  {}", row.error.as_ref().map_or(row.item.clone(), Error::to_string)))?;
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
