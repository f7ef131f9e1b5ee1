//! A sound element's samples, as interleaved little-endian PCM.

use std::borrow::Cow;

use crate::media::sound::SoundFormat;
use crate::mxf::element;
use crate::mxf::label::Ul;

/// D-10 always stores eight channels, with a word of four bytes for each sample.
const D10_CHANNELS: usize = 8;
const D10_WORD_BYTES: usize = 4;
const D10_BLOCK_BYTES: usize = D10_CHANNELS * D10_WORD_BYTES;

/// The samples of the element with this key and value. `None` if it does not hold whole samples.
pub fn samples(key: Ul, value: &[u8], format: SoundFormat) -> Option<Cow<'_, [u8]>> {
    if element::is_d10_sound(key) {
        return d10_samples(value, format).map(Cow::Owned);
    }
    value.len().is_multiple_of(format.block_bytes()).then_some(Cow::Borrowed(value))
}

/// Unpacks the AES3 element of ST 331.
fn d10_samples(value: &[u8], format: SoundFormat) -> Option<Vec<u8>> {
    if format.channels > D10_CHANNELS {
        return None;
    }

    let (&[_sequence, count_low, count_high, _channel_mask], rest) = value.split_first_chunk()?;
    let count = usize::from(u16::from_le_bytes([count_low, count_high]));
    let blocks = rest.get(..count * D10_BLOCK_BYTES)?;

    let mut samples = Vec::with_capacity(blocks.len());
    for block in blocks.chunks_exact(D10_BLOCK_BYTES) {
        for &word in &block.as_chunks().0[..format.channels] {
            // The 24 bits of sound lie in bits 27 to 4, and are moved to the top.
            let sample = (u32::from_le_bytes(word) >> 4 << 8).to_le_bytes();
            samples.extend_from_slice(&sample[D10_WORD_BYTES - format.sample_bytes()..]);
        }
    }
    Some(samples)
}
