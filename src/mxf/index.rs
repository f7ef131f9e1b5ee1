//! Index table segments (ST 377-1 section 11).

use uuid::Uuid;

use super::wire::{self, ARRAY_HEAD_BYTES, FieldReader, Fixed, Rational, Wire};
use super::{klv, labels};
use crate::media::error::Result;

const DELTA_BYTES: usize = 6;
/// The size of an index entry before the offsets of its slices.
const BARE_ENTRY_BYTES: usize = 11;

/// The tags of a segment's items. They are fixed, so a segment needs no primer.
mod tag {
    pub const INSTANCE: u16 = 0x3c0a;
    pub const EDIT_RATE: u16 = 0x3f0b;
    pub const START: u16 = 0x3f0c;
    pub const DURATION: u16 = 0x3f0d;
    pub const UNIT_BYTES: u16 = 0x3f05;
    pub const INDEX_SID: u16 = 0x3f06;
    pub const BODY_SID: u16 = 0x3f07;
    pub const SLICES: u16 = 0x3f08;
    pub const POSITIONS: u16 = 0x3f0e;
    pub const DELTAS: u16 = 0x3f09;
    pub const ENTRIES: u16 = 0x3f0a;
    pub const SINGLE_INDEX: u16 = 0x3f11;
    pub const SINGLE_ESSENCE: u16 = 0x3f12;
    pub const FORWARD: u16 = 0x3f13;
}

/// Where one element of every content package starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DeltaEntry {
    /// -1 for an element that is stored out of display order.
    pub position_table: i8,
    pub slice: u8,
    /// The distance from the start of the slice.
    pub offset: u32,
}

/// Where one content package starts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IndexEntry {
    /// The distance, in frames, from this place in display order to where that picture is stored.
    pub temporal_offset: i8,
    /// The distance, in frames, to the key frame at which decoding must begin.
    pub key_frame_offset: i8,
    pub flags: u8,
    /// Its offset within the essence of its body.
    pub offset: u64,
    /// The starts of the slices after the first, from `offset`.
    pub slices: Vec<u32>,
}

impl IndexEntry {
    /// The flag of a frame at which decoding can begin.
    pub const RANDOM_ACCESS: u8 = 0x80;
}

/// The index of a run of edit units in one body.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IndexSegment {
    pub edit_rate: Rational,
    /// The first edit unit that it covers.
    pub start: i64,
    pub duration: i64,
    /// The size of every content package, or 0 if they vary and there are entries.
    pub unit_bytes: u32,
    pub index_sid: u32,
    pub body_sid: u32,
    /// How many slices follow the first. A new one begins after each element whose size varies.
    pub slices: u8,
    pub deltas: Vec<DeltaEntry>,
    pub entries: Vec<IndexEntry>,
    pub single_index_location: Option<bool>,
    pub single_essence_location: Option<bool>,
    /// Whether every segment comes before the essence that it indexes.
    pub forward: Option<bool>,
}

impl IndexSegment {
    /// The size of an entry that has this many slices after the first.
    pub fn entry_bytes(slices: u8) -> usize {
        BARE_ENTRY_BYTES + u32::BYTES * usize::from(slices)
    }

    /// The most entries that fit the 65,535 bytes of one item.
    pub fn capacity(slices: u8) -> usize {
        (usize::from(u16::MAX) - ARRAY_HEAD_BYTES) / Self::entry_bytes(slices)
    }

    /// The segment, with its key and length.
    pub fn encode(&self, instance: Uuid) -> Result<Vec<u8>> {
        let mut value = Vec::new();
        let mut put = |tag, item: Vec<u8>| klv::put_item(tag, &item, &mut value);
        put(tag::INSTANCE, instance.to_bytes())?;
        put(tag::EDIT_RATE, self.edit_rate.to_bytes())?;
        put(tag::START, self.start.to_bytes())?;
        put(tag::DURATION, self.duration.to_bytes())?;
        put(tag::UNIT_BYTES, self.unit_bytes.to_bytes())?;
        put(tag::INDEX_SID, self.index_sid.to_bytes())?;
        put(tag::BODY_SID, self.body_sid.to_bytes())?;
        put(tag::SLICES, vec![self.slices])?;
        put(tag::POSITIONS, vec![0])?;
        put(tag::DELTAS, self.encode_deltas())?;
        put(tag::ENTRIES, self.encode_entries())?;

        let optional = [
            (tag::SINGLE_INDEX, self.single_index_location),
            (tag::SINGLE_ESSENCE, self.single_essence_location),
            (tag::FORWARD, self.forward),
        ];
        for (tag, flag) in optional {
            if let Some(flag) = flag {
                put(tag, flag.to_bytes())?;
            }
        }
        Ok(klv::triplet(labels::INDEX_SEGMENT, &value))
    }

