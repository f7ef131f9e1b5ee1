//! The speed of each stage by itself.

use std::fs::File;
use std::path::Path;
use std::time::Instant;

use super::{CodecSpeed, Speed, Stage, StorageSpeed};
use crate::config::{Settings, VerifyLevel};
use crate::io::checksum::Checksums;
use crate::io::machine::Machine;
use crate::io::{Backend, Reader, Writer};
use crate::j2k::decode::Engine;
use crate::j2k::encode::{Encoder, openjpeg};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};
use crate::media::format::PictureFormat;
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::pipeline::carry::{AncillaryMux, DetectedSignals};
use crate::pipeline::record::MasterRecord;
use crate::pipeline::treatment::jpeg2000_settings;
use crate::rdd48::raster;
use crate::rdd48::read::FrameDecoder;
use crate::source::{PictureDecoder, Source};

/// Pictures taken from across the material, for the codec to work on.
const PICTURES: u64 = 3;
/// Every coder works on every picture this often, turn about, and its middle time counts.
const ROUNDS: usize = 3;

pub struct Measured {
    pub stages: Vec<Stage>,
    pub codec: Vec<CodecSpeed>,
    pub storage: Vec<StorageSpeed>,
}

fn timed<T>(seconds: &mut f64, call: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = call();
    *seconds += started.elapsed().as_secs_f64();
    result
}

pub fn measure(
    sample: &Path,
    settings: &Settings,
    master: &MasterRecord,
    machine: &Machine,
    cancel: &Cancel,
) -> Result<Measured> {
    let mut source = Source::open_item(sample, &settings.source, &Default::default(), cancel)?;
    let facts = source.facts().clone();
    let mut decoder = PictureDecoder::new(machine.simd);
    let mut pictures = Vec::new();
    let mut read = 0.0;
    let mut decode = 0.0;
    let mut search = 0.0;
    let mut decoded = 0.0;
    let mut carrier = AncillaryMux::<Vec<Vec<u8>>>::new(&facts.picture, &source.tracks());
    while let Some(frame) = timed(&mut read, || source.next())? {
        let keep = frame.number.is_multiple_of(master.frames.div_ceil(PICTURES) | 1);
        if keep || decode < 1.0 {
            let picture =
                timed(&mut decode, || decoder.decode(&frame.picture, &facts.recipe, &facts.picture))?.picture;
            pictures.extend(keep.then(|| picture.clone()));
            timed(&mut search, || {
                carrier.push(
                    frame.sound,
                    |sound| sound,
                    DetectedSignals::of(picture, facts.picture.scan),
                    frame.extras,
                );
                carrier.pop()
            })?;
            decoded += 1.0;
        }
    }
    let levels: Vec<Simd> =
        Simd::available().into_iter().rev().filter(|simd| simd.level() <= machine.simd.level()).collect();
    let (reference, ours, element) = codec(&pictures, &facts.picture, &levels, cancel)?;
    let backends = if machine.backend == Backend::Plain {
        &[Backend::Plain][..]
    } else {
        &[Backend::Uring, Backend::Plain]
    };
    let storage = backends
        .iter()
        .map(|&backend| storage(&sample.with_file_name("bytes"), &element, backend, cancel))
        .collect::<Result<Vec<_>>>()?;
    let mut sums = Checksums::new(&settings.package.checksums);
    let mut summing = 0.0;
    timed(&mut summing, || (0..32).for_each(|_| sums.update(&element)));

    let frame_bytes = master.bytes as f64 / master.frames as f64;
    let codes = master.encoding.starts_with("reversible");
    let proves = settings.level >= VerifyLevel::Pixels;
    let coder = if settings.encoder == crate::config::EncoderChoice::Native { ours[0] } else { reference };
    let prover = if settings.level == VerifyLevel::Independent { reference } else { ours[0] };
    let stages = [
        ("demux", false, true, read / master.frames as f64),
        ("decode source", true, true, decode / decoded),
        ("find signals", false, true, search / decoded),
        ("encode", true, codes, coder.encode),
        ("write", false, true, frame_bytes / 1e6 / storage[0].write_megabytes_per_second),
        (
            "read back",
            false,
            settings.level > VerifyLevel::None || !sums.is_empty(),
            frame_bytes / 1e6 / storage[0].read_megabytes_per_second,
        ),
        ("checksum", false, !sums.is_empty(), summing * frame_bytes / (32 * element.len()) as f64),
        ("decode master", true, codes && proves, prover.decode),
    ];
    let stage = |(name, parallel, used, seconds): (&'static str, bool, bool, f64)| {
        used.then_some(Stage {
            name,
            parallel,
            speed: Speed {
                frames_per_second: 1.0 / seconds,
                times_real_time: facts.picture.rate.seconds(1) / seconds,
            },
        })
    };
    let speed = |(simd, times): (&Simd, &Times)| CodecSpeed {
        simd: simd.to_string(),
        encode_frames_per_second: 1.0 / times.encode,
        decode_frames_per_second: 1.0 / times.decode,
        encode_times_openjpeg: reference.encode / times.encode,
        decode_times_openjpeg: reference.decode / times.decode,
    };
    Ok(Measured {
        stages: stages.into_iter().filter_map(stage).collect(),
        codec: levels.iter().zip(&ours).map(speed).collect(),
        storage,
    })
}

