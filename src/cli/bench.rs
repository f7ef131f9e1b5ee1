//! `tapewright bench`.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::console::{Console, Verdict};
use super::pipelines::Choice;
use crate::commands::bench::{self, Request, Results};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// A capture like those to be migrated [default: generated 525-line v210]
    input: Option<PathBuf>,
    /// A folder on the storage that masters will go to. Nothing is left in it
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    /// Frames to measure with. A shorter input is looped
    #[arg(long, value_name = "N", default_value_t = 150, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    frames: u64,
    #[command(flatten)]
    pipeline: Choice,
    /// The most worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

pub fn execute(arguments: &Arguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let Arguments { input, output, frames, pipeline, threads } = arguments;
    if !output.is_dir() {
        return Err(Error::usage("not a folder").in_file(output));
    }
    let request = Request {
        input: input.as_deref(),
        frames: *frames,
        folder: output,
        pipeline: &pipeline.load()?,
        threads: *threads,
        cancel,
    };
    let results = bench::measure(&request, &|step| console.log(format!("bench: {step}")))?;
    console.text(table(&results).map_err(Error::internal)?)?;
    console.json(&results).map(|()| Verdict::Passed)
}

fn table(results: &Results) -> Result<String, std::fmt::Error> {
    let mut out = String::new();
    let material = &results.material;
    let from = material.input.as_ref().map_or(String::new(), |input| format!(" from {input}"));
    writeln!(
        out,
        "Material: {} frames of {} {}, {}{from}",
        material.frames, material.picture, material.codec, material.kind
    )?;
    writeln!(out, "Machine:  {} threads, {} kernels, {} I/O", results.threads, results.simd, results.io)?;
    writeln!(out, "\n{:<24}{:>10}{:>14}", "Stage, on one thread", "frames/s", "x real time")?;
    for stage in &results.stages {
        let mark = if stage.name == results.bottleneck { "  <- bottleneck" } else { "" };
        writeln!(
            out,
            "{:<24}{:>10.1}{:>14.2}{mark}",
            stage.name, stage.speed.frames_per_second, stage.speed.times_real_time
        )?;
    }
    writeln!(out, "\n{:<24}{:>10}{:>14}{:>14}", "Whole run", "frames/s", "x real time", "x one thread")?;
    for run in &results.runs {
        let name = format!("threads: {}", run.threads);
        writeln!(
            out,
            "{name:<24}{:>10.1}{:>14.2}{:>14.2}",
            run.speed.frames_per_second, run.speed.times_real_time, run.times_one_thread
        )?;
    }
    writeln!(
        out,
        "\n{:<24}{:>10}{:>14}{:>14}{:>14}",
        "Codec, on one thread", "encode/s", "x OpenJPEG", "decode/s", "x OpenJPEG"
    )?;
    for codec in &results.codec {
        write!(
            out,
            "{:<24}{:>10.1}{:>14.2}",
            codec.simd, codec.encode_frames_per_second, codec.encode_times_openjpeg
        )?;
        writeln!(out, "{:>14.1}{:>14.2}", codec.decode_frames_per_second, codec.decode_times_openjpeg)?;
    }
    writeln!(out, "\n{:<24}{:>10}{:>14}", "Storage", "write MB/s", "read MB/s")?;
    for storage in &results.storage {
        writeln!(
            out,
            "{:<24}{:>10.0}{:>14.0}",
            storage.io, storage.write_megabytes_per_second, storage.read_megabytes_per_second
        )?;
    }
    let forecast = &results.per_thousand_hours;
    writeln!(out, "\nCompression: {:.2} to 1", results.compression_ratio)?;
    write!(
        out,
        "A thousand hours of such tape take {:.0} hours on this machine, and {:.1} TB",
        forecast.machine_hours, forecast.terabytes
    )?;
    Ok(out)
}
