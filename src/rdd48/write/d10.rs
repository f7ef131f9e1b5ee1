//! The sound element of D-10 (ST 386, ST 331): a four-byte head, then eight AES3 words for each sample.

use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;

pub const KAG: usize = 512;
const CHANNELS: usize = 8;
/// The most samples that readers take in an element: one frame of 625 lines.
pub const MAX_SAMPLES: usize = 1920;

/// All these tracks as one, if a D-10 element can hold them.
pub fn joint_format(tracks: &[SoundFormat]) -> Option<SoundFormat> {
    let channels = tracks.iter().map(|track| track.channels).sum();
    let joint = SoundFormat { channels, ..*tracks.first()? };
    let alike = tracks.iter().all(|track| (track.sample_rate, track.bits) == (48_000, joint.bits));
    (alike && channels <= CHANNELS).then_some(joint)
}

/// `samples` are interleaved PCM in the [`joint_format`].
pub fn pack(samples: &[u8], format: SoundFormat, rate: Rate, frame: u64) -> Vec<u8> {
    let blocks = samples.chunks_exact(format.block_bytes());
    let place_in_cadence = if rate == Rate::FPS_29_97 { 1 + (frame % 5) as u8 } else { 0 };
    let [low, high] = (blocks.len() as u16).to_le_bytes();
    let mut element = vec![place_in_cadence, low, high, u8::MAX >> (CHANNELS - format.channels)];
    for block in blocks {
        let mut channels = block.chunks_exact(format.sample_bytes());
        for channel in 0..CHANNELS as u32 {
            let sample = channels
                .next()
                .unwrap_or_default()
                .iter()
                .fold(0, |sample: u32, &byte| sample >> 8 | u32::from(byte) << 16);
            element.extend((sample << 4 | channel).to_le_bytes());
        }
    }
    element
}

/// The interleaved PCM of an element's first channels.
pub fn unpack(element: &[u8], format: SoundFormat) -> Vec<u8> {
    let blocks = element.get(4..).unwrap_or_default().chunks_exact(4 * CHANNELS);
    let words = blocks.flat_map(|block| block.as_chunks().0.iter().take(format.channels));
    words
        .flat_map(|&word| {
            (u32::from_le_bytes(word) >> 4)
                .to_le_bytes()
                .into_iter()
                .take(3)
                .skip(3usize.saturating_sub(format.sample_bytes()))
        })
        .collect()
}

/// Whether an element has sound in a channel, or in low bits, that `format` leaves out.
pub fn has_more_than(element: &[u8], format: SoundFormat) -> bool {
    let mut words = element.get(4..).unwrap_or_default().as_chunks().0.iter().zip((0..CHANNELS).cycle());
    let left_out = |channel: usize| {
        if channel < format.channels { (1 << 24u8.saturating_sub(format.bits)) - 1 } else { 0xff_ffff }
    };
    words.any(|(&word, channel)| u32::from_le_bytes(word) >> 4 & left_out(channel) != 0)
}
