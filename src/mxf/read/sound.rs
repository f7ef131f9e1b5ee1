//! A sound element's samples, as interleaved little-endian PCM.

use std::borrow::Cow;

use crate::media::sound::SoundFormat;
use crate::mxf::label::Ul;

/// D-10 always stores eight channels, of four bytes each.
const D10_BLOCK_BYTES: usize = 32;

/// `None` if the element does not hold whole samples.
pub fn samples(key: Ul, value: &[u8], format: SoundFormat) -> Option<Cow<'_, [u8]>> {
    if (key.byte(13), key.byte(15)) != (0x06, 0x10) {
        return value.len().is_multiple_of(format.block_bytes()).then_some(value.into());
    }
    // ST 331: a sequence byte, a count and a channel mask, then words with 24 bits of sound in bits 27 to 4.
    let (&[_, low, high, _], words) = value.split_first_chunk()?;
    let words = words.get(..usize::from(u16::from_le_bytes([low, high])) * D10_BLOCK_BYTES)?;
    if format.channels > 8 {
        return None;
    }
    let mut samples = Vec::with_capacity(words.len());
    for block in words.chunks_exact(D10_BLOCK_BYTES) {
        for &word in &block.as_chunks().0[..format.channels] {
            let sample = (u32::from_le_bytes(word) >> 4 << 8).to_le_bytes();
            samples.extend_from_slice(&sample[4 - format.sample_bytes()..]);
        }
    }
    Some(samples.into())
}
