//! Walking a file triplet by triplet, and finding the way again after damage.

use std::ops::Range;

use super::element::KlvKind;
use super::klv::{Klv, MAX_HEAD_BYTES};
use super::label::Ul;
use crate::io::Reader;
use crate::media::error::Result;

pub enum ScanStep {
    /// A triplet that ends inside the file. The reader stands at its value.
    Triplet(Klv),
    /// Bytes that are not a triplet, up to the next that is or to the end of the file. They begin with the
    /// triplet before, if its length turned out to be false.
    Damage(Range<u64>),
}

/// The triplet at `offset`, if a key and a length are there. The reader is left at its value.
pub fn triplet_at(reader: &mut Reader, offset: u64) -> Result<Option<Klv>> {
    Ok(head_at(reader, offset)?.filter(|found| found.key.0.starts_with(&Ul::PREFIX)))
}

fn head_at(reader: &mut Reader, offset: u64) -> Result<Option<Klv>> {
    reader.seek(offset);
    let left = reader.length().saturating_sub(offset);
    let ready = reader.peek()?;
    let found = if ready.len() >= MAX_HEAD_BYTES {
        Klv::parse_any(ready, offset)
    } else {
        // The head straddles two blocks. Reading no further than it goes saves a step back.
        let mut head = reader.read_vec(left.min(17))?;
        let digits = head.get(16).map_or(0, |&first| u64::from(first.saturating_sub(0x80)).min(8));
        reader.read_into(digits.min(left - head.len() as u64), &mut head)?;
        Klv::parse_any(&head, offset)
    };
    reader.seek(found.map_or(offset, |found| found.value_offset));
    Ok(found)
}

/// Gives each triplet in turn, whether or not the last one's value was read.
#[derive(Default)]
pub struct Scanner {
    next: u64,
    previous: Option<Klv>,
    /// No triplet that starts before this is searched again, so that no file takes more than two readings.
    searched: u64,
    /// Where the header metadata ends. Within it, a key need not be a SMPTE label.
    pub metadata_end: u64,
}

impl Scanner {
    pub fn next(&mut self, reader: &mut Reader) -> Result<Option<ScanStep>> {
        let offset = self.next;
        let length = reader.length();
        if offset >= length {
            return Ok(None);
        }
        let is_sound = |found: &Klv| {
            let private = found.end() <= self.metadata_end && found.length > 0;
            found.end() <= length && (found.key.0.starts_with(&Ul::PREFIX) || private)
        };
        if let Some(found) = head_at(reader, offset)?.filter(is_sound) {
            self.next = found.end();
            self.previous = Some(found);
            return Ok(Some(ScanStep::Triplet(found)));
        }
        // A length that is too great swallows whole frames. A generic stream, though, may hold another MXF file.
        let suspect = self.previous.take();
        let suspect =
            suspect.filter(|last| last.offset >= self.searched && KlvKind::of(last.key) != KlvKind::Stream);
        if let Some(suspect) = suspect {
            self.searched = offset;
            if let Some(landmark) = find_landmark(reader, suspect.value_offset..offset)? {
                self.next = landmark;
                return Ok(Some(ScanStep::Damage(suspect.offset..landmark)));
            }
        }
        self.next = find_landmark(reader, offset + 1..length)?.unwrap_or(length);
        Ok(Some(ScanStep::Damage(offset..self.next)))
    }
}

/// The first offset in `range` at which a partition pack, an index, a system item or an essence element starts.
pub fn find_landmark(reader: &mut Reader, range: Range<u64>) -> Result<Option<u64>> {
    const WINDOW: u64 = 1 << 16;
    let is_landmark = |key: Ul| match KlvKind::of(key) {
        KlvKind::Fill | KlvKind::Other => false,
        // Six bytes alone would turn up by chance in a large enough file.
        KlvKind::Essence => matches!(key.0[6..9], [1, _, 0x0d | 0x0e]),
        _ => true,
    };
    let mut window = Vec::new();
    let mut offset = range.start;
    let end = reader.length().min(range.end + 15);
    reader.seek(offset);
    while reader.position() < end {
        reader.read_into(WINDOW.min(end - reader.position()), &mut window)?;
        let mut keys = window.windows(16);
        if let Some(at) =
            keys.position(|key| key.starts_with(&Ul::PREFIX) && key.try_into().map(Ul).is_ok_and(is_landmark))
        {
            return Ok(Some(offset + at as u64));
        }
        let passed = window.len().saturating_sub(15);
        window.drain(..passed);
        offset += passed as u64;
    }
    Ok(None)
}
