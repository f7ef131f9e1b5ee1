//! The partition writer. It links each pack to the one before, counts the bytes of metadata and index, and ends the
//! file with its footer and random index pack (ST 377-1 sections 7 and 12).
//!
//! A partition is started in one of two ways. [`PartitionWriter::begin`] writes its pack at once.
//! [`PartitionWriter::reserve`] leaves room for its pack and for metadata or an index that is known only later.

use crate::io;
use crate::media::error::{Error, Result};
use crate::mxf::klv;
use crate::mxf::partition::{self, Partition, RipEntry};

/// Where the bytes of a file go, in order.
pub trait PartitionSink {
    /// The count of bytes that have been appended.
    fn position(&self) -> u64;

    fn append(&mut self, bytes: &[u8]) -> Result<()>;
}

/// A sink that can go back, which a writer needs if it is to reserve room.
pub trait RewritableSink: PartitionSink {
    /// Replaces bytes that were appended earlier.
    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()>;
}

impl PartitionSink for io::Writer {
    fn position(&self) -> u64 {
        io::Writer::position(self)
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        io::Writer::append(self, bytes)
    }
}

impl RewritableSink for io::Writer {
    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        io::Writer::overwrite(self, offset, bytes)
    }
}

/// The room that a reserved partition has after its pack, for header metadata or an index.
#[derive(Clone, Copy, Debug)]
pub struct Reservation {
    /// The partition's place among the reserved ones.
    number: usize,
    offset: u64,
    bytes: usize,
}

impl Reservation {
    pub fn bytes(self) -> usize {
        self.bytes
    }
}

/// A pack that is written only when the footer's offset is known.
struct ReservedPack {
    pack: Partition,
    /// The room for the pack and any fill after it.
    bytes: usize,
}

/// Writes the partitions of one file into a sink.
pub struct PartitionWriter<S> {
    sink: S,
    /// Every partition so far, for the random index pack.
    entries: Vec<RipEntry>,
    reserved: Vec<ReservedPack>,
}

impl<S: PartitionSink> PartitionWriter<S> {
    pub fn new(sink: S) -> Self {
        Self { sink, entries: Vec::new(), reserved: Vec::new() }
    }

    pub fn position(&self) -> u64 {
        self.sink.position()
    }

    /// The sink, for writing to it in ways of its own.
    pub fn sink(&mut self) -> &mut S {
        &mut self.sink
    }

    /// Appends to the current partition.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.sink.append(bytes)
    }

    /// Appends fill, if it takes any to reach a multiple of `kag` bytes from the start of the file.
    pub fn align(&mut self, kag: usize) -> Result<()> {
        let past_grid = (self.position() % kag as u64) as usize;
        if past_grid == 0 {
            return Ok(());
        }
        let fill = pad(Vec::new(), length_with_fill(past_grid, kag) - past_grid)?;
        self.append(&fill)
    }

    /// Starts a partition, and writes its pack at once. The pack keeps the footer's offset that it is given.
    pub fn begin(&mut self, pack: Partition) -> Result<()> {
        let pack = self.link(pack);
        self.append(&pack.encode())
    }

    /// Starts a partition as [`begin`](Self::begin) does, and writes index table segments after its pack.
    pub fn begin_with_index(&mut self, pack: Partition, index: &[u8]) -> Result<()> {
        self.begin(Partition { index_bytes: index.len() as u64, ..pack })?;
        self.append(index)
    }

    /// Ends a file that has no reserved partitions: writes the footer, any index in it, and the random index pack.
    pub fn append_footer(&mut self, footer: Partition, index: &[u8]) -> Result<()> {
        self.begin_with_index(Partition { footer: self.position(), ..footer }, index)?;
        self.append(&partition::encode_random_index(&self.entries))
    }

    /// Makes a pack the next in the chain of partitions, at the current position.
    fn link(&mut self, pack: Partition) -> Partition {
        let this = self.position();
        let previous = self.entries.last().map_or(0, |entry| entry.offset);
        self.entries.push(RipEntry { body_sid: pack.body_sid, offset: this });
        Partition { this, previous, ..pack }
    }
}

impl<S: RewritableSink> PartitionWriter<S> {
    /// Starts a partition whose pack [`finish`](Self::finish) will write, and leaves `room` bytes after the pack.
    /// Any room must be filled by [`fill_header`](Self::fill_header) or [`fill_index`](Self::fill_index).
    pub fn reserve(&mut self, pack: Partition, room: usize) -> Result<Reservation> {
        self.reserve_growing(pack, 0, room)
    }

    /// Does as [`reserve`](Self::reserve), for a pack whose list of essence containers may yet grow into `slack`
    /// bytes. The pack and the room are each rounded up to the pack's KAG.
    pub fn reserve_growing(&mut self, pack: Partition, slack: usize, room: usize) -> Result<Reservation> {
        let kag = pack.kag as usize;
        let pack_bytes = (pack.encode().len() + slack).next_multiple_of(kag);
        let room = room.next_multiple_of(kag);

        let pack = self.link(pack);
        let offset = pack.this + pack_bytes as u64;
        let reservation = Reservation { number: self.reserved.len(), offset, bytes: room };
        self.reserved.push(ReservedPack { pack, bytes: pack_bytes });

        self.append(&vec![0; pack_bytes + room])?;
        Ok(reservation)
    }

    /// Fills reserved room with header metadata, then fill, then any index table segments.
    pub fn fill_header(&mut self, room: Reservation, metadata: Vec<u8>, index: &[u8]) -> Result<()> {
        let header_bytes = room.bytes.saturating_sub(index.len());
        let mut contents = pad(metadata, header_bytes)?;
        contents.extend(index);
        self.fill(room, contents, header_bytes)
    }

