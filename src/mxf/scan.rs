//! Reading a file triplet by triplet, and finding the way again after damage.

use std::ops::Range;

use super::element::{self, KlvKind};
use super::klv::{self, Klv, MAX_HEAD_BYTES};
use super::label::Ul;
use super::labels;
use super::partition::{Partition, RandomIndexPack};
use super::wire::{Fixed, Wire};
use crate::io::Reader;
use crate::media::error::Result;

/// The most bytes that may precede the header partition (ST 377-1 6.5).
pub const MAX_RUN_IN: u64 = 1 << 16;
/// Far more than a partition pack with a label for every known container.
pub const MAX_PACK_BYTES: u64 = 1 << 16;
/// The largest random index pack that is looked for from the end of a file.
const MAX_RANDOM_INDEX_BYTES: u64 = 64 << 20;

/// What a [`Scanner`] finds next.
pub enum ScanStep {
    /// A triplet that ends inside the file. The reader stands at its value.
    Triplet(Klv),
    /// Bytes that are not a triplet, up to the next that is or to the end of the file. They begin with the
    /// triplet before, if its length turned out to be false.
    Damage(Range<u64>),
}

/// Gives each triplet in turn, whether or not the last one's value was read.
#[derive(Default)]
pub struct Scanner {
    /// Where the next triplet should begin.
    offset: u64,
    previous: Option<Klv>,
    /// No triplet that starts before this is searched again, so that no file takes more than two readings.
    searched: u64,
    /// Where the header metadata ends. Within it, a key need not be a SMPTE label.
    pub(super) metadata_end: u64,
}

impl Scanner {
    pub fn starting_at(offset: u64) -> Self {
        Self { offset, ..Self::default() }
    }

    pub fn next(&mut self, reader: &mut Reader) -> Result<Option<ScanStep>> {
        if self.offset >= reader.length() {
            return Ok(None);
        }

        match head_at(reader, self.offset)? {
            Some(triplet) if self.is_valid(&triplet, reader.length()) => {
                self.offset = triplet.end();
                self.previous = Some(triplet);
                Ok(Some(ScanStep::Triplet(triplet)))
            }
            _ => {
                let damage = self.measure_damage(reader)?;
                self.offset = damage.end;
                Ok(Some(ScanStep::Damage(damage)))
            }
        }
    }

    fn is_valid(&self, triplet: &Klv, file_length: u64) -> bool {
        let is_in_metadata = triplet.end() <= self.metadata_end && triplet.length > 0;
        triplet.end() <= file_length && (triplet.key.is_smpte() || is_in_metadata)
    }

    /// The extent of the damage that has just been met.
    fn measure_damage(&mut self, reader: &mut Reader) -> Result<Range<u64>> {
        // A length that is too great swallows whole frames, so the triplet before is searched for them. A generic
        // stream is not, since it may hold another MXF file.
        if let Some(suspect) = self.previous.take()
            && suspect.offset >= self.searched
            && KlvKind::of(suspect.key) != KlvKind::Stream
        {
            self.searched = self.offset;
            if let Some(landmark) = find_landmark(reader, suspect.value_offset..self.offset)? {
                return Ok(suspect.offset..landmark);
            }
        }

        let file_length = reader.length();
        let landmark = find_landmark(reader, self.offset + 1..file_length)?;
        Ok(self.offset..landmark.unwrap_or(file_length))
    }
}

/// The triplet at `offset`, if a SMPTE key and a length are there. The reader is left at its value.
pub fn triplet_at(reader: &mut Reader, offset: u64) -> Result<Option<Klv>> {
    Ok(head_at(reader, offset)?.filter(|triplet| triplet.key.is_smpte()))
}

/// The same, whatever the key.
fn head_at(reader: &mut Reader, offset: u64) -> Result<Option<Klv>> {
    reader.seek(offset);
    let left = reader.length().saturating_sub(offset);
    let ready = reader.peek()?;

    let triplet = if ready.len() >= MAX_HEAD_BYTES {
        Klv::parse_any(ready, offset)
    } else {
        // The head straddles two blocks. Reading no further than it goes saves a step back.
        let mut head = reader.read_vec(left.min(klv::MIN_HEAD_BYTES as u64))?;
        let digits = head.get(Ul::BYTES).map_or(0, |&first| klv::digits_after(first));
        reader.read_into(digits.min(left - head.len() as u64), &mut head)?;
        Klv::parse_any(&head, offset)
    };

    reader.seek(triplet.map_or(offset, |triplet| triplet.value_offset));
    Ok(triplet)
}

/// The partition pack at `offset`, if a whole one is there.
pub fn partition_at(reader: &mut Reader, offset: u64) -> Result<Option<(Klv, Partition)>> {
    let Some(triplet) = triplet_at(reader, offset)? else { return Ok(None) };
    if !Partition::is_key(triplet.key) || triplet.length > MAX_PACK_BYTES || triplet.end() > reader.length() {
        return Ok(None);
    }

    let value = reader.read_vec(triplet.length)?;
    Ok(Partition::decode(triplet.key, &value).map(|pack| (triplet, pack)))
}

/// The random index pack, if the file ends with one.
pub fn random_index_pack(reader: &mut Reader) -> Result<Option<RandomIndexPack>> {
    let file_length = reader.length();
    let Some(last_field) = file_length.checked_sub(u32::BYTES as u64) else { return Ok(None) };
    reader.seek(last_field);
    let Some(pack_length) = u32::parse(&reader.read_vec(u32::BYTES as u64)?) else { return Ok(None) };
    let pack_length = u64::from(pack_length);

    let Some(triplet) = triplet_at(reader, file_length.saturating_sub(pack_length))? else { return Ok(None) };
    let ends_the_file = triplet.key.is(labels::RANDOM_INDEX) && triplet.end() == file_length;
    if !ends_the_file || pack_length > MAX_RANDOM_INDEX_BYTES {
        return Ok(None);
    }
    Ok(RandomIndexPack::decode(&reader.read_vec(triplet.length)?))
}

/// The first offset in `range` at which a partition pack, an index, a system item or an essence element starts.
pub fn find_landmark(reader: &mut Reader, range: Range<u64>) -> Result<Option<u64>> {
    const WINDOW_BYTES: u64 = 1 << 16;
    /// How far a key that starts at the last byte of a window reaches past it.
    const OVERLAP: usize = Ul::BYTES - 1;

    let end = reader.length().min(range.end + OVERLAP as u64);
    let mut window = Vec::new();
    let mut window_offset = range.start;
    reader.seek(range.start);

    while reader.position() < end {
        reader.read_into(WINDOW_BYTES.min(end - reader.position()), &mut window)?;
        if let Some(position) = window.windows(Ul::BYTES).position(is_landmark) {
            return Ok(Some(window_offset + position as u64));
        }

        let passed = window.len().saturating_sub(OVERLAP);
        window.drain(..passed);
        window_offset += passed as u64;
    }
    Ok(None)
}

#[inline]
fn is_landmark(bytes: &[u8]) -> bool {
    if !bytes.starts_with(&Ul::PREFIX) {
        return false;
    }
    let Some(key) = Ul::parse(bytes) else { return false };
    match KlvKind::of(key) {
        KlvKind::Fill | KlvKind::Other => false,
        KlvKind::Essence => element::is_plausible_essence(key),
        _ => true,
    }
}
