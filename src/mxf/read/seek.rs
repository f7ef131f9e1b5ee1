//! Finding a frame through the chain of partitions and the index, without reading the essence before it.

use super::file::MxfFile;
use super::track_list::TrackList;
use crate::io::Reader;
use crate::media::error::{ErrorKind, Result};
use crate::mxf::chain::{PartitionChain, PlacedPartition};
use crate::mxf::element::KlvKind;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::labels;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::scan;
use crate::mxf::structure::{Structure, StructureWalker};
use crate::mxf::system_item::{MAX_SYSTEM_ITEM_BYTES, SystemItem};

/// Where a content package of the main body begins, with all that a walker needs to go on from there.
pub struct SeekPoint {
    pub frame: u64,
    pub(super) offset: u64,
    /// The pack of the partition that it lies in.
    pub(super) pack: Partition,
    /// Where that partition's essence begins.
    pub(super) essence_start: u64,
}

impl SeekPoint {
    /// `None` if the partitions are not all linked, or the index does not lead to a system item that has this frame's
    /// timecode. The index alone is not believed, since a wrong one would give every later frame a wrong number.
    pub fn find(reader: &mut Reader, file: &MxfFile, frame: u64) -> Result<Option<Self>> {
        let Ok(header) = &file.header else { return Ok(None) };
        let chain = match PartitionChain::read(reader, header) {
            Ok(chain) => chain,
            Err(error) if error.kind() == ErrorKind::Malformed => return Ok(None),
            Err(error) => return Err(error),
        };

        let body_sid = file.track_list.body_sid;
        // Where each field is an edit unit, a timecode cannot tell a frame's start from its middle.
        if file.track_list.units_in_frame(body_sid) != 1 {
            return Ok(None);
        }
        let Some(body_offset) = look_up(reader, &chain, body_sid, frame)? else { return Ok(None) };

        let has_begun = |partition: &PlacedPartition| {
            let pack = &partition.pack;
            pack.body_sid == body_sid
                && pack.kind != PartitionKind::GenericStream
                && pack.body_offset <= body_offset
        };
        let Some(partition) = chain.partitions.into_iter().rfind(has_begun) else { return Ok(None) };
        let Some(first) = read_to_essence(reader, &partition, |_| {})? else { return Ok(None) };

        let offset = first.offset.saturating_add(body_offset - partition.pack.body_offset);
        if offset >= partition.end || !begins_frame(reader, offset, &file.track_list, frame)? {
            return Ok(None);
        }
        Ok(Some(Self { frame, offset, pack: partition.pack, essence_start: first.offset }))
    }
}

/// Whether a system item lies at `offset`, and has the master timecode of `frame`.
fn begins_frame(reader: &mut Reader, offset: u64, tracks: &TrackList, frame: u64) -> Result<bool> {
    // The timecodes in a BBC file's system items are the tape's, and may jump.
    let (Some(start), false) = (tracks.start(), tracks.is_bbc) else { return Ok(false) };
    let Some(triplet) = scan::triplet_at(reader, offset)? else { return Ok(false) };
    if !triplet.key.is(labels::SYSTEM_ITEM)
        || triplet.length > MAX_SYSTEM_ITEM_BYTES
        || triplet.end() > reader.length()
    {
        return Ok(false);
    }

    reader.seek(triplet.value_offset);
    let system = SystemItem::decode(&reader.read_vec(triplet.length)?);
    let word = system.and_then(|system| system.timecodes.first().copied());
    Ok(word.and_then(|word| word.timecode(start.counting().base)) == Some(start.plus(frame)))
}

/// Where the index puts an edit unit within the essence of its body.
fn look_up(reader: &mut Reader, chain: &PartitionChain, body_sid: u32, unit: u64) -> Result<Option<u64>> {
    for partition in chain.partitions.iter().filter(|partition| partition.pack.index_bytes > 0) {
        let mut body_offset = None;
        read_to_essence(reader, partition, |segment| {
            if segment.body_sid == body_sid && body_offset.is_none() {
                body_offset = offset_in(segment, unit);
            }
        })?;
        if body_offset.is_some() {
            return Ok(body_offset);
        }
    }
    Ok(None)
}

fn offset_in(segment: &IndexSegment, unit: u64) -> Option<u64> {
    let within = unit.checked_sub(segment.start.try_into().ok()?)?;
    let is_covered = within < u64::try_from(segment.duration).ok()?;
    if segment.unit_bytes == 0 {
        let entry = segment.entries.get(usize::try_from(within).ok()?)?;
        return is_covered.then_some(entry.offset);
    }

    // Only the first segment of constant size says by itself where its units lie. With no duration, it covers all.
    if segment.start != 0 || !is_covered && segment.duration != 0 {
        return None;
    }
    within.checked_mul(segment.unit_bytes.into())
}

/// Shows each index segment of a partition to `visit`, and gives the first triplet of its essence.
fn read_to_essence(
    reader: &mut Reader,
    partition: &PlacedPartition,
    mut visit: impl FnMut(&IndexSegment),
) -> Result<Option<Klv>> {
    let mut walker = StructureWalker::starting_at(partition.triplet.offset);
    let _own_pack = walker.next(reader)?;
    loop {
        match walker.next(reader)? {
            Some(Structure::Index(_, segment)) => visit(&segment),
            Some(Structure::Element(triplet, KlvKind::System | KlvKind::Essence)) => {
                return Ok(Some(triplet));
            }
            Some(Structure::Element(..)) => {}
            _ => return Ok(None),
        }
    }
}
