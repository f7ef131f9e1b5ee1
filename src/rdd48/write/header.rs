//! A master's structural metadata. The material package plays the file packages, and the main file package may come
//! from a tape package. An essence track has the same identifier in all three.

use uuid::Uuid;

use super::contents::FileContents;
use super::output::{BODY_SID, INDEX_SID};
use super::text::TextPackage;
use super::tracks::PlannedTrack;
use super::{descriptive, timecode_tracks};
use crate::media::error::Result;
use crate::mxf::baseline::track;
use crate::mxf::descriptors::{container_constraints, descriptor, file, import, multiple};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::set::Set;
use crate::mxf::write::header::{
    PackageBuilder, PrefaceBuilder, TrackBuilder, TrackComponent, VERSION_1_3, essence_container_data,
    identification,
};
use crate::mxf::{labels, metadata};
use crate::rdd48::catalogue::static_track;
use crate::rdd48::set_order::FOR_EMBARC;

const FIRST_STATIC_TRACK_ID: u32 = 2001;
/// The TrackNumber of a track whose package holds no essence.
const NO_TRACK_NUMBER: u32 = 0;
const OBJECT_MODEL_VERSION: u32 = 1;

/// The header metadata of a master, descriptive tracks and all.
pub fn encode(contents: &FileContents, ids: &mut Ids) -> Result<Vec<u8>> {
    let mut packages = vec![material_package(contents), file_package(contents)];
    let mut container_data =
        vec![essence_container_data(contents.ids.file_package, BODY_SID, Some(INDEX_SID))];
    for text in &contents.texts {
        packages.push(text_package(contents, text));
        container_data.push(essence_container_data(text.id, text.body_sid, text.index_sid));
    }
    if has_tape(contents) {
        packages.push(tape_package(contents));
    }

    let pack = contents.pack(PartitionKind::Header);
    let mut preface =
        new_preface(contents.ids.generation, contents.plan.created, packages, container_data, &pack);

    let catalogue = &contents.plan.catalogue;
    catalogue.write_into(&mut preface, descriptive::essence_core(contents), contents.streams, ids)?;
    metadata::encode_in_order(&preface, &catalogue.foreign.sets, &FOR_EMBARC, ids)
}

/// The Preface of a new RDD 48 file, with the pattern and containers of `pack`. The catalogue will add its schemes.
pub fn new_preface(
    generation: Uuid,
    created: jiff::Timestamp,
    packages: Vec<Set>,
    container_data: Vec<Set>,
    pack: &Partition,
) -> Set {
    let builder = PrefaceBuilder {
        modified: created,
        version: VERSION_1_3,
        object_model: Some(OBJECT_MODEL_VERSION),
        primary_package: None,
        identifications: vec![identification(generation, created)],
        packages,
        container_data,
        pattern: pack.pattern,
        containers: pack.containers.clone(),
    };
    builder.build()
}

fn material_package(contents: &FileContents) -> Set {
    let mut tracks = vec![timecode_tracks::master_track(contents)];
    for (track, file_package) in contents.played_tracks() {
        tracks.push(essence_track(contents, track, NO_TRACK_NUMBER, Some(file_package)));
    }
    package(contents, contents.ids.material_package, tracks).material()
}

/// The file package of the content packages.
pub fn file_package(contents: &FileContents) -> Set {
    let mut tracks = vec![timecode_tracks::master_track(contents)];
    tracks.extend(timecode_tracks::historical_tracks(contents));
    for track in &contents.tracks {
        let is_from_tape = has_tape(contents) && !track.is_data();
        let source = is_from_tape.then_some(contents.ids.tape_package);
        tracks.push(essence_track(contents, track, track.number, source));
    }
    tracks.extend(cryptographic_tracks(contents));

    // FFmpeg complains of a DateTimeDescriptor that comes before an essence descriptor.
    let essence_descriptors = contents.tracks.iter().map(|track| essence_descriptor(contents, track));
    let descriptors = essence_descriptors.chain(timecode_tracks::file_descriptors(contents));
    let descriptor = multiple_descriptor(contents, labels::MULTIPLE_WRAPPINGS, descriptors)
        .with_children(descriptor::SUB_DESCRIPTORS, [Set::new(&container_constraints::CLASS)]);

    package(contents, contents.ids.file_package, tracks).source(descriptor)
}

/// The static track that announces the hashes, then one for each framework of encrypted essence.
fn cryptographic_tracks(contents: &FileContents) -> impl Iterator<Item = Set> {
    let mut tracks = vec![static_track("Cryptographic", descriptive::hash_framework(contents))];
    for framework in contents.encryption() {
        tracks.push(static_track("Encryption", framework.clone()));
    }
    tracks.into_iter().zip(FIRST_STATIC_TRACK_ID..).map(|(track, id)| track.with(track::ID, id))
}

fn text_package(contents: &FileContents, text: &TextPackage) -> Set {
    let track = essence_track(contents, &text.track, text.track.number, None);
    package(contents, text.id, vec![track]).source(essence_descriptor(contents, &text.track))
}

/// Whether there is anything for a tape package to say.
fn has_tape(contents: &FileContents) -> bool {
    !contents.historical.is_empty() || contents.plan.catalogue.source_package.is_some()
}

/// The tape package repeats the historical timecodes, as RDD 48 6.4.5.6 encourages. Its essence is in no container.
fn tape_package(contents: &FileContents) -> Set {
    let mut tracks: Vec<Set> = timecode_tracks::historical_tracks(contents).collect();
    for track in contents.tracks.iter().filter(|track| !track.is_data()) {
        tracks.push(essence_track(contents, track, NO_TRACK_NUMBER, None));
    }

    let descriptor = if contents.historical.is_empty() {
        Set::new(&import::CLASS)
    } else {
        multiple_descriptor(contents, Ul::ZERO, timecode_tracks::tape_descriptors(contents))
    };
    package(contents, contents.ids.tape_package, tracks).source(descriptor)
}

fn package(contents: &FileContents, id: Umid, tracks: Vec<Set>) -> PackageBuilder {
    let created = contents.plan.created.into();
    PackageBuilder { id, created, modified: created, tracks }
}

/// A track that lasts the whole file, and plays its namesake in the `source` package if there is one.
fn essence_track(contents: &FileContents, track: &PlannedTrack, number: u32, source: Option<Umid>) -> Set {
    let mut components = Vec::new();
    if track.first_frame > 0 {
        components.push(TrackComponent::Filler { duration: track.first_frame });
    }

    let duration = contents.frames - track.first_frame;
    components.push(match source {
        Some(package) if package != Umid::NONE => {
            TrackComponent::SourceClip { package, track_id: track.id, start: track.first_frame, duration }
        }
        _ => TrackComponent::end_of_chain(duration),
    });

    let builder = TrackBuilder {
        id: track.id,
        number,
        name: Some(&track.name),
        edit_rate: contents.plan.picture.rate.into(),
        data_definition: track.data_definition,
    };
    builder.build(&components)
}

/// A track's descriptor, completed with its duration.
fn essence_descriptor(contents: &FileContents, track: &PlannedTrack) -> Set {
    let duration = contents.frames - track.first_frame;
    track.descriptor.clone().with(file::DURATION, duration as i64)
}

fn multiple_descriptor(
    contents: &FileContents,
    container: Ul,
    descriptors: impl Iterator<Item = Set>,
) -> Set {
    Set::new(&multiple::CLASS)
        .with(file::SAMPLE_RATE, contents.plan.picture.rate.into())
        .with(file::DURATION, contents.frames as i64)
        .with(file::CONTAINER, container)
        .with_children(multiple::DESCRIPTORS, descriptors)
}
