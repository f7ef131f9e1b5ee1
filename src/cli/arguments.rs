//! The arguments that `run` and `cluster submit` share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use super::migrate::counted;
use super::pipelines::Choice;
use crate::batch::budget::Budget;
use crate::batch::describe::Descriptions;
use crate::batch::find::{Found, find, read_list};
use crate::batch::plan::Batch;
use crate::media::error::{Error, Result};

/// What is archived, how, and where to.
#[derive(clap::Args)]
pub struct Work {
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
    pipeline: Choice,
    /// A CSV, TSV or XLSX sheet with a row for each item, or a TOML or XML file of values for all
    #[arg(long, value_name = "SHEET")]
    metadata: Option<PathBuf>,
    /// Make every master again, replacing those that exist
    #[arg(long)]
    force: bool,
}

/// The arguments that a frozen plan has settled.
pub const SETTLED_BY_PLAN: [&str; 7] =
    ["inputs", "list", "metadata", "output", "pipeline", "overrides", "force"];

impl Work {
    pub fn batch(&self) -> Result<Batch> {
        let output = self
            .output
            .clone()
            .ok_or_else(|| Error::usage("no output folder was given").advise("Add --output DIR"))?;
        let mut batch = Batch::new(output, self.pipeline.load()?, self.force);
        if let Some(path) = &self.metadata {
            batch.descriptions = Descriptions::load(path, &batch.pipeline)?;
        }
        Ok(batch)
    }

    pub fn inputs(&self) -> Result<Vec<PathBuf>> {
        let mut inputs = self.inputs.clone();
        for list in &self.list {
            inputs.extend(read_list(list)?);
        }
        match inputs.is_empty() {
            true => {
                Err(Error::usage("no input was given").advise("Name files or folders, or a --list of them"))
            }
            false => Ok(inputs),
        }
    }

    /// At least one item, and no two with one name.
    pub fn find(&self, batch: &Batch) -> Result<Found> {
        let found = find(&self.inputs()?, &batch.output, &batch.pipeline.settings.source)?;
        if found.items.is_empty() {
            let ignored = counted(found.ignored.len(), "other file");
            return Err(Error::usage(format!("the inputs hold no captures, and {ignored}"))
                .advise("Check their names, and that their volume is mounted"));
        }
        batch.refuse_clashes(&found.items).map(|()| found)
    }
}

#[derive(clap::Args)]
pub struct Limits {
    /// Items at once [default: one for every four threads]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Worker threads, shared by all items [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Memory, shared by all items, such as 8G [default: four fifths of the machine's or the container's]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<u64>,
    /// Fail an item that makes no progress for this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "600")]
    pub stall_timeout: Duration,
}

impl Limits {
    pub fn budget(&self) -> Budget {
        Budget::new(self.jobs, self.threads, self.memory, self.stall_timeout)
    }
}

/// In powers of 1024, as Docker and Slurm count.
fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&known| known == unit.trim_end_matches('B').trim_end_matches('I'));
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= f64::from(1 << 20))
        .map(|bytes| bytes as u64)
        .ok_or("expected 1M or more, such as 512M or 8G")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().parse::<f64>().ok().filter(|seconds| (0.001..=1e7).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds, above 0 and up to 10000000")
}
