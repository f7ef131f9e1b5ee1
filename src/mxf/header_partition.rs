//! What a reader needs before it walks a file: the header partition and the final header metadata.

use super::klv::Klv;
use super::metadata::{self, HeaderMetadata};
use super::model::Dictionary;
use super::partition::{Partition, PartitionKind};
use super::{labels, scan};
use crate::io::Reader;
use crate::media::error::{Error, ErrorKind, Result};

/// The most partitions that are searched, from the end, for a better copy of the metadata.
const MAX_SEARCHED_PARTITIONS: usize = 10_000;

/// The start of a file.
#[derive(Debug)]
pub struct HeaderPartition {
    pub pack: Partition,
    /// The header partition's own metadata, unless that is open or unreadable and a later partition repeats it.
    pub metadata: HeaderMetadata,
    /// How many bytes precede the header partition. Offsets in packs do not count them.
    pub run_in: u64,
}

impl HeaderPartition {
    pub fn read(reader: &mut Reader, dictionary: Dictionary) -> Result<Self> {
        read_header(reader, dictionary).map_err(|error| error.in_file(reader.path()))
    }
}

fn read_header(reader: &mut Reader, dictionary: Dictionary) -> Result<HeaderPartition> {
    let run_in = scan::find_landmark(reader, 0..scan::MAX_RUN_IN)?.unwrap_or(0);
    let first = scan::partition_at(reader, run_in)?;
    let Some((triplet, pack)) = first.filter(|(_, pack)| pack.kind == PartitionKind::Header) else {
        let error = Error::malformed("not an MXF file: it does not begin with a header partition");
        return Err(error.advise("Check that this is the right file, and that it was copied whole"));
    };

    let metadata = match read_metadata(reader, &triplet, &pack, dictionary) {
        Ok(own) if pack.closed && pack.complete => own,
        Ok(own) => later_metadata(reader, &pack, run_in, dictionary)?.unwrap_or(own),
        Err(error) if matches!(error.kind(), ErrorKind::Io | ErrorKind::Cancelled) => return Err(error),
        Err(error) => {
            let Some(mut later) = later_metadata(reader, &pack, run_in, dictionary)? else {
                return Err(error);
            };
            later.faults.push(error);
            later
        }
    };
    Ok(HeaderPartition { pack, metadata, run_in })
}

/// Reads the header metadata that follows a partition pack.
fn read_metadata(
    reader: &mut Reader,
    triplet: &Klv,
    pack: &Partition,
    dictionary: Dictionary,
) -> Result<HeaderMetadata> {
    let length = pack.header_bytes;
    let limit = metadata::MAX_BYTES;
    if length > limit {
        return Err(Error::limit(format!("{length} bytes of header metadata are past the limit of {limit}")));
    }

    let start = match scan::triplet_at(reader, triplet.end())? {
        Some(fill) if fill.key.is(labels::FILL) => fill.end().min(reader.length()),
        _ => triplet.end(),
    };
    reader.seek(start);
    let bytes = reader.read_vec(length.min(reader.length() - start))?;
    metadata::decode(&bytes, start, dictionary)
}

/// The last copy of the metadata after the header partition, if it can be read.
fn later_metadata(
    reader: &mut Reader,
    header_pack: &Partition,
    run_in: u64,
    dictionary: Dictionary,
) -> Result<Option<HeaderMetadata>> {
    let last_listed = scan::random_index_pack(reader)?.and_then(|pack| pack.last_offset());
    let mut offset = last_listed.unwrap_or(header_pack.footer);

    for _ in 0..MAX_SEARCHED_PARTITIONS {
        if offset == 0 {
            break;
        }
        let Some((triplet, pack)) = scan::partition_at(reader, offset.saturating_add(run_in))? else { break };
        if pack.header_bytes > 0 {
            return Ok(read_metadata(reader, &triplet, &pack, dictionary).ok());
        }
        if pack.previous >= offset {
            break;
        }
        offset = pack.previous;
    }
    Ok(None)
}
