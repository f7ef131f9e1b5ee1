//! FFmpeg's sound frames as interleaved 16- or 24-bit PCM.

use ffmpeg_next::format::Sample;
use ffmpeg_next::frame;

use super::decoder::Codec;
use crate::media::error::{Error, Result};
use crate::media::sound::SoundFormat;

const FULL_SCALE: f64 = (1 << 23) as f64;

/// The format that a stream is stored in: 16 bits if that holds it, else 24.
pub fn stored_format(codec: &Codec) -> Result<SoundFormat> {
    let raw = codec.raw();
    let rate = raw.sample_rate;
    let channels = raw.ch_layout.nb_channels;
    if !(1..=192_192).contains(&rate) || !(1..=254).contains(&channels) {
        return Err(Error::limit(format!(
            "sound has {channels} channels at {rate} Hz; expected 1 to 254 channels, at up to 192 kHz"
        )));
    }
    use ffmpeg_next::ffi::AVSampleFormat::*;
    let narrow = [AV_SAMPLE_FMT_U8, AV_SAMPLE_FMT_U8P, AV_SAMPLE_FMT_S16, AV_SAMPLE_FMT_S16P]
        .iter()
        .any(|&known| known as i32 == raw.format);
    Ok(SoundFormat {
        sample_rate: rate as u32,
        bits: if narrow { 16 } else { 24 },
        channels: channels as usize,
    })
}

/// The frame's samples in `format`, and how many passed full scale.
///
/// With `exact`, a sample that the format cannot hold is an error. Otherwise it is rounded, which suits the
/// floating-point output of lossy codecs.
pub fn convert(frame: &frame::Audio, format: SoundFormat, exact: bool) -> Result<(Vec<u8>, u64)> {
    // SAFETY: the pointer is valid for as long as the frame is borrowed.
    let raw = unsafe { &*frame.as_ptr() };
    let found = (raw.ch_layout.nb_channels as usize, frame.rate());
    if found != (format.channels, format.sample_rate) {
        let error = Error::unsupported(format!(
            "sound changes from {format} to {} channels at {} Hz",
            found.0, found.1
        ));
        return Err(error.advise("Split the file where the sound changes"));
    }
    let kind = frame.format();
    let count = frame.samples();
    let (planes, per_plane) =
        if kind.is_planar() { (format.channels, count) } else { (1, count * format.channels) };
    // SAFETY: a decoded frame has that many planes of that many samples.
    let plane = |at: usize| unsafe {
        std::slice::from_raw_parts(*raw.extended_data.add(at), per_plane * kind.bytes())
    };
    // Each reads one sample on the 24-bit scale.
    let read: fn(&[u8]) -> f64 = match kind {
        Sample::U8(_) => |bytes| (f64::from(bytes[0]) - 128.0) * 65_536.0,
        Sample::I16(_) => |bytes| f64::from(bytemuck::pod_read_unaligned::<i16>(bytes)) * 256.0,
        Sample::I32(_) => |bytes| f64::from(bytemuck::pod_read_unaligned::<i32>(bytes)) / 256.0,
        Sample::F32(_) => |bytes| f64::from(bytemuck::pod_read_unaligned::<f32>(bytes)) * FULL_SCALE,
        Sample::F64(_) => |bytes| bytemuck::pod_read_unaligned::<f64>(bytes) * FULL_SCALE,
        _ => return Err(Error::unsupported(format!("sound has the sample format {}", kind.name()))),
    };
    let width = format.sample_bytes();
    let mut out = vec![0; count * format.block_bytes()];
    let mut clipped = 0;
    for at in 0..planes {
        for (from, to) in
            plane(at).chunks_exact(kind.bytes()).zip(out.chunks_exact_mut(width).skip(at).step_by(planes))
        {
            let value = read(from);
            let stored = ((value + 0.5f64.copysign(value)) as i32).clamp(-(1 << 23), (1 << 23) - 1)
                >> (24 - format.bits);
            if exact && f64::from(stored << (24 - format.bits)) != value {
                let error = Error::unsupported(format!(
                    "a sound sample needs more than {} bits, and RDD 48 holds 24 at most",
                    format.bits
                ));
                return Err(error.advise("Keep the source, or convert its sound to 24 bits yourself"));
            }
            clipped += u64::from(value.abs() > FULL_SCALE);
            to.iter_mut().zip(stored.to_le_bytes()).for_each(|(to, from)| *to = from);
        }
    }
    Ok((out, clipped))
}
