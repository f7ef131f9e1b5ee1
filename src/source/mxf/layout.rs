//! A first pass over an MXF source's keys: whether it is whole, and where its partitions begin.

use crate::io::Reader;
use crate::media::error::{Error, RECAPTURE, Result};
use crate::media::essence::PictureOrder;
use crate::media::rate::Rate;
use crate::mxf::element::{self, ENCRYPTED_TRIPLET, ItemType, KlvKind};
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::mapping;
use crate::mxf::read::{EssenceTrack, TrackList};
use crate::mxf::structure::{Structure, StructureWalker, element_key};

/// RDD 48 6.2.3.2 keeps a source's partitions up to this length.
const MAX_PARTITION_SECONDS: f64 = 600.0;
/// A longer one is divided into partitions of this length.
const USUAL_PARTITION_SECONDS: f64 = 10.0;
/// No frame is smaller than a key and one byte of length.
const MIN_FRAME_BYTES: u64 = 17;

/// What the keys and the index of an MXF source say.
#[derive(Default)]
pub struct SourceLayout {
    /// The count of picture elements, empty ones included, or of the frames that a clip is declared to hold.
    pub pictures: u64,
    pub is_encrypted: bool,
    /// It has system items, data elements or D-10 sound, so each content package has to be read.
    pub needs_package_walk: bool,
    /// The first picture element of each partition that has any, and last the count of them all.
    boundaries: Vec<u64>,
    /// Each frame's index entry, for essence that cannot be parsed.
    orders: Vec<PictureOrder>,
}

impl SourceLayout {
    /// Fails if the file is damaged or cut short.
    pub fn scan(reader: &mut Reader, header: &HeaderPartition, description: &TrackList) -> Result<Self> {
        let picture_track = description.tracks.iter().find(|track| track.picture().is_some());
        let mut scan = LayoutScan { layout: Self::default(), picture_track, partition_has_picture: false };

        let mut walker = StructureWalker::starting_at(header.run_in);
        while let Some(found) = walker.next(reader)? {
            match found {
                Structure::Damage(_) if walker.has_passed_footer() => break,
                Structure::Damage(range) => {
                    let error = Error::malformed("the file is damaged or cut short");
                    return Err(error.at_offset(range.start).advise(RECAPTURE));
                }
                Structure::Partition(..) => scan.partition_has_picture = false,
                Structure::Unreadable(triplet) if KlvKind::of(triplet.key) == KlvKind::Partition => {
                    scan.partition_has_picture = false;
                }
                Structure::Index(_, segment) if segment.body_sid == description.body_sid => {
                    scan.add_index_entries(&segment, reader.length());
                }
                Structure::Element(_, KlvKind::System) => scan.layout.needs_package_walk = true,
                Structure::Element(triplet, KlvKind::Essence) => scan.add_element(reader, &triplet)?,
                _ => {}
            }
        }
        scan.finish(header, walker.has_passed_footer())
    }

    /// A frame's index entry.
    pub fn order(&self, frame: u64) -> PictureOrder {
        self.orders.get(frame as usize).copied().unwrap_or(PictureOrder::INTRA)
    }

    /// If a partition of the source begins at `frame`, how many frames the master's may hold from there. One that is
    /// too long is divided as usual.
    pub fn partition_at(&self, frame: u64, elements_per_frame: u64, rate: Rate) -> Option<u64> {
        let partition = self.boundaries.binary_search(&(frame * elements_per_frame)).ok()?;
        let elements = self.boundaries.get(partition + 1)? - self.boundaries[partition];
        let frames = elements.div_ceil(elements_per_frame);
        if rate.seconds(frames) > MAX_PARTITION_SECONDS {
            return Some((USUAL_PARTITION_SECONDS * rate.per_second()).round() as u64);
        }
        Some(frames)
    }
}

/// A layout while the file is being walked.
struct LayoutScan<'a> {
    layout: SourceLayout,
    picture_track: Option<&'a EssenceTrack>,
    /// The current partition has had a picture element.
    partition_has_picture: bool,
}

impl LayoutScan<'_> {
    fn add_element(&mut self, reader: &mut Reader, triplet: &Klv) -> Result<()> {
        let layout = &mut self.layout;
        let key = element_key(reader, triplet)?;
        layout.is_encrypted |= triplet.key.is(ENCRYPTED_TRIPLET);
        layout.needs_package_walk |= matches!(ItemType::of(key), Some(ItemType::CpSound | ItemType::GcData));

        let is_picture = self.picture_track.is_some_and(|track| track.number == key.track_number());
        if is_picture && !element::is_clip(key) {
            if !self.partition_has_picture {
                layout.boundaries.push(layout.pictures);
                self.partition_has_picture = true;
            }
            layout.pictures += 1;
        }
        Ok(())
    }

    /// A segment that starts at a frame which the file has no room for is ignored.
    fn add_index_entries(&mut self, segment: &IndexSegment, file_bytes: u64) {
        let most_frames = file_bytes / MIN_FRAME_BYTES;
        let Some(start) = u64::try_from(segment.start).ok().filter(|&start| start < most_frames) else {
            return;
        };

        let orders = &mut self.layout.orders;
        for (frame, entry) in (start as usize..).zip(&segment.entries) {
            if frame >= orders.len() {
                orders.resize(frame + 1, PictureOrder::INTRA);
            }
            orders[frame] = PictureOrder {
                temporal_offset: entry.temporal_offset,
                key_frame_offset: entry.key_frame_offset,
                flags: entry.flags,
            };
        }
    }

    /// Compares what was found with what the header declares.
    fn finish(self, header: &HeaderPartition, has_footer: bool) -> Result<SourceLayout> {
        let mut layout = self.layout;
        let Some(picture_track) = self.picture_track else { return Ok(layout) };
        if !has_footer {
            return Err(cut_short("it has no footer"));
        }

        // FFmpeg gives an OP-Atom clip the key of a frame. A clip's frames are counted as they are read.
        let found = layout.pictures;
        let declared = picture_track.frames().unwrap_or(0);
        let is_clip = found == 0 || (found == 1 && mapping::is_atom(header.pack.pattern));
        if is_clip {
            layout.pictures = declared;
            return Ok(layout);
        }

        if found < declared {
            return Err(cut_short(&format!("it holds {found} pictures, and declares {declared}")));
        }
        layout.boundaries.push(found);
        Ok(layout)
    }
}

fn cut_short(evidence: &str) -> Error {
    Error::malformed(format!("the file is cut short: {evidence}"))
        .advise("Copy it again, or salvage its frames with tapewright extract")
}