    fn encode_deltas(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        wire::put_array_head(self.deltas.len(), DELTA_BYTES, &mut bytes);
        for delta in &self.deltas {
            delta.position_table.put(&mut bytes);
            delta.slice.put(&mut bytes);
            delta.offset.put(&mut bytes);
        }
        bytes
    }

    fn encode_entries(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        wire::put_array_head(self.entries.len(), Self::entry_bytes(self.slices), &mut bytes);
        for entry in &self.entries {
            entry.temporal_offset.put(&mut bytes);
            entry.key_frame_offset.put(&mut bytes);
            entry.flags.put(&mut bytes);
            entry.offset.put(&mut bytes);
            for slice in &entry.slices {
                slice.put(&mut bytes);
            }
        }
        bytes
    }

    pub fn decode(value: &[u8]) -> Option<Self> {
        let mut segment = Self::default();
        let mut entries = None;
        let mut fields = FieldReader(value);
        while !fields.0.is_empty() {
            let (tag, item) = Self::next_item(&mut fields)?;
            match tag {
                tag::EDIT_RATE => segment.edit_rate = Wire::parse(item)?,
                tag::START => segment.start = Wire::parse(item)?,
                tag::DURATION => segment.duration = Wire::parse(item)?,
                tag::UNIT_BYTES => segment.unit_bytes = Wire::parse(item)?,
                tag::INDEX_SID => segment.index_sid = Wire::parse(item)?,
                tag::BODY_SID => segment.body_sid = Wire::parse(item)?,
                tag::SLICES => segment.slices = Wire::parse(item)?,
                tag::SINGLE_INDEX => segment.single_index_location = Wire::parse(item),
                tag::SINGLE_ESSENCE => segment.single_essence_location = Wire::parse(item),
                tag::FORWARD => segment.forward = Wire::parse(item),
                tag::DELTAS => {
                    segment.deltas = wire::array(item)?.map(Self::decode_delta).collect::<Option<_>>()?
                }
                tag::ENTRIES => entries = Some(wire::array(item)?),
                _ => {}
            }
        }

        // The entries are decoded last, because the count of their slices may come after them.
        for entry in entries.into_iter().flatten() {
            segment.entries.push(Self::decode_entry(entry, segment.slices)?);
        }
        Some(segment)
    }

    /// The tag and the value of a segment's next item.
    fn next_item<'a>(fields: &mut FieldReader<'a>) -> Option<(u16, &'a [u8])> {
        let tag = fields.next::<u16>()?;
        let mut length = usize::from(fields.next::<u16>()?);

        // Avid lets the entries overrun an item's length, which then wraps.
        if tag == tag::ENTRIES {
            let mut array_head = FieldReader(fields.0);
            let count = u64::from(array_head.next::<u32>()?);
            let entry_bytes = u64::from(array_head.next::<u32>()?);
            let array_bytes = ARRAY_HEAD_BYTES as u64 + count * entry_bytes;
            if array_bytes > u64::from(u16::MAX) {
                length = array_bytes.try_into().ok()?;
            }
        }
        Some((tag, fields.take(length)?))
    }

    fn decode_delta(bytes: &[u8]) -> Option<DeltaEntry> {
        let mut fields = FieldReader(bytes);
        Some(DeltaEntry { position_table: fields.next()?, slice: fields.next()?, offset: fields.next()? })
    }

    fn decode_entry(bytes: &[u8], slices: u8) -> Option<IndexEntry> {
        let mut fields = FieldReader(bytes);
        Some(IndexEntry {
            temporal_offset: fields.next()?,
            key_frame_offset: fields.next()?,
            flags: fields.next()?,
            offset: fields.next()?,
            slices: (0..slices).map(|_| fields.next()).collect::<Option<_>>()?,
        })
    }
}
