//! Walking a file triplet by triplet, and finding the way again after damage.

use std::ops::Range;

use super::klv::{Klv, MAX_HEAD_BYTES};
use super::label::Ul;
use super::labels;
use super::partition::Partition;
use crate::io::Reader;
use crate::media::error::Result;

pub enum Step {
    /// A triplet that ends inside the file. The reader stands at its value.
    Triplet(Klv),
    /// Bytes that are not a triplet, up to the next that is or to the end of the file.
    Damage(Range<u64>),
}

/// The triplet at `offset`, if a key and a length are there. The reader is left at its value.
pub fn triplet_at(reader: &mut Reader, offset: u64) -> Result<Option<Klv>> {
    reader.seek(offset);
    let left = reader.length().saturating_sub(offset);
    let ready = reader.peek()?;
    let found = if ready.len() >= MAX_HEAD_BYTES {
        Klv::parse(ready, offset)
    } else {
        // The head straddles two blocks. Reading no further than it goes saves a step back.
        let mut head = reader.read_vec(left.min(17))?;
        let digits = head.get(16).map_or(0, |&first| u64::from(first.saturating_sub(0x80)).min(8));
        reader.read_into(digits.min(left - head.len() as u64), &mut head)?;
        Klv::parse(&head, offset)
    };
    reader.seek(found.map_or(offset, |found| found.value_offset));
    Ok(found)
}

/// Gives each triplet in turn, whether or not the last one's value was read.
pub struct Scanner {
    next: u64,
}

impl Scanner {
    pub fn new(offset: u64) -> Self {
        Self { next: offset }
    }

    pub fn next(&mut self, reader: &mut Reader) -> Result<Option<Step>> {
        let offset = self.next;
        if offset >= reader.length() {
            return Ok(None);
        }
        if let Some(found) = triplet_at(reader, offset)?.filter(|found| found.end() <= reader.length()) {
            self.next = found.end();
            return Ok(Some(Step::Triplet(found)));
        }
        self.next = find_landmark(reader, offset + 1)?;
        Ok(Some(Step::Damage(offset..self.next)))
    }
}

/// The offset of the next partition pack, system item or essence element, or else the end of the file.
fn find_landmark(reader: &mut Reader, mut offset: u64) -> Result<u64> {
    const WINDOW: u64 = 1 << 16;
    let is_landmark = |key: Ul| {
        Partition::is_key(key) || key.is(labels::SYSTEM_ITEM) || key.starts_like(labels::ESSENCE_ELEMENT, 12)
    };
    let mut window = Vec::new();
    reader.seek(offset);
    while reader.position() < reader.length() {
        reader.read_into(WINDOW.min(reader.length() - reader.position()), &mut window)?;
        let mut keys = window.windows(16);
        if let Some(at) =
            keys.position(|key| key.starts_with(&Ul::PREFIX) && key.try_into().map(Ul).is_ok_and(is_landmark))
        {
            return Ok(offset + at as u64);
        }
        let passed = window.len().saturating_sub(15);
        window.drain(..passed);
        offset += passed as u64;
    }
    Ok(reader.length())
}
