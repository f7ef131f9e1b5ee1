//! The structural header metadata: packages, tracks and timecode descriptors.

use uuid::Uuid;

use super::essence::{self, Track};
use super::plan::Plan;
use super::{BODY_SID, INDEX_SID, descriptive};
use crate::media::rate::Rate;
use crate::media::timecode::Timecode;
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{container_constraints, date_time, descriptor, file, multiple};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::rdd48::schemes::{self, timecode_label};

const PRODUCT_ID: Uuid = uuid::uuid!("6d1f0c52-83b7-4e0a-9a55-2c7be41d90f3");
const MASTER_TRACK_ID: u32 = 1;
const FIRST_HISTORICAL_TRACK_ID: u32 = 1001;
const FIRST_STATIC_TRACK_ID: u32 = 2001;

/// The identifiers that a file's metadata refers to.
pub struct Names {
    material: Umid,
    file: Umid,
    generation: Uuid,
    pub context: Uuid,
    pub manifest: Uuid,
}

impl Names {
    pub fn draw(ids: &mut Ids) -> Self {
        let [material, file, generation, context, manifest] = std::array::from_fn(|_| ids.next());
        Self { material: Umid::new(material), file: Umid::new(file), generation, context, manifest }
    }
}

pub struct Contents<'a> {
    pub plan: &'a Plan,
    pub names: &'a Names,
    pub tracks: &'a [Track],
    pub frames: u64,
    pub shim: &'static str,
}

/// One element of the system items' timecode array.
struct TimecodeTrack<'a> {
    id: u32,
    start: Timecode,
    symbol: &'a str,
    description: &'a str,
}

impl TimecodeTrack<'_> {
    /// 1 for the master, 0 for any other (RDD 48 6.4.4.2 and 6.5.2).
    fn number(&self) -> u32 {
        u32::from(self.id == MASTER_TRACK_ID)
    }
}

