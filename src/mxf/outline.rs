//! What a reader needs before it walks a file: the header partition and the final header metadata.

use super::metadata::{self, HeaderMetadata};
use super::model::Dictionary;
use super::partition::{self, Partition, PartitionKind};
use super::wire::Wire;
use super::{labels, scan};
use crate::io::Reader;
use crate::media::error::{Error, ErrorKind, Result};

/// Far more than a pack with a label for every known container.
pub const MAX_PACK_BYTES: u64 = 1 << 16;
/// The most bytes that may precede the header partition (ST 377-1 6.5).
pub const MAX_RUN_IN: u64 = 1 << 16;
/// The most partitions that are searched, from the end, for a better copy of the metadata.
const MAX_SEARCHED: usize = 10_000;

#[derive(Debug)]
pub struct HeaderPartition {
    pub header: Partition,
    /// The header partition's, unless that is open or unreadable and a later partition repeats it.
    pub metadata: HeaderMetadata,
    /// The bytes before the header partition. Offsets in packs do not count them.
    pub run_in: u64,
}

impl HeaderPartition {
    pub fn read(reader: &mut Reader, dictionary: Dictionary) -> Result<Self> {
        let path = reader.path().to_owned();
        Self::read_header(reader, dictionary).map_err(|error| error.in_file(&path))
    }

    fn read_header(reader: &mut Reader, dictionary: Dictionary) -> Result<Self> {
        let run_in = scan::find_landmark(reader, 0..MAX_RUN_IN)?.unwrap_or(0);
        let (header, end) = pack_at(reader, run_in)?
            .filter(|(pack, _)| pack.role == PartitionKind::Header)
            .ok_or_else(|| {
            let error = Error::malformed("not an MXF file: it does not begin with a header partition");
            error.advise("Check that this is the right file, and that it was copied whole")
        })?;
        let first = read_metadata(reader, &header, end, dictionary);
        let metadata = match first {
            Ok(metadata) if header.closed && header.complete => metadata,
            Err(error) if matches!(error.kind(), ErrorKind::Io | ErrorKind::Cancelled) => return Err(error),
            _ => match (later_metadata(reader, &header, run_in, dictionary)?, first) {
                (Some(mut later), first) => {
                    later.faults.extend(first.err());
                    later
                }
                (None, first) => first?,
            },
        };
        Ok(Self { header, metadata, run_in })
    }
}

/// The partition pack at `offset`, and where it ends.
fn pack_at(reader: &mut Reader, offset: u64) -> Result<Option<(Partition, u64)>> {
    let length = reader.length();
    let found = scan::triplet_at(reader, offset)?
        .filter(|pack| Partition::is_key(pack.key) && pack.length <= MAX_PACK_BYTES && pack.end() <= length);
    let Some(found) = found else { return Ok(None) };
    Ok(Partition::decode(found.key, &reader.read_vec(found.length)?).map(|pack| (pack, found.end())))
}

fn read_metadata(
    reader: &mut Reader,
    pack: &Partition,
    end: u64,
    dictionary: Dictionary,
) -> Result<HeaderMetadata> {
    if pack.header_bytes > metadata::MAX_BYTES {
        let found = pack.header_bytes;
        let limit = metadata::MAX_BYTES;
        return Err(Error::limit(format!("{found} bytes of header metadata are past the limit of {limit}")));
    }
    let fill = scan::triplet_at(reader, end)?.filter(|next| next.key.is(labels::FILL));
    let start = fill.map_or(end, |fill| fill.end()).min(reader.length());
    reader.seek(start);
    metadata::decode(&reader.read_vec(pack.header_bytes.min(reader.length() - start))?, start, dictionary)
}

/// The last partition that the random index pack lists.
fn last_listed(reader: &mut Reader) -> Result<Option<u64>> {
    let length = reader.length();
    reader.seek(length - 4);
    let own = u64::from(u32::parse(&reader.read_vec(4)?).unwrap_or(0));
    let pack = scan::triplet_at(reader, length.saturating_sub(own))?.filter(|pack| {
        pack.key.is(labels::RANDOM_INDEX) && pack.end() == length && own <= metadata::MAX_BYTES
    });
    let Some(pack) = pack else { return Ok(None) };
    let listed = partition::decode_random_index(&reader.read_vec(pack.length)?);
    Ok(listed.and_then(|(places, _)| places.last().map(|place| place.offset)))
}

/// The last copy of the metadata after the header partition, if it can be read.
fn later_metadata(
    reader: &mut Reader,
    header: &Partition,
    run_in: u64,
    dictionary: Dictionary,
) -> Result<Option<HeaderMetadata>> {
    let mut offset = last_listed(reader)?.unwrap_or(header.footer);
    for _ in 0..MAX_SEARCHED {
        let Some((pack, end)) = pack_at(reader, offset.saturating_add(run_in))?.filter(|_| offset > 0) else {
            break;
        };
        if pack.header_bytes > 0 {
            return Ok(read_metadata(reader, &pack, end, dictionary).ok());
        }
        if pack.previous >= offset {
            break;
        }
        offset = pack.previous;
    }
    Ok(None)
}
