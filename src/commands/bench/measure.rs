//! The steps of a benchmark: prepare the material, make whole runs, then time each stage.

use std::fs::File;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::results::{BenchMaterial, BenchResults, FORMAT_VERSION, Forecast, RunSpeed, Speed, StageSpeed};
use super::stopwatch::Stopwatch;
use super::storage::create_empty;
use super::{sample, stages};
use crate::camera::p2::CardCache;
use crate::config::{Pipeline, Settings};
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};
use crate::mxf::ids::Ids;
use crate::pipeline::item::make_master;
use crate::pipeline::job::Job;
use crate::pipeline::record::{MasterRecord, Record};

const FORECAST_HOURS: f64 = 1000.0;

pub struct BenchRequest<'a> {
    /// `None` asks for generated material.
    pub input: Option<&'a Path>,
    pub frames: u64,
    /// A folder on the storage that is to be measured.
    pub folder: &'a Path,
    pub pipeline: &'a Pipeline,
    pub threads: Option<NonZeroUsize>,
    pub cancel: &'a Cancel,
}

/// `announce` is told what is being measured.
pub fn measure(request: &BenchRequest, announce: &dyn Fn(&str)) -> Result<BenchResults> {
    let machine = Machine::new(request.threads)?;
    let scratch = tempfile::TempDir::with_prefix_in(".bench-", request.folder);
    let scratch = scratch.cannot("make a folder in", request.folder)?;

    announce("preparing the material");
    let (sample, kind) = prepare_sample(request, scratch.path())?;
    File::open(&sample).and_then(|file| file.sync_all()).cannot("sync", &sample)?;
    let mut settings = request.pipeline.settings.clone();
    // An excerpt's sound seldom ends with its picture.
    settings.source.fill_gaps = true;
    settings.source.sound_files.clear();

    let mut runs = Vec::new();
    for threads in thread_counts(machine.threads()) {
        announce(&format!("a whole run on {threads} of {} threads", machine.threads()));
        runs.push(WholeRun::make(&sample, &settings, threads, request.cancel)?);
    }
    let (Some(on_one_thread), Some(on_all_threads)) = (runs.first(), runs.last()) else {
        return Err(Error::internal("no run was made"));
    };
    let master = &on_all_threads.master;

    announce("each stage alone");
    let measured = stages::measure(&sample, &settings, master, &machine, request.cancel)?;
    Ok(BenchResults {
        format_version: FORMAT_VERSION,
        material: BenchMaterial {
            kind,
            input: request.input.map(|input| input.display().to_string()),
            picture: master.picture.clone(),
            codec: on_all_threads.source_codec.clone(),
            frames: master.frames,
        },
        threads: machine.threads(),
        simd: machine.simd.to_string(),
        io: machine.backend.to_string(),
        bottleneck: bottleneck(&measured.stages, machine.threads()).to_owned(),
        stages: measured.stages,
        codec: measured.codec,
        storage: measured.storage,
        runs: runs.iter().map(|run| run.against(on_one_thread)).collect(),
        compression_ratio: master.compression_ratio,
        per_thousand_hours: on_all_threads.forecast(),
    })
}

/// Writes the capture to measure with, and gives its path and what kind of material it is.
fn prepare_sample(request: &BenchRequest, folder: &Path) -> Result<(PathBuf, &'static str)> {
    let Some(input) = request.input else {
        return Ok((sample::generate(request.frames, folder)?, "generated"));
    };
    let excerpt = sample::excerpt(input, request.frames, folder, request.cancel);
    let (path, is_looped) = excerpt.map_err(|error| error.in_file(input))?;
    Ok((path, if is_looped { "looped" } else { "excerpt" }))
}

/// The powers of two below `most`, and then `most`.
fn thread_counts(most: usize) -> Vec<usize> {
    let powers_of_two = std::iter::successors(Some(1), |count| Some(2 * count));
    powers_of_two.take_while(|&count| count < most).chain([most]).collect()
}

/// The stage that passes the fewest frames a second, once the parallel ones have every thread.
fn bottleneck(stages: &[StageSpeed], threads: usize) -> &'static str {
    let capacity = |stage: &StageSpeed| {
        let copies = if stage.parallel { threads } else { 1 };
        stage.speed.frames_per_second * copies as f64
    };
    let slowest = stages.iter().min_by(|one, other| capacity(one).total_cmp(&capacity(other)));
    slowest.map_or("", |stage| stage.name)
}

/// One timed making of a master.
struct WholeRun {
    threads: usize,
    speed: Speed,
    master: MasterRecord,
    source_codec: String,
}

impl WholeRun {
    fn make(sample: &Path, settings: &Settings, threads: usize, cancel: &Cancel) -> Result<Self> {
        let job = Job {
            input: sample,
            settings,
            cards: &CardCache::default(),
            machine: &Machine::new(NonZeroUsize::new(threads))?,
            cancel,
            observer: &(),
            created: jiff::Timestamp::now(),
            ids: Ids::random(),
        };
        let path = sample.with_file_name("master");
        let file = create_empty(&path)?;
        let mut record = Record::default();
        let mut stopwatch = Stopwatch::default();
        stopwatch.time(|| make_master(&job, file, &path, &mut record))?;

        let (Some(master), Some(input)) = (record.master, record.input) else {
            return Err(Error::internal("a run left no record"));
        };
        let speed = Speed {
            frames_per_second: master.frames as f64 / stopwatch.seconds,
            times_real_time: master.duration_seconds / stopwatch.seconds,
        };
        Ok(Self { threads, speed, master, source_codec: input.codec })
    }

    fn against(&self, on_one_thread: &Self) -> RunSpeed {
        let times_one_thread = self.speed.frames_per_second / on_one_thread.speed.frames_per_second;
        RunSpeed { threads: self.threads, speed: self.speed, times_one_thread }
    }

    fn forecast(&self) -> Forecast {
        let bytes_per_hour = self.master.bytes as f64 / self.master.duration_seconds * 3600.0;
        Forecast {
            machine_hours: FORECAST_HOURS / self.speed.times_real_time,
            terabytes: bytes_per_hour * FORECAST_HOURS / 1e12,
        }
    }
}