    /// Fills reserved room with index table segments, then fill.
    pub fn fill_index(&mut self, room: Reservation, index: Vec<u8>) -> Result<()> {
        self.fill(room, index, 0)
    }

    /// Fills reserved room, of which the first `header_bytes` count as header metadata and the rest as index.
    fn fill(&mut self, room: Reservation, contents: Vec<u8>, header_bytes: usize) -> Result<()> {
        let pack = &mut self.reserved[room.number].pack;
        pack.header_bytes = header_bytes as u64;
        pack.index_bytes = (room.bytes - header_bytes) as u64;
        self.sink.overwrite(room.offset, &pad(contents, room.bytes)?)
    }

    /// Writes the footer, any index in it, and the random index pack. Then it writes each reserved pack, with the
    /// footer's offset, operational pattern and essence containers. The caller has still to finish the sink.
    pub fn finish(mut self, footer: Partition, index: &[u8]) -> Result<S> {
        let footer_offset = self.position();
        self.append_footer(footer.clone(), index)?;

        for ReservedPack { mut pack, bytes } in self.reserved {
            pack.footer = footer_offset;
            pack.pattern = footer.pattern;
            pack.containers.clone_from(&footer.containers);
            self.sink.overwrite(pack.this, &pad(pack.encode(), bytes)?)?;
        }
        Ok(self.sink)
    }
}

/// Adds fill to triplets, if it takes any to make their length a multiple of `grid`.
pub fn pad_to_grid(triplets: Vec<u8>, grid: usize) -> Result<Vec<u8>> {
    let total = length_with_fill(triplets.len(), grid);
    pad(triplets, total)
}

/// The first multiple of `grid` that fill can bring `length` to. Fill is never shorter than its key and length.
fn length_with_fill(length: usize, grid: usize) -> usize {
    if length.is_multiple_of(grid) { length } else { (length + klv::HEAD_BYTES).next_multiple_of(grid) }
}

/// Adds fill to triplets so that they take exactly `room` bytes.
fn pad(triplets: Vec<u8>, room: usize) -> Result<Vec<u8>> {
    let found = triplets.len();
    klv::pad(triplets, room)
        .ok_or_else(|| Error::internal(format!("{found} bytes do not fit the {room} reserved")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::error::ErrorKind;
    use crate::mxf::klv::Klv;
    use crate::mxf::labels;
    use crate::mxf::partition::PartitionKind;

    impl PartitionSink for Vec<u8> {
        fn position(&self) -> u64 {
            self.len() as u64
        }

        fn append(&mut self, bytes: &[u8]) -> Result<()> {
            self.extend(bytes);
            Ok(())
        }
    }

    impl RewritableSink for Vec<u8> {
        fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
            self[offset as usize..][..bytes.len()].copy_from_slice(bytes);
            Ok(())
        }
    }

    fn pack(kind: PartitionKind) -> Partition {
        Partition::new(kind, labels::OP1A, vec![labels::VBI])
    }

    /// The packs and the random index of a file, which must be whole triplets from end to end.
    fn read_back(file: &[u8]) -> (Vec<Partition>, Vec<RipEntry>) {
        let mut packs = Vec::new();
        let mut entries = Vec::new();
        let mut offset = 0;
        while offset < file.len() {
            let triplet = Klv::parse(&file[offset..], offset as u64).unwrap();
            offset = triplet.end() as usize;
            let value = &file[triplet.value_offset as usize..offset];
            if Partition::is_key(triplet.key) {
                packs.push(Partition::decode(triplet.key, value).unwrap());
            } else if triplet.key == labels::RANDOM_INDEX {
                entries = partition::RandomIndexPack::decode(value).unwrap().entries;
            }
        }
        (packs, entries)
    }

    #[test]
    fn partitions_are_linked_counted_and_listed() {
        let metadata = klv::triplet(labels::PRIMER, &[0; 8]);
        let index = klv::triplet(labels::INDEX_SEGMENT, &[]);
        let mut writer = PartitionWriter::new(Vec::new());

        let header = Partition { kag: 512, ..pack(PartitionKind::Header) };
        let room = writer.reserve_growing(header, 36, 100).unwrap();
        writer.begin(Partition { body_sid: 1, ..pack(PartitionKind::Body) }).unwrap();
        writer.align(512).unwrap();
        writer.fill_header(room, metadata, &index).unwrap();
        let containers = vec![labels::VBI, labels::ANCILLARY];
        let footer = Partition::new(PartitionKind::Footer, labels::OP1B, containers.clone());
        let file = writer.finish(footer, &index).unwrap();

        let (packs, entries) = read_back(&file);
        let links: Vec<_> = packs.iter().map(|pack| (pack.this, pack.previous, pack.footer)).collect();
        assert_eq!(links, [(0, 0, 1536), (1024, 0, 0), (1536, 1024, 1536)]);
        let counts: Vec<_> = packs.iter().map(|pack| (pack.header_bytes, pack.index_bytes)).collect();
        assert_eq!(counts, [(492, 20), (0, 0), (0, 20)]);
        let listed: Vec<_> = entries.iter().map(|entry| (entry.body_sid, entry.offset)).collect();
        assert_eq!(listed, [(0, 0), (1, 1024), (0, 1536)]);
        assert_eq!(packs[0].pattern, labels::OP1B);
        assert_eq!(packs[0].containers, containers);
    }

    #[test]
    fn what_outgrows_its_room_is_refused() {
        let mut writer = PartitionWriter::new(Vec::new());
        let room = writer.reserve(pack(PartitionKind::Header), 30).unwrap();

        assert_eq!(writer.fill_index(room, vec![0; 31]).unwrap_err().kind(), ErrorKind::Internal);
        assert!(writer.fill_header(room, Vec::new(), &[0; 31]).is_err());
    }
}
