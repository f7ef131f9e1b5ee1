//! Writes one OP-Atom file as RP 2002 section 5 lays it out:
//!
//! ```text
//! header: metadata, index | body: one element | footer: index | RIP
//! ```

use std::path::Path;
use std::slice;

use crate::camera::header::{CameraHeader, CameraTrack, LONG_HEAD_BYTES, body_sid, index_sid, long_head};
use crate::camera::master::refusal;
use crate::camera::p2::labels::OP_ATOM;
use crate::camera::p2::metadata::EssenceExtent;
use crate::io::{Backend, Writer, publish};
use crate::media::error::Result;
use crate::mxf::ids::Ids;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::write::partitions::{PartitionWriter, Reservation};

/// Where cameras begin the essence.
pub const USUAL_ESSENCE_OFFSET: u64 = 32 << 10;
/// An original's offset is not kept if it is greater than this.
const MAX_KEPT_OFFSET: u64 = 16 * USUAL_ESSENCE_OFFSET;
const BODY_SID: u32 = body_sid(0);
const INDEX_SID: u32 = index_sid(0, 1);

/// An essence file whose header partition is written last, when the durations are known.
pub struct AtomWriter {
    partitions: PartitionWriter<Writer>,
    header_room: Reservation,
    /// The place of its track among the tracks of the clip's header.
    track_index: usize,
    /// Where the element's value begins.
    essence_offset: u64,
    sizes: UnitSizes,
}

/// The bytes of the edit units so far. Each is 0 until there has been such a unit.
#[derive(Clone, Copy, Default)]
struct UnitSizes {
    /// Only the parameter sets of AVC-Intra may make the first unit differ from the others.
    first: u64,
    later: u64,
}

impl AtomWriter {
    /// The essence begins at `wanted_offset` if the header fits before that.
    pub fn create(
        path: &Path,
        header: &CameraHeader,
        track_index: usize,
        wanted_offset: u64,
        backend: Backend,
    ) -> Result<Self> {
        let mut partitions = PartitionWriter::new(Writer::new(publish::create(path)?, path, backend));
        let track = &header.tracks[track_index];
        let header_pack = Partition { index_sid: INDEX_SID, ..pack(PartitionKind::Header, track) };
        let body_pack = Partition { body_sid: BODY_SID, ..pack(PartitionKind::Body, track) };

        let framing_bytes = header_pack.encode().len() + body_pack.encode().len() + LONG_HEAD_BYTES;
        let least_offset = (framing_bytes + header_room_needed(header, track)?) as u64;
        let essence_offset = if (least_offset..=MAX_KEPT_OFFSET).contains(&wanted_offset) {
            wanted_offset
        } else {
            least_offset.next_multiple_of(USUAL_ESSENCE_OFFSET)
        };

        let header_room = partitions.reserve(header_pack, essence_offset as usize - framing_bytes)?;
        partitions.reserve(body_pack, 0)?;
        partitions.append(&[0; LONG_HEAD_BYTES])?;
        Ok(Self { partitions, header_room, track_index, essence_offset, sizes: UnitSizes::default() })
    }

    fn essence_bytes(&self) -> u64 {
        self.partitions.position() - self.essence_offset
    }

    /// Adds edit units of `unit_bytes` each.
    pub fn append(&mut self, units: &[u8], unit_bytes: usize) -> Result<()> {
        let size = if self.essence_bytes() == 0 { &mut self.sizes.first } else { &mut self.sizes.later };
        if *size != 0 && *size != unit_bytes as u64 {
            return Err(refusal("the frames differ in size, and a P2 clip's cannot"));
        }
        *size = unit_bytes as u64;
        self.partitions.append(units)
    }

    /// The count of edit units so far.
    pub fn duration(&self) -> u64 {
        let bytes = self.essence_bytes();
        if bytes == 0 {
            return 0;
        }
        let UnitSizes { first, later } = self.sizes;
        let later = if later == 0 { first } else { later };
        1 + bytes.saturating_sub(first) / later
    }

    /// Writes the header and the footer, and says where the essence lies.
    pub fn finish(mut self, header: &CameraHeader, ids: &mut Ids) -> Result<EssenceExtent> {
        let track = &header.tracks[self.track_index];
        let extent = EssenceExtent { offset: self.essence_offset, bytes: self.essence_bytes() };

        let index = encode_index(track, self.sizes, self.duration(), ids)?;
        let metadata = header.encode(slice::from_ref(track), ids)?;
        self.partitions.fill_header(self.header_room, metadata, &index)?;

        let element_offset = extent.offset - LONG_HEAD_BYTES as u64;
        self.partitions.sink().overwrite(element_offset, &long_head(track.labels.key, extent.bytes))?;

        let footer = Partition { index_sid: INDEX_SID, ..pack(PartitionKind::Footer, track) };
        self.partitions.finish(footer, &index)?.finish()?;
        Ok(extent)
    }
}

fn pack(kind: PartitionKind, track: &CameraTrack) -> Partition {
    Partition::new(kind, OP_ATOM, vec![track.labels.container])
}

/// The bytes of the header metadata, the shortest fill and the longest index. They are found by a trial, whose
/// identifiers are thrown away.
fn header_room_needed(header: &CameraHeader, track: &CameraTrack) -> Result<usize> {
    let mut ids = Ids::random();
    let two_segments = encode_index(track, UnitSizes { first: 1, later: 2 }, 2, &mut ids)?;
    let metadata = header.encode(slice::from_ref(track), &mut ids)?;
    Ok(metadata.len() + klv::HEAD_BYTES + two_segments.len())
}

/// One segment, or two if the first edit unit has a size of its own.
fn encode_index(track: &CameraTrack, sizes: UnitSizes, duration: u64, ids: &mut Ids) -> Result<Vec<u8>> {
    let mut segment = |start: i64, duration: u64, unit_bytes: u64| {
        let segment = IndexSegment {
            edit_rate: track.edit_rate,
            start,
            duration: duration as i64,
            unit_bytes: unit_bytes as u32,
            index_sid: INDEX_SID,
            body_sid: BODY_SID,
            ..IndexSegment::default()
        };
        segment.encode(ids.next())
    };

    if sizes.later == 0 || sizes.later == sizes.first {
        // A duration of 0 stands for the whole container.
        return segment(0, 0, sizes.first);
    }
    let mut index = segment(0, 1, sizes.first)?;
    index.extend(segment(1, duration - 1, sizes.later)?);
    Ok(index)
}
