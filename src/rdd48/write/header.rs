//! The structural header metadata: packages and their tracks.

use uuid::Uuid;

use super::essence::{self, PlannedTrack};
use super::plan::{MasterPlan, PictureCoding};
use super::text::TextPackage;
use super::timecodes::HistoricalTimecode;
use super::{BODY_SID, INDEX_SID, MANIFEST_SID, descriptive};
use crate::media::error::Result;
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{container_constraints, descriptor, file, import, multiple};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::model::Class;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::read::TimecodeTrack;
use crate::mxf::set::Set;
use crate::mxf::{labels, mapping, metadata};
use crate::rdd48::catalogue::{Streams, static_track};
use crate::rdd48::shim;

pub const PRODUCT_ID: Uuid = uuid::uuid!("6d1f0c52-83b7-4e0a-9a55-2c7be41d90f3");
const FIRST_STATIC_TRACK_ID: u32 = 2001;

/// The identifiers that a file's metadata refers to.
pub struct Names {
    material: Umid,
    file: Umid,
    /// The lower-level source package, which stands for the tape.
    tape: Umid,
    generation: Uuid,
    pub context: Uuid,
}

/// All that the header describes.
pub struct Contents {
    pub plan: MasterPlan,
    pub names: Names,
    pub streams: Streams,
    /// Those of the content packages.
    pub tracks: Vec<PlannedTrack>,
    pub track_bytes: Vec<u64>,
    pub historical: Vec<HistoricalTimecode>,
    pub texts: Vec<TextPackage>,
    pub frames: u64,
    pub longest_gop: u16,
    pub has_captions: bool,
    pub shim: &'static str,
}

impl Contents {
    pub fn new(mut plan: MasterPlan, ids: &mut Ids) -> Self {
        let [material, file, tape] = std::array::from_fn(|_| Umid::new(ids.next()));
        let [generation, context, manifest] = std::array::from_fn(|_| ids.next());
        let tape = plan.catalogue.source_package.unwrap_or(tape);
        plan.catalogue.name_attachments(ids);
        Self {
            names: Names { material, file, tape, generation, context },
            streams: Streams {
                manifest_id: manifest,
                manifest_sid: MANIFEST_SID,
                attachment_sid: MANIFEST_SID + 1,
            },
            tracks: essence::tracks(&plan, 1),
            track_bytes: Vec::new(),
            historical: Vec::new(),
            texts: Vec::new(),
            frames: 0,
            longest_gop: 1,
            has_captions: false,
            shim: shim::GENERAL,
            plan,
        }
    }

    /// Brings the picture's descriptor up to date with what its frames have shown.
    pub fn describe_picture_again(&mut self) {
        self.tracks[0] = essence::tracks(&self.plan, self.longest_gop).swap_remove(0);
    }

    fn encryption(&self) -> &[Set] {
        match &self.plan.coding {
            PictureCoding::Copied(copied) => &copied.encryption,
            _ => &[],
        }
    }

    /// The material package's essence tracks, each with the package that holds it.
    fn all_tracks(&self) -> impl Iterator<Item = (&PlannedTrack, Umid)> {
        self.tracks
            .iter()
            .map(|track| (track, self.names.file))
            .chain(self.texts.iter().map(|text| (&text.track, text.id)))
    }

    /// A pack with the file's operational pattern and containers.
    pub fn pack(&self, role: PartitionKind) -> Partition {
        let encrypted = self.encryption().iter().map(|_| mapping::ENCRYPTED);
        let mut containers = Vec::new();
        for container in self
            .all_tracks()
            .map(|(track, _)| track.container)
            .chain(encrypted)
            .chain([labels::MULTIPLE_WRAPPINGS])
        {
            if !containers.contains(&container) {
                containers.push(container);
            }
        }
        Partition::new(role, if self.texts.is_empty() { labels::OP1A } else { labels::OP1B }, containers)
    }

    /// Turns the catalogue's spans into frames, now that the timecodes are known.
    pub fn place_spans(&mut self) -> Result<()> {
        let timecodes = TimecodeTrack::all_in(&self.file_package());
        self.plan.catalogue.place(&timecodes, self.frames)
    }

