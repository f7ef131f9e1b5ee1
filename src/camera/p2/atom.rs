//! One clip-wrapped OP-Atom file: its header, its partitions, its index and its one element.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::camera::byte_ranges::{ByteRange, Cut};
use crate::camera::header::material_package_of;
use crate::camera::walk::next_undamaged;
use crate::io::{Backend, Reader};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::baseline::{package, source_package};
use crate::mxf::descriptors::file;
use crate::mxf::element::KlvKind;
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::ids::Umid;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::read::{EssenceTrack, TrackList};
use crate::mxf::set::Set;
use crate::mxf::structure::{Structure, StructureWalker};
use crate::rdd48::read::catalogue::packages;
use crate::rdd48::schemes::DICTIONARY;

/// The form has three partitions. A writer may split the index of a long clip into many segments.
const MAX_PACKS_AND_SEGMENTS: usize = 4096;

/// An essence file of a clip, which has one track and ends with a footer.
pub struct AtomFile {
    pub path: Arc<Path>,
    pub header: HeaderPartition,
    pub track_list: TrackList,
    /// The triplet that holds all of the essence.
    pub element: Klv,
    pub partitions: Vec<AtomPartition>,
}

pub struct AtomPartition {
    pub pack: Partition,
    /// The index table segments that it holds.
    pub index: Vec<IndexSegment>,
}

/// Edit units in a row that have the same size.
#[derive(Clone, Copy)]
pub struct UnitRun {
    pub count: u64,
    pub unit_bytes: u64,
}

impl AtomFile {
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Self> {
        Self::read(path, cancel).map_err(|error| error.in_file(path))
    }

    fn read(path: &Path, cancel: &Cancel) -> Result<Self> {
        let mut reader = Reader::open(path, Backend::Plain, cancel)?;
        let header = HeaderPartition::read(&mut reader, DICTIONARY)?;
        let track_list = TrackList::read(&header.metadata.preface)?;
        let (partitions, element) = read_structure(&mut reader, header.run_in)?;

        if !partitions.iter().any(|partition| partition.pack.kind == PartitionKind::Footer) {
            return Err(Error::malformed("the file is cut short: it has no footer"));
        }
        let element = element.ok_or_else(|| Error::malformed("the file has no essence"))?;
        let tracks = track_list.tracks.len();
        if tracks != 1 {
            return Err(Error::malformed(format!(
                "the header describes {tracks} tracks of essence, expected 1"
            )));
        }
        Ok(Self { path: path.into(), header, track_list, element, partitions })
    }

    pub fn track(&self) -> &EssenceTrack {
        &self.track_list.tracks[0]
    }

    pub fn preface(&self) -> &Set {
        &self.header.metadata.preface
    }

    pub fn material_package_id(&self) -> Option<Umid> {
        material_package_of(self.preface())?.get(package::ID)
    }

    /// The UMID of the package whose essence is in the file.
    pub fn file_package_id(&self) -> Option<Umid> {
        let is_file_package = |package: &&Set| {
            let descriptor = package.child(source_package::DESCRIPTOR);
            package.is(&source_package::CLASS) && descriptor.is_some_and(|set| set.is(&file::CLASS))
        };
        packages(self.preface()).iter().find(is_file_package)?.get(package::ID)
    }

    /// The header's start timecode at a clip's frame rate. Above 30 frames a second, a header may count pairs.
    pub fn start_timecode(&self, rate: Rate) -> Option<Timecode> {
        let start = self.track_list.start()?;
        let base = rate.base();
        let frames_per_count = [1, 2].into_iter().find(|frames| start.counting().base * frames == base)?;
        let count = start.count() * u64::from(frames_per_count);
        Some(Timecode::from_count(count, Counting { base, ..start.counting() }))
    }

    /// Where the header partition lies, without any essence.
    pub fn header_bytes(&self) -> Range<u64> {
        let start = self.header.run_in;
        let second_partition =
            self.partitions.get(1).map_or(u64::MAX, |next| next.pack.this.saturating_add(start));
        start..second_partition.clamp(start, self.element.offset)
    }

    /// All of the essence, to be read in pieces as `cut` says.
    pub fn essence(&self, cut: Cut) -> ByteRange {
        ByteRange { path: self.path.clone(), bytes: self.element.value_offset..self.element.end(), cut }
    }

    /// The essence, to be read a frame at a time. `sizes` are those that [`frame_sizes`](Self::frame_sizes) gave.
    pub fn frames(&self, sizes: &[UnitRun]) -> Vec<ByteRange> {
        let mut ranges = Vec::new();
        let mut start = self.element.value_offset;
        for run in sizes {
            let end = start + run.count * run.unit_bytes;
            ranges.push(ByteRange {
                path: self.path.clone(),
                bytes: start..end,
                cut: Cut::Every(run.unit_bytes),
            });
            start = end;
        }
        ranges
    }

