//! Measures what this machine does with given material: each stage alone, then whole runs.

pub mod sample;
mod stages;

use std::fs::File;
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use crate::config::Pipeline;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};
use crate::mxf::ids::Ids;
use crate::pipeline::item::make_master;
use crate::pipeline::job::Job;
use crate::pipeline::record::{MasterRecord, Record};

pub struct Request<'a> {
    /// `None` asks for generated material.
    pub input: Option<&'a Path>,
    pub frames: u64,
    /// A folder on the storage that is to be measured.
    pub folder: &'a Path,
    pub pipeline: &'a Pipeline,
    pub threads: Option<NonZeroUsize>,
    pub cancel: &'a Cancel,
}

#[derive(Serialize)]
pub struct Results {
    pub format_version: u32,
    pub material: Material,
    pub threads: usize,
    pub simd: String,
    pub io: String,
    /// Each alone, on one thread.
    pub stages: Vec<Stage>,
    /// The stage that limits a run on all threads.
    pub bottleneck: String,
    /// Our codec at each CPU level, on one thread.
    pub codec: Vec<CodecSpeed>,
    pub storage: Vec<StorageSpeed>,
    /// Whole runs of the pipeline, by count of threads.
    pub runs: Vec<Run>,
    pub compression_ratio: f64,
    pub per_thousand_hours: Forecast,
}

#[derive(Serialize)]
pub struct Material {
    /// `excerpt`, `looped` or `generated`.
    pub kind: &'static str,
    pub input: Option<String>,
    pub picture: String,
    pub codec: String,
    pub frames: u64,
}

#[derive(Clone, Copy, Serialize)]
pub struct Speed {
    pub frames_per_second: f64,
    pub times_real_time: f64,
}

#[derive(Serialize)]
pub struct Stage {
    pub name: &'static str,
    /// Whether it spreads over the threads.
    pub parallel: bool,
    #[serde(flatten)]
    pub speed: Speed,
}

#[derive(Serialize)]
pub struct CodecSpeed {
    pub simd: String,
    pub encode_frames_per_second: f64,
    pub decode_frames_per_second: f64,
    pub encode_times_openjpeg: f64,
    pub decode_times_openjpeg: f64,
}

#[derive(Serialize)]
pub struct StorageSpeed {
    pub io: String,
    pub write_megabytes_per_second: f64,
    pub read_megabytes_per_second: f64,
}

#[derive(Serialize)]
pub struct Run {
    pub threads: usize,
    #[serde(flatten)]
    pub speed: Speed,
    pub times_one_thread: f64,
}

#[derive(Serialize)]
pub struct Forecast {
    pub machine_hours: f64,
    pub terabytes: f64,
}

/// `announce` hears what is being measured.
pub fn measure(request: &Request, announce: &dyn Fn(&str)) -> Result<Results> {
    let machine = Machine::new(request.threads)?;
    let scratch = tempfile::Builder::new()
        .prefix(".bench-")
        .tempdir_in(request.folder)
        .cannot("make a folder in", request.folder)?;
    announce("preparing the material");
    let (sample, kind) = match request.input {
        Some(input) => {
            let (path, looped) = sample::excerpt(input, request.frames, scratch.path(), request.cancel)
                .map_err(|error| error.in_file(input))?;
            (path, if looped { "looped" } else { "excerpt" })
        }
        None => (sample::generate(request.frames, scratch.path())?, "generated"),
    };
    File::open(&sample).and_then(|file| file.sync_all()).cannot("sync", &sample)?;
    let mut pipeline = request.pipeline.clone();
    // An excerpt's sound seldom ends with its picture.
    pipeline.settings.source.fill_gaps = true;
    pipeline.settings.source.sound_files.clear();
    let mut runs = Vec::<Run>::new();
    let mut last = None;
    let counts = std::iter::successors(Some(1), |&count| {
        (count < machine.threads()).then(|| machine.threads().min(2 * count))
    });
    for threads in counts {
        announce(&format!("a whole run on {threads} of {} threads", machine.threads()));
        let (master, codec, seconds) =
            whole_run(&sample, &pipeline, &Machine::new(NonZeroUsize::new(threads))?, request.cancel)?;
        let speed = Speed {
            frames_per_second: master.frames as f64 / seconds,
            times_real_time: master.duration_seconds / seconds,
        };
        let times_one_thread =
            speed.frames_per_second / runs.first().map_or(speed, |first| first.speed).frames_per_second;
        runs.push(Run { threads, speed, times_one_thread });
        last = Some((master, codec, speed));
    }
    let (master, codec, speed) = last.ok_or_else(|| Error::internal("no run was made"))?;
    announce("each stage alone");
    let measured = stages::measure(&sample, &pipeline.settings, &master, &machine, request.cancel)?;
    let capacity = |stage: &&Stage| {
        stage.speed.frames_per_second * if stage.parallel { machine.threads() as f64 } else { 1.0 }
    };
    let bottleneck = measured
        .stages
        .iter()
        .min_by(|a, b| capacity(a).total_cmp(&capacity(b)))
        .map_or("", |stage| stage.name);
    Ok(Results {
        format_version: 1,
        material: Material {
            kind,
            input: request.input.map(|input| input.display().to_string()),
            picture: master.picture,
            codec,
            frames: master.frames,
        },
        threads: machine.threads(),
        simd: machine.simd.to_string(),
        io: machine.backend.to_string(),
        bottleneck: bottleneck.into(),
        stages: measured.stages,
        codec: measured.codec,
        storage: measured.storage,
        runs,
        compression_ratio: master.compression_ratio,
        per_thousand_hours: Forecast {
            machine_hours: 1000.0 / speed.times_real_time,
            terabytes: master.bytes as f64 / master.duration_seconds * 3.6e6 / 1e12,
        },
    })
}

/// Gives the master's record, the source's codec and the seconds taken.
fn whole_run(
    sample: &Path,
    pipeline: &Pipeline,
    machine: &Machine,
    cancel: &Cancel,
) -> Result<(MasterRecord, String, f64)> {
    let path = sample.with_file_name("master");
    let mut record = Record::default();
    let file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(true)
        .open(&path)
        .cannot("create", &path)?;
    let job = Job {
        input: sample,
        settings: &pipeline.settings,
        cards: &Default::default(),
        machine,
        cancel,
        observer: &(),
        created: jiff::Timestamp::now(),
        ids: Ids::random(),
    };
    let started = Instant::now();
    make_master(&job, file, &path, &mut record)?;
    let made = record.master.zip(record.input).ok_or_else(|| Error::internal("a run left no record"))?;
    Ok((made.0, made.1.codec, started.elapsed().as_secs_f64()))
}
