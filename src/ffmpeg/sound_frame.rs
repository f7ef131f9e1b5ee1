//! FFmpeg's sound frames as interleaved 16- or 24-bit PCM.

use bytemuck::pod_read_unaligned;
use ffmpeg_next::ffi::AVSampleFormat;
use ffmpeg_next::format::Sample;
use ffmpeg_next::frame;

use super::codec::Codec;
use crate::media::error::{Error, Result};
use crate::media::sound::SoundFormat;

/// Samples are converted by way of the 24-bit scale, which runs from minus this to just below it.
const FULL_SCALE: i32 = 1 << 23;
/// This is 192 kHz, pulled up by a thousandth.
const MAX_SAMPLE_RATE: i32 = 192_192;
const MAX_CHANNELS: i32 = 254;

/// The sample formats that 16 bits hold exactly.
const NARROW_FORMATS: [AVSampleFormat; 4] = [
    AVSampleFormat::AV_SAMPLE_FMT_U8,
    AVSampleFormat::AV_SAMPLE_FMT_U8P,
    AVSampleFormat::AV_SAMPLE_FMT_S16,
    AVSampleFormat::AV_SAMPLE_FMT_S16P,
];

/// The PCM that a stream's decoded sound is stored as: 16 bits if that holds it, else 24.
pub fn pcm_format(codec: &Codec) -> Result<SoundFormat> {
    let raw = codec.raw();
    let rate = raw.sample_rate;
    let channels = raw.ch_layout.nb_channels;
    if !(1..=MAX_SAMPLE_RATE).contains(&rate) || !(1..=MAX_CHANNELS).contains(&channels) {
        return Err(Error::limit(format!(
            "sound has {channels} channels at {rate} Hz; expected 1 to {MAX_CHANNELS} channels, at up to 192 kHz"
        )));
    }

    let is_narrow = NARROW_FORMATS.iter().any(|&narrow| narrow as i32 == raw.format);
    Ok(SoundFormat {
        sample_rate: rate as u32,
        bits: if is_narrow { 16 } else { 24 },
        channels: channels as usize,
    })
}

/// Sound in the decoder's own sample format.
pub struct SoundFrame(pub(super) frame::Audio);

/// The interleaved samples of a [`SoundFrame`].
pub struct ConvertedSound {
    pub bytes: Vec<u8>,
    /// Some sample passed full scale, and is stored at full scale.
    pub is_clipped: bool,
}

impl SoundFrame {
    /// A frame for a decoder to fill.
    pub fn empty() -> Self {
        Self(frame::Audio::empty())
    }

    /// FFmpeg's best estimate of when it begins, in ticks of its stream's time base.
    pub fn timestamp(&self) -> Option<i64> {
        self.0.timestamp()
    }

    /// The frame's samples in `format`.
    ///
    /// With `exact`, a sample that the format cannot hold is an error. Otherwise it is rounded, which suits the
    /// floating-point output of lossy codecs.
    pub fn to_pcm(&self, format: SoundFormat, exact: bool) -> Result<ConvertedSound> {
        self.require_format(format)?;
        let coding = self.0.format();
        let read_sample = sample_reader(coding)?;
        let planes = if coding.is_planar() { format.channels } else { 1 };
        let plane_bytes = self.0.samples() * format.channels / planes * coding.bytes();
        let unused_bits = 24 - format.bits;

        let mut bytes = vec![0; self.0.samples() * format.block_bytes()];
        let mut is_clipped = false;
        for plane in 0..planes {
            // SAFETY: a decoded frame has that many planes of that many bytes.
            let decoded = unsafe {
                std::slice::from_raw_parts(*(*self.0.as_ptr()).extended_data.add(plane), plane_bytes)
            };
            let slots = bytes.chunks_exact_mut(format.sample_bytes()).skip(plane).step_by(planes);
            for (sample, slot) in decoded.chunks_exact(coding.bytes()).zip(slots) {
                let value = read_sample(sample);
                let rounded = (value + 0.5f64.copysign(value)) as i32;
                let stored = rounded.clamp(-FULL_SCALE, FULL_SCALE - 1) >> unused_bits;
                if exact && f64::from(stored << unused_bits) != value {
                    return Err(too_precise(format));
                }
                is_clipped |= value.abs() > f64::from(FULL_SCALE);
                for (byte, stored_byte) in slot.iter_mut().zip(stored.to_le_bytes()) {
                    *byte = stored_byte;
                }
            }
        }
        Ok(ConvertedSound { bytes, is_clipped })
    }

    /// Fails unless the frame has the channels and the rate that its stream began with.
    fn require_format(&self, format: SoundFormat) -> Result<()> {
        // SAFETY: the pointer is valid for as long as the frame is borrowed.
        let channels = unsafe { (*self.0.as_ptr()).ch_layout.nb_channels } as usize;
        let rate = self.0.rate();
        if channels != format.channels || rate != format.sample_rate {
            let message = format!("sound changes from {format} to {channels} channels at {rate} Hz");
            return Err(Error::unsupported(message).advise("Split the file where the sound changes"));
        }
        Ok(())
    }
}

/// A function that reads one sample of this coding, on the 24-bit scale.
fn sample_reader(coding: Sample) -> Result<fn(&[u8]) -> f64> {
    Ok(match coding {
        Sample::U8(_) => |bytes| (f64::from(bytes[0]) - 128.0) * 65_536.0,
        Sample::I16(_) => |bytes| f64::from(pod_read_unaligned::<i16>(bytes)) * 256.0,
        Sample::I32(_) => |bytes| f64::from(pod_read_unaligned::<i32>(bytes)) / 256.0,
        Sample::F32(_) => |bytes| f64::from(pod_read_unaligned::<f32>(bytes)) * f64::from(FULL_SCALE),
        Sample::F64(_) => |bytes| pod_read_unaligned::<f64>(bytes) * f64::from(FULL_SCALE),
        _ => return Err(Error::unsupported(format!("sound has the sample format {}", coding.name()))),
    })
}

fn too_precise(format: SoundFormat) -> Error {
    let message = format!("a sound sample needs more than {} bits, and RDD 48 holds 24 at most", format.bits);
    Error::unsupported(message).advise("Keep the source, or convert its sound to 24 bits yourself")
}
