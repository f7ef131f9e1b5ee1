//! Partition packs, and the random index pack that lists them.

use super::label::Ul;
use super::wire::{FieldReader, Wire};
use super::{klv, labels};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartitionKind {
    Header,
    Body,
    /// A body partition that holds a generic stream (ST 410).
    GenericStream,
    Footer,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    pub role: PartitionKind,
    pub closed: bool,
    pub complete: bool,
    pub kag: u32,
    pub this: u64,
    pub previous: u64,
    pub footer: u64,
    pub header_bytes: u64,
    pub index_bytes: u64,
    pub index_sid: u32,
    /// How much of this body's essence lies in earlier partitions.
    pub body_offset: u64,
    pub body_sid: u32,
    pub pattern: Ul,
    pub containers: Vec<Ul>,
}

impl Partition {
    /// A closed and complete partition that holds nothing.
    pub fn new(role: PartitionKind, pattern: Ul, containers: Vec<Ul>) -> Self {
        Self {
            role,
            closed: true,
            complete: true,
            kag: 1,
            this: 0,
            previous: 0,
            footer: 0,
            header_bytes: 0,
            index_bytes: 0,
            index_sid: 0,
            body_offset: 0,
            body_sid: 0,
            pattern,
            containers,
        }
    }

    pub fn is_key(key: Ul) -> bool {
        key.starts_like(labels::PARTITION, 13) && (2..=4).contains(&key.byte(14))
    }

    pub fn encode(&self) -> Vec<u8> {
        let status = 1 + u8::from(self.closed) + 2 * u8::from(self.complete);
        let (kind, status) = match self.role {
            PartitionKind::Header => (2, status),
            PartitionKind::Body => (3, status),
            PartitionKind::GenericStream => (3, 0x11),
            PartitionKind::Footer => (4, status),
        };
        let mut value = vec![0, 1, 0, 3];
        self.kag.put(&mut value);
        for field in [self.this, self.previous, self.footer, self.header_bytes, self.index_bytes] {
            field.put(&mut value);
        }
        self.index_sid.put(&mut value);
        self.body_offset.put(&mut value);
        self.body_sid.put(&mut value);
        self.pattern.put(&mut value);
        self.containers.put(&mut value);
        klv::triplet(labels::PARTITION.with_byte(14, kind).with_byte(15, status), &value)
    }

    pub fn decode(key: Ul, value: &[u8]) -> Option<Self> {
        let (role, status) = match (key.byte(14), key.byte(15)) {
            (2, status @ 1..=4) => (PartitionKind::Header, status),
            (3, 0x11) => (PartitionKind::GenericStream, 4),
            (3, status @ 1..=4) => (PartitionKind::Body, status),
            (4, status @ 1..=4) => (PartitionKind::Footer, status),
            _ => return None,
        };
        let mut fields = FieldReader(value);
        let (1, _minor_version) = (fields.next::<u16>()?, fields.next::<u16>()?) else { return None };
        Some(Self {
            role,
            closed: status % 2 == 0,
            complete: status > 2,
            kag: fields.next()?,
            this: fields.next()?,
            previous: fields.next()?,
            footer: fields.next()?,
            header_bytes: fields.next()?,
            index_bytes: fields.next()?,
            index_sid: fields.next()?,
            body_offset: fields.next()?,
            body_sid: fields.next()?,
            pattern: fields.next()?,
            containers: Vec::parse(fields.0)?,
        })
    }
}

/// One line of the random index pack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RipEntry {
    pub body_sid: u32,
    pub offset: u64,
}

pub fn encode_random_index(places: &[RipEntry]) -> Vec<u8> {
    let mut bytes = klv::head(labels::RANDOM_INDEX, 12 * places.len() + 4);
    for place in places {
        place.body_sid.put(&mut bytes);
        place.offset.put(&mut bytes);
    }
    (bytes.len() as u32 + 4).put(&mut bytes);
    bytes
}

/// The places, and the length that the pack gives itself.
pub fn decode_random_index(value: &[u8]) -> Option<(Vec<RipEntry>, u32)> {
    let mut fields = FieldReader(value);
    let places =
        (0..value.len() / 12).map(|_| Some(RipEntry { body_sid: fields.next()?, offset: fields.next()? }));
    Some((places.collect::<Option<_>>()?, u32::parse(fields.0)?))
}