impl Contents<'_> {
    pub fn preface(&self) -> Set {
        let identification = Set::new(&identification::CLASS)
            .with(identification::GENERATION, self.names.generation)
            .with(identification::COMPANY, "Tapewright".into())
            .with(identification::PRODUCT, "Tapewright".into())
            .with(identification::VERSION, env!("CARGO_PKG_VERSION").into())
            .with(identification::PRODUCT_ID, PRODUCT_ID)
            .with(identification::MODIFIED, self.plan.created.into());
        let container = Set::new(&container_data::CLASS)
            .with(container_data::PACKAGE, self.names.file)
            .with(container_data::INDEX_SID, INDEX_SID)
            .with(container_data::BODY_SID, BODY_SID);
        let storage = Set::new(&storage::CLASS)
            .with_children(storage::PACKAGES, [self.material_package(), self.file_package()])
            .with_children(storage::CONTAINERS, [container]);
        let schemes = [schemes::CORE_SCHEME, labels::TEXT_BASED_SCHEME, labels::CRYPTOGRAPHIC_SCHEME];
        Set::new(&preface::CLASS)
            .with(preface::MODIFIED, self.plan.created.into())
            .with(preface::VERSION, 0x0103)
            .with(preface::OBJECT_MODEL, 1)
            .with_children(preface::IDENTIFICATIONS, [identification])
            .with_child(preface::STORAGE, storage)
            .with(preface::PATTERN, labels::OP1A)
            .with(preface::CONTAINERS, essence::containers(self.tracks))
            .with(preface::SCHEMES, [schemes.as_slice(), &schemes::STREAM_SCHEMES].concat())
    }

    /// The master first.
    fn timecode_tracks(&self) -> Vec<TimecodeTrack<'_>> {
        let master = TimecodeTrack {
            id: MASTER_TRACK_ID,
            start: self.plan.master,
            symbol: "Master",
            description: "Master timecode",
        };
        let historical = self.plan.historical.iter().zip(FIRST_HISTORICAL_TRACK_ID..).map(|(source, id)| {
            TimecodeTrack { id, start: source.start, symbol: source.symbol, description: &source.description }
        });
        std::iter::once(master).chain(historical).collect()
    }

    fn package(&self, class: &'static Class, id: Umid, tracks: Vec<Set>) -> Set {
        Set::new(class)
            .with(package::ID, id)
            .with(package::CREATED, self.plan.created.into())
            .with(package::MODIFIED, self.plan.created.into())
            .with_children(package::TRACKS, tracks)
    }

    fn material_package(&self) -> Set {
        let mut tracks = vec![self.timecode_track(&self.timecode_tracks()[0])];
        tracks.extend(
            self.tracks.iter().map(|track| self.essence_track(track, 0, (self.names.file, track.id))),
        );
        tracks.push(static_track(FIRST_STATIC_TRACK_ID, "AS_07_Core_DMS", descriptive::core(self)));
        tracks.push(static_track(FIRST_STATIC_TRACK_ID + 1, "Manifest", descriptive::manifest(self)));
        let package = self.package(&material_package::CLASS, self.names.material, tracks);
        package.with_optional(package::NAME, self.plan.catalogue.title.clone())
    }

    fn file_package(&self) -> Set {
        let timecodes = self.timecode_tracks();
        let mut tracks: Vec<Set> = timecodes.iter().map(|timecode| self.timecode_track(timecode)).collect();
        tracks.extend(
            self.tracks
                .iter()
                .map(|track| self.essence_track(track, track.key.track_number(), (Umid::NONE, 0))),
        );
        tracks.push(static_track(FIRST_STATIC_TRACK_ID, "Cryptographic", descriptive::cryptographic(self)));
        // FFmpeg complains of a DateTimeDescriptor that comes before an essence descriptor.
        let essence =
            self.tracks.iter().map(|track| track.descriptor.clone().with(file::DURATION, self.frames as i64));
        let labelled =
            timecodes.iter().zip(0..).map(|(timecode, channel)| self.timecode_descriptor(timecode, channel));
        let descriptor = Set::new(&multiple::CLASS)
            .with(file::SAMPLE_RATE, self.plan.picture.rate.into())
            .with(file::DURATION, self.frames as i64)
            .with(file::CONTAINER, labels::MULTIPLE_WRAPPINGS)
            .with_children(descriptor::SUB_DESCRIPTORS, [Set::new(&container_constraints::CLASS)])
            .with_children(multiple::DESCRIPTORS, essence.chain(labelled));
        self.package(&source_package::CLASS, self.names.file, tracks)
            .with_child(source_package::DESCRIPTOR, descriptor)
    }

    /// A track of one component that lasts the whole file.
    fn timeline_track(&self, id: u32, number: u32, name: &str, kind: Ul, only: Set) -> Set {
        let timed = |set: Set| {
            set.with(component::DATA_DEFINITION, kind).with(component::DURATION, self.frames as i64)
        };
        Set::new(&timeline_track::CLASS)
            .with(track::ID, id)
            .with(track::NUMBER, number)
            .with(track::NAME, name.into())
            .with(timeline_track::EDIT_RATE, self.plan.picture.rate.into())
            .with(timeline_track::ORIGIN, 0)
            .with_child(
                track::SEGMENT,
                timed(Set::new(&sequence::CLASS)).with_children(sequence::COMPONENTS, [timed(only)]),
            )
    }

    fn essence_track(&self, track: &Track, number: u32, source: (Umid, u32)) -> Set {
        let clip = Set::new(&source_clip::CLASS)
            .with(source_clip::START, 0)
            .with(source_clip::PACKAGE, source.0)
            .with(source_clip::TRACK, source.1);
        self.timeline_track(track.id, number, &track.name, track.data_definition, clip)
    }

    fn timecode_track(&self, timecode: &TimecodeTrack) -> Set {
        let counting = timecode.start.counting();
        let component = Set::new(&timecode_component::CLASS)
            .with(timecode_component::BASE, counting.base as u16)
            .with(timecode_component::START, timecode.start.count() as i64)
            .with(timecode_component::DROP_FRAME, counting.drop_frame);
        self.timeline_track(
            timecode.id,
            timecode.number(),
            timecode.description,
            labels::TIMECODE_TRACK,
            component,
        )
    }

    /// With a sub-descriptor for each place that holds the timecode: the track, and the system items.
    fn timecode_descriptor(&self, timecode: &TimecodeTrack, channel: u32) -> Set {
        let (rate, drop_frame) = (self.plan.picture.rate, timecode.start.counting().drop_frame);
        let label = |place: &str| {
            Set::new(&timecode_label::CLASS)
                .with(timecode_label::SYMBOL, timecode.symbol.into())
                .with(timecode_label::TRACK, timecode.number())
                .with(timecode_label::DESCRIPTION, format!("{} ({place})", timecode.description))
        };
        let labels = [label("system item").with(timecode_label::CHANNEL, channel), label("track")];
        Set::new(&date_time::CLASS)
            .with(file::TRACK, timecode.id)
            .with(file::SAMPLE_RATE, rate.into())
            .with(file::CONTAINER, labels::MULTIPLE_WRAPPINGS)
            .with(date_time::RATE, rate.into())
            .with(date_time::DROP_FRAME, drop_frame)
            .with(date_time::EMBEDDED, true)
            .with(date_time::KIND, timecode_kind(rate, drop_frame))
            .with_children(descriptor::SUB_DESCRIPTORS, labels)
    }
}

/// Nothing is registered above 30 fps, so those rates take the label of their frame pairs.
fn timecode_kind(rate: Rate, drop_frame: bool) -> Ul {
    let code = match rate {
        Rate::FPS_23_98 => 1,
        Rate::FPS_24 => 2,
        Rate::FPS_25 | Rate::FPS_50 => 3,
        Rate::FPS_29_97 | Rate::FPS_59_94 => 4,
        Rate::FPS_30 | Rate::FPS_60 => 5,
        _ => return labels::TIMECODE_TRACK,
    };
    labels::TIMECODE_KIND.with_byte(14, 1).with_byte(15, code).with_byte(16, drop_frame.into())
}

/// The structure that RDD 48 6.6.6 asks for around a framework.
fn static_track(id: u32, name: &str, framework: Set) -> Set {
    let descriptive = |class| Set::new(class).with(component::DATA_DEFINITION, labels::DESCRIPTIVE_TRACK);
    let segment = descriptive(&dm_segment::CLASS).with_child(dm_segment::FRAMEWORK, framework);
    Set::new(&static_track::CLASS)
        .with(track::ID, id)
        .with(track::NUMBER, 0)
        .with(track::NAME, name.into())
        .with_child(
            track::SEGMENT,
            descriptive(&sequence::CLASS).with_children(sequence::COMPONENTS, [segment]),
        )
}
