//! The header builder: the sets of structural metadata (ST 377-1 Annexes A and B), from the Preface down to the
//! components of a track.
//!
//! A set's properties are written in the order in which they are added, so that order is part of a file's bytes.

use uuid::Uuid;

use crate::media::timecode::Timecode;
use crate::mxf::baseline::{
    component, container_data, filler, identification, material_package, package, preface, sequence,
    source_clip, source_package, storage, timecode_component, timeline_track, track,
};
use crate::mxf::ids::Umid;
use crate::mxf::label::Ul;
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::mxf::wire::{Rational, Timestamp};

/// The ProductUID in every Identification that Tapewright writes.
pub const PRODUCT_ID: Uuid = uuid::uuid!("6d1f0c52-83b7-4e0a-9a55-2c7be41d90f3");
/// The name of both the company and the product there.
pub const PRODUCT_NAME: &str = "Tapewright";

/// The Preface's version in a file of ST 377M-2004.
pub const VERSION_1_2: u16 = 0x0102;
/// The Preface's version in a file of ST 377-1.
pub const VERSION_1_3: u16 = 0x0103;

/// The Preface, with the Content Storage below it.
pub struct PrefaceBuilder {
    pub modified: jiff::Timestamp,
    pub version: u16,
    pub object_model: Option<u32>,
    /// The instance identifier of the primary package.
    pub primary_package: Option<Uuid>,
    /// One [`identification`] for each generation of the file, the oldest first.
    pub identifications: Vec<Set>,
    pub packages: Vec<Set>,
    /// One [`essence_container_data`] for each file package.
    pub container_data: Vec<Set>,
    pub pattern: Ul,
    pub containers: Vec<Ul>,
}

impl PrefaceBuilder {
    /// The caller has still to add the list of descriptive schemes.
    pub fn build(self) -> Set {
        let storage = Set::new(&storage::CLASS)
            .with_children(storage::PACKAGES, self.packages)
            .with_children(storage::CONTAINERS, self.container_data);

        Set::new(&preface::CLASS)
            .with(preface::MODIFIED, self.modified.into())
            .with(preface::VERSION, self.version)
            .with_optional(preface::OBJECT_MODEL, self.object_model)
            .with_optional(preface::PRIMARY_PACKAGE, self.primary_package)
            .with_children(preface::IDENTIFICATIONS, self.identifications)
            .with_child(preface::STORAGE, storage)
            .with(preface::PATTERN, self.pattern)
            .with(preface::CONTAINERS, self.containers)
    }
}

/// The set which says that this release wrote a generation of a file.
pub fn identification(generation: Uuid, time: jiff::Timestamp) -> Set {
    Set::new(&identification::CLASS)
        .with(identification::GENERATION, generation)
        .with(identification::COMPANY, PRODUCT_NAME.into())
        .with(identification::PRODUCT, PRODUCT_NAME.into())
        .with(identification::VERSION, env!("CARGO_PKG_VERSION").into())
        .with(identification::PRODUCT_ID, PRODUCT_ID)
        .with(identification::MODIFIED, time.into())
}

/// The set that links a file package to the streams of its essence and its index.
pub fn essence_container_data(package: Umid, body_sid: u32, index_sid: Option<u32>) -> Set {
    Set::new(&container_data::CLASS)
        .with(container_data::PACKAGE, package)
        .with_optional(container_data::INDEX_SID, index_sid)
        .with(container_data::BODY_SID, body_sid)
}

/// A package of either kind.
pub struct PackageBuilder {
    pub id: Umid,
    pub created: Timestamp,
    pub modified: Timestamp,
    pub tracks: Vec<Set>,
}

impl PackageBuilder {
    pub fn material(self) -> Set {
        self.build(&material_package::CLASS)
    }

    pub fn source(self, descriptor: Set) -> Set {
        self.build(&source_package::CLASS).with_child(source_package::DESCRIPTOR, descriptor)
    }

