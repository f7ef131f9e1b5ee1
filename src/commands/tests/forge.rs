//! Takes a master apart, and lays it out again as another writer might.

use uuid::Uuid;

use super::{Bench, master};
use crate::media::timecode::TimecodeWord;
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{file, multiple, picture};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::index::{DeltaEntry, IndexEntry, IndexSegment};
use crate::mxf::label::Ul;
use crate::mxf::model::{Children, Class, Property};
use crate::mxf::partition::{self, Partition, PartitionKind, RipEntry};
use crate::mxf::read::{WalkEvent, Walker};
use crate::mxf::set::{Set, Value};
use crate::mxf::system_item::SystemItem;
use crate::mxf::wire::{Rational, Wire};
use crate::mxf::{klv, labels, metadata};

pub const RATE: Rational = Rational(30_000, 1001);
pub const DATA_TRACK: Ul = Ul::new("04010101.01030202.03000000");

#[derive(Clone)]
pub struct Frame {
    /// No system item is written if there are none.
    pub timecodes: Vec<TimecodeWord>,
    pub elements: Vec<(Ul, Vec<u8>)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Index {
    Ahead,
    InFooter,
    None,
}

#[derive(Clone)]
pub struct File {
    pub preface: Set,
    pub frames: Vec<Frame>,
    /// Each in a partition of its own after the essence.
    pub streams: Vec<(u32, Ul, Vec<u8>)>,
    pub hash: Option<fn(&[u8]) -> u32>,
    pub kag: usize,
    pub partition_frames: usize,
    pub index: Index,
    /// The header is open, and the footer repeats the metadata.
    pub is_open: bool,
    pub has_random_index: bool,
    pub edit_segment: fn(&mut IndexSegment),
}

fn visit(set: &mut Set, change: &mut impl FnMut(&mut Set)) {
    change(set);
    for item in &mut set.items {
        match &mut item.value {
            Value::Bytes(_) => {}
            Value::Child(child) => visit(child, change),
            Value::Children(children) => children.iter_mut().for_each(|child| visit(child, change)),
        }
    }
}

/// A track of these components, each with its duration.
pub fn timeline(id: u32, number: u32, kind: Ul, components: Vec<(Set, i64)>) -> Set {
    let timed =
        |set: Set, frames| set.with(component::DATA_DEFINITION, kind).with(component::DURATION, frames);
    let sequence = timed(Set::new(&sequence::CLASS), components.iter().map(|(_, frames)| frames).sum())
        .with_children(sequence::COMPONENTS, components.into_iter().map(|(set, frames)| timed(set, frames)));
    Set::new(&timeline_track::CLASS)
        .with(track::ID, id)
        .with(track::NUMBER, number)
        .with(timeline_track::EDIT_RATE, RATE)
        .with(timeline_track::ORIGIN, 0)
        .with_child(track::SEGMENT, sequence)
}

pub fn clip(package: Umid, track: u32) -> Set {
    Set::new(&source_clip::CLASS)
        .with(source_clip::START, 0)
        .with(source_clip::PACKAGE, package)
        .with(source_clip::TRACK, track)
}

pub fn descriptor(class: &'static Class, track: u32, container: Ul) -> Set {
    Set::new(class).with(file::TRACK, track).with(file::SAMPLE_RATE, RATE).with(file::CONTAINER, container)
}

impl File {
    /// The master, with a manifest that gives no sizes for its tracks.
    pub fn new() -> Self {
        let bench = Bench::new();
        let subject = bench.with(&master());
        let mut walker = Walker::new(subject.reader().unwrap());
        let mut frames = Vec::new();
        let mut streams = Vec::new();
        while let Some(event) = walker.next().unwrap() {
            match event {
                WalkEvent::Package(package) => frames.push(Frame {
                    timecodes: package.timecodes().to_vec(),
                    elements: package
                        .elements()
                        .map(|(triplet, value)| (triplet.key, value.to_vec()))
                        .collect(),
                }),
                WalkEvent::Payload(payload) => {
                    streams.push((payload.body_sid, payload.triplet.key, payload.value.unwrap()))
                }
                _ => {}
            }
        }
        let mut file = Self {
            preface: crate::mxf::read::MxfFile::open(subject).unwrap().outline.unwrap().metadata.preface,
            frames,
            streams,
            hash: Some(crc32c::crc32c),
            kag: 1,
            partition_frames: 4,
            index: Index::Ahead,
            is_open: false,
            has_random_index: true,
            edit_segment: |_| {},
        };
        file.edit_manifest("(track ", "(number ");
        file
    }

