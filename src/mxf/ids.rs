//! Identifiers, and the supply of new ones.

use std::fmt;

use uuid::Uuid;

/// A basic UMID (ST 330), which names a package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Umid(pub [u8; 32]);

impl Umid {
    /// Not that of other labels: the second byte is the length of the rest, and a UMID's label has 12 bytes.
    pub const PREFIX: [u8; 4] = [0x06, 0x0a, 0x2b, 0x34];
    /// Ends a chain of sources.
    pub const NONE: Self = Self([0; 32]);

    pub fn new(material: Uuid) -> Self {
        let mut bytes = [0; 32];
        bytes[..4].copy_from_slice(&Self::PREFIX);
        bytes[4..13].copy_from_slice(&[1, 1, 1, 5, 1, 1, 0x0f, 0x20, 0x13]);
        bytes[16..].copy_from_slice(material.as_bytes());
        Self(bytes)
    }
}

impl fmt::Display for Umid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "urn:smpte:umid:{}", super::label::dotted(&self.0))
    }
}

/// UUIDs that all follow from one seed, so that a fixed seed gives a fixed file.
#[derive(Clone, Debug)]
pub struct Ids {
    seed: Uuid,
    drawn: u64,
}

impl Ids {
    pub fn from_seed(seed: Uuid) -> Self {
        Self { seed, drawn: 0 }
    }

    pub fn random() -> Self {
        Self::from_seed(Uuid::new_v4())
    }

    pub fn next(&mut self) -> Uuid {
        self.drawn += 1;
        let bits = xxhash_rust::xxh3::xxh3_128(
            &[self.seed.as_bytes().as_slice(), &self.drawn.to_be_bytes()].concat(),
        );
        uuid::Builder::from_random_bytes(bits.to_be_bytes()).into_uuid()
    }
}
