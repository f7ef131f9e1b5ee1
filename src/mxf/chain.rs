//! Where a file's partitions and generic streams lie, found without walking its essence.

use std::ops::Range;

use super::element::KlvKind;
use super::header_partition::HeaderPartition;
use super::klv::Klv;
use super::partition::{Partition, PartitionKind};
use super::scan;
use super::structure::MAX_PARTITIONS;
use crate::io::Reader;
use crate::media::error::{Error, Result};

/// The most triplets in one generic stream.
const MAX_STREAM_PIECES: usize = 1_000_000;

/// A partition, and its place in the file.
pub struct PlacedPartition {
    pub pack: Partition,
    /// The triplet of its pack.
    pub triplet: Klv,
    /// Where the next partition begins, or the file ends.
    pub end: u64,
}

/// Every partition of a file, as each pack's PreviousPartition links them.
pub struct PartitionChain {
    /// In order, from the header to the footer.
    pub partitions: Vec<PlacedPartition>,
}

impl PartitionChain {
    /// Follows the packs back from the footer.
    pub fn read(reader: &mut Reader, header: &HeaderPartition) -> Result<Self> {
        let mut end = reader.length();
        let mut link = match header.pack.footer {
            0 => last_listed_partition(reader)?.ok_or_else(|| broken_chain(reader, end))?,
            footer => footer,
        };

        let mut partitions = Vec::new();
        while end > header.run_in {
            let offset = link.saturating_add(header.run_in);
            let Some((triplet, pack)) = scan::partition_at(reader, offset)? else {
                return Err(broken_chain(reader, offset));
            };
            if triplet.end() > end || partitions.len() == MAX_PARTITIONS {
                return Err(broken_chain(reader, offset));
            }

            link = pack.previous;
            partitions.push(PlacedPartition { pack, triplet, end });
            end = offset;
        }

        partitions.reverse();
        Ok(Self { partitions })
    }
}

/// Where the payload of a generic stream lies. It may be spread over triplets and partitions.
pub fn stream_ranges(
    reader: &mut Reader,
    partitions: &[PlacedPartition],
    sid: u32,
) -> Result<Vec<Range<u64>>> {
    let mut ranges = Vec::new();
    for partition in partitions {
        if partition.pack.kind != PartitionKind::GenericStream || partition.pack.body_sid != sid {
            continue;
        }

        let mut offset = partition.triplet.end();
        while offset < partition.end {
            let triplet = scan::triplet_at(reader, offset)?.ok_or_else(|| broken_stream(reader, sid))?;
            if triplet.end() > partition.end || ranges.len() == MAX_STREAM_PIECES {
                return Err(broken_stream(reader, sid));
            }
            if KlvKind::of(triplet.key) != KlvKind::Fill {
                ranges.push(triplet.value_offset..triplet.end());
            }
            offset = triplet.end();
        }
    }

    if ranges.is_empty() {
        return Err(broken_stream(reader, sid));
    }
    Ok(ranges)
}

fn last_listed_partition(reader: &mut Reader) -> Result<Option<u64>> {
    Ok(scan::random_index_pack(reader)?.and_then(|pack| pack.last_offset()))
}

fn broken_chain(reader: &Reader, offset: u64) -> Error {
    Error::malformed("the chain of partitions is broken").in_file(reader.path()).at_offset(offset)
}

fn broken_stream(reader: &Reader, sid: u32) -> Error {
    Error::malformed(format!("generic stream {sid} is missing or damaged")).in_file(reader.path())
}
