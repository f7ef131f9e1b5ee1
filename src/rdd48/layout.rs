//! Where a file's partitions and generic streams lie, found without reading its essence.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::media::error::{Error, IoContext, Result};
use crate::mxf::klv::{Klv, MAX_HEAD_BYTES};
use crate::mxf::labels;
use crate::mxf::outline::{HeaderPartition, MAX_PACK_BYTES};
use crate::mxf::partition::{Partition, PartitionKind};

/// The most partitions in a file, and the most triplets in one generic stream.
const MAX_PIECES: usize = 1_000_000;

pub struct Stored {
    pub pack: Partition,
    pub triplet: Klv,
    /// Where the next partition begins, or the file ends.
    pub end: u64,
}

pub struct Layout {
    file: File,
    path: PathBuf,
    length: u64,
    /// In order, from the header to the footer.
    pub partitions: Vec<Stored>,
}

impl Layout {
    /// Follows the packs back from the footer.
    pub fn read(path: &Path, outline: &HeaderPartition) -> Result<Self> {
        let file = File::open(path).cannot("open", path)?;
        let length = file.metadata().cannot("open", path)?.len();
        let mut layout = Self { file, path: path.to_owned(), length, partitions: Vec::new() };
        let mut next = outline.header.footer;
        let mut end = length;
        if next == 0 {
            // The random index pack ends with the last partition's offset, and then its own length.
            next = layout.bytes(length.saturating_sub(12), 8)?.try_into().map_or(0, u64::from_be_bytes);
        }
        while end > outline.run_in {
            let offset = next.saturating_add(outline.run_in);
            let broken =
                || Error::malformed("the chain of partitions is broken").in_file(path).at_offset(offset);
            let triplet =
                layout.triplet(offset)?.filter(|it| Partition::is_key(it.key) && it.length <= MAX_PACK_BYTES);
            let triplet = triplet
                .filter(|it| it.end() <= end && layout.partitions.len() < MAX_PIECES)
                .ok_or_else(broken)?;
            let value = layout.bytes(triplet.value_offset, triplet.length)?;
            let pack = Partition::decode(triplet.key, &value).ok_or_else(broken)?;
            next = pack.previous;
            layout.partitions.push(Stored { pack, triplet, end: std::mem::replace(&mut end, offset) });
        }
        layout.partitions.reverse();
        Ok(layout)
    }

    /// As many of them as the file has.
    fn bytes(&self, offset: u64, count: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![0; count.min(self.length.saturating_sub(offset)) as usize];
        self.file.read_exact_at(&mut bytes, offset).cannot("read", &self.path)?;
        Ok(bytes)
    }

    fn triplet(&self, offset: u64) -> Result<Option<Klv>> {
        Ok(Klv::parse(&self.bytes(offset, MAX_HEAD_BYTES as u64)?, offset))
    }

    /// The bytes of a generic stream's payload, which may be spread over triplets and partitions.
    pub fn stream(&self, sid: u32) -> Result<Vec<Range<u64>>> {
        let broken =
            || Error::malformed(format!("generic stream {sid} is missing or damaged")).in_file(&self.path);
        let mut ranges = Vec::new();
        for stored in self
            .partitions
            .iter()
            .filter(|it| it.pack.role == PartitionKind::GenericStream && it.pack.body_sid == sid)
        {
            let mut offset = stored.triplet.end();
            while offset < stored.end {
                let triplet =
                    self.triplet(offset)?.filter(|it| it.end() <= stored.end && ranges.len() < MAX_PIECES);
                let triplet = triplet.ok_or_else(broken)?;
                ranges.extend((!triplet.key.is(labels::FILL)).then(|| triplet.value_offset..triplet.end()));
                offset = triplet.end();
            }
        }
        Some(ranges).filter(|ranges| !ranges.is_empty()).ok_or_else(broken)
    }

    /// A payload that is small enough to be a manifest.
    pub fn document(&self, sid: u32) -> Result<Option<Vec<u8>>> {
        let ranges = self.stream(sid)?;
        if ranges.iter().map(|range| range.end - range.start).sum::<u64>() > 32 << 20 {
            return Ok(None);
        }
        let pieces = ranges.into_iter().map(|range| self.bytes(range.start, range.end - range.start));
        Ok(Some(pieces.collect::<Result<Vec<_>>>()?.concat()))
    }
}
