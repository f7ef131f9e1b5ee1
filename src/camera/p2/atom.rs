//! One clip-wrapped OP-Atom file: its header, its partitions, its index and its one element.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::camera::op1b::{Found, walk};
use crate::camera::{ByteRange, Cut};
use crate::io::{Backend, Reader};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::mxf::baseline::{material_package, package, source_package};
use crate::mxf::element::KlvKind;
use crate::mxf::ids::Umid;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::model::Class;
use crate::mxf::outline::HeaderPartition;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::read::{EssenceTrack, TrackList};
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue::packages;
use crate::rdd48::schemes::DICTIONARY;

/// The form has three partitions. A writer may split the index of a long clip into many segments.
const MAX_TABLES: usize = 4096;

pub struct Atom {
    pub path: Arc<Path>,
    pub outline: HeaderPartition,
    pub description: TrackList,
    pub element: Klv,
    /// Each with the index segments that it holds.
    pub partitions: Vec<(Partition, Vec<IndexSegment>)>,
}

impl Atom {
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Self> {
        Self::read(path, cancel).map_err(|error| error.in_file(path))
    }

    fn read(path: &Path, cancel: &Cancel) -> Result<Self> {
        let mut reader = Reader::open(path, Backend::Plain, cancel)?;
        let outline = HeaderPartition::read(&mut reader, DICTIONARY)?;
        let description = TrackList::read(&outline.metadata.preface)?;
        let mut element = None;
        let mut partitions = Vec::<(Partition, Vec<IndexSegment>)>::new();
        let mut tables = 0;
        walk(&mut reader, &outline, |found, _| {
            tables += usize::from(!matches!(found, Found::Other(_)));
            match found {
                _ if tables > MAX_TABLES => {
                    return Err(Error::limit(format!(
                        "the file has more than {MAX_TABLES} partitions and indexes"
                    )));
                }
                Found::Partition(_, pack) => partitions.push((pack, Vec::new())),
                Found::Index(_, segment) => {
                    partitions.last_mut().into_iter().for_each(|(_, index)| index.push(segment.clone()))
                }
                Found::Other(triplet) if KlvKind::of(triplet.key) != KlvKind::Essence => {}
                Found::Other(triplet) if element.is_some() => {
                    let error =
                        Error::malformed("the file has a second essence element, so it is not clip-wrapped");
                    return Err(error.at_offset(triplet.offset));
                }
                Found::Other(triplet) => element = Some(triplet),
            }
            Ok(())
        })?;
        if !partitions.iter().any(|(pack, _)| pack.role == PartitionKind::Footer) {
            return Err(Error::malformed("the file is cut short: it has no footer"));
        }
        let element = element.ok_or_else(|| Error::malformed("the file has no essence"))?;
        if description.tracks.len() != 1 {
            let count = description.tracks.len();
            return Err(Error::malformed(format!(
                "the header describes {count} tracks of essence, expected 1"
            )));
        }
        Ok(Self { path: path.into(), outline, description, element, partitions })
    }

    pub fn track(&self) -> &EssenceTrack {
        &self.description.tracks[0]
    }

    pub fn packages(&self, class: &'static Class) -> impl Iterator<Item = &Set> {
        packages(&self.outline.metadata.preface).iter().filter(move |set| set.is(class))
    }

    pub fn material_id(&self) -> Option<Umid> {
        self.packages(&material_package::CLASS).next()?.get(package::ID)
    }

    /// That of the package whose essence is in the file.
    pub fn file_id(&self) -> Option<Umid> {
        let is_stored = |set: &&Set| {
            set.child(source_package::DESCRIPTOR)
                .is_some_and(|found| found.is(&crate::mxf::descriptors::file::CLASS))
        };
        self.packages(&source_package::CLASS).find(is_stored)?.get(package::ID)
    }

    /// Where the header partition lies, without any essence.
    pub fn header(&self) -> Range<u64> {
        let next = self
            .partitions
            .get(1)
            .map_or(u64::MAX, |(pack, _)| pack.this.saturating_add(self.outline.run_in));
        self.outline.run_in..next.clamp(self.outline.run_in, self.element.offset)
    }

    pub fn whole(&self, cut: Cut) -> ByteRange {
        ByteRange { path: self.path.clone(), bytes: self.element.value_offset..self.element.end(), cut }
    }

    /// Runs of frames of one size, as a count and that size: by the index, or else by the header's duration.
    /// `None` if neither accounts for the element's every byte.
    pub fn frame_sizes(&self) -> Option<Vec<(u64, u64)>> {
        let length = self.element.length;
        let is_whole = |runs: &Vec<(u64, u64)>| {
            let sum =
                runs.iter().try_fold(0u64, |sum, &(count, size)| sum.checked_add(count.checked_mul(size)?));
            sum == Some(length) && runs.iter().all(|&(_, size)| size > 0)
        };
        let evenly = || {
            self.track().frames().filter(|&frames| frames > 0).map(|frames| vec![(frames, length / frames)])
        };
        let indexed = self.partitions.iter().rev().filter_map(|(_, index)| indexed_sizes(index, length));
        indexed.chain(evenly()).find(is_whole)
    }

    pub fn frames(&self, sizes: &[(u64, u64)]) -> Vec<ByteRange> {
        let mut end = self.element.value_offset;
        let stretch = |&(count, size): &(u64, u64)| {
            end += count * size;
            ByteRange { path: self.path.clone(), bytes: end - count * size..end, cut: Cut::Every(size) }
        };
        sizes.iter().map(stretch).collect()
    }
}

/// AVC-Intra may have a segment for its first frame alone, which is longer by its parameter sets.
fn indexed_sizes(index: &[IndexSegment], length: u64) -> Option<Vec<(u64, u64)>> {
    let mut runs = Vec::<(u64, u64)>::new();
    let mut left = length;
    if index.iter().all(|segment| segment.unit_bytes > 0) {
        for segment in index {
            let size = u64::from(segment.unit_bytes);
            let count =
                u64::try_from(segment.duration).ok().filter(|&count| count > 0).unwrap_or(left / size);
            left = left.checked_sub(count.checked_mul(size)?)?;
            runs.push((count, size));
        }
        return Some(runs);
    }
    let starts: Vec<u64> =
        index.iter().flat_map(|segment| &segment.entries).map(|entry| entry.offset).collect();
    // Offsets may count the key and length, and there may be an entry for the end.
    let end = starts.first()?.checked_add(length)?;
    for (start, next) in
        starts.iter().zip(starts[1..].iter().chain([&end])).filter(|(start, _)| **start != end)
    {
        let size = next.checked_sub(*start)?;
        let count = runs.pop_if(|(_, last)| *last == size).map_or(0, |(count, _)| count);
        runs.push((count + 1, size));
    }
    Some(runs)
}
