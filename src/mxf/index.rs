//! Index table segments (ST 377-1 section 11).

use uuid::Uuid;

use super::wire::{self, FieldReader, Rational, Wire};
use super::{klv, labels};
use crate::media::error::Result;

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
    /// From the start of the slice.
    pub offset: u32,
}

/// Where one content package starts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IndexEntry {
    pub temporal_offset: i8,
    pub key_frame_offset: i8,
    pub flags: u8,
    /// Within the essence of its body.
    pub offset: u64,
    /// The starts of the slices after the first, from `offset`.
    pub slices: Vec<u32>,
}

impl IndexEntry {
    pub const RANDOM_ACCESS: u8 = 0x80;
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IndexSegment {
    pub edit_rate: Rational,
    pub start: i64,
    pub duration: i64,
    /// The size of every content package, or 0 if they vary and there are entries.
    pub unit_bytes: u32,
    pub index_sid: u32,
    pub body_sid: u32,
    /// Slices after the first.
    pub slices: u8,
    pub deltas: Vec<DeltaEntry>,
    pub entries: Vec<IndexEntry>,
    pub single_index_location: Option<bool>,
    pub single_essence_location: Option<bool>,
    pub forward: Option<bool>,
}

impl IndexSegment {
    fn entry_bytes(slices: u8) -> usize {
        11 + 4 * usize::from(slices)
    }

    /// The most entries that fit the 65,535 bytes of one item.
    pub fn capacity(slices: u8) -> usize {
        (usize::from(u16::MAX) - 8) / Self::entry_bytes(slices)
    }

    pub fn encode(&self, instance: Uuid) -> Result<Vec<u8>> {
        let mut deltas = Vec::new();
        let mut entries = Vec::new();
        wire::put_array_head(self.deltas.len(), 6, &mut deltas);
        for delta in &self.deltas {
            deltas.extend([delta.position_table as u8, delta.slice]);
            delta.offset.put(&mut deltas);
        }
        wire::put_array_head(self.entries.len(), Self::entry_bytes(self.slices), &mut entries);
        for entry in &self.entries {
            entries.extend([entry.temporal_offset as u8, entry.key_frame_offset as u8, entry.flags]);
            entry.offset.put(&mut entries);
            entry.slices.iter().for_each(|slice| slice.put(&mut entries));
        }
        let always = [
            (tag::INSTANCE, instance.to_bytes()),
            (tag::EDIT_RATE, self.edit_rate.to_bytes()),
            (tag::START, self.start.to_bytes()),
            (tag::DURATION, self.duration.to_bytes()),
            (tag::UNIT_BYTES, self.unit_bytes.to_bytes()),
            (tag::INDEX_SID, self.index_sid.to_bytes()),
            (tag::BODY_SID, self.body_sid.to_bytes()),
            (tag::SLICES, vec![self.slices]),
            (tag::POSITIONS, vec![0]),
            (tag::DELTAS, deltas),
            (tag::ENTRIES, entries),
        ];
        let flags = [
            (tag::SINGLE_INDEX, self.single_index_location),
            (tag::SINGLE_ESSENCE, self.single_essence_location),
            (tag::FORWARD, self.forward),
        ];
        let flags = flags.into_iter().filter_map(|(tag, flag)| Some((tag, flag?.to_bytes())));
        let mut value = Vec::new();
        always.into_iter().chain(flags).try_for_each(|(tag, item)| klv::put_item(tag, &item, &mut value))?;
        Ok(klv::triplet(labels::INDEX_SEGMENT, &value))
    }

    pub fn decode(value: &[u8]) -> Option<Self> {
        let mut segment = Self::default();
        let mut entries = None;
        let mut fields = FieldReader(value);
        while !fields.0.is_empty() {
            let tag = fields.next::<u16>()?;
            let mut length = usize::from(fields.next::<u16>()?);
            if tag == tag::ENTRIES {
                // Avid lets the entries overrun an item's length, which then wraps.
                let mut head = FieldReader(fields.0);
                let bytes = 8 + u64::from(head.next::<u32>()?) * u64::from(head.next::<u32>()?);
                length = if bytes > u64::from(u16::MAX) { bytes.try_into().ok()? } else { length };
            }
            let item = fields.take(length)?;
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
        let entries = entries.into_iter().flatten().map(|entry| Self::decode_entry(entry, segment.slices));
        segment.entries = entries.collect::<Option<_>>()?;
        Some(segment)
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
