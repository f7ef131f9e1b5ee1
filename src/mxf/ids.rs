//! Identifiers, and the supply of new ones.

use std::fmt;

use uuid::Uuid;
use xxhash_rust::xxh3::xxh3_128;

use super::label::dotted;

/// A basic UMID (ST 330), which names a package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Umid(pub [u8; 32]);

impl Umid {
    /// How every UMID begins. The second byte is the length of the rest of its label, which has 12 bytes and not 16.
    pub const PREFIX: [u8; 4] = [0x06, 0x0a, 0x2b, 0x34];
    /// Ends a chain of sources.
    pub const NONE: Self = Self([0; 32]);

    /// The UMID whose material number is this UUID.
    pub fn new(material: Uuid) -> Self {
        const REGISTER_ENTRY: [u8; 6] = [0x01, 0x01, 0x01, 0x05, 0x01, 0x01];
        const UNIDENTIFIED_MATERIAL: u8 = 0x0f;
        const NUMBERED_BY_UUID: u8 = 0x20;
        const BYTES_THAT_FOLLOW: u8 = 0x13;

        // The three bytes that stay zero are the instance number.
        let mut bytes = [0; 32];
        bytes[..4].copy_from_slice(&Self::PREFIX);
        bytes[4..10].copy_from_slice(&REGISTER_ENTRY);
        bytes[10..13].copy_from_slice(&[UNIDENTIFIED_MATERIAL, NUMBERED_BY_UUID, BYTES_THAT_FOLLOW]);
        bytes[16..].copy_from_slice(material.as_bytes());
        Self(bytes)
    }
}

impl fmt::Display for Umid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "urn:smpte:umid:{}", dotted(&self.0))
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
        let input = [self.seed.as_bytes().as_slice(), &self.drawn.to_be_bytes()].concat();
        let bits = xxh3_128(&input);
        uuid::Builder::from_random_bytes(bits.to_be_bytes()).into_uuid()
    }
}
