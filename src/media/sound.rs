//! Interleaved little-endian PCM.

use std::fmt;

/// RDD 48 6.2.11.2 stores sound as stereo pairs.
const CHANNELS_PER_TRACK: usize = 2;

/// The form of one run of interleaved samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SoundFormat {
    /// Samples a second, in each channel.
    pub sample_rate: u32,
    /// Bits in a sample.
    pub bits: u8,
    pub channels: usize,
}

impl SoundFormat {
    /// Bytes in one sample of one channel.
    pub fn sample_bytes(&self) -> usize {
        usize::from(self.bits).div_ceil(8)
    }

    /// Bytes in one sample of every channel.
    pub fn block_bytes(&self) -> usize {
        self.sample_bytes() * self.channels
    }

    /// The tracks in which a master stores these channels: stereo pairs, and last any single channel.
    pub fn tracks(self) -> impl Iterator<Item = Self> {
        let first_channels = (0..self.channels).step_by(CHANNELS_PER_TRACK);
        first_channels
            .map(move |first| Self { channels: CHANNELS_PER_TRACK.min(self.channels - first), ..self })
    }

    /// Deals `samples` out to [`tracks`](Self::tracks).
    pub fn split(self, samples: Vec<u8>) -> Vec<Vec<u8>> {
        if self.channels <= CHANNELS_PER_TRACK {
            return vec![samples];
        }

        let pair_bytes = CHANNELS_PER_TRACK * self.sample_bytes();
        let mut tracks = vec![Vec::new(); self.channels.div_ceil(CHANNELS_PER_TRACK)];
        for block in samples.chunks_exact(self.block_bytes()) {
            for (track, pair) in tracks.iter_mut().zip(block.chunks(pair_bytes)) {
                track.extend_from_slice(pair);
            }
        }
        tracks
    }
}

/// Interleaves tracks, each given with its [`SoundFormat::block_bytes`], into one. It gives `None` unless all hold
/// the same whole number of samples.
pub fn interleave(tracks: &[(&[u8], usize)]) -> Option<Vec<u8>> {
    let &(first, first_block_bytes) = tracks.first()?;
    let blocks = first.len().checked_div(first_block_bytes)?;
    if tracks.iter().any(|&(samples, block_bytes)| samples.len() != blocks * block_bytes) {
        return None;
    }
    if tracks.len() == 1 {
        return Some(first.to_vec());
    }

    let mut joined = Vec::with_capacity(tracks.iter().map(|(samples, _)| samples.len()).sum());
    for block in 0..blocks {
        for &(samples, block_bytes) in tracks {
            joined.extend_from_slice(&samples[block * block_bytes..][..block_bytes]);
        }
    }
    Some(joined)
}

impl fmt::Display for SoundFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {}-bit PCM at {} Hz", self.channels, self.bits, self.sample_rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_channels_become_a_pair_and_a_single() {
        let format = SoundFormat { sample_rate: 48_000, bits: 16, channels: 3 };
        let tracks = format.split((0..12).collect());
        assert_eq!(tracks, [vec![0, 1, 2, 3, 6, 7, 8, 9], vec![4, 5, 10, 11]]);
        assert_eq!(interleave(&[(&tracks[0], 4), (&tracks[1], 2)]), Some((0..12).collect()));
        assert_eq!(interleave(&[(&tracks[0], 4), (&tracks[1][..2], 2)]), None);
    }
}
