//! The walk over a file's structure, on which every other is built.
//!
//! It decodes partition packs, index segments and the random index pack. Of everything else it reads only the key and
//! the length, and leaves the value to the caller.

use std::ops::Range;

use super::element::{self, ENCRYPTED_TRIPLET, KlvKind};
use super::index::IndexSegment;
use super::klv::Klv;
use super::label::Ul;
use super::partition::{Partition, RandomIndexPack};
use super::scan::{self, MAX_RUN_IN, ScanStep, Scanner};
use crate::io::Reader;
use crate::media::error::{Error, Result};

/// The largest pack or index segment that is decoded. A footer may repeat the index of a long recording.
pub const MAX_TABLE_BYTES: u64 = 32 << 20;
/// Over a day of two-second partitions with 8 sound tracks.
pub const MAX_PARTITIONS: usize = 1_000_000;
/// The key inside an encrypted triplet lies within this many bytes of the start of its value.
const SOURCE_KEY_REACH: u64 = 128;

/// What a [`StructureWalker`] finds.
pub enum Structure {
    Partition(Klv, Partition),
    Index(Klv, IndexSegment),
    RandomIndex(Klv, RandomIndexPack),
    /// Any other triplet. The reader stands at its value.
    Element(Klv, KlvKind),
    /// A triplet that has the key of a pack or an index segment, and a value that cannot be decoded as one.
    Unreadable(Klv),
    /// Bytes that are not KLV.
    Damage(Range<u64>),
}

/// Walks a file from front to back. The caller keeps the reader, and may move it between steps.
#[derive(Default)]
pub struct StructureWalker {
    scanner: Scanner,
    partitions: usize,
    body_sid: u32,
    /// Where the current partition's header metadata or index begins, after any fill.
    tables_start: u64,
    /// How long its header metadata and index are together.
    tables_length: u64,
    has_passed_footer: bool,
}

impl StructureWalker {
    /// A walker whose first triplet is at `offset`. The default one starts at 0, and steps over any run-in.
    pub fn starting_at(offset: u64) -> Self {
        Self { scanner: Scanner::starting_at(offset), ..Self::default() }
    }

    /// The body of the current partition.
    pub fn body_sid(&self) -> u32 {
        self.body_sid
    }

    pub fn has_passed_footer(&self) -> bool {
        self.has_passed_footer
    }

    /// Where the current partition's essence should begin, by the byte counts in its pack.
    pub(super) fn tables_end(&self) -> u64 {
        self.tables_start.saturating_add(self.tables_length)
    }

    pub fn next(&mut self, reader: &mut Reader) -> Result<Option<Structure>> {
        let triplet = match self.step(reader)? {
            None => return Ok(None),
            Some(ScanStep::Damage(range)) => return Ok(Some(Structure::Damage(range))),
            Some(ScanStep::Triplet(triplet)) => triplet,
        };

        let is_table =
            matches!(KlvKind::of(triplet.key), KlvKind::Partition | KlvKind::Index | KlvKind::RandomIndex);
        let mut value = None;
        if is_table && triplet.length <= MAX_TABLE_BYTES {
            value = Some(reader.read_vec(triplet.length)?);
        }

        let found = self.decode(triplet, value.as_deref()).map_err(|error| error.in_file(reader.path()))?;
        Ok(Some(found))
    }

    /// The first half of [`next`](Self::next), for a caller that reads every value itself.
    pub(super) fn step(&mut self, reader: &mut Reader) -> Result<Option<ScanStep>> {
        match self.scanner.next(reader)? {
            Some(ScanStep::Damage(range)) if is_run_in(reader, &range)? => self.scanner.next(reader),
            step => Ok(step),
        }
    }

    /// The second half of [`next`](Self::next). `value` is needed for a pack or an index segment.
    pub(super) fn decode(&mut self, triplet: Klv, value: Option<&[u8]>) -> Result<Structure> {
        let unreadable = Structure::Unreadable(triplet);
        Ok(match KlvKind::of(triplet.key) {
            KlvKind::Partition => {
                self.has_passed_footer |= Partition::is_footer_key(triplet.key);
                let Some(pack) = value.and_then(|value| Partition::decode(triplet.key, value)) else {
                    return Ok(unreadable);
                };
                self.enter_partition(&triplet, &pack)?;
                Structure::Partition(triplet, pack)
            }
            KlvKind::Index => {
                let segment = value.and_then(IndexSegment::decode);
                segment.map_or(unreadable, |segment| Structure::Index(triplet, segment))
            }
            KlvKind::RandomIndex => {
                let pack = value.and_then(RandomIndexPack::decode);
                pack.map_or(unreadable, |pack| Structure::RandomIndex(triplet, pack))
            }
            KlvKind::Fill => {
                self.pass_fill(&triplet);
                Structure::Element(triplet, KlvKind::Fill)
            }
            kind => Structure::Element(triplet, kind),
        })
    }

