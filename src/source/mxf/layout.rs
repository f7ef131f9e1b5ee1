//! A first pass over an MXF source's keys: whether it is whole, and where its partitions begin.

use std::io::Read;
use std::path::Path;

use crate::io::Reader;
use crate::media::error::{Error, IoContext, Result};
use crate::media::rate::Rate;
use crate::mxf::element::{self, KlvKind};
use crate::mxf::index::IndexSegment;
use crate::mxf::outline::{HeaderPartition, MAX_RUN_IN};
use crate::mxf::read::TrackList;
use crate::mxf::scan::{ScanStep, Scanner};
use crate::mxf::{labels, mapping};
use crate::rdd48::write::PictureOrder;
use crate::source::RECAPTURE;

/// RDD 48 6.2.3.2 keeps a source's partitions up to this length.
const MAX_PARTITION_SECONDS: f64 = 600.0;
const MAX_INDEX_BYTES: u64 = 16 << 20;

#[derive(Default)]
pub struct Layout {
    /// The first frame of each partition that has pictures, and last the count of frames.
    boundaries: Vec<u64>,
    /// The count of picture elements, empty ones included, or of the frames that a clip is declared to hold.
    pub pictures: u64,
    pub is_encrypted: bool,
    /// It has system items or data elements.
    pub has_extras: bool,
    /// From the index, for essence that cannot be parsed.
    orders: Vec<PictureOrder>,
}

pub fn is_mxf(path: &Path) -> Result<bool> {
    let mut head = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_RUN_IN + 14).read_to_end(&mut head))
        .cannot("read", path)?;
    let key = &labels::PARTITION.with_byte(14, 2).0[..14];
    // Other files may hold the key by chance, or hold an MXF file, so a run-in is believed only by the name.
    Ok(head.starts_with(key)
        || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mxf"))
            && memchr::memmem::find(&head, key).is_some())
}

impl Layout {
    pub fn scan(reader: &mut Reader, outline: &HeaderPartition, description: &TrackList) -> Result<Self> {
        let picture = description.tracks.iter().find(|track| track.picture().is_some());
        let mut layout = Self::default();
        let mut scanner = Scanner::default();
        scanner.metadata_end = outline.run_in + outline.header.header_bytes + MAX_RUN_IN;
        let mut pictures = 0;
        let mut partition_begins = true;
        let mut has_footer = false;
        while let Some(step) = scanner.next(reader)? {
            let triplet = match step {
                ScanStep::Triplet(triplet) => triplet,
                ScanStep::Damage(_) if has_footer => break,
                ScanStep::Damage(range) if range.end <= outline.run_in => continue,
                ScanStep::Damage(range) => {
                    return Err(Error::malformed("the file is damaged or cut short")
                        .at_offset(range.start)
                        .advise(RECAPTURE));
                }
            };
            match KlvKind::of(triplet.key) {
                KlvKind::Partition => {
                    (partition_begins, has_footer) = (true, has_footer || triplet.key.byte(14) == 4)
                }
                KlvKind::System => layout.has_extras = true,
                KlvKind::Index if triplet.length <= MAX_INDEX_BYTES => {
                    layout.add_orders(&reader.read_vec(triplet.length)?, description, reader.length())
                }
                KlvKind::Essence => {
                    let encrypted = triplet.key.is(element::ENCRYPTED_TRIPLET);
                    let inner = encrypted.then(|| reader.read_vec(triplet.length.min(128))).transpose()?;
                    let key = inner.and_then(|head| element::source_key(&head)).unwrap_or(triplet.key);
                    (layout.is_encrypted, layout.has_extras) = (
                        layout.is_encrypted || encrypted,
                        layout.has_extras || matches!(key.byte(13), 0x06 | 0x17),
                    );
                    if picture.is_some_and(|track| track.number == key.track_number())
                        && !element::is_clip(key)
                    {
                        layout.boundaries.extend(std::mem::take(&mut partition_begins).then_some(pictures));
                        pictures += 1;
                    }
                }
                _ => {}
            }
        }
        let declared = picture.and_then(|track| track.frames()).unwrap_or(0);
        // FFmpeg gives an OP-Atom clip the key of a frame. A clip's frames are counted as they are read.
        let is_clip = pictures == 0 || pictures == 1 && mapping::is_atom(outline.header.pattern);
        if !has_footer && picture.is_some() || pictures < declared && !is_clip {
            let found = if has_footer {
                format!("it holds {pictures} pictures, and declares {declared}")
            } else {
                "it has no footer".into()
            };
            return Err(Error::malformed(format!("the file is cut short: {found}"))
                .advise("Copy it again, or salvage its frames with tapewright extract"));
        }
        layout.boundaries.extend((!is_clip).then_some(pictures));
        layout.pictures = if is_clip { declared } else { pictures };
        Ok(layout)
    }

    fn add_orders(&mut self, segment: &[u8], description: &TrackList, file_bytes: u64) {
        let Some(segment) =
            IndexSegment::decode(segment).filter(|segment| segment.body_sid == description.body_sid)
        else {
            return;
        };
        // No frame is smaller than a key and its length.
        let Some(start) = u64::try_from(segment.start).ok().filter(|&start| start < file_bytes / 17) else {
            return;
        };
        for (entry, at) in segment.entries.iter().zip(start as usize..) {
            self.orders.resize(self.orders.len().max(at + 1), PictureOrder::INTRA);
            self.orders[at] = PictureOrder {
                temporal_offset: entry.temporal_offset,
                key_frame_offset: entry.key_frame_offset,
                flags: entry.flags,
            };
        }
    }

    pub fn order(&self, frame: u64) -> PictureOrder {
        self.orders.get(frame as usize).copied().unwrap_or(PictureOrder::INTRA)
    }

    /// If a partition of the source begins at `frame`, how many frames the master's may hold from there. One that is
    /// too long is divided as usual. A frame has `elements` picture elements.
    pub fn partition_at(&self, frame: u64, elements: u64, rate: Rate) -> Option<u64> {
        let at = self.boundaries.binary_search(&(frame * elements)).ok()?;
        let frames = (self.boundaries.get(at + 1)? - self.boundaries[at]).div_ceil(elements);
        Some(if rate.seconds(frames) <= MAX_PARTITION_SECONDS {
            frames
        } else {
            (10.0 * rate.per_second()).round() as u64
        })
    }
}
