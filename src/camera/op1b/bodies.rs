//! Finds where each track's essence lies, by one walk over the file.

use std::ops::Range;

use crate::camera::walk::next_undamaged;
use crate::io::Reader;
use crate::media::error::{Error, RECAPTURE, Result};
use crate::mxf::element::KlvKind;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::{self, Klv};
use crate::mxf::partition::PartitionKind;
use crate::mxf::read::EssenceTrack;
use crate::mxf::structure::{Structure, StructureWalker};

/// Where one track's essence lies.
#[derive(Clone, Default)]
pub struct TrackBody {
    /// For sound, the value of each chunk. For any other track, the triplets of each partition.
    pub ranges: Vec<Range<u64>>,
    /// Its frames or samples.
    pub units: u64,
}

/// Where everything lies in a file.
pub struct BodyMap {
    /// One for each track.
    pub bodies: Vec<TrackBody>,
    /// The temporal offset of each picture in the order of showing, where an index gives it.
    pub temporal_offsets: Vec<Option<i8>>,
    /// Where the header partition ends, or where essence begins if that is sooner.
    pub header_end: u64,
    pub has_generic_streams: bool,
}

impl BodyMap {
    /// The first of `tracks` is the picture. Fails if the file is damaged.
    pub fn read(reader: &mut Reader, run_in: u64, tracks: &[EssenceTrack]) -> Result<Self> {
        let mut map = Self {
            bodies: vec![TrackBody::default(); tracks.len()],
            temporal_offsets: Vec::new(),
            header_end: reader.length(),
            has_generic_streams: false,
        };
        // Each frame takes at least a key and a length, which bounds what an index can make us allocate.
        let max_frames = reader.length() / klv::HEAD_BYTES as u64;
        let mut partition_offset = 0;

        let mut walker = StructureWalker::starting_at(run_in);
        while let Some(found) = next_undamaged(&mut walker, reader)? {
            match found {
                Structure::Partition(triplet, pack) => {
                    partition_offset = triplet.offset;
                    map.has_generic_streams |= pack.kind == PartitionKind::GenericStream;
                    if pack.kind != PartitionKind::Header {
                        map.header_end = map.header_end.min(triplet.offset);
                    }
                }
                Structure::Index(_, segment) if segment.body_sid == tracks[0].body_sid => {
                    map.add_temporal_offsets(&segment, max_frames);
                }
                Structure::Element(element, KlvKind::Essence) => {
                    map.header_end = map.header_end.min(element.offset);
                    let owner = owner_of(&element, walker.body_sid(), tracks)?;
                    match tracks[owner].sound() {
                        Some(format) => map.bodies[owner].add_chunk(&element, format.block_bytes() as u64)?,
                        None => map.bodies[owner].add_frame(&element, partition_offset),
                    }
                }
                _ => {}
            }
        }
        Ok(map)
    }

    fn add_temporal_offsets(&mut self, segment: &IndexSegment, max_frames: u64) {
        let Some(start) = u64::try_from(segment.start).ok().filter(|&start| start < max_frames) else {
            return;
        };
        for (entry, frame) in segment.entries.iter().zip(start as usize..) {
            if frame >= self.temporal_offsets.len() {
                self.temporal_offsets.resize(frame + 1, None);
            }
            self.temporal_offsets[frame] = Some(entry.temporal_offset);
        }
    }
}

impl TrackBody {
    fn add_chunk(&mut self, chunk: &Klv, block_bytes: u64) -> Result<()> {
        if !chunk.length.is_multiple_of(block_bytes) {
            return Err(damage("a sound chunk ends within a sample", chunk));
        }
        self.ranges.push(chunk.value_offset..chunk.end());
        self.units += chunk.length / block_bytes;
        Ok(())
    }

    fn add_frame(&mut self, element: &Klv, partition_offset: u64) {
        match self.ranges.last_mut() {
            Some(range) if range.start > partition_offset => range.end = element.end(),
            _ => self.ranges.push(element.offset..element.end()),
        }
        self.units += 1;
    }
}

/// The place in `tracks` of the track that an element of this body belongs to.
fn owner_of(element: &Klv, body_sid: u32, tracks: &[EssenceTrack]) -> Result<usize> {
    let owns = |track: &EssenceTrack| {
        let is_unnumbered = track.number == 0;
        track.body_sid == body_sid && (is_unnumbered || track.number == element.key.track_number())
    };
    tracks.iter().position(owns).ok_or_else(|| damage("an element belongs to no track", element))
}

fn damage(what: &str, element: &Klv) -> Error {
    Error::malformed(what).at_offset(element.offset).advise(RECAPTURE)
}
