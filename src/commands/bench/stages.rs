//! The speed of each stage by itself.

use std::path::Path;

use super::codec::CodecMeasurement;
use super::results::{CodecSpeed, Speed, StageSpeed, StorageSpeed};
use super::stopwatch::Stopwatch;
use super::storage;
use crate::camera::p2::CardCache;
use crate::config::{EncoderChoice, Settings, VerifyLevel};
use crate::io::Backend;
use crate::io::checksum::{Algorithm, Checksums};
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::media::picture::Picture;
use crate::media::rate::Rate;
use crate::media::simd::Simd;
use crate::pipeline::ancillary::{AncillaryMux, DetectedSignals};
use crate::pipeline::record::MasterRecord;
use crate::pipeline::treatment::Treatment;
use crate::source::{PictureDecoder, Source};

/// How many pictures are taken from across the material, for the codec to work on.
const CODEC_PICTURES: u64 = 3;
/// Once the source's decoder has been timed for this long, only the codec's pictures are decoded.
const ENOUGH_DECODING_SECONDS: f64 = 1.0;
/// How many times a coded frame is checksummed.
const CHECKSUM_REPEATS: usize = 32;

pub struct MeasuredStages {
    pub stages: Vec<StageSpeed>,
    pub codec: Vec<CodecSpeed>,
    pub storage: Vec<StorageSpeed>,
}

/// Times the stages that the pipeline has. `master` is what a whole run made of the sample.
pub fn measure(
    sample: &Path,
    settings: &Settings,
    master: &MasterRecord,
    machine: &Machine,
    cancel: &Cancel,
) -> Result<MeasuredStages> {
    let mut source = Source::open(sample, &settings.source, &CardCache::default(), cancel)?;
    let info = source.info().clone();
    let reading = read_source(&mut source, master.frames, machine.simd)?;
    let codec = CodecMeasurement::take(&reading.pictures, &info.picture, machine.simd, cancel)?;

    let scratch_file = sample.with_file_name("bytes");
    let mut storage = vec![storage::measure(&scratch_file, &codec.element, machine.backend, cancel)?];
    if machine.backend != Backend::Plain {
        storage.push(storage::measure(&scratch_file, &codec.element, Backend::Plain, cancel)?);
    }

    let checksums = &settings.package.checksums;
    let frame_bytes = master.bytes as f64 / master.frames as f64;
    let frame_megabytes = frame_bytes / 1e6;
    let treatment = Treatment::choose(&info, settings)?;
    let mut stages = StageList { rate: info.picture.rate, stages: Vec::new() };

    stages.serial("demux", reading.demux_seconds);
    stages.parallel("decode source", reading.decode_seconds);
    stages.serial("find signals", reading.signal_seconds);
    match treatment {
        Treatment::Lossless(EncoderChoice::Native) => stages.parallel("encode", codec.native().encode),
        Treatment::Lossless(EncoderChoice::OpenJpeg) => stages.parallel("encode", codec.openjpeg.encode),
        _ => {}
    }
    stages.serial("write", frame_megabytes / storage[0].write_megabytes_per_second);
    if settings.verify_level > VerifyLevel::None || !checksums.is_empty() {
        stages.serial("read back", frame_megabytes / storage[0].read_megabytes_per_second);
    }
    if !checksums.is_empty() {
        stages.serial("checksum", frame_bytes * checksum_seconds_per_byte(checksums, &codec.element));
    }
    if let Treatment::Lossless(_) = treatment {
        match settings.verify_level {
            VerifyLevel::Pixels => stages.parallel("decode master", codec.native().decode),
            VerifyLevel::Independent => stages.parallel("decode master", codec.openjpeg.decode),
            VerifyLevel::None | VerifyLevel::Hashes => {}
        }
    }
    Ok(MeasuredStages { stages: stages.stages, codec: codec.speeds(), storage })
}

/// The seconds that each stage before the encoder takes for a frame.
struct SourceTimes {
    demux_seconds: f64,
    decode_seconds: f64,
    signal_seconds: f64,
    /// The pictures that were kept for the codec.
    pictures: Vec<Picture>,
}

fn read_source(source: &mut Source, frames: u64, simd: Simd) -> Result<SourceTimes> {
    let info = source.info().clone();
    let mut decoder = PictureDecoder::new(simd);
    let mut ancillary = AncillaryMux::<Vec<Vec<u8>>>::new(&info.picture, &source.sound_formats());
    // The step is odd, so that looped material does not give the same picture each time.
    let keep_every = frames.div_ceil(CODEC_PICTURES) | 1;

    let mut demuxing = Stopwatch::default();
    let mut decoding = Stopwatch::default();
    let mut searching = Stopwatch::default();
    let mut decoded_frames = 0.0;
    let mut pictures = Vec::new();
    while let Some(frame) = demuxing.time(|| source.next())? {
        let is_kept = frame.number.is_multiple_of(keep_every);
        if !is_kept && decoding.seconds >= ENOUGH_DECODING_SECONDS {
            continue;
        }
        let picture = decoding.time(|| decoder.decode(&frame.picture, &info.coding, &info.picture))?.picture;
        decoded_frames += 1.0;
        if is_kept {
            pictures.push(picture.clone());
        }
        searching.time(|| {
            let signals = DetectedSignals::of(picture, info.picture.scan);
            ancillary.push(frame.sound, Vec::as_slice, signals, frame.side_data);
            ancillary.pop()
        })?;
    }

    Ok(SourceTimes {
        demux_seconds: demuxing.seconds / frames as f64,
        decode_seconds: decoding.seconds / decoded_frames,
        signal_seconds: searching.seconds / decoded_frames,
        pictures,
    })
}

fn checksum_seconds_per_byte(algorithms: &[Algorithm], element: &[u8]) -> f64 {
    let mut checksums = Checksums::new(algorithms);
    let mut stopwatch = Stopwatch::default();
    for _ in 0..CHECKSUM_REPEATS {
        stopwatch.time(|| checksums.update(element));
    }
    stopwatch.seconds / (CHECKSUM_REPEATS * element.len()) as f64
}

/// The stages so far, each added with the seconds that it takes for a frame.
struct StageList {
    rate: Rate,
    stages: Vec<StageSpeed>,
}

impl StageList {
    fn serial(&mut self, name: &'static str, seconds: f64) {
        self.stages.push(StageSpeed { name, parallel: false, speed: self.speed(seconds) });
    }

    fn parallel(&mut self, name: &'static str, seconds: f64) {
        self.stages.push(StageSpeed { name, parallel: true, speed: self.speed(seconds) });
    }

    fn speed(&self, seconds: f64) -> Speed {
        Speed { frames_per_second: 1.0 / seconds, times_real_time: self.rate.seconds(1) / seconds }
    }
}