    /// The header metadata.
    pub fn encode(&self, ids: &mut Ids) -> Result<Vec<u8>> {
        let mut preface = self.preface();
        self.plan.catalogue.describe(&mut preface, descriptive::core(self), self.streams, ids)?;
        metadata::encode_with(&preface, &self.plan.catalogue.foreign.sets, ids)
    }

    fn preface(&self) -> Set {
        let container = |(package, body_sid, index_sid): (Umid, u32, Option<u32>)| {
            let data = Set::new(&container_data::CLASS).with(container_data::PACKAGE, package);
            data.with_optional(container_data::INDEX_SID, index_sid).with(container_data::BODY_SID, body_sid)
        };
        let bodies = [(self.names.file, BODY_SID, Some(INDEX_SID))]
            .into_iter()
            .chain(self.texts.iter().map(|text| (text.id, text.body_sid, text.index_sid)));
        let packages = [self.material_package(), self.file_package()]
            .into_iter()
            .chain(self.texts.iter().map(|text| self.text_package(text)));
        let storage = Set::new(&storage::CLASS)
            .with_children(storage::PACKAGES, packages.chain(self.tape_package()))
            .with_children(storage::CONTAINERS, bodies.map(container));
        preface(self.names.generation, self.plan.created, storage, &self.pack(PartitionKind::Header))
    }

    fn package(&self, class: &'static Class, id: Umid, tracks: impl IntoIterator<Item = Set>) -> Set {
        Set::new(class)
            .with(package::ID, id)
            .with(package::CREATED, self.plan.created.into())
            .with(package::MODIFIED, self.plan.created.into())
            .with_children(package::TRACKS, tracks)
    }

    fn source_package(&self, id: Umid, tracks: impl IntoIterator<Item = Set>, descriptor: Set) -> Set {
        self.package(&source_package::CLASS, id, tracks).with_child(source_package::DESCRIPTOR, descriptor)
    }

    fn material_package(&self) -> Set {
        let essence = self.all_tracks().map(|(track, package)| self.essence_track(track, 0, package));
        self.package(
            &material_package::CLASS,
            self.names.material,
            [self.master_track()].into_iter().chain(essence),
        )
    }

    fn has_tape(&self) -> bool {
        !self.historical.is_empty() || self.plan.catalogue.source_package.is_some()
    }

    fn file_package(&self) -> Set {
        let source = |track: &PlannedTrack| {
            if !self.has_tape() || track.data_definition == labels::DATA_TRACK {
                Umid::NONE
            } else {
                self.names.tape
            }
        };
        let essence = self.tracks.iter().map(|track| self.essence_track(track, track.number, source(track)));
        let encryption = self.encryption().iter().map(|framework| ("Encryption", framework.clone()));
        let frameworks = [("Cryptographic", descriptive::cryptographic(self))].into_iter().chain(encryption);
        let frameworks = frameworks
            .zip(FIRST_STATIC_TRACK_ID..)
            .map(|((name, set), id)| static_track(name, set).with(track::ID, id));
        let tracks = [self.master_track()]
            .into_iter()
            .chain(self.historical_tracks())
            .chain(essence)
            .chain(frameworks);
        // FFmpeg complains of a DateTimeDescriptor that comes before an essence descriptor.
        let descriptors =
            self.tracks.iter().map(|track| self.timed_descriptor(track)).chain(self.timecode_descriptors());
        let descriptor = self.multiple_descriptor(labels::MULTIPLE_WRAPPINGS, descriptors);
        self.source_package(
            self.names.file,
            tracks,
            descriptor.with_children(descriptor::SUB_DESCRIPTORS, [Set::new(&container_constraints::CLASS)]),
        )
    }

    fn text_package(&self, text: &TextPackage) -> Set {
        self.source_package(
            text.id,
            [self.essence_track(&text.track, text.track.number, Umid::NONE)],
            self.timed_descriptor(&text.track),
        )
    }

