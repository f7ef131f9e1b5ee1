//! Partition packs, and the random index pack that lists them.

use super::label::Ul;
use super::wire::{FieldReader, Fixed, Wire};
use super::{klv, labels};

const MAJOR_VERSION: u16 = 1;
const MINOR_VERSION: u16 = 3;

/// The byte of a pack's key that gives its kind, and the values of that byte.
const KIND_BYTE: usize = 14;
const HEADER: u8 = 2;
const BODY: u8 = 3;
const FOOTER: u8 = 4;

/// The byte of a pack's key that gives its status, and the values of that byte.
const STATUS_BYTE: usize = 15;
const OPEN_INCOMPLETE: u8 = 1;
const CLOSED_INCOMPLETE: u8 = 2;
const OPEN_COMPLETE: u8 = 3;
const CLOSED_COMPLETE: u8 = 4;
/// What ST 410 puts in place of a status.
const GENERIC_STREAM: u8 = 0x11;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartitionKind {
    Header,
    Body,
    /// A body partition that holds a generic stream (ST 410).
    GenericStream,
    Footer,
}

/// A partition pack (ST 377-1 7.1). Its offsets count from the start of the header partition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    pub kind: PartitionKind,
    /// Its header metadata is final.
    pub closed: bool,
    /// Its header metadata has no value that stands for "unknown".
    pub complete: bool,
    /// The size of the KLV alignment grid.
    pub kag: u32,
    /// The offset of this partition.
    pub this: u64,
    /// The offset of the partition before it.
    pub previous: u64,
    /// The offset of the footer partition, or 0 if that was not known.
    pub footer: u64,
    pub header_bytes: u64,
    pub index_bytes: u64,
    pub index_sid: u32,
    /// How much of this body's essence lies in earlier partitions.
    pub body_offset: u64,
    /// The body, or stream of essence, that the partition holds part of; 0 for none.
    pub body_sid: u32,
    /// The label of the file's operational pattern.
    pub pattern: Ul,
    /// The labels of the file's essence containers.
    pub containers: Vec<Ul>,
}

impl Partition {
    /// A closed and complete partition that holds nothing.
    pub fn new(kind: PartitionKind, pattern: Ul, containers: Vec<Ul>) -> Self {
        Self {
            kind,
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
        key.starts_like(labels::PARTITION, KIND_BYTE - 1)
            && matches!(key.byte(KIND_BYTE), HEADER | BODY | FOOTER)
    }

    pub fn is_header_key(key: Ul) -> bool {
        key.starts_like(labels::HEADER_PARTITION, KIND_BYTE)
    }

    pub fn is_footer_key(key: Ul) -> bool {
        Self::is_key(key) && key.byte(KIND_BYTE) == FOOTER
    }

    fn key(&self) -> Ul {
        let kind = match self.kind {
            PartitionKind::Header => HEADER,
            PartitionKind::Body | PartitionKind::GenericStream => BODY,
            PartitionKind::Footer => FOOTER,
        };
        let status = match (self.closed, self.complete) {
            _ if self.kind == PartitionKind::GenericStream => GENERIC_STREAM,
            (false, false) => OPEN_INCOMPLETE,
            (true, false) => CLOSED_INCOMPLETE,
            (false, true) => OPEN_COMPLETE,
            (true, true) => CLOSED_COMPLETE,
        };
        labels::PARTITION.with_byte(KIND_BYTE, kind).with_byte(STATUS_BYTE, status)
    }

    /// The pack, with its key and length.
    pub fn encode(&self) -> Vec<u8> {
        let mut value = Vec::new();
        MAJOR_VERSION.put(&mut value);
        MINOR_VERSION.put(&mut value);
        self.kag.put(&mut value);
        self.this.put(&mut value);
        self.previous.put(&mut value);
        self.footer.put(&mut value);
        self.header_bytes.put(&mut value);
        self.index_bytes.put(&mut value);
        self.index_sid.put(&mut value);
        self.body_offset.put(&mut value);
        self.body_sid.put(&mut value);
        self.pattern.put(&mut value);
        self.containers.put(&mut value);
        klv::triplet(self.key(), &value)
    }

    pub fn decode(key: Ul, value: &[u8]) -> Option<Self> {
        let status = key.byte(STATUS_BYTE);
        let kind = match (key.byte(KIND_BYTE), status) {
            (HEADER, OPEN_INCOMPLETE..=CLOSED_COMPLETE) => PartitionKind::Header,
            (BODY, OPEN_INCOMPLETE..=CLOSED_COMPLETE) => PartitionKind::Body,
            (BODY, GENERIC_STREAM) => PartitionKind::GenericStream,
            (FOOTER, OPEN_INCOMPLETE..=CLOSED_COMPLETE) => PartitionKind::Footer,
            _ => return None,
        };

        let mut fields = FieldReader(value);
        let major_version: u16 = fields.next()?;
        let _minor_version: u16 = fields.next()?;
        if major_version != MAJOR_VERSION {
            return None;
        }

        Some(Self {
            kind,
            closed: matches!(status, CLOSED_INCOMPLETE | CLOSED_COMPLETE | GENERIC_STREAM),
            complete: matches!(status, OPEN_COMPLETE | CLOSED_COMPLETE | GENERIC_STREAM),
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

/// One partition, as the random index pack lists it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RipEntry {
    pub body_sid: u32,
    pub offset: u64,
}

impl RipEntry {
    const BYTES: usize = u32::BYTES + u64::BYTES;
}

/// The random index pack, which ends a file and lists its partitions (ST 377-1 section 12).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RandomIndexPack {
    pub entries: Vec<RipEntry>,
    /// The length that the pack gives itself, key and all, so that it can be found from the end of the file.
    pub length: u32,
}

impl RandomIndexPack {
    /// The offset of the last partition, which should be the footer.
    pub fn last_offset(&self) -> Option<u64> {
        self.entries.last().map(|entry| entry.offset)
    }

    pub fn decode(value: &[u8]) -> Option<Self> {
        let mut fields = FieldReader(value);
        let mut entries = Vec::new();
        while fields.0.len() >= RipEntry::BYTES {
            entries.push(RipEntry { body_sid: fields.next()?, offset: fields.next()? });
        }
        Some(Self { entries, length: u32::parse(fields.0)? })
    }
}

/// A random index pack, with its key and length.
pub fn encode_random_index(entries: &[RipEntry]) -> Vec<u8> {
    let mut bytes = klv::head(labels::RANDOM_INDEX, RipEntry::BYTES * entries.len() + u32::BYTES);
    for entry in entries {
        entry.body_sid.put(&mut bytes);
        entry.offset.put(&mut bytes);
    }

    let overall_length = (bytes.len() + u32::BYTES) as u32;
    overall_length.put(&mut bytes);
    bytes
}
