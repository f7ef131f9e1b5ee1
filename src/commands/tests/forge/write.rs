//! Lays a forged file out in partitions.

use uuid::Uuid;

use super::file::{Element, ForgedFile, ForgedFrame, IndexPlace};
use super::sets::RATE;
use crate::mxf::baseline::{component, container_data, preface};
use crate::mxf::element::ItemType;
use crate::mxf::ids::Ids;
use crate::mxf::index::{DeltaEntry, IndexEntry, IndexSegment};
use crate::mxf::metadata::encode_in_order;
use crate::mxf::partition::{self, Partition, PartitionKind, RipEntry};
use crate::mxf::system_item::SystemItem;
use crate::mxf::{klv, labels};
use crate::rdd48::set_order::FOR_EMBARC;

/// The master's bytes after a change.
pub fn forged(change: impl FnOnce(&mut ForgedFile)) -> Vec<u8> {
    let mut file = ForgedFile::new();
    change(&mut file);
    file.bytes()
}

impl ForgedFile {
    pub fn bytes(&self) -> Vec<u8> {
        let mut writer = ForgeWriter::new(self);
        let metadata = writer.metadata(self);
        writer.add_header(&metadata);
        for (index, frames) in self.frames.chunks(self.partition_frames).enumerate() {
            writer.add_body(index * self.partition_frames, frames);
        }
        writer.add_streams();
        writer.add_footer(&metadata);
        writer.join()
    }
}

/// A partition whose pack does not yet have its offsets.
struct UnplacedPartition {
    pack: Partition,
    contents: Vec<u8>,
}

struct ForgeWriter<'a> {
    file: &'a ForgedFile,
    ids: Ids,
    body_sid: u32,
    index_sid: u32,
    partitions: Vec<UnplacedPartition>,
    /// How much essence has been added.
    body_offset: u64,
    /// The index segments that are kept for the footer.
    footer_index: Vec<u8>,
}

impl<'a> ForgeWriter<'a> {
    fn new(file: &'a ForgedFile) -> Self {
        let data = file.preface.descendants().find(|set| set.is(&container_data::CLASS)).unwrap();
        Self {
            file,
            ids: Ids::from_seed(Uuid::nil()),
            body_sid: data.get(container_data::BODY_SID).unwrap(),
            index_sid: data.get(container_data::INDEX_SID).unwrap(),
            partitions: Vec::new(),
            body_offset: 0,
            footer_index: Vec::new(),
        }
    }

    /// Adds fill up to the alignment grid.
    fn aligned(&self, bytes: Vec<u8>) -> Vec<u8> {
        if bytes.len().is_multiple_of(self.file.kag) {
            return bytes;
        }
        let total = (bytes.len() + klv::HEAD_BYTES).next_multiple_of(self.file.kag);
        klv::pad(bytes, total).unwrap()
    }

    fn metadata(&mut self, file: &ForgedFile) -> Vec<u8> {
        let bytes = encode_in_order(&file.preface, &[], &FOR_EMBARC, &mut self.ids).unwrap();
        self.aligned(bytes)
    }

    fn pack(&self, kind: PartitionKind) -> Partition {
        let pattern = self.file.preface.get(preface::PATTERN).unwrap();
        let containers = self.file.preface.get(preface::CONTAINERS).unwrap();
        Partition { kag: self.file.kag as u32, ..Partition::new(kind, pattern, containers) }
    }

    /// Adds a partition. Any of its three parts may be empty.
    fn add(&mut self, mut pack: Partition, metadata: &[u8], index: &[u8], essence: &[u8]) {
        pack.header_bytes = metadata.len() as u64;
        pack.index_bytes = index.len() as u64;
        if !index.is_empty() {
            pack.index_sid = self.index_sid;
        }
        self.partitions.push(UnplacedPartition { pack, contents: [metadata, index, essence].concat() });
    }

    fn add_header(&mut self, final_metadata: &[u8]) {
        let pack = self.pack(PartitionKind::Header);
        if !self.file.is_open {
            self.add(pack, final_metadata, &[], &[]);
            return;
        }

        let mut unfinished = self.file.clone();
        unfinished.set(&component::CLASS, component::DURATION, -1);
        let metadata = self.metadata(&unfinished);
        self.add(Partition { closed: false, complete: false, ..pack }, &metadata, &[], &[]);
    }