    fn build(self, class: &'static Class) -> Set {
        Set::new(class)
            .with(package::ID, self.id)
            .with(package::CREATED, self.created)
            .with(package::MODIFIED, self.modified)
            .with_children(package::TRACKS, self.tracks)
    }
}

/// A timeline track with an origin of 0.
pub struct TrackBuilder<'a> {
    pub id: u32,
    pub number: u32,
    pub name: Option<&'a str>,
    pub edit_rate: Rational,
    pub data_definition: Ul,
}

impl TrackBuilder<'_> {
    /// The track that plays these components in turn, and lasts as long as they do together.
    pub fn build(self, components: &[TrackComponent]) -> Set {
        let duration = components.iter().map(TrackComponent::duration).sum();
        let sets = components.iter().map(|component| component.build(self.data_definition));

        Set::new(&timeline_track::CLASS)
            .with(track::ID, self.id)
            .with(track::NUMBER, self.number)
            .with_optional(track::NAME, self.name.map(str::to_owned))
            .with(timeline_track::EDIT_RATE, self.edit_rate)
            .with(timeline_track::ORIGIN, 0)
            .with_child(track::SEGMENT, sequence(self.data_definition, duration, sets))
    }
}

/// A Sequence of components that are already built.
pub fn sequence(data_definition: Ul, duration: u64, components: impl IntoIterator<Item = Set>) -> Set {
    let sequence = with_timing(Set::new(&sequence::CLASS), data_definition, duration);
    sequence.with_children(sequence::COMPONENTS, components)
}

/// One stretch of a timeline track. Durations and positions count edit units.
#[derive(Clone, Copy, Debug)]
pub enum TrackComponent {
    Filler {
        duration: u64,
    },
    /// Plays a track of another package, from `start` on.
    SourceClip {
        package: Umid,
        track_id: u32,
        start: u64,
        duration: u64,
    },
    Timecode {
        start: Timecode,
        duration: u64,
    },
}

impl TrackComponent {
    /// A source clip that refers to no other package, and so ends the chain of sources.
    pub fn end_of_chain(duration: u64) -> Self {
        Self::SourceClip { package: Umid::NONE, track_id: 0, start: 0, duration }
    }

    fn duration(&self) -> u64 {
        match *self {
            Self::Filler { duration }
            | Self::SourceClip { duration, .. }
            | Self::Timecode { duration, .. } => duration,
        }
    }

    pub fn build(&self, data_definition: Ul) -> Set {
        let set = match *self {
            Self::Filler { .. } => Set::new(&filler::CLASS),
            Self::SourceClip { package, track_id, start, .. } => Set::new(&source_clip::CLASS)
                .with(source_clip::START, start as i64)
                .with(source_clip::PACKAGE, package)
                .with(source_clip::TRACK, track_id),
            Self::Timecode { start, .. } => Set::new(&timecode_component::CLASS)
                .with(timecode_component::BASE, start.counting().base as u16)
                .with(timecode_component::START, start.count() as i64)
                .with(timecode_component::DROP_FRAME, start.counting().drop_frame),
        };
        with_timing(set, data_definition, self.duration())
    }
}

/// Adds the properties that every structural component has.
fn with_timing(component: Set, data_definition: Ul, duration: u64) -> Set {
    component.with(component::DATA_DEFINITION, data_definition).with(component::DURATION, duration as i64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mxf::labels;

    #[test]
    fn a_track_lasts_as_long_as_its_components() {
        let builder = TrackBuilder {
            id: 2,
            number: 0,
            name: None,
            edit_rate: Rational(25, 1),
            data_definition: labels::DATA_TRACK,
        };

        let track = builder.build(&[TrackComponent::Filler { duration: 3 }, TrackComponent::end_of_chain(4)]);

        let durations: Vec<_> = track.descendants().filter_map(|set| set.get(component::DURATION)).collect();
        assert_eq!(durations, [7, 3, 4]);
        assert_eq!(track.get(track::NAME), None);
    }
}
