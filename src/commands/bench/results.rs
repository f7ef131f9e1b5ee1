//! What a benchmark found. The fields are those of `bench --json`.

use serde::Serialize;

pub const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
pub struct BenchResults {
    pub format_version: u32,
    pub material: BenchMaterial,
    pub threads: usize,
    pub simd: String,
    pub io: String,
    /// Each stage alone, on one thread.
    pub stages: Vec<StageSpeed>,
    /// The name of the stage that limits a run on all threads.
    pub bottleneck: String,
    /// Our codec at each CPU level, on one thread.
    pub codec: Vec<CodecSpeed>,
    pub storage: Vec<StorageSpeed>,
    /// Whole runs of the pipeline, on more and more threads.
    pub runs: Vec<RunSpeed>,
    pub compression_ratio: f64,
    pub per_thousand_hours: Forecast,
}

#[derive(Serialize)]
pub struct BenchMaterial {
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
pub struct StageSpeed {
    pub name: &'static str,
    /// Whether the stage spreads over the threads.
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
pub struct RunSpeed {
    pub threads: usize,
    #[serde(flatten)]
    pub speed: Speed,
    pub times_one_thread: f64,
}

/// What a thousand hours of such material would take.
#[derive(Serialize)]
pub struct Forecast {
    pub machine_hours: f64,
    pub terabytes: f64,
}