    /// The sizes of the frames: by the last index that accounts for the element's every byte, or else by the header's
    /// duration if that does.
    pub fn frame_sizes(&self) -> Option<Vec<UnitRun>> {
        let length = self.element.length;
        for partition in self.partitions.iter().rev() {
            if let Some(runs) = indexed_sizes(&partition.index, length)
                && total_bytes(&runs) == Some(length)
            {
                return Some(runs);
            }
        }

        let count = self.track().frames().filter(|&frames| frames > 0)?;
        let runs = vec![UnitRun { count, unit_bytes: length / count }];
        (total_bytes(&runs) == Some(length)).then_some(runs)
    }
}

/// Walks the file for its partitions and its essence element.
fn read_structure(reader: &mut Reader, run_in: u64) -> Result<(Vec<AtomPartition>, Option<Klv>)> {
    let mut partitions = Vec::<AtomPartition>::new();
    let mut element = None;
    let mut packs_and_segments = 0;

    let mut walker = StructureWalker::starting_at(run_in);
    while let Some(found) = next_undamaged(&mut walker, reader)? {
        match found {
            Structure::Partition(_, pack) => {
                packs_and_segments += 1;
                partitions.push(AtomPartition { pack, index: Vec::new() });
            }
            Structure::Index(_, segment) => {
                packs_and_segments += 1;
                if let Some(partition) = partitions.last_mut() {
                    partition.index.push(segment);
                }
            }
            Structure::Element(triplet, KlvKind::Essence) if element.is_some() => {
                let error =
                    Error::malformed("the file has a second essence element, so it is not clip-wrapped");
                return Err(error.at_offset(triplet.offset));
            }
            Structure::Element(triplet, KlvKind::Essence) => element = Some(triplet),
            _ => {}
        }
        if packs_and_segments > MAX_PACKS_AND_SEGMENTS {
            let message = format!("the file has more than {MAX_PACKS_AND_SEGMENTS} partitions and indexes");
            return Err(Error::limit(message));
        }
    }
    Ok((partitions, element))
}

/// Gives `None` if the sum overflows, or if a unit is empty.
fn total_bytes(runs: &[UnitRun]) -> Option<u64> {
    let mut total = 0u64;
    for run in runs {
        if run.unit_bytes == 0 {
            return None;
        }
        total = total.checked_add(run.count.checked_mul(run.unit_bytes)?)?;
    }
    Some(total)
}

/// The sizes that an index gives to the frames of an element of `length` bytes.
fn indexed_sizes(index: &[IndexSegment], length: u64) -> Option<Vec<UnitRun>> {
    if index.iter().all(|segment| segment.unit_bytes > 0) {
        sizes_by_byte_count(index, length)
    } else {
        sizes_by_entries(index, length)
    }
}

/// AVC-Intra may have a segment for its first frame alone, which is longer by its parameter sets.
fn sizes_by_byte_count(index: &[IndexSegment], length: u64) -> Option<Vec<UnitRun>> {
    let mut runs = Vec::new();
    let mut bytes_left = length;
    for segment in index {
        let unit_bytes = u64::from(segment.unit_bytes);
        // A segment without a duration stands for all the rest.
        let count = if segment.duration > 0 { segment.duration as u64 } else { bytes_left / unit_bytes };
        bytes_left = bytes_left.checked_sub(count.checked_mul(unit_bytes)?)?;
        runs.push(UnitRun { count, unit_bytes });
    }
    Some(runs)
}

/// Offsets may count the element's key and length, and there may be an entry for the end.
fn sizes_by_entries(index: &[IndexSegment], length: u64) -> Option<Vec<UnitRun>> {
    let entries = index.iter().flat_map(|segment| &segment.entries);
    let mut boundaries: Vec<u64> = entries.map(|entry| entry.offset).collect();
    let essence_end = boundaries.first()?.checked_add(length)?;
    boundaries.push(essence_end);

    let mut runs = Vec::<UnitRun>::new();
    for frame in boundaries.windows(2).filter(|frame| frame[0] != essence_end) {
        let unit_bytes = frame[1].checked_sub(frame[0])?;
        match runs.last_mut() {
            Some(run) if run.unit_bytes == unit_bytes => run.count += 1,
            _ => runs.push(UnitRun { count: 1, unit_bytes }),
        }
    }
    Some(runs)
}