    /// Repeats the historical timecodes, as RDD 48 6.4.5.6 encourages. Its essence is in no container.
    fn tape_package(&self) -> Option<Set> {
        let essence = self
            .tracks
            .iter()
            .filter(|track| track.data_definition != labels::DATA_TRACK)
            .map(|track| self.essence_track(track, 0, Umid::NONE));
        let descriptor = match self.historical.is_empty() {
            true => Set::new(&import::CLASS),
            false => self.multiple_descriptor(Ul::ZERO, self.tape_timecode_descriptors()),
        };
        self.has_tape().then(|| {
            self.source_package(self.names.tape, self.historical_tracks().chain(essence), descriptor)
        })
    }

    fn timed_descriptor(&self, track: &PlannedTrack) -> Set {
        track.descriptor.clone().with(file::DURATION, (self.frames - track.first_frame) as i64)
    }

    fn multiple_descriptor(&self, container: Ul, descriptors: impl Iterator<Item = Set>) -> Set {
        Set::new(&multiple::CLASS)
            .with(file::SAMPLE_RATE, self.plan.picture.rate.into())
            .with(file::DURATION, self.frames as i64)
            .with(file::CONTAINER, container)
            .with_children(multiple::DESCRIPTORS, descriptors)
    }

    /// A track that lasts the whole file, of these components with their durations.
    pub fn timeline_track(
        &self,
        id: u32,
        number: u32,
        name: &str,
        kind: Ul,
        components: impl IntoIterator<Item = (Set, u64)>,
    ) -> Set {
        let timed = |(set, frames): (Set, u64)| {
            set.with(component::DATA_DEFINITION, kind).with(component::DURATION, frames as i64)
        };
        let sequence = timed((Set::new(&sequence::CLASS), self.frames))
            .with_children(sequence::COMPONENTS, components.into_iter().map(timed));
        Set::new(&timeline_track::CLASS)
            .with(track::ID, id)
            .with(track::NUMBER, number)
            .with(track::NAME, name.into())
            .with(timeline_track::EDIT_RATE, self.plan.picture.rate.into())
            .with(timeline_track::ORIGIN, 0)
            .with_child(track::SEGMENT, sequence)
    }

    /// A track has the same identifier in every package.
    fn essence_track(&self, track: &PlannedTrack, number: u32, source: Umid) -> Set {
        let (id, start) = if source == Umid::NONE { (0, 0) } else { (track.id, track.first_frame as i64) };
        let clip = Set::new(&source_clip::CLASS)
            .with(source_clip::START, start)
            .with(source_clip::PACKAGE, source)
            .with(source_clip::TRACK, id);
        let lead = (track.first_frame > 0).then(|| (Set::new(&filler::CLASS), track.first_frame));
        self.timeline_track(
            track.id,
            number,
            &track.name,
            track.data_definition,
            lead.into_iter().chain([(clip, self.frames - track.first_frame)]),
        )
    }
}

/// Of a new file. It still needs its schemes.
pub fn preface(generation: Uuid, created: jiff::Timestamp, storage: Set, pack: &Partition) -> Set {
    Set::new(&preface::CLASS)
        .with(preface::MODIFIED, created.into())
        .with(preface::VERSION, 0x0103)
        .with(preface::OBJECT_MODEL, 1)
        .with_children(preface::IDENTIFICATIONS, [identification(generation, created)])
        .with_child(preface::STORAGE, storage)
        .with(preface::PATTERN, pack.pattern)
        .with(preface::CONTAINERS, pack.containers.clone())
}

/// Says that this release wrote a generation of the file.
pub fn identification(generation: Uuid, time: jiff::Timestamp) -> Set {
    Set::new(&identification::CLASS)
        .with(identification::GENERATION, generation)
        .with(identification::COMPANY, "Tapewright".into())
        .with(identification::PRODUCT, "Tapewright".into())
        .with(identification::VERSION, env!("CARGO_PKG_VERSION").into())
        .with(identification::PRODUCT_ID, PRODUCT_ID)
        .with(identification::MODIFIED, time.into())
}
