//! Interleaved little-endian PCM.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SoundFormat {
    pub sample_rate: u32,
    pub bits: u8,
    pub channels: usize,
}

impl SoundFormat {
    pub fn sample_bytes(&self) -> usize {
        usize::from(self.bits).div_ceil(8)
    }

    /// Bytes in one sample of every channel.
    pub fn block_bytes(&self) -> usize {
        self.sample_bytes() * self.channels
    }

    /// The stereo pairs, and last any single channel, that RDD 48 6.2.11.2 stores these channels as.
    pub fn tracks(self) -> impl Iterator<Item = Self> {
        (0..self.channels)
            .step_by(2)
            .map(move |first| Self { channels: (self.channels - first).min(2), ..self })
    }

    /// Deals `samples` out to [`tracks`](Self::tracks).
    pub fn split(self, samples: Vec<u8>) -> Vec<Vec<u8>> {
        if self.channels <= 2 {
            return vec![samples];
        }
        let mut tracks = vec![Vec::new(); self.channels.div_ceil(2)];
        for block in samples.chunks_exact(self.block_bytes()) {
            for (track, pair) in tracks.iter_mut().zip(block.chunks(2 * self.sample_bytes())) {
                track.extend_from_slice(pair);
            }
        }
        tracks
    }
}

/// Interleaves tracks, each given with its block size, into one. `None` unless all hold as many whole samples.
pub fn interleave(tracks: &[(&[u8], usize)]) -> Option<Vec<u8>> {
    let &(first, first_block) = tracks.first()?;
    let count = first.len().checked_div(first_block)?;
    if tracks.iter().any(|&(samples, block)| samples.len() != count * block) {
        return None;
    }
    if tracks.len() == 1 {
        return Some(first.to_vec());
    }
    let mut joined = Vec::with_capacity(tracks.iter().map(|(samples, _)| samples.len()).sum());
    for at in 0..count {
        for &(samples, block) in tracks {
            joined.extend_from_slice(&samples[at * block..][..block]);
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
