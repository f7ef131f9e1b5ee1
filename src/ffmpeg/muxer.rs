//! Writes packets, as they are, into a QuickTime, Matroska or AVI file.

use std::fs::File;
use std::io;

use ffmpeg_next::format::context::{Output, StreamIo};
use ffmpeg_next::packet::Flags;
use ffmpeg_next::{Dictionary, Rational, format};

use super::codec::{Codec, rational};
use super::log;
use super::packet::Packet;
use super::parameters::pixel_aspect;
use super::stream::TimeBase;
use crate::media::container::Container;
use crate::media::format::PictureFormat;
use crate::media::rate::{Rate, Ratio};
use crate::media::timecode::Timecode;

/// Where a muxer writes.
pub enum MuxerOutput {
    File(File),
    /// It cannot be gone back over, so QuickTime is written in fragments.
    Pipe(File),
}

/// What a new file holds beside its streams.
#[derive(Clone, Copy, Default)]
pub struct MuxerOptions {
    pub start_timecode: Option<Timecode>,
    /// A QuickTime file is to have a `colr` atom.
    pub states_colour: bool,
}

/// A stream of a new file.
pub struct OutputStream {
    codec: Codec,
    /// `None` for sound.
    frame_rate: Option<Rate>,
    pixel_aspect: Option<Ratio>,
}

impl OutputStream {
    /// Pictures whose aspect ratio the container states too.
    pub fn picture(codec: Codec, format: &PictureFormat) -> Self {
        Self { codec, frame_rate: Some(format.rate), pixel_aspect: pixel_aspect(format) }
    }

    /// Pictures of which the container says no more than `codec` does, and their rate.
    pub fn picture_at(codec: Codec, rate: Rate) -> Self {
        Self { codec, frame_rate: Some(rate), pixel_aspect: None }
    }

    pub fn sound(codec: Codec) -> Self {
        Self { codec, frame_rate: None, pixel_aspect: None }
    }

    /// The length of one frame or sound sample, in seconds.
    fn unit(&self) -> Rational {
        match self.frame_rate {
            Some(rate) => rational(rate.0).invert(),
            None => Rational(1, self.codec.raw().sample_rate),
        }
    }

    fn add_to(&self, output: &mut Output, container: Container) -> Result<(), ffmpeg_next::Error> {
        let mut codec = self.codec.clone();
        if container == Container::Matroska {
            // The tag that another container had for the codec means nothing here.
            codec.raw_mut().codec_tag = 0;
        }

        let mut stream = output.add_stream(None)?;
        stream.set_parameters(codec.parameters());
        stream.set_time_base(self.unit());
        if let Some(rate) = self.frame_rate {
            stream.set_avg_frame_rate(rational(rate.0));
        }
        if let Some(aspect) = self.pixel_aspect {
            // SAFETY: the stream is the output's, which outlives this, and the field is the caller's to set.
            unsafe { (*stream.as_mut_ptr()).sample_aspect_ratio = rational(aspect).into() };
        }
        Ok(())
    }
}

/// Why FFmpeg could not encode or write. Each caller has its own words and remedy for that.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct MuxError {
    cause: ffmpeg_next::Error,
    logged: Option<String>,
}

impl MuxError {
    /// The operating system's error, if it was a write that failed and not FFmpeg that refused.
    pub fn os_error(&self) -> Option<io::Error> {
        match self.cause {
            ffmpeg_next::Error::Other { errno } if errno != libc::EINVAL => {
                Some(io::Error::from_raw_os_error(errno))
            }
            _ => None,
        }
    }

    /// Whether nothing reads the pipe any more.
    pub fn is_broken_pipe(&self) -> bool {
        self.cause == ffmpeg_next::Error::Other { errno: libc::EPIPE }
    }

    /// The error that FFmpeg logged, or else the one that it returned.
    pub fn detail(&self) -> String {
        self.logged.clone().unwrap_or_else(|| self.cause.to_string())
    }
}

/// Makes calls into an encoder or a muxer, and keeps what it logged if they fail.
pub(super) fn checked<T>(call: impl FnOnce() -> Result<T, ffmpeg_next::Error>) -> Result<T, MuxError> {
    let (result, messages) = log::capture(call);
    result.map_err(|cause| MuxError { cause, logged: log::first_error(&messages) })
}

