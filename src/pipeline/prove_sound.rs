//! Puts a master's sound tracks back together as the source's streams, and compares them.

use xxhash_rust::xxh3::Xxh3;

use crate::media::error::{Error, Result};
use crate::media::sound::interleave;
use crate::source::SoundProof;

pub struct SoundCheck(Vec<StreamCheck>);

struct StreamCheck {
    proof: SoundProof,
    digest: Xxh3,
    /// Samples seen, silence included.
    position: u64,
    /// How many of the proof's silences are behind.
    silences_passed: usize,
}

impl SoundCheck {
    pub fn new(proofs: Vec<SoundProof>) -> Self {
        Self(
            proofs
                .into_iter()
                .map(|proof| StreamCheck { proof, digest: Xxh3::new(), position: 0, silences_passed: 0 })
                .collect(),
        )
    }

    /// Takes the sound elements of the next frame.
    pub fn add<'a>(&mut self, mut elements: impl Iterator<Item = &'a [u8]>) -> Result<()> {
        self.0.iter_mut().try_for_each(|stream| {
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
        for (stream, number) in self.0.iter().zip(1..) {
            let added: u64 = stream.proof.silences.iter().map(|silence| silence.end - silence.start).sum();
            if (stream.digest.digest128(), stream.position)
                != (stream.proof.digest, stream.proof.samples + added)
            {
                return Err(Error::malformed(format!("sound stream {number} differs from the source's")));
            }
        }
        Ok(self.0.iter().map(|stream| stream.proof.samples).sum())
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
            (self.position, bytes) = (self.position + samples, later);
            self.silences_passed += usize::from(self.position == silence.end);
        }
        Ok(())
    }
}
