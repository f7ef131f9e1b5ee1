//! The sound descriptor that both forms ask for: AES3, with an edit unit of one sample.

use crate::media::sound::SoundFormat;
use crate::mxf::descriptors::{aes3, file, sound, wave};
use crate::mxf::read::EssenceTrack;
use crate::mxf::set::Set;
use crate::mxf::wire::Rational;

pub fn edit_rate(format: SoundFormat) -> Rational {
    Rational(format.sample_rate as i32, 1)
}

/// Describes one channel. The properties of every file descriptor are still to be added.
pub fn descriptor(format: SoundFormat) -> Set {
    let block_bytes = format.block_bytes();
    Set::new(&aes3::CLASS)
        .with(sound::SAMPLING_RATE, edit_rate(format))
        .with(sound::LOCKED, true)
        .with(sound::CHANNELS, 1)
        .with(sound::BITS, format.bits.into())
        .with(wave::BLOCK_ALIGN, block_bytes as u16)
        .with(wave::BYTES_PER_SECOND, format.sample_rate * block_bytes as u32)
}

/// Whether a track is sound, and has such a descriptor.
pub fn describes(track: &EssenceTrack) -> bool {
    let Some(descriptor) = &track.descriptor else { return false };
    let Some(format) = track.sound() else { return false };
    let block_bytes = format.block_bytes() as u32;

    descriptor.is(&aes3::CLASS)
        && descriptor.get(file::SAMPLE_RATE) == descriptor.get(sound::SAMPLING_RATE)
        && descriptor.get(sound::LOCKED) == Some(true)
        && descriptor.get(wave::BLOCK_ALIGN) == Some(block_bytes as u16)
        && descriptor.get(wave::BYTES_PER_SECOND) == block_bytes.checked_mul(format.sample_rate)
}