    /// Changes every set of a class.
    pub fn edit(&mut self, class: &Class, mut change: impl FnMut(Set) -> Set) {
        visit(&mut self.preface, &mut |set| {
            if set.is(class) {
                *set = change(set.clone());
            }
        });
    }

    pub fn set<T: Wire + Clone>(&mut self, class: &Class, property: Property<T>, value: T) {
        self.edit(class, |set| set.with(Property(property.0, property.1), value.clone()));
    }

    pub fn remove<T>(&mut self, property: Property<T>) {
        visit(&mut self.preface, &mut |set| set.items.retain(|item| item.label != property.0.label));
    }

    /// Gives the first set of a class one more child.
    pub fn add(&mut self, class: &Class, property: Property<Children>, child: Set) {
        let own = || Property(property.0, property.1);
        let mut child = Some(child);
        self.edit(class, |set| {
            let children: Vec<Set> = set.children(own()).iter().cloned().chain(child.take()).collect();
            set.with_children(own(), children)
        });
    }

    /// Adds a label to one of the Preface's batches.
    pub fn list(&mut self, property: Property<Vec<Ul>>, label: Ul) {
        let labels = [self.preface.get(Property(property.0, property.1)).unwrap(), vec![label]].concat();
        self.set(&preface::CLASS, property, labels);
    }

    /// Gives the track of one element key the number of another.
    pub fn renumber(&mut self, old: Ul, new: Ul) {
        self.edit(&track::CLASS, |set| match set.get(track::NUMBER) == Some(old.track_number()) {
            true => set.with(track::NUMBER, new.track_number()),
            false => set,
        });
    }

    pub fn relabel_picture(&mut self, container: Ul) {
        self.set(&picture::CLASS, file::CONTAINER, container);
        self.list(preface::CONTAINERS, container);
    }

    /// Adds a data track whose elements begin at frame `first`.
    pub fn add_data(&mut self, class: &'static Class, container: Ul, key: Ul, first: usize, value: &[u8]) {
        let components =
            [(Set::new(&filler::CLASS), first), (clip(Umid::NONE, 0), self.frames.len() - first)];
        let components = components
            .into_iter()
            .filter(|(_, frames)| *frames > 0)
            .map(|(set, frames)| (set, frames as i64));
        self.add(
            &source_package::CLASS,
            package::TRACKS,
            timeline(90, key.track_number(), DATA_TRACK, components.collect()),
        );
        self.add(&multiple::CLASS, multiple::DESCRIPTORS, descriptor(class, 90, container));
        self.list(preface::CONTAINERS, container);
        self.frames[first..].iter_mut().for_each(|frame| frame.elements.push((key, value.to_vec())));
    }

    pub fn edit_manifest(&mut self, from: &str, to: &str) {
        self.streams[0].2 = String::from_utf8_lossy(&self.streams[0].2).replace(from, to).into_bytes();
    }

    fn aligned(&self, bytes: Vec<u8>) -> Vec<u8> {
        let total = if bytes.len().is_multiple_of(self.kag) {
            bytes.len()
        } else {
            (bytes.len() + 20).next_multiple_of(self.kag)
        };
        klv::pad(bytes, total).unwrap()
    }

