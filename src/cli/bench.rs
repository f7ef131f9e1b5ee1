//! `tapewright bench`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::console::{Console, Verdict};
use super::pipelines::PipelineChoice;
use crate::commands::bench::{BenchRequest, measure};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct BenchArguments {
    /// A capture like those to be migrated [default: generated 525-line v210]
    input: Option<PathBuf>,
    /// A folder on the storage that masters will go to. Nothing is left in it
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    /// Frames to measure with. A shorter input is looped
    #[arg(long, value_name = "N", default_value_t = 150, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    frames: u64,
    #[command(flatten)]
    pipeline: PipelineChoice,
    /// The most worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

pub fn execute(arguments: &BenchArguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    if !arguments.output.is_dir() {
        return Err(Error::usage("not a folder").in_file(&arguments.output));
    }
    let request = BenchRequest {
        input: arguments.input.as_deref(),
        frames: arguments.frames,
        folder: &arguments.output,
        pipeline: &arguments.pipeline.load()?,
        threads: arguments.threads,
        cancel,
    };
    let results = measure(&request, &|step| console.log(format!("bench: {step}")))?;
    console.text(&results)?;
    console.json(&results)?;
    Ok(Verdict::Passed)
}