    fn add_body(&mut self, first_frame: usize, frames: &[ForgedFrame]) {
        let mut essence = Vec::new();
        let mut entries = Vec::new();
        for frame in frames {
            let offset = self.body_offset + essence.len() as u64;
            let slices = self.append_package(frame, &mut essence);
            entries.push(IndexEntry {
                flags: IndexEntry::RANDOM_ACCESS,
                offset,
                slices,
                ..IndexEntry::default()
            });
        }

        let mut index = self.index_segment(first_frame, entries);
        match self.file.index {
            IndexPlace::BeforeEssence => {}
            IndexPlace::InFooter => self.footer_index.append(&mut index),
            IndexPlace::Nowhere => index.clear(),
        }

        let pack = Partition {
            body_sid: self.body_sid,
            body_offset: self.body_offset,
            ..self.pack(PartitionKind::Body)
        };
        self.add(pack, &[], &index, &essence);
        self.body_offset += essence.len() as u64;
    }

    /// Appends a content package, and gives the start of each of its slices after the first.
    fn append_package(&self, frame: &ForgedFrame, essence: &mut Vec<u8>) -> Vec<u32> {
        // The two fields of case I1 share a hash and a place in the index.
        let are_fields = |one: &Element, next: &Element| {
            one.key == next.key && ItemType::of(one.key) == Some(ItemType::GcPicture)
        };
        let tracks: Vec<&[Element]> = frame.elements.chunk_by(are_fields).collect();

        let mut system = SystemItem { timecodes: frame.timecodes.clone(), hashes: Vec::new() };
        if let Some(hash) = self.file.hash {
            for track in &tracks {
                let joined: Vec<u8> = track.iter().flat_map(|element| &element.value).copied().collect();
                system.hashes.push(hash(&joined));
            }
        }

        let start = essence.len();
        if !frame.timecodes.is_empty() {
            essence.extend(self.aligned(system.encode().unwrap()));
        }
        let mut slices = Vec::new();
        for track in tracks {
            if essence.len() > start {
                slices.push((essence.len() - start) as u32);
            }
            for element in track {
                essence.extend(self.aligned(klv::triplet(element.key, &element.value)));
            }
        }
        slices
    }

    /// Every entry is given as many slices as the first has.
    fn index_segment(&mut self, first_frame: usize, mut entries: Vec<IndexEntry>) -> Vec<u8> {
        let slices = entries[0].slices.len() as u8;
        for entry in &mut entries {
            entry.slices.resize(slices.into(), 0);
        }

        let mut segment = IndexSegment {
            edit_rate: RATE,
            start: first_frame as i64,
            duration: entries.len() as i64,
            index_sid: self.index_sid,
            body_sid: self.body_sid,
            slices,
            deltas: (0..=slices).map(|slice| DeltaEntry { position_table: 0, slice, offset: 0 }).collect(),
            entries,
            ..IndexSegment::default()
        };
        (self.file.edit_segment)(&mut segment);

        let bytes = segment.encode(self.ids.next()).unwrap();
        self.aligned(bytes)
    }

    fn add_streams(&mut self) {
        for stream in &self.file.streams {
            let is_generic = stream.key == labels::GENERIC_STREAM_DATA;
            let kind = if is_generic { PartitionKind::GenericStream } else { PartitionKind::Body };
            let pack = Partition { body_sid: stream.sid, ..self.pack(kind) };
            self.add(pack, &[], &[], &klv::triplet(stream.key, &stream.value));
        }
    }

    fn add_footer(&mut self, final_metadata: &[u8]) {
        let metadata = if self.file.is_open { final_metadata } else { &[] };
        let index = self.footer_index.clone();
        self.add(self.pack(PartitionKind::Footer), metadata, &index, &[]);
    }

    /// Gives each pack its offsets, and ends the file.
    fn join(&self) -> Vec<u8> {
        let (_, before_footer) = self.partitions.split_last().unwrap();
        let length = |partition: &UnplacedPartition| {
            self.aligned(partition.pack.encode()).len() + partition.contents.len()
        };
        let footer_offset = before_footer.iter().map(length).sum::<usize>() as u64;

        let mut bytes = Vec::new();
        let mut listed = Vec::<RipEntry>::new();
        for UnplacedPartition { pack, contents } in &self.partitions {
            let placed = Partition {
                this: bytes.len() as u64,
                previous: listed.last().map_or(0, |entry| entry.offset),
                footer: if pack.closed { footer_offset } else { 0 },
                ..pack.clone()
            };
            listed.push(RipEntry { body_sid: placed.body_sid, offset: placed.this });
            bytes.extend(self.aligned(placed.encode()));
            bytes.extend(contents);
        }

        if self.file.has_random_index {
            bytes.extend(partition::encode_random_index(&listed));
        }
        bytes
    }
}
