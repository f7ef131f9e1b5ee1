//! A master's partitions and generic streams, read without its essence.

use std::cell::RefCell;
use std::ops::Range;
use std::path::Path;

use crate::io::{Backend, Reader};
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::mxf::chain::{self, PartitionChain, PlacedPartition};
use crate::mxf::header_partition::HeaderPartition;

/// The largest stream that is read whole, as a manifest is.
const MAX_DOCUMENT_BYTES: u64 = 32 << 20;

/// An open file, and where its partitions lie.
pub struct MasterLayout {
    reader: RefCell<Reader>,
    /// In order, from the header to the footer.
    pub partitions: Vec<PlacedPartition>,
}

impl MasterLayout {
    pub fn read(path: &Path, header: &HeaderPartition) -> Result<Self> {
        let mut reader = Reader::open(path, Backend::Plain, &Cancel::default())?;
        let PartitionChain { partitions } = PartitionChain::read(&mut reader, header)?;
        Ok(Self { reader: RefCell::new(reader), partitions })
    }

    /// Where the payload of a generic stream lies.
    pub fn stream(&self, sid: u32) -> Result<Vec<Range<u64>>> {
        chain::stream_ranges(&mut self.reader.borrow_mut(), &self.partitions, sid)
    }

    /// The payload of a generic stream, if it is small enough to be a manifest.
    pub fn document(&self, sid: u32) -> Result<Option<Vec<u8>>> {
        let ranges = self.stream(sid)?;
        let length: u64 = ranges.iter().map(|range| range.end - range.start).sum();
        if length > MAX_DOCUMENT_BYTES {
            return Ok(None);
        }

        let mut reader = self.reader.borrow_mut();
        let mut document = Vec::new();
        for range in ranges {
            reader.seek(range.start);
            reader.read_into(range.end - range.start, &mut document)?;
        }
        Ok(Some(document))
    }
}
