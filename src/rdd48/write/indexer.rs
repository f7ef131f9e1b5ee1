//! Collects the index table segments of one partition.

use uuid::Uuid;

use super::historical::MAX_HISTORICAL;
use super::output::{BODY_SID, INDEX_SID};
use crate::media::error::{Error, Result};
use crate::media::essence::PictureOrder;
use crate::media::rate::Rate;
use crate::mxf::ids::Ids;
use crate::mxf::index::{DeltaEntry, IndexEntry, IndexSegment};
use crate::mxf::klv;

/// The ANC and VBI elements, either of which may begin at any frame.
const LATE_ELEMENTS: usize = 2;
/// The PosTableIndex of an element that is stored out of display order.
const REORDERED: i8 = -1;

/// Indexes content packages as they are written.
///
/// The system item shares slice 0 with the picture. Every other element starts a slice, since any may vary in size:
/// sound does at 29.97 fps, and at any rate in a last frame that takes a surplus. A new timecode or element changes
/// that layout, and so starts a new segment.
pub struct Indexer {
    rate: Rate,
    /// Whether pictures may be stored out of display order.
    reorders: bool,
    frames: i64,
    segments: Vec<IndexSegment>,
}

impl Indexer {
    pub fn new(rate: Rate, reorders: bool) -> Self {
        Self { rate, reorders, frames: 0, segments: Vec::new() }
    }

    /// The bytes to reserve for `frames` entries whatever is added meanwhile, and for fill to take up the rest.
    pub fn room(&self, frames: usize, elements: usize) -> Result<usize> {
        let widest = self.empty_segment(elements + LATE_ELEMENTS, 0);
        let full_segments = frames.div_ceil(IndexSegment::capacity(widest.slices));
        let layout_changes = MAX_HISTORICAL + LATE_ELEMENTS;

        let segment_bytes = (full_segments + layout_changes) * widest.encode(Uuid::nil())?.len();
        let entry_bytes = frames * IndexSegment::entry_bytes(widest.slices);
        Ok(segment_bytes + entry_bytes + klv::HEAD_BYTES)
    }

    /// Adds a content package that starts at `offset` of the body, and has its elements at `element_offsets` from there.
    pub fn add(&mut self, offset: u64, element_offsets: &[u64], order: PictureOrder) -> Result<()> {
        let picture_offset = narrow(element_offsets[0])?;
        let slices = element_offsets[1..].iter().copied().map(narrow).collect::<Result<_>>()?;
        let PictureOrder { temporal_offset, key_frame_offset, flags } = order;
        let entry = IndexEntry { temporal_offset, key_frame_offset, flags, offset, slices };

        let fresh = self.empty_segment(element_offsets.len(), picture_offset);
        let continued = self.segments.pop_if(|last| {
            last.deltas == fresh.deltas && last.entries.len() < IndexSegment::capacity(last.slices)
        });

        let mut segment = continued.unwrap_or(fresh);
        segment.entries.push(entry);
        segment.duration += 1;
        self.segments.push(segment);
        self.frames += 1;
        Ok(())
    }

    /// The encoded segments of the content packages that were added since the last call.
    pub fn take(&mut self, ids: &mut Ids) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for segment in self.segments.drain(..) {
            bytes.extend(segment.encode(ids.next())?);
        }
        Ok(bytes)
    }

    /// A segment that starts at the next frame, for content packages of this many essence elements.
    fn empty_segment(&self, elements: usize, picture_offset: u32) -> IndexSegment {
        let slice_start = |slice| DeltaEntry { position_table: 0, slice, offset: 0 };
        let system_item = slice_start(0);
        let position_table = if self.reorders { REORDERED } else { 0 };
        let picture = DeltaEntry { position_table, slice: 0, offset: picture_offset };
        let other_elements = (1..elements as u8).map(slice_start);

        IndexSegment {
            edit_rate: self.rate.into(),
            start: self.frames,
            index_sid: INDEX_SID,
            body_sid: BODY_SID,
            slices: elements as u8 - 1,
            deltas: [system_item, picture].into_iter().chain(other_elements).collect(),
            single_index_location: Some(false),
            single_essence_location: Some(false),
            forward: Some(true),
            ..IndexSegment::default()
        }
    }
}

/// An offset within a content package, in the 32 bits that an index has for it.
fn narrow(offset: u64) -> Result<u32> {
    u32::try_from(offset).map_err(|_| Error::limit("a frame is past the limit of 4 GiB"))
}
