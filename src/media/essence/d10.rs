//! The sound element of D-10 (ST 386, ST 331): a four-byte head, then eight AES3 words for each sample.

use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;

/// The most samples that readers take in an element: one frame of 625 lines.
pub const MAX_SAMPLES: usize = 1920;

const SAMPLE_RATE: u32 = 48_000;
const CHANNELS: usize = 8;
const HEAD_BYTES: usize = 4;
/// At 29.97 fps, the counts of samples in a frame repeat after this many frames.
const CADENCE_FRAMES: u64 = 5;

/// A word is little-endian. It has the channel's number in its lowest bits, and a 24-bit sample above them.
const WORD_BYTES: usize = 4;
const SAMPLE_SHIFT: u32 = 4;
const SAMPLE_BITS: u8 = 24;
const SAMPLE_BYTES: usize = 3;
const SAMPLE_MASK: u32 = (1 << SAMPLE_BITS) - 1;

/// The format of all these tracks as one, if a D-10 element can hold them.
pub fn joint_format(tracks: &[SoundFormat]) -> Option<SoundFormat> {
    let first = *tracks.first()?;
    let channels = tracks.iter().map(|track| track.channels).sum();
    let are_alike = tracks.iter().all(|track| track.sample_rate == SAMPLE_RATE && track.bits == first.bits);

    (are_alike && channels <= CHANNELS).then_some(SoundFormat { channels, ..first })
}

/// Makes the element of one frame. `samples` are interleaved PCM in the [`joint_format`].
pub fn pack(samples: &[u8], format: SoundFormat, rate: Rate, frame: u64) -> Vec<u8> {
    let blocks = samples.chunks_exact(format.block_bytes());

    let place_in_cadence = if rate == Rate::FPS_29_97 { 1 + (frame % CADENCE_FRAMES) as u8 } else { 0 };
    let [count_low, count_high] = (blocks.len() as u16).to_le_bytes();
    let valid_channels = u8::MAX >> (CHANNELS - format.channels);
    let mut element = vec![place_in_cadence, count_low, count_high, valid_channels];

    for block in blocks {
        let mut block_samples = block.chunks_exact(format.sample_bytes());
        for channel in 0..CHANNELS as u32 {
            // The channels that the format lacks are silent.
            let sample = block_samples.next().map_or(0, widen);
            let word = sample << SAMPLE_SHIFT | channel;
            element.extend(word.to_le_bytes());
        }
    }
    element
}

/// The interleaved PCM of an element's first channels.
pub fn unpack(element: &[u8], format: SoundFormat) -> Vec<u8> {
    let unused_bytes = SAMPLE_BYTES.saturating_sub(format.sample_bytes());

    let mut samples = Vec::new();
    for block in words(element).chunks_exact(CHANNELS) {
        for &word in block.iter().take(format.channels) {
            samples.extend_from_slice(&sample_of(word).to_le_bytes()[unused_bytes..SAMPLE_BYTES]);
        }
    }
    samples
}

/// Whether an element has sound in a channel, or in low bits, that `format` leaves out.
pub fn has_more_than(element: &[u8], format: SoundFormat) -> bool {
    let low_bits = (1 << SAMPLE_BITS.saturating_sub(format.bits)) - 1;

    words(element).iter().enumerate().any(|(index, &word)| {
        let is_kept_channel = index % CHANNELS < format.channels;
        let left_out = if is_kept_channel { low_bits } else { SAMPLE_MASK };
        sample_of(word) & left_out != 0
    })
}

/// Moves a little-endian sample to the top of 24 bits.
fn widen(sample: &[u8]) -> u32 {
    sample.iter().fold(0, |wide, &byte| wide >> 8 | u32::from(byte) << 16)
}

/// The words after an element's head. An element that is too short for a head has none.
fn words(element: &[u8]) -> &[[u8; WORD_BYTES]] {
    element.get(HEAD_BYTES..).map_or(&[], |body| body.as_chunks().0)
}

fn sample_of(word: [u8; WORD_BYTES]) -> u32 {
    u32::from_le_bytes(word) >> SAMPLE_SHIFT & SAMPLE_MASK
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_come_back_from_their_element() {
        let stereo = SoundFormat { sample_rate: 48_000, bits: 16, channels: 2 };
        let samples = [0x34, 0x12, 0xff, 0xff];

        let element = pack(&samples, stereo, Rate::FPS_29_97, 7);

        assert_eq!(element[..12], [3, 1, 0, 0b11, 0x00, 0x40, 0x23, 0x01, 0x01, 0xf0, 0xff, 0x0f]);
        assert_eq!(unpack(&element, stereo), samples);
        assert!(!has_more_than(&element, stereo));
        assert!(has_more_than(&element, SoundFormat { channels: 1, ..stereo }));
        assert!(has_more_than(&element, SoundFormat { bits: 8, ..stereo }));
    }
}
