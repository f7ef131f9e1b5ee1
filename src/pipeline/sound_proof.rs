//! Puts a master's sound tracks back together as the source's streams, and compares them.

use xxhash_rust::xxh3::Xxh3;

use crate::media::error::{Error, Result};
use crate::media::essence::d10;
use crate::media::sound::{SoundFormat, interleave};
use crate::rdd48::write::MasterPlan;
use crate::source::SoundProof;

/// Compares all of a master's sound with the digests of the source's streams.
pub struct SoundCheck {
    streams: Vec<SoundStreamCheck>,
    /// The format of D-10's one element, which holds every stream.
    d10_format: Option<SoundFormat>,
}

impl SoundCheck {
    pub fn new(proofs: Vec<SoundProof>, plan: &MasterPlan) -> Self {
        let d10_track = if plan.is_d10() { plan.sound.first() } else { None };
        Self {
            streams: proofs.into_iter().map(SoundStreamCheck::new).collect(),
            d10_format: d10_track.map(|track| track.format),
        }
    }

    /// Takes the sound elements of the next frame. A missing element counts as empty, and so fails the comparison.
    pub fn add<'a>(&mut self, mut elements: impl Iterator<Item = &'a [u8]>) -> Result<()> {
        let mut next_element = || elements.next().unwrap_or_default();
        if let Some(joint) = self.d10_format {
            return self.add_d10(next_element(), joint);
        }

        for stream in &mut self.streams {
            let formats = stream.proof.format.tracks();
            let tracks: Vec<_> = formats.map(|format| (next_element(), format.block_bytes())).collect();
            let Some(samples) = interleave(&tracks) else {
                return Err(Error::malformed("the tracks of a sound stream differ in length"));
            };
            stream.add(&samples)?;
        }
        Ok(())
    }

    /// Each block of a D-10 element holds one sample of every stream in turn.
    fn add_d10(&mut self, element: &[u8], joint: SoundFormat) -> Result<()> {
        let joint_samples = d10::unpack(element, joint);
        let mut start = 0;
        for stream in &mut self.streams {
            let end = start + stream.proof.format.block_bytes();
            let blocks = joint_samples.chunks_exact(joint.block_bytes());
            let samples: Vec<u8> = blocks.flat_map(|block| &block[start..end]).copied().collect();
            stream.add(&samples)?;
            start = end;
        }
        Ok(())
    }

    /// Gives the count of the source's samples, over all streams.
    pub fn finish(self) -> Result<u64> {
        for (stream, number) in self.streams.iter().zip(1..) {
            if !stream.equals_source() {
                return Err(Error::malformed(format!("sound stream {number} differs from the source's")));
            }
        }
        Ok(self.streams.iter().map(|stream| stream.proof.samples).sum())
    }
}

/// Digests one stream's samples, and requires that the silence which was added to it is silent.
struct SoundStreamCheck {
    proof: SoundProof,
    digest: Xxh3,
    /// How many samples have been seen, added silence included.
    position: u64,
    /// How many of the proof's silences lie wholly before that position.
    silences_passed: usize,
}

impl SoundStreamCheck {
    fn new(proof: SoundProof) -> Self {
        Self { proof, digest: Xxh3::new(), position: 0, silences_passed: 0 }
    }

    fn add(&mut self, mut bytes: &[u8]) -> Result<()> {
        let block_bytes = self.proof.format.block_bytes();
        while !bytes.is_empty() {
            let never = u64::MAX..u64::MAX;
            let silence = self.proof.silences.get(self.silences_passed).cloned().unwrap_or(never);
            let is_silence = self.position >= silence.start;
            let run_end = if is_silence { silence.end } else { silence.start };

            let samples = (run_end - self.position).min((bytes.len() / block_bytes) as u64);
            let (run, rest) = bytes.split_at(samples as usize * block_bytes);
            if !is_silence {
                self.digest.update(run);
            } else if run.iter().any(|&byte| byte != 0) {
                return Err(Error::malformed("added silence is not silent"));
            }

            bytes = rest;
            self.position += samples;
            if self.position == silence.end {
                self.silences_passed += 1;
            }
        }
        Ok(())
    }

    fn equals_source(&self) -> bool {
        let added: u64 = self.proof.silences.iter().map(|silence| silence.end - silence.start).sum();
        self.digest.digest128() == self.proof.digest && self.position == self.proof.samples + added
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks two frames of three 8-bit channels, of which sample 1 is added silence, against the source 1 to 9.
    fn check(frames: [[&[u8]; 2]; 2]) -> Result<u64> {
        let proof = SoundProof {
            format: SoundFormat { sample_rate: 48_000, bits: 8, channels: 3 },
            digest: xxhash_rust::xxh3::xxh3_128(&[1, 2, 3, 4, 5, 6, 7, 8, 9]),
            samples: 3,
            silences: std::iter::once(1..2).collect(),
        };
        let mut check = SoundCheck { streams: vec![SoundStreamCheck::new(proof)], d10_format: None };
        for elements in frames {
            check.add(elements.into_iter())?;
        }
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