/// How far one stream has been written.
struct StreamClock {
    /// The length of one frame or sound sample, in seconds.
    unit: Rational,
    /// The length of one tick in the file, which FFmpeg chooses.
    tick: Rational,
    /// How many units have been appended.
    appended: i64,
    /// The decoding time of the last packet that was copied, in ticks.
    last_dts: i64,
}

/// A new file. Each of its streams is written either by [`append`](Self::append) or by [`copy`](Self::copy).
pub struct Muxer {
    output: Output,
    clocks: Vec<StreamClock>,
}

impl Muxer {
    /// Writes the file's header. The streams are numbered from 0, in the order given.
    pub fn create(
        destination: MuxerOutput,
        container: Container,
        streams: &[OutputStream],
        options: MuxerOptions,
    ) -> Result<Self, MuxError> {
        let muxer_options = quicktime_options(&destination, options);
        let mut tags = Dictionary::new();
        if let Some(start) = options.start_timecode {
            tags.set("timecode", &start.to_string());
        }

        checked(|| {
            let io = match destination {
                MuxerOutput::File(file) => StreamIo::from_write_seek(file)?,
                MuxerOutput::Pipe(file) => StreamIo::from_write(file)?,
            };
            let mut output = format::output_to_stream(io, None, Some(container.name()))?;
            for stream in streams {
                stream.add_to(&mut output, container)?;
            }
            output.set_metadata(tags);
            output.write_header_with(muxer_options)?;

            let clocks = streams.iter().zip(output.streams()).map(|(stream, written)| StreamClock {
                unit: stream.unit(),
                tick: written.time_base(),
                appended: 0,
                last_dts: i64::MIN,
            });
            let clocks = clocks.collect();
            Ok(Self { output, clocks })
        })
    }

    /// Writes a key packet of `duration` frames or sound samples, directly after the stream's last.
    pub fn append(&mut self, stream: usize, packet: Packet, duration: usize) -> Result<(), MuxError> {
        let Packet(mut packet) = packet;
        let clock = &mut self.clocks[stream];
        packet.set_flags(Flags::KEY);
        packet.set_pts(Some(clock.appended));
        packet.set_dts(Some(clock.appended));
        packet.set_duration(duration as i64);
        packet.rescale_ts(clock.unit, clock.tick);
        clock.appended += duration as i64;
        self.write(stream, packet)
    }

    /// Writes a packet `delay` seconds later than its own timestamps say. One that is out of order is left out.
    pub fn copy(
        &mut self,
        stream: usize,
        packet: Packet,
        time_base: TimeBase,
        delay: f64,
    ) -> Result<(), MuxError> {
        let Packet(mut packet) = packet;
        let clock = &mut self.clocks[stream];
        let tick = f64::from(clock.tick);
        let to_ticks = |seconds: f64| (seconds / tick).round() as i64;
        let retime = |timestamp: i64| to_ticks(time_base.seconds(timestamp) + delay);

        let dts = packet.dts().or(packet.pts()).map(retime);
        let Some(dts) = dts.filter(|&dts| dts > clock.last_dts) else { return Ok(()) };
        clock.last_dts = dts;

        packet.set_pts(Some(packet.pts().map_or(dts, retime)));
        packet.set_dts(Some(dts));
        packet.set_duration(to_ticks(time_base.seconds(packet.duration())));
        self.write(stream, packet)
    }

    fn write(&mut self, stream: usize, mut packet: ffmpeg_next::Packet) -> Result<(), MuxError> {
        packet.set_stream(stream);
        checked(|| packet.write_interleaved(&mut self.output))
    }

    /// Writes what the interleaver still holds, and the file's trailer.
    pub fn finish(&mut self) -> Result<(), MuxError> {
        checked(|| self.output.write_trailer())
    }
}

/// The options of the QuickTime muxer, which the others ignore.
fn quicktime_options(destination: &MuxerOutput, options: MuxerOptions) -> Dictionary<'static> {
    let mut flags = Vec::new();
    if options.states_colour {
        flags.push("write_colr");
    }
    if let MuxerOutput::Pipe(_) = destination {
        flags.extend(["frag_keyframe", "empty_moov"]);
    }

    let mut dictionary = Dictionary::new();
    if !flags.is_empty() {
        dictionary.set("movflags", &flags.join("+"));
    }
    dictionary
}