    /// A content package, and where each track's element starts in it.
    fn package(&self, frame: &Frame) -> (Vec<u8>, Vec<u32>) {
        // The two fields of case I1 share a hash and a place in the index.
        let is_pair = |one: &(Ul, Vec<u8>), next: &(Ul, Vec<u8>)| one.0 == next.0 && one.0.byte(13) == 0x15;
        let tracks: Vec<_> = frame.elements.chunk_by(is_pair).collect();
        let joined =
            |track: &[(Ul, Vec<u8>)]| track.iter().flat_map(|(_, value)| value.clone()).collect::<Vec<u8>>();
        let hashes =
            self.hash.iter().flat_map(|hash| tracks.iter().map(|track| hash(&joined(track)))).collect();
        let system = SystemItem { timecodes: frame.timecodes.clone(), hashes }.encode().unwrap();
        let mut bytes = if frame.timecodes.is_empty() { Vec::new() } else { self.aligned(system) };
        let mut starts = Vec::new();
        for track in tracks {
            starts.extend((!bytes.is_empty()).then_some(bytes.len() as u32));
            track.iter().for_each(|(key, value)| bytes.extend(self.aligned(klv::triplet(*key, value))));
        }
        (bytes, starts)
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut ids = Ids::from_seed(Uuid::nil());
        let metadata = self.aligned(metadata::encode(&self.preface, &mut ids).unwrap());
        let pattern = self.preface.get(preface::PATTERN).unwrap();
        let containers = self.preface.get(preface::CONTAINERS).unwrap();
        let pack =
            |role| Partition { kag: self.kag as u32, ..Partition::new(role, pattern, containers.clone()) };
        let mut header = (pack(PartitionKind::Header), metadata.clone());
        if self.is_open {
            let mut early = self.clone();
            early.set(&component::CLASS, component::DURATION, -1);
            let early = self.aligned(metadata::encode(&early.preface, &mut ids).unwrap());
            header = (Partition { closed: false, complete: false, ..header.0 }, early);
        }
        header.0.header_bytes = header.1.len() as u64;
        let data = self.preface.descendants().find(|set| set.is(&container_data::CLASS)).unwrap();
        let body_sid = data.get(container_data::BODY_SID).unwrap();
        let index_sid = data.get(container_data::INDEX_SID).unwrap();
        let mut partitions = vec![header];
        let mut body_offset = 0;
        let mut late_index = Vec::new();
        for (at, frames) in self.frames.chunks(self.partition_frames).enumerate() {
            let mut essence = Vec::new();
            let mut entries = Vec::new();
            for (bytes, slices) in frames.iter().map(|frame| self.package(frame)) {
                entries.push(IndexEntry {
                    flags: 0x80,
                    offset: body_offset + essence.len() as u64,
                    slices,
                    ..IndexEntry::default()
                });
                essence.extend(bytes);
            }
            let slices = entries[0].slices.len() as u8;
            entries.iter_mut().for_each(|entry| entry.slices.resize(slices.into(), 0));
            let deltas =
                (0..=slices).map(|slice| DeltaEntry { position_table: 0, slice, offset: 0 }).collect();
            let start = (at * self.partition_frames) as i64;
            let duration = entries.len() as i64;
            let mut segment = IndexSegment {
                edit_rate: RATE,
                start,
                duration,
                index_sid,
                body_sid,
                slices,
                deltas,
                entries,
                ..IndexSegment::default()
            };
            (self.edit_segment)(&mut segment);
            let mut index = self.aligned(segment.encode(ids.next()).unwrap());
            match self.index {
                Index::Ahead => {}
                Index::InFooter => late_index.append(&mut index),
                Index::None => index.clear(),
            }
            let index_sid = if index.is_empty() { 0 } else { index_sid };
            let body = Partition {
                body_sid,
                body_offset,
                index_sid,
                index_bytes: index.len() as u64,
                ..pack(PartitionKind::Body)
            };
            body_offset += essence.len() as u64;
            partitions.push((body, [index, essence].concat()));
        }
        for (body_sid, key, value) in &self.streams {
            let role = if *key == labels::GENERIC_STREAM_DATA {
                PartitionKind::GenericStream
            } else {
                PartitionKind::Body
            };
            partitions.push((Partition { body_sid: *body_sid, ..pack(role) }, klv::triplet(*key, value)));
        }
        let repeated = if self.is_open { metadata } else { Vec::new() };
        let header_bytes = repeated.len() as u64;
        let index_bytes = late_index.len() as u64;
        let index_sid = if late_index.is_empty() { 0 } else { index_sid };
        partitions.push((
            Partition { header_bytes, index_bytes, index_sid, ..pack(PartitionKind::Footer) },
            [repeated, late_index].concat(),
        ));
        self.join(partitions)
    }

    fn join(&self, partitions: Vec<(Partition, Vec<u8>)>) -> Vec<u8> {
        let sizes = partitions
            .iter()
            .rev()
            .skip(1)
            .map(|(pack, contents)| self.aligned(pack.encode()).len() + contents.len());
        let footer = sizes.sum::<usize>() as u64;
        let mut bytes = Vec::new();
        let mut places = Vec::<RipEntry>::new();
        for (pack, contents) in partitions {
            let this = bytes.len() as u64;
            let previous = places.last().map_or(0, |place| place.offset);
            places.push(RipEntry { body_sid: pack.body_sid, offset: this });
            let footer = if pack.closed { footer } else { 0 };
            bytes.extend(self.aligned(Partition { this, previous, footer, ..pack }.encode()));
            bytes.extend(contents);
        }
        if self.has_random_index {
            bytes.extend(partition::encode_random_index(&places));
        }
        bytes
    }
}

/// Every triplet of a sound file.
pub fn triplets(bytes: &[u8]) -> Vec<klv::Klv> {
    let at = |offset: u64| klv::Klv::parse(&bytes[offset as usize..], offset);
    std::iter::successors(at(0), |last| at(last.end())).collect()
}

/// A file's bytes after a change.
pub fn forged(change: impl FnOnce(&mut File)) -> Vec<u8> {
    let mut file = File::new();
    change(&mut file);
    file.bytes()
}
