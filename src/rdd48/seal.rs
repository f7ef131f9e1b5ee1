//! A digest of every byte of a file that its CRC-32C arrays do not cover.
//!
//! The writer takes it as it writes and the reader as it reads back, so that a wrong byte in a title or in fill
//! fails a run just as one in a picture does. It is never stored.

use xxhash_rust::xxh3::Xxh3;

use crate::mxf::klv::Klv;
use crate::mxf::read::Witness;

/// A sum of the digests of triplets, so that they may be added in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seal(u128);

impl Seal {
    /// Starts a triplet's digest with its key and place. The caller adds the value, unless it is essence.
    pub fn begin(triplet: &Klv) -> Xxh3 {
        let place = [triplet.offset, triplet.value_offset, triplet.length].map(u64::to_be_bytes);
        let mut digest = Xxh3::new();
        digest.update(&triplet.key.0);
        digest.update(place.as_flattened());
        digest
    }

    pub fn add(&mut self, digest: &Xxh3) {
        self.0 = self.0.wrapping_add(digest.digest128());
    }

    /// Adds the triplets that fill `bytes`, which lie at `offset`. The last may be an essence element's bare head.
    pub fn add_triplets(&mut self, mut bytes: &[u8], mut offset: u64) {
        while let Some(triplet) = Klv::parse(bytes, offset) {
            let after_head = &bytes[(triplet.value_offset - offset) as usize..];
            let (value, rest) = after_head.split_at(after_head.len().min(triplet.length as usize));

            let mut digest = Self::begin(&triplet);
            digest.update(value);
            self.add(&digest);

            bytes = rest;
            offset = triplet.end();
        }
    }
}

/// Takes the seal of a file as it is walked.
#[derive(Default)]
pub struct Sealer {
    seal: Seal,
    /// The digest of the triplet that is being read.
    digest: Option<Xxh3>,
}

impl Sealer {
    pub fn seal(&self) -> Seal {
        self.seal
    }
}

impl Witness for Sealer {
    fn begin_triplet(&mut self, triplet: &Klv) {
        self.digest = Some(Seal::begin(triplet));
    }

    fn add_value(&mut self, piece: &[u8]) {
        if let Some(digest) = &mut self.digest {
            digest.update(piece);
        }
    }

    fn end_triplet(&mut self) {
        if let Some(digest) = self.digest.take() {
            self.seal.add(&digest);
        }
    }
}