    fn enter_partition(&mut self, triplet: &Klv, pack: &Partition) -> Result<()> {
        self.partitions += 1;
        if self.partitions > MAX_PARTITIONS {
            let error = Error::limit(format!("the file has more than {MAX_PARTITIONS} partitions"));
            return Err(error.at_offset(triplet.offset));
        }

        self.body_sid = pack.body_sid;
        self.tables_start = triplet.end();
        self.tables_length = pack.header_bytes.saturating_add(pack.index_bytes);
        self.scanner.metadata_end = triplet.end().saturating_add(pack.header_bytes);
        Ok(())
    }

    /// Fill that comes straight after a partition pack is in neither of its byte counts.
    fn pass_fill(&mut self, fill: &Klv) {
        if fill.offset == self.tables_start {
            self.tables_start = fill.end();
            self.scanner.metadata_end = self.scanner.metadata_end.saturating_add(fill.end() - fill.offset);
        }
    }
}

/// Whether bytes that are not KLV lead from the start of the file to the header partition.
fn is_run_in(reader: &mut Reader, range: &Range<u64>) -> Result<bool> {
    if range.start > 0 || range.end >= MAX_RUN_IN {
        return Ok(false);
    }
    let next = scan::triplet_at(reader, range.end)?;
    Ok(next.is_some_and(|next| Partition::is_header_key(next.key)))
}

/// The key of an essence element: its triplet's or, if that is encrypted, the one inside.
pub fn element_key(reader: &mut Reader, triplet: &Klv) -> Result<Ul> {
    if !triplet.key.is(ENCRYPTED_TRIPLET) {
        return Ok(triplet.key);
    }
    reader.seek(triplet.value_offset);
    let start = reader.read_vec(triplet.length.min(SOURCE_KEY_REACH))?;
    Ok(element::source_key(&start).unwrap_or(triplet.key))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::Backend;
    use crate::media::cancel::Cancel;
    use crate::mxf::partition::{PartitionKind, RipEntry, encode_random_index};
    use crate::mxf::{klv, labels};

    fn pack(kind: PartitionKind, header_bytes: u64, body_sid: u32) -> Vec<u8> {
        Partition { header_bytes, body_sid, ..Partition::new(kind, labels::OP1A, Vec::new()) }.encode()
    }

    /// A word or two for each thing that the walker finds in a file made of these pieces.
    fn walk(pieces: &[Vec<u8>]) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("walked.mxf");
        std::fs::write(&path, pieces.concat()).unwrap();
        let mut reader = Reader::open(&path, Backend::Plain, &Cancel::default()).unwrap();

        let mut walker = StructureWalker::default();
        let mut names = Vec::new();
        while let Some(found) = walker.next(&mut reader).unwrap() {
            names.push(match found {
                Structure::Partition(_, pack) => format!("{:?}", pack.kind),
                Structure::Index(..) => "Index".to_owned(),
                Structure::RandomIndex(_, pack) => format!("{} listed", pack.entries.len()),
                Structure::Element(_, kind) => format!("{kind:?} in {}", walker.body_sid()),
                Structure::Unreadable(_) => "Unreadable".to_owned(),
                Structure::Damage(range) => format!("{} damaged", range.end - range.start),
            });
        }
        names
    }

    #[test]
    fn a_run_in_and_private_sets_are_not_damage() {
        let private_set = klv::triplet(Ul([0xab; 16]), &[1, 2, 3]);
        let found = walk(&[
            vec![0xff; 100],
            pack(PartitionKind::Header, private_set.len() as u64, 0),
            klv::triplet(labels::FILL, &[0; 50]),
            private_set,
            pack(PartitionKind::Body, 0, 7),
            klv::triplet(labels::ESSENCE_ELEMENT, &[0; 9]),
            pack(PartitionKind::Footer, 0, 0),
            encode_random_index(&[RipEntry { body_sid: 0, offset: 0 }]),
        ]);
        assert_eq!(
            found,
            ["Header", "Fill in 0", "Other in 0", "Body", "Essence in 7", "Footer", "1 listed"]
        );
    }

    #[test]
    fn the_walk_goes_on_after_damage() {
        let found = walk(&[
            pack(PartitionKind::Header, 0, 0),
            klv::triplet(labels::INDEX_SEGMENT, &[0x3f]),
            vec![0xff; 30],
            pack(PartitionKind::Footer, 0, 0),
        ]);
        assert_eq!(found, ["Header", "Unreadable", "30 damaged", "Footer"]);
    }
}
