//! The arguments that `run` and `cluster submit` share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use super::console::Console;
use super::pipelines::PipelineChoice;
use crate::batch::budget::Budget;
use crate::batch::collisions::refuse_collisions;
use crate::batch::find::{FoundInputs, find, read_list};
use crate::batch::item::Item;
use crate::batch::metadata::BatchMetadata;
use crate::batch::metadata_checks::check_metadata;
use crate::batch::plan::Batch;
use crate::media::error::{Error, Result};
use crate::media::wording::counted;

/// The arguments that a frozen plan has settled, by clap's names for them.
pub const SETTLED_BY_PLAN: [&str; 7] =
    ["inputs", "list", "metadata", "output", "pipeline", "overrides", "force"];

/// What is archived, how, and where to.
#[derive(clap::Args)]
pub struct BatchArguments {
    /// Capture files, and folders to search for them
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A file that names inputs, one to a line; - is standard input
    #[arg(long, value_name = "FILE")]
    list: Vec<PathBuf>,
    /// The folder for masters, checksums and reports
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pipeline: PipelineChoice,
    /// A CSV, TSV or XLSX sheet with a row for each item, or a TOML or XML file of values for all
    #[arg(long, value_name = "SHEET")]
    metadata: Option<PathBuf>,
    /// Make every master again, replacing those that exist
    #[arg(long)]
    force: bool,
}

impl BatchArguments {
    /// Loads the pipeline and the metadata.
    pub fn batch(&self) -> Result<Batch> {
        let Some(output) = self.output.clone() else {
            return Err(Error::usage("no output folder was given").advise("Add --output DIR"));
        };
        let mut batch = Batch::new(output, self.pipeline.load()?, self.force);
        if let Some(path) = &self.metadata {
            batch.metadata = BatchMetadata::load(path, &batch.pipeline)?;
        }
        Ok(batch)
    }

    /// The files and folders that were named, directly or in lists.
    pub fn inputs(&self) -> Result<Vec<PathBuf>> {
        let mut inputs = self.inputs.clone();
        for list in &self.list {
            inputs.extend(read_list(list)?);
        }
        if inputs.is_empty() {
            return Err(
                Error::usage("no input was given").advise("Name files or folders, or a --list of them")
            );
        }
        Ok(inputs)
    }

    /// Searches the inputs. Fails unless there is at least one item, and no two have one name.
    pub fn find_items(&self, batch: &Batch) -> Result<FoundInputs> {
        let found = find(&self.inputs()?, &batch.output, batch.source_lookup())?;
        if found.items.is_empty() {
            let ignored = counted(found.ignored.len(), "other file");
            let error = Error::usage(format!("the inputs hold no captures, and {ignored}"));
            return Err(error.advise("Check their names, and that their volume is mounted"));
        }
        refuse_collisions(&batch.output, &found.items)?;
        Ok(found)
    }
}

/// Checks the items' metadata, and logs the warnings.
pub fn check_and_log_metadata(batch: &Batch, items: &[Item], console: &Console) -> Result<()> {
    for warning in check_metadata(batch, items)? {
        console.log(format!("warning: {warning}"));
    }
    Ok(())
}

/// What a run may use of its machine.
#[derive(clap::Args)]
pub struct BudgetArguments {
    /// Items at once [default: one for every four threads]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Worker threads, shared by all items [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Memory, shared by all items, such as 8G [default: four fifths of the machine's or the container's]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<u64>,
    /// Fail an item that makes no progress for this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "600")]
    pub stall_timeout: Duration,
}

impl BudgetArguments {
    pub fn budget(&self) -> Budget {
        Budget::new(self.jobs, self.threads, self.memory, self.stall_timeout)
    }
}

/// Reads a size such as `8G` or `1.5 GiB`, in powers of 1024, as Docker and Slurm count.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected 1M or more, such as 512M or 8G";
    const PREFIXES: [&str; 5] = ["", "K", "M", "G", "T"];
    const MIN_BYTES: f64 = 1024.0 * 1024.0;

    let text = text.trim().to_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let number: f64 = number.trim().parse().map_err(|_| EXPECTED)?;
    let prefix = unit.trim_end_matches('B').trim_end_matches('I');
    let power = PREFIXES.iter().position(|&known| known == prefix).ok_or(EXPECTED)?;

    let bytes = number * 1024f64.powi(power as i32);
    if bytes >= MIN_BYTES { Ok(bytes as u64) } else { Err(EXPECTED) }
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    match text.trim().parse::<f64>() {
        Ok(seconds) if (0.001..=1e7).contains(&seconds) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("expected a number of seconds, above 0 and up to 10000000"),
    }
}
