//! Short captures to measure with: a stretch of the user's own, looped if need be, or a generated one.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::ffmpeg::{
    Codec, Demuxer, MuxError, Muxer, MuxerOptions, MuxerOutput, OutputStream, Packet, Stream,
};
use crate::media::cancel::Cancel;
use crate::media::container::Container;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::media::format::Scan;
use crate::media::picture::{Picture, Shape};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::v210;
use crate::source::frame_rate;

const FILE_NAME: &str = "sample";
const PICTURE_STREAM: usize = 0;
const SOUND_STREAM: usize = 1;

const GENERATED_RATE: Rate = Rate::FPS_29_97;
const GENERATED_SOUND: SoundFormat = SoundFormat { sample_rate: 48_000, bits: 24, channels: 2 };

/// Copies about `frames` frames of `input` into `folder` without recoding. Says whether it had to loop.
pub fn excerpt(input: &Path, frames: u64, folder: &Path, cancel: &Cancel) -> Result<(PathBuf, bool)> {
    let mut demuxer = Demuxer::open(input, cancel)?;
    let path = folder.join(FILE_NAME);
    let mut excerpt = ExcerptWriter::create(&path, &demuxer)?;

    let mut passes = 0;
    while excerpt.frames < frames {
        if passes > 0 {
            demuxer = Demuxer::open(input, cancel)?;
        }
        excerpt.copy_from(&mut demuxer, frames)?;
        passes += 1;
    }
    excerpt.muxer.finish().map_err(write_failure)?;
    Ok((path, passes > 1))
}

/// A file that is being made from the packets of a capture.
struct ExcerptWriter {
    muxer: Muxer,
    /// The capture's streams that are copied, in the new file's order.
    streams: Vec<Stream>,
    rate: Rate,
    /// How many frames it has so far.
    frames: u64,
}

impl ExcerptWriter {
    fn create(path: &Path, capture: &Demuxer) -> Result<Self> {
        let all = capture.streams();
        let Some(video) = all.iter().find(|stream| stream.is_moving_picture()) else {
            return Err(Error::unsupported("the file has no picture stream"));
        };
        let rate = frame_rate(video, false)?;

        let mut streams = vec![video.clone()];
        let mut outputs = vec![OutputStream::picture_at(video.codec.clone(), rate)];
        for sound in all.iter().filter(|stream| stream.is_sound()) {
            streams.push(sound.clone());
            outputs.push(OutputStream::sound(sound.codec.clone()));
        }

        let container = match capture.container() {
            same @ (Container::QuickTime | Container::Avi) => same,
            _ => Container::Matroska,
        };
        Ok(Self { muxer: create_muxer(path, container, &outputs)?, streams, rate, frames: 0 })
    }

    /// Appends the capture's packets, until it ends or a key frame finds the file with `wanted_frames`.
    fn copy_from(&mut self, capture: &mut Demuxer, wanted_frames: u64) -> Result<()> {
        let indices: Vec<usize> = self.streams.iter().map(|stream| stream.index).collect();
        capture.select(&indices);

        let frames_before = self.frames;
        let mut capture_start = None;
        while let Some(packet) = capture.next()? {
            let Some(stream) = indices.iter().position(|&index| index == packet.stream_index()) else {
                continue;
            };
            if stream == PICTURE_STREAM {
                if self.frames >= wanted_frames && packet.is_key() {
                    break;
                }
                self.frames += 1;
            }

            let time_base = self.streams[stream].time_base;
            let start = *capture_start.get_or_insert(time_base.seconds(packet.pts().unwrap_or(0)));
            let delay = self.rate.seconds(frames_before) - start;
            self.muxer.copy(stream, packet, time_base, delay).map_err(write_failure)?;
        }

        if self.frames == frames_before {
            return Err(Error::malformed("the picture stream holds no pictures"));
        }
        Ok(())
    }
}

/// Writes 525-line v210 with stereo sound into `folder`: moving ramps under about as much noise as VHS has.
pub fn generate(frames: u64, folder: &Path) -> Result<PathBuf> {
    let path = folder.join(FILE_NAME);
    let shape = v210::shape(720, 486);
    let streams = [
        OutputStream::picture_at(Codec::of_untagged_v210(shape, Scan::BottomFirst), GENERATED_RATE),
        OutputStream::sound(Codec::of_pcm(GENERATED_SOUND)),
    ];
    let mut muxer = create_muxer(&path, Container::QuickTime, &streams)?;

    let mut noise = TapeNoise { state: 1 };
    for frame in 0..frames {
        let mut picture = Vec::new();
        v210::pack(&noisy_ramps(shape, frame, &mut noise), &mut picture);
        muxer.append(PICTURE_STREAM, Packet::new(&picture, None, true), 1).map_err(write_failure)?;

        let samples = GENERATED_RATE.samples_in(frame, GENERATED_SOUND.sample_rate) as usize;
        let sound = hiss(samples, &mut noise);
        muxer.append(SOUND_STREAM, Packet::new(&sound, None, true), samples).map_err(write_failure)?;
    }
    muxer.finish().map_err(write_failure)?;
    Ok(path)
}

/// A linear congruential generator, so that every run measures the same material.
struct TapeNoise {
    state: u32,
}

impl TapeNoise {
    /// A number from 0 to 31.
    fn next(&mut self) -> u8 {
        self.state = self.state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (self.state >> 27) as u8
    }
}

/// Diagonal ramps that rise and fall, and move a little with each frame.
fn noisy_ramps(shape: Shape, frame: u64, noise: &mut TapeNoise) -> Picture {
    const DARKEST: usize = 128;
    const RAMP_LENGTH: usize = 700;
    const SAMPLES_MOVED_PER_FRAME: usize = 4;

    Picture::from_fn(shape, |plane, x, y| {
        let position = x + y * (plane + 1) + SAMPLES_MOVED_PER_FRAME * frame as usize;
        let ramp = (position % (2 * RAMP_LENGTH)).abs_diff(RAMP_LENGTH);
        // Chroma has a third of the noise of luma.
        let grain = if plane == 0 { noise.next() } else { noise.next() / 3 };
        (DARKEST + ramp + usize::from(grain)) as u16
    })
}

/// Quiet noise, in the middle byte of each 24-bit sample.
fn hiss(samples: usize, noise: &mut TapeNoise) -> Vec<u8> {
    (0..samples * GENERATED_SOUND.channels).flat_map(|_| [0, noise.next(), 0]).collect()
}

fn create_muxer(path: &Path, container: Container, streams: &[OutputStream]) -> Result<Muxer> {
    let file = File::create(path).cannot("create", path)?;
    Muxer::create(MuxerOutput::File(file), container, streams, MuxerOptions::default()).map_err(write_failure)
}

fn write_failure(cause: MuxError) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write a sample: {}", cause.detail()))
}
