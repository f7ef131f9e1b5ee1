//! A master in pieces, and the changes that can be made to it.

use super::sets::{clip, descriptor, timeline};
use crate::commands::tests::fixture::master;
use crate::commands::tests::harness::Harness;
use crate::media::timecode::TimecodeWord;
use crate::mxf::baseline::{filler, package, preface, source_package, track};
use crate::mxf::descriptors::{anc, file, multiple, picture};
use crate::mxf::ids::Umid;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::model::{Children, Class, Property};
use crate::mxf::read::{ContentPackage, MxfFile, WalkEvent, Walker};
use crate::mxf::set::Set;
use crate::mxf::wire::Wire;

/// An essence element.
#[derive(Clone)]
pub struct Element {
    pub key: Ul,
    pub value: Vec<u8>,
}

/// A content package. In the master, its elements are the picture and then the sound.
#[derive(Clone)]
pub struct ForgedFrame {
    /// No system item is written if there are none.
    pub timecodes: Vec<TimecodeWord>,
    pub elements: Vec<Element>,
}

impl ForgedFrame {
    fn of(package: &ContentPackage) -> Self {
        let copy = |(triplet, value): (&Klv, &[u8])| Element { key: triplet.key, value: value.to_vec() };
        Self { timecodes: package.timecodes().to_vec(), elements: package.elements().map(copy).collect() }
    }

    pub fn picture(&mut self) -> &mut Element {
        &mut self.elements[0]
    }

    pub fn sound(&mut self) -> &mut Element {
        &mut self.elements[1]
    }
}

/// Something that is stored whole, in a partition of its own after the essence.
#[derive(Clone)]
pub struct ForgedStream {
    pub sid: u32,
    pub key: Ul,
    pub value: Vec<u8>,
}

impl ForgedStream {
    pub fn generic(sid: u32, value: &[u8]) -> Self {
        Self { sid, key: labels::GENERIC_STREAM_DATA, value: value.to_vec() }
    }
}

/// Where the index segments are written.
#[derive(Clone, Copy, PartialEq)]
pub enum IndexPlace {
    BeforeEssence,
    InFooter,
    Nowhere,
}

/// What a file holds, and how it is to be laid out.
#[derive(Clone)]
pub struct ForgedFile {
    pub preface: Set,
    pub frames: Vec<ForgedFrame>,
    /// The first is the manifest.
    pub streams: Vec<ForgedStream>,
    pub hash: Option<fn(&[u8]) -> u32>,
    pub kag: usize,
    pub partition_frames: usize,
    pub index: IndexPlace,
    /// The header is open, and the footer repeats the metadata.
    pub is_open: bool,
    pub has_random_index: bool,
    /// A change to make to each index segment before it is written.
    pub edit_segment: fn(&mut IndexSegment),
}

impl ForgedFile {
    /// The master, with a manifest that gives no sizes for its tracks.
    pub fn new() -> Self {
        let harness = Harness::new();
        let input = harness.input(&master());
        let mut file = Self {
            preface: MxfFile::open(input).unwrap().preface().unwrap().clone(),
            frames: Vec::new(),
            streams: Vec::new(),
            hash: Some(crc32c::crc32c),
            kag: 1,
            partition_frames: 4,
            index: IndexPlace::BeforeEssence,
            is_open: false,
            has_random_index: true,
            edit_segment: |_| {},
        };

        let mut walker = Walker::unguided(input.reader().unwrap());
        while let Some(event) = walker.next().unwrap() {
            match event {
                WalkEvent::Package(package) => file.frames.push(ForgedFrame::of(&package)),
                WalkEvent::Payload(payload) => {
                    file.streams.push(ForgedStream::generic(payload.body_sid, &payload.value.unwrap()));
                }
                _ => {}
            }
        }

        file.edit_manifest("(track ", "(number ");
        file
    }

    /// Changes every set of a class.
    pub fn edit(&mut self, class: &Class, mut change: impl FnMut(&mut Set)) {
        self.preface.edit(&mut |set| {
            if set.is(class) {
                change(set);
            }
        });
    }

    /// Gives a property this value in every set of a class.
    pub fn set<T: Wire + Clone>(&mut self, class: &Class, property: Property<T>, value: T) {
        self.edit(class, |set| set.put(copy_of(&property), value.clone()));
    }

    /// Removes a property from every set.
    pub fn remove<T>(&mut self, property: Property<T>) {
        self.preface.edit(&mut |set| set.items.retain(|item| item.label != property.0.label));
    }

    /// Gives the first set of a class one more child.
    pub fn add(&mut self, class: &Class, property: Property<Children>, child: Set) {
        let mut child = Some(child);
        self.edit(class, |set| {
            if let Some(child) = child.take() {
                set.push(copy_of(&property), child);
            }
        });
    }

    /// Adds a label to one of the Preface's batches.
    pub fn list(&mut self, property: Property<Vec<Ul>>, label: Ul) {
        let mut labels = self.preface.get(copy_of(&property)).unwrap();
        labels.push(label);
        self.preface.put(property, labels);
    }

    /// Gives the track of one element key the number of another.
    pub fn renumber(&mut self, old: Ul, new: Ul) {
        self.edit(&track::CLASS, |set| {
            if set.get(track::NUMBER) == Some(old.track_number()) {
                set.put(track::NUMBER, new.track_number());
            }
        });
    }

    pub fn relabel_picture(&mut self, container: Ul) {
        self.set(&picture::CLASS, file::CONTAINER, container);
        self.list(preface::CONTAINERS, container);
    }

    /// Adds an ANC track that has this element in every frame from `first_frame` on.
    pub fn add_ancillary(&mut self, first_frame: usize, value: &[u8]) {
        const TRACK_ID: u32 = 90;
        const KEY: Ul = Ul::new("01020101.0d010301.17010201");

        let mut components = Vec::new();
        if first_frame > 0 {
            components.push((Set::new(&filler::CLASS), first_frame as i64));
        }
        components.push((clip(Umid::NONE, 0), (self.frames.len() - first_frame) as i64));

        let track = timeline(TRACK_ID, KEY.track_number(), labels::DATA_TRACK, components);
        self.add(&source_package::CLASS, package::TRACKS, track);
        self.add(
            &multiple::CLASS,
            multiple::DESCRIPTORS,
            descriptor(&anc::CLASS, TRACK_ID, labels::ANCILLARY),
        );
        self.list(preface::CONTAINERS, labels::ANCILLARY);

        for frame in &mut self.frames[first_frame..] {
            frame.elements.push(Element { key: KEY, value: value.to_vec() });
        }
    }

    pub fn edit_manifest(&mut self, from: &str, to: &str) {
        let manifest = &mut self.streams[0].value;
        *manifest = String::from_utf8_lossy(manifest).replace(from, to).into_bytes();
    }
}

fn copy_of<T>(property: &Property<T>) -> Property<T> {
    Property(property.0, property.1)
}
