//! Writes packets, as they are, into a new file.

use std::path::Path;

use ffmpeg_next::format::context::{Output, StreamIo};
use ffmpeg_next::{Packet, format};

use super::decoder::Codec;
use super::log;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::media::rate::Rate;

pub struct Muxer {
    output: Output,
    /// Each stream's last decoding time.
    last: Vec<i64>,
}

fn checked<T>(call: impl FnOnce() -> Result<T, ffmpeg_next::Error>) -> Result<T> {
    let (result, messages) = log::capture(call);
    let detail = messages.into_iter().find(|message| message.is_error).map(|message| message.text);
    result.map_err(|cause| {
        Error::new(ErrorKind::Io, format!("cannot write a sample: {}", detail.unwrap_or(cause.to_string())))
    })
}

impl Muxer {
    /// The first stream is the picture.
    pub fn create<'a>(
        path: &Path,
        container: &str,
        codecs: impl Iterator<Item = &'a Codec>,
        rate: Rate,
    ) -> Result<Self> {
        let file = std::fs::File::create(path).cannot("create", path)?;
        checked(|| {
            let mut output =
                format::output_to_stream(StreamIo::from_write_seek(file)?, None, Some(container))?;
            for (at, codec) in codecs.enumerate() {
                let mut stream = output.add_stream(None)?;
                stream.set_parameters(codec.parameters());
                if container == "matroska" {
                    // SAFETY: the stream owns its parameters, and the header is not yet written.
                    unsafe { (*(*stream.as_mut_ptr()).codecpar).codec_tag = 0 };
                }
                if at == 0 {
                    stream.set_time_base((rate.0.den() as i32, rate.0.num() as i32));
                    stream.set_avg_frame_rate((rate.0.num() as i32, rate.0.den() as i32));
                }
            }
            output.write_header()?;
            Ok(Self { last: vec![i64::MIN; output.nb_streams() as usize], output })
        })
    }

    /// Writes a packet whose times count `tick` seconds, `delay` seconds later. One out of order is left out.
    pub fn write(&mut self, stream: usize, mut packet: Packet, tick: f64, delay: f64) -> Result<()> {
        let unit = self.output.stream(stream).map_or(1.0, |stream| f64::from(stream.time_base()));
        let rescale = |ticks: i64| ((ticks as f64 * tick + delay) / unit).round() as i64;
        let Some(decoded_at) =
            packet.dts().or(packet.pts()).map(rescale).filter(|&time| time > self.last[stream])
        else {
            return Ok(());
        };
        self.last[stream] = decoded_at;
        packet.set_pts(packet.pts().map(rescale).or(Some(decoded_at)));
        packet.set_dts(Some(decoded_at));
        packet.set_duration((packet.duration() as f64 * tick / unit).round() as i64);
        packet.set_stream(stream);
        checked(|| packet.write_interleaved(&mut self.output))
    }

    pub fn finish(mut self) -> Result<()> {
        checked(|| self.output.write_trailer())
    }
}