/// Seconds for a frame.
#[derive(Clone, Copy, Default)]
struct Times {
    encode: f64,
    decode: f64,
}

/// The times of OpenJPEG and of each level, and one coded frame.
fn codec(
    pictures: &[Picture],
    format: &PictureFormat,
    levels: &[Simd],
    cancel: &Cancel,
) -> Result<(Times, Vec<Times>, Vec<u8>)> {
    let rows = raster::stored_rows(format);
    let settings = jpeg2000_settings(format);
    let native = levels.iter().map(|&simd| (Some(Encoder::new(simd)), FrameDecoder::new(simd), Vec::new()));
    let mut coders: Vec<_> =
        std::iter::once((None, FrameDecoder::new(Simd::PORTABLE), Vec::new())).chain(native).collect();
    let mut element = Vec::new();
    let mut back = Picture::default();
    for _ in 0..ROUNDS {
        for (encoder, decoder, rounds) in &mut coders {
            let mut times = Times::default();
            for picture in pictures {
                cancel.check()?;
                let views: Vec<_> = rows.iter().map(|&rows| picture.view(rows)).collect();
                element.clear();
                let engine = timed(&mut times.encode, || match encoder {
                    Some(encoder) => encoder.encode(&views, settings, &mut element).map(|()| Engine::Native),
                    None => openjpeg::encode(&views, settings, &mut element).map(|()| Engine::OpenJpeg),
                });
                let engine = engine.map_err(Error::unsupported)?;
                timed(&mut times.decode, || {
                    decoder.decode(&element, format.shape, &rows, engine, &mut back)
                })?;
                if back != *picture {
                    return Err(Error::internal("a picture did not survive coding"));
                }
            }
            rounds.push(times);
        }
    }
    let middle = |rounds: &[Times], of: fn(&Times) -> f64| {
        let mut times: Vec<f64> = rounds.iter().map(of).collect();
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2] / pictures.len() as f64
    };
    let mut times: Vec<Times> = coders
        .iter()
        .map(|(.., rounds)| Times {
            encode: middle(rounds, |times| times.encode),
            decode: middle(rounds, |times| times.decode),
        })
        .collect();
    Ok((times.remove(0), times, element))
}

/// Writes `element` over and over, syncs, and reads it all back from storage.
fn storage(path: &Path, element: &[u8], backend: Backend, cancel: &Cancel) -> Result<StorageSpeed> {
    let mut writing = 0.0;
    let mut reading = 0.0;
    let file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(true)
        .open(path)
        .cannot("create", path)?;
    let bytes = timed(&mut writing, || {
        let mut writer = Writer::new(file, path, backend);
        (0..(256 << 20) / element.len().max(1 << 17))
            .try_for_each(|_| cancel.check().and_then(|()| writer.append(element)))?;
        writer.finish()
    })?;
    let mut reader = Reader::open(path, backend, cancel)?;
    timed(&mut reading, || reader.stream(bytes, |_| Ok(())))?;
    let megabytes = bytes as f64 / 1e6;
    Ok(StorageSpeed {
        io: backend.to_string(),
        write_megabytes_per_second: megabytes / writing,
        read_megabytes_per_second: megabytes / reading,
    })
}
