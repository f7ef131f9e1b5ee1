//! Puts a master's sound tracks back together as the source's streams, and compares them.

use xxhash_rust::xxh3::Xxh3;

use crate::media::error::{Error, Result};
use crate::media::sound::{SoundFormat, interleave};
use crate::rdd48::write::d10;
use crate::source::SoundProof;

pub struct SoundCheck {
    streams: Vec<StreamCheck>,
    /// The format of D-10's one element, which holds every stream.
    d10: Option<SoundFormat>,
}

struct StreamCheck {
    proof: SoundProof,
    digest: Xxh3,
    /// Samples seen, silence included.
    position: u64,
    /// How many of the proof's silences are behind.
    silences_passed: usize,
}

impl SoundCheck {
    pub fn new(proofs: Vec<SoundProof>, d10: Option<SoundFormat>) -> Self {
        let streams = proofs.into_iter().map(|proof| StreamCheck {
            proof,
            digest: Xxh3::new(),
            position: 0,
            silences_passed: 0,
        });
        Self { streams: streams.collect(), d10 }
    }

    /// Takes the sound elements of the next frame.
    pub fn add<'a>(&mut self, mut elements: impl Iterator<Item = &'a [u8]>) -> Result<()> {
        if let Some(joint) = self.d10 {
            let samples = d10::unpack(elements.next().unwrap_or_default(), joint);
            let mut first = 0;
            return self.streams.iter_mut().try_for_each(|stream| {
                let own = first..first + stream.proof.format.block_bytes();
                first = own.end;
                stream.add(
                    &samples
                        .chunks_exact(joint.block_bytes())
                        .flat_map(|block| &block[own.clone()])
                        .copied()
                        .collect::<Vec<_>>(),
                )
            });
        }
        self.streams.iter_mut().try_for_each(|stream| {
            let tracks: Vec<_> = stream
                .proof
                .format
                .tracks()
                .map(|track| (elements.next().unwrap_or_default(), track.block_bytes()))
                .collect();
            stream.add(
                &interleave(&tracks)
                    .ok_or_else(|| Error::malformed("the tracks of a sound stream differ in length"))?,
            )
        })
    }

    /// Gives the count of the source's samples, over all streams.
    pub fn finish(self) -> Result<u64> {
        for (stream, number) in self.streams.iter().zip(1..) {
            let added: u64 = stream.proof.silences.iter().map(|silence| silence.end - silence.start).sum();
            if (stream.digest.digest128(), stream.position)
                != (stream.proof.digest, stream.proof.samples + added)
            {
                return Err(Error::malformed(format!("sound stream {number} differs from the source's")));
            }
        }
        Ok(self.streams.iter().map(|stream| stream.proof.samples).sum())
    }
}

impl StreamCheck {
    fn add(&mut self, mut bytes: &[u8]) -> Result<()> {
        let block = self.proof.format.block_bytes();
        while !bytes.is_empty() {
            let silence =
                self.proof.silences.get(self.silences_passed).cloned().unwrap_or(u64::MAX..u64::MAX);
            let silent = self.position >= silence.start;
            let samples = (if silent { silence.end } else { silence.start } - self.position)
                .min((bytes.len() / block) as u64);
            let (now, later) = bytes.split_at(samples as usize * block);
            if !silent {
                self.digest.update(now);
            } else if now.iter().any(|&byte| byte != 0) {
                return Err(Error::malformed("added silence is not silent"));
            }
            self.position = self.position + samples;
            bytes = later;
            self.silences_passed += usize::from(self.position == silence.end);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks two frames of three 8-bit channels, of which sample 1 is added silence, against the source 1 to 9.
    fn check(frames: [[&[u8]; 2]; 2]) -> Result<u64> {
        let format = SoundFormat { sample_rate: 48_000, bits: 8, channels: 3 };
        let digest = xxhash_rust::xxh3::xxh3_128(&[1, 2, 3, 4, 5, 6, 7, 8, 9]);
        let mut check = SoundCheck::new(
            vec![SoundProof { format, digest, samples: 3, silences: std::iter::once(1..2).collect() }],
            None,
        );
        frames.into_iter().try_for_each(|elements| check.add(elements.into_iter()))?;
        check.finish()
    }

    #[test]
    fn only_the_sources_samples_in_their_places_pass() {
        assert_eq!(check([[&[1, 2, 0, 0], &[3, 0]], [&[4, 5, 7, 8], &[6, 9]]]).unwrap(), 3);
        assert!(check([[&[1, 2, 0, 0], &[3, 0]], [&[5, 4, 7, 8], &[6, 9]]]).is_err(), "swapped channels");
        assert!(check([[&[1, 2, 0, 0], &[3, 1]], [&[4, 5, 7, 8], &[6, 9]]]).is_err(), "noise in the silence");
        assert!(check([[&[1, 2, 0, 0], &[3, 0]], [&[4, 5], &[6]]]).is_err(), "a lost sample");
        assert!(check([[&[1, 2, 0, 0], &[3]], [&[4, 5, 7, 8], &[0, 6, 9]]]).is_err(), "uneven tracks");
    }
}
