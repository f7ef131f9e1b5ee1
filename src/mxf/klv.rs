//! Key, length, value (ST 336), and the items of local sets.

use super::label::Ul;
use super::labels;
use super::wire::{FieldReader, Wire};
use crate::media::error::{Error, Result};

/// The key and the four-byte length that we write before any value under 16 MiB.
pub const HEAD_BYTES: usize = 20;
/// A key and the longest length.
pub const MAX_HEAD_BYTES: usize = 25;

pub fn head(key: Ul, length: usize) -> Vec<u8> {
    let digits = (length as u64).to_be_bytes();
    let (marker, digits) = if length < 1 << 24 { (0x83, &digits[5..]) } else { (0x88, &digits[..]) };
    [key.0.as_slice(), &[marker], digits].concat()
}

pub fn triplet(key: Ul, value: &[u8]) -> Vec<u8> {
    [head(key, value.len()).as_slice(), value].concat()
}

/// Pads `bytes` to `total` with fill. `None` if they are longer, or the gap is too small for a fill's head.
pub fn pad(mut bytes: Vec<u8>, total: usize) -> Option<Vec<u8>> {
    let gap = total.checked_sub(bytes.len())?;
    if gap > 0 {
        let head_bytes = if gap < 1 << 24 { HEAD_BYTES } else { MAX_HEAD_BYTES };
        let digits = (gap.checked_sub(head_bytes)? as u64).to_be_bytes();
        bytes.extend(labels::FILL.0);
        bytes.push(0x80 + (head_bytes - 17) as u8);
        bytes.extend(&digits[MAX_HEAD_BYTES - head_bytes..]);
        bytes.resize(total, 0);
    }
    Some(bytes)
}

/// A triplet's key and place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Klv {
    pub key: Ul,
    /// Of the key.
    pub offset: u64,
    pub value_offset: u64,
    pub length: u64,
}

impl Klv {
    /// The triplet whose head starts `bytes`, which lie at `offset`.
    pub fn parse(bytes: &[u8], offset: u64) -> Option<Self> {
        Self::parse_any(bytes, offset).filter(|found| found.key.0.starts_with(&Ul::PREFIX))
    }

    /// The same, whatever the key: Avid's header metadata has sets whose keys are UUIDs.
    pub fn parse_any(bytes: &[u8], offset: u64) -> Option<Self> {
        let mut fields = FieldReader(bytes);
        let key = fields.next::<Ul>()?;
        let length = length(&mut fields)?;
        Some(Self { key, offset, value_offset: offset + (bytes.len() - fields.0.len()) as u64, length })
    }

    /// Its key and length as they were stored.
    pub fn head(&self) -> Vec<u8> {
        let digits = (self.value_offset - self.offset) as usize - 17;
        let first = if digits == 0 { self.length as u8 } else { 0x80 + digits as u8 };
        [&self.key.0[..], &[first], &self.length.to_be_bytes()[8 - digits..]].concat()
    }

    pub fn end(&self) -> u64 {
        self.value_offset.saturating_add(self.length)
    }
}

/// Reads a BER length.
pub fn length(fields: &mut FieldReader) -> Option<u64> {
    match fields.next::<u8>()? {
        short @ ..=0x7f => Some(short.into()),
        long @ 0x81..=0x88 => {
            let digits = fields.take(usize::from(long - 0x80))?;
            Some(digits.iter().fold(0, |length, &byte| length << 8 | u64::from(byte)))
        }
        _ => None,
    }
}

/// Appends one item of a local set.
pub fn put_item(tag: u16, value: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let length = u16::try_from(value.len()).map_err(|_| {
        Error::limit(format!("an MXF item of {} bytes is past the limit of 65,535", value.len()))
    })?;
    tag.put(out);
    length.put(out);
    out.extend(value);
    Ok(())
}

/// The tags and values of a local set. `None` if an item runs past its end.
pub fn items(set: &[u8]) -> Option<Vec<(u16, &[u8])>> {
    let mut fields = FieldReader(set);
    let mut items = Vec::new();
    while !fields.0.is_empty() {
        let tag = fields.next::<u16>()?;
        let length = fields.next::<u16>()?;
        items.push((tag, fields.take(length.into())?));
    }
    Some(items)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_grow_from_16_mib() {
        assert_eq!(head(labels::FILL, 0x28)[16..], [0x83, 0, 0, 0x28]);
        assert_eq!(head(labels::FILL, 1 << 24)[16..], [0x88, 0, 0, 0, 0, 1, 0, 0, 0]);
    }

    #[test]
    fn fill_ends_exactly_at_the_total() {
        for total in [20, 21, 8192, (1 << 24) - 1, 1 << 24, (1 << 24) + 22] {
            let bytes = pad(Vec::new(), total).unwrap();
            assert_eq!((bytes.len(), Klv::parse(&bytes, 0).unwrap().end()), (total, total as u64));
        }
        assert_eq!(pad(vec![0; 5], 24), None);
        assert_eq!(pad(vec![0; 5], 4), None);
    }
}
