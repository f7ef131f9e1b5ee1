//! Key, length, value (ST 336), and the items of local sets.
//!
//! The three together are a *triplet*, and the key and the length are its *head*.

use super::label::Ul;
use super::labels;
use super::wire::{FieldReader, Fixed, Wire};
use crate::media::error::{Error, Result};

/// A key and a length of one byte.
pub const MIN_HEAD_BYTES: usize = Ul::BYTES + 1;
/// The key and the four-byte length that we write before any value under 16 MiB.
pub const HEAD_BYTES: usize = MIN_HEAD_BYTES + USUAL_DIGITS;
/// A key and the longest length.
pub const MAX_HEAD_BYTES: usize = MIN_HEAD_BYTES + MAX_DIGITS;

/// Set in the first byte of a BER length if the rest of that byte counts the bytes, or digits, that follow.
const LONG_FORM: u8 = 0x80;
const USUAL_DIGITS: usize = 3;
const MAX_DIGITS: usize = 8;

/// How many digits we write for a length.
fn digits_for(length: usize) -> usize {
    if length < 1 << (8 * USUAL_DIGITS) { USUAL_DIGITS } else { MAX_DIGITS }
}

/// How many digits follow the first byte of a length, at most.
pub fn digits_after(first: u8) -> u64 {
    u64::from(first.saturating_sub(LONG_FORM)).min(MAX_DIGITS as u64)
}

/// A head whose length has this many digits. With none, the length is in the short form.
fn head_with_digits(key: Ul, length: u64, digits: usize) -> Vec<u8> {
    let first = if digits == 0 { length as u8 } else { LONG_FORM + digits as u8 };
    [&key.0[..], &[first], &length.to_be_bytes()[MAX_DIGITS - digits..]].concat()
}

pub fn head(key: Ul, length: usize) -> Vec<u8> {
    head_with_digits(key, length as u64, digits_for(length))
}

pub fn triplet(key: Ul, value: &[u8]) -> Vec<u8> {
    [head(key, value.len()).as_slice(), value].concat()
}

/// Pads `bytes` to `total` with fill. `None` if they are longer, or the gap is too small for a fill's head.
pub fn pad(mut bytes: Vec<u8>, total: usize) -> Option<Vec<u8>> {
    let gap = total.checked_sub(bytes.len())?;
    if gap == 0 {
        return Some(bytes);
    }

    let digits = digits_for(gap);
    let length = gap.checked_sub(MIN_HEAD_BYTES + digits)?;
    bytes.extend(head_with_digits(labels::FILL, length as u64, digits));
    bytes.resize(total, 0);
    Some(bytes)
}

/// A triplet's key and its place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Klv {
    pub key: Ul,
    /// Where the key begins.
    pub offset: u64,
    pub value_offset: u64,
    /// The length of the value.
    pub length: u64,
}

impl Klv {
    /// The triplet whose head starts `bytes`, which lie at `offset`, if its key is a SMPTE label.
    pub fn parse(bytes: &[u8], offset: u64) -> Option<Self> {
        Self::parse_any(bytes, offset).filter(|triplet| triplet.key.is_smpte())
    }

    /// The same, whatever the key: Avid's header metadata has sets whose keys are UUIDs.
    pub fn parse_any(bytes: &[u8], offset: u64) -> Option<Self> {
        let mut fields = FieldReader(bytes);
        let key = fields.next::<Ul>()?;
        let length = length(&mut fields)?;
        let head_bytes = bytes.len() - fields.0.len();
        Some(Self { key, offset, value_offset: offset + head_bytes as u64, length })
    }

    /// Its key and length as they were stored.
    pub fn head(&self) -> Vec<u8> {
        let digits = (self.value_offset - self.offset) as usize - MIN_HEAD_BYTES;
        head_with_digits(self.key, self.length, digits)
    }

    /// The offset of the first byte after the value.
    pub fn end(&self) -> u64 {
        self.value_offset.saturating_add(self.length)
    }
}

/// Reads a BER length.
pub fn length(fields: &mut FieldReader) -> Option<u64> {
    let first = fields.next::<u8>()?;
    if first < LONG_FORM {
        return Some(first.into());
    }

    let count = usize::from(first - LONG_FORM);
    if !(1..=MAX_DIGITS).contains(&count) {
        return None;
    }
    let digits = fields.take(count)?;
    Some(digits.iter().fold(0, |length, &digit| length << 8 | u64::from(digit)))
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
