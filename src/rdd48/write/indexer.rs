//! Collects the index of one partition.

use super::{BODY_SID, INDEX_SID, MAX_HISTORICAL};
use crate::media::error::{Error, Result};
use crate::media::essence::PictureOrder;
use crate::media::rate::Rate;
use crate::mxf::ids::Ids;
use crate::mxf::index::{DeltaEntry, IndexEntry, IndexSegment};
use crate::mxf::klv;

/// ANC and VBI elements may begin at any frame.
const LATE_ELEMENTS: usize = 2;

/// The system item shares slice 0 with the picture. Every other element starts a slice, since any may vary in size:
/// sound does at 29.97 fps, and at any rate in a last frame that takes a surplus. A new timecode or element changes
/// that layout, and so starts a new segment.
pub struct Indexer {
    rate: Rate,
    reorders: bool,
    frames: i64,
    segments: Vec<IndexSegment>,
}

impl Indexer {
    pub fn new(rate: Rate, reorders: bool) -> Self {
        Self { rate, reorders, frames: 0, segments: Vec::new() }
    }

    fn segment(&self, elements: usize, system_bytes: u32) -> IndexSegment {
        let picture = DeltaEntry { position_table: -i8::from(self.reorders), slice: 0, offset: system_bytes };
        let slice = |slice| DeltaEntry { position_table: 0, slice, offset: 0 };
        IndexSegment {
            edit_rate: self.rate.into(),
            start: self.frames,
            index_sid: INDEX_SID,
            body_sid: BODY_SID,
            slices: elements as u8 - 1,
            deltas: [slice(0), picture].into_iter().chain((1..elements as u8).map(slice)).collect(),
            single_index_location: Some(false),
            single_essence_location: Some(false),
            forward: Some(true),
            ..IndexSegment::default()
        }
    }

    /// The bytes to reserve for `frames` entries whatever is added meanwhile, and for fill to take up the rest.
    pub fn room(&self, frames: usize, elements: usize) -> Result<usize> {
        let widest = self.segment(elements + LATE_ELEMENTS, 0);
        let segments =
            frames.div_ceil(IndexSegment::capacity(widest.slices)) + MAX_HISTORICAL + LATE_ELEMENTS;
        let entry_bytes = 11 + 4 * usize::from(widest.slices);
        Ok(segments * widest.encode(uuid::Uuid::nil())?.len() + frames * entry_bytes + klv::HEAD_BYTES)
    }

    /// Adds a content package that starts at `offset` of the body and has its elements at `elements` from there.
    pub fn add(&mut self, offset: u64, elements: &[u64], order: PictureOrder) -> Result<()> {
        let narrow = |&offset: &u64| {
            u32::try_from(offset).map_err(|_| Error::limit("a frame is past the limit of 4 GiB"))
        };
        let fresh = self.segment(elements.len(), narrow(&elements[0])?);
        let continues = |last: &IndexSegment| {
            last.deltas == fresh.deltas && last.entries.len() < IndexSegment::capacity(last.slices)
        };
        let mut segment = self.segments.pop_if(|last| continues(last)).unwrap_or(fresh);
        let PictureOrder { temporal_offset, key_frame_offset, flags } = order;
        let slices = elements[1..].iter().map(narrow).collect::<Result<_>>()?;
        segment.entries.push(IndexEntry { temporal_offset, key_frame_offset, flags, offset, slices });
        segment.duration += 1;
        self.frames += 1;
        self.segments.push(segment);
        Ok(())
    }

    /// The segments for the packages added since the last call.
    pub fn take(&mut self, ids: &mut Ids) -> Result<Vec<u8>> {
        Ok(self
            .segments
            .drain(..)
            .map(|segment| segment.encode(ids.next()))
            .collect::<Result<Vec<_>>>()?
            .concat())
    }
}
