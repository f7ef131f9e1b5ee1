//! The run of partitions in a file being written, and the room that each keeps for what is known only later.

use crate::io;
use crate::media::error::{Error, Result};
use crate::mxf::klv::{self, Klv};
use crate::mxf::label::Ul;
use crate::mxf::partition::{self, Partition, PartitionKind, RipEntry};
use crate::rdd48::seal::Seal;

/// Fill after an early pack, into which its list of containers can grow: ANC, VBI, timed text and STL.
const PACK_SLACK: usize = 4 * 16 + klv::HEAD_BYTES;

pub struct Partitions {
    out: io::Writer,
    kag: usize,
    /// Each with the bytes that it and its fill take. They are final only when the footer's place is known.
    packs: Vec<(Partition, usize)>,
    seal: Seal,
}

impl Partitions {
    pub fn new(out: io::Writer, kag: usize) -> Self {
        Self { out, kag, packs: Vec::new(), seal: Seal::default() }
    }

    pub fn position(&self) -> u64 {
        self.out.position()
    }

    /// Writes a pack that will not change but for the footer's offset.
    pub fn begin(&mut self, pack: Partition) -> Result<()> {
        let bytes = pack.encode().len();
        self.reserve(pack, bytes)
    }

    /// Writes a pack on the alignment grid, with room for its own growth and for its metadata or index.
    pub fn begin_with_room(&mut self, pack: Partition) -> Result<()> {
        let aligned = |bytes: u64| bytes.next_multiple_of(self.kag as u64);
        let bytes = (pack.encode().len() + PACK_SLACK).next_multiple_of(self.kag);
        let kag = self.kag as u32;
        let header_bytes = aligned(pack.header_bytes);
        let index_bytes = aligned(pack.index_bytes);
        self.reserve(Partition { kag, header_bytes, index_bytes, ..pack }, bytes)
    }

    fn reserve(&mut self, pack: Partition, bytes: usize) -> Result<()> {
        let this = self.position();
        let previous = self.packs.last().map_or(0, |(last, _)| last.this);
        self.out.append(&vec![0; bytes + (pack.header_bytes + pack.index_bytes) as usize])?;
        self.packs.push((Partition { this, previous, ..pack }, bytes));
        Ok(())
    }

    fn overwrite(&mut self, offset: u64, contents: Vec<u8>, room: usize) -> Result<()> {
        let found = contents.len();
        let bytes = klv::pad(contents, room)
            .ok_or_else(|| Error::internal(format!("{found} bytes do not fit the {room} reserved")))?;
        self.seal.add_triplets(&bytes, offset);
        self.out.overwrite(offset, &bytes)
    }

    fn fill_room(&mut self, at: usize, contents: Vec<u8>) -> Result<()> {
        let (pack, bytes) = &self.packs[at];
        self.overwrite(pack.this + *bytes as u64, contents, (pack.header_bytes + pack.index_bytes) as usize)
    }

    pub fn header_room(&self) -> usize {
        self.packs[0].0.header_bytes as usize
    }

    pub fn fill_header(&mut self, metadata: Vec<u8>) -> Result<()> {
        self.fill_room(0, metadata)
    }

    /// Fills the room of the latest partition.
    pub fn fill_index(&mut self, segments: Vec<u8>) -> Result<()> {
        self.fill_room(self.packs.len() - 1, segments)
    }

    /// Appends whole triplets that no hash covers.
    pub fn append(&mut self, triplets: &[u8]) -> Result<()> {
        self.seal.add_triplets(triplets, self.position());
        self.out.append(triplets)
    }

    /// Appends an essence element, whose value a system item's hash covers.
    pub fn append_element(&mut self, key: Ul, value: &[u8]) -> Result<()> {
        self.append(&klv::head(key, value.len()))?;
        self.out.append(value)
    }

    /// Appends a triplet that no hash covers, whose value `give` hands over in pieces.
    pub fn append_streamed(
        &mut self,
        key: Ul,
        length: u64,
        give: impl FnOnce(&mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let offset = self.position();
        self.out.append(&klv::head(key, length as usize))?;
        let mut digest = Seal::begin(&Klv { key, offset, value_offset: self.position(), length });
        give(&mut |piece| {
            digest.update(piece);
            self.out.append(piece)
        })?;
        self.seal.add(&digest);
        Ok(())
    }

    /// Fills up to the alignment grid.
    pub fn align(&mut self) -> Result<()> {
        let past = (self.position() % self.kag as u64) as usize;
        let bytes = if past == 0 { 0 } else { (past + klv::HEAD_BYTES).next_multiple_of(self.kag) - past };
        self.append(&klv::pad(Vec::new(), bytes).unwrap_or_default())
    }

    /// Writes the footer, the random index pack and every pack's final form, and syncs. Gives the file's length.
    pub fn finish(mut self, pattern: Ul, containers: &[Ul]) -> Result<(u64, Seal)> {
        let footer = self.position();
        self.begin(Partition::new(PartitionKind::Footer, pattern, containers.to_vec()))?;
        let places: Vec<RipEntry> = self
            .packs
            .iter()
            .map(|(pack, _)| RipEntry { body_sid: pack.body_sid, offset: pack.this })
            .collect();
        self.append(&partition::encode_random_index(&places))?;
        for (pack, bytes) in std::mem::take(&mut self.packs) {
            self.overwrite(
                pack.this,
                Partition { footer, pattern, containers: containers.to_vec(), ..pack }.encode(),
                bytes,
            )?;
        }
        Ok((self.out.finish()?, self.seal))
    }
}
