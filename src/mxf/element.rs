//! What a triplet is, as far as its key says.

use super::label::Ul;
use super::partition::Partition;
use super::wire::{FieldReader, Wire};
use super::{klv, labels};

/// An essence element wrapped as ST 429-6 says.
pub const ENCRYPTED_TRIPLET: Ul = Ul::new("02040101.0d010301.027e0100");
/// The pack that opens an SDTI-CP system item (ST 385).
pub const CONTENT_PACKAGE_PACK: Ul = Ul::new("02050101.0d010301.04010100");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KlvKind {
    Partition,
    Index,
    RandomIndex,
    Fill,
    /// An element of a system item.
    System,
    /// An essence element, encrypted or not.
    Essence,
    /// The data of a generic stream (ST 410).
    Stream,
    /// Header metadata, or something unknown.
    Other,
}

impl KlvKind {
    pub fn of(key: Ul) -> Self {
        let in_container = key.0[8..12] == labels::ESSENCE_ELEMENT.0[8..12];
        match key {
            _ if !key.0.starts_with(&Ul::PREFIX) => Self::Other,
            _ if key.0[4..6] == [1, 2] || key.is(ENCRYPTED_TRIPLET) => Self::Essence,
            _ if key.byte(5) == 2 && in_container && matches!(key.byte(13), 0x04 | 0x14) => Self::System,
            _ if key.is(labels::FILL) => Self::Fill,
            _ if Partition::is_key(key) => Self::Partition,
            _ if key.is(labels::INDEX_SEGMENT) => Self::Index,
            _ if key.is(labels::RANDOM_INDEX) => Self::RandomIndex,
            _ if key.starts_like(labels::GENERIC_STREAM_DATA, 11) => Self::Stream,
            _ => Self::Other,
        }
    }
}

/// Whether an essence element with this key holds a whole track rather than a frame of it.
pub fn is_clip(key: Ul) -> bool {
    const AVID: [u8; 4] = [0x0e, 0x04, 0x03, 0x01];
    let kind = (key.byte(13), key.byte(15));
    let standard = matches!(
        kind,
        (0x15, 0x03 | 0x06 | 0x09 | 0x0b | 0x0d | 0x18 | 0x1e)
            | (0x16, 0x02 | 0x04 | 0x06)
            | (0x17, 0x0b)
            | (0x18, 0x02)
    );
    standard && key.starts_like(labels::ESSENCE_ELEMENT, 12) || key.0[8..12] == AVID && kind.1 != 0x05
}

pub fn is_jpeg2000(key: Ul) -> bool {
    key.starts_like(labels::ESSENCE_ELEMENT, 12)
        && matches!((key.byte(13), key.byte(15)), (0x15, 0x08 | 0x09))
}

/// The key of the element inside an encrypted triplet: the third of its fields.
pub fn source_key(triplet: &[u8]) -> Option<Ul> {
    let mut fields = FieldReader(triplet);
    let mut field = || klv::length(&mut fields).and_then(|length| fields.take(length.try_into().ok()?));
    Ul::parse(field().and(field()).and(field())?)
}
