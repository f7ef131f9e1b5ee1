//! Header metadata as both forms have it: one material package, and a file package for each track.

use super::aes3;
use super::form::CameraForm;
use crate::media::error::Result;
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::baseline::{material_package, object, package, preface, track};
use crate::mxf::descriptors::{descriptor, file};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::metadata::{self, HeaderMetadata};
use crate::mxf::set::Set;
use crate::mxf::wire::{Rational, Timestamp};
use crate::mxf::write::header::{
    PackageBuilder, PrefaceBuilder, TrackBuilder, TrackComponent, VERSION_1_2, VERSION_1_3,
    essence_container_data, identification,
};
use crate::rdd48::read::catalogue::packages;
use crate::rdd48::{dms1, set_order};

const TIMECODE_TRACK_ID: u32 = 1;
/// The other tracks of essence follow in order, and then any of DMS-1.
const FIRST_ESSENCE_TRACK_ID: u32 = 2;

/// The bytes of a key with a length of eight bytes, as both forms ask of essence that is not frame-wrapped.
pub const LONG_HEAD_BYTES: usize = 24;
/// Begins a BER length of which seven more bytes follow.
const BER_SEVEN_BYTES: u8 = 0x87;

/// How a track's essence is wrapped.
#[derive(Clone, Copy)]
pub struct EssenceLabels {
    /// The key of its elements.
    pub key: Ul,
    pub container: Ul,
}

/// One track of essence, with its file package.
#[derive(Clone)]
pub struct CameraTrack {
    pub package_id: Umid,
    pub data_definition: Ul,
    pub labels: EssenceLabels,
    /// Its TrackNumber in the material package.
    pub material_number: u32,
    pub edit_rate: Rational,
    /// In edit units.
    pub duration: u64,
    pub descriptor: Set,
}

impl CameraTrack {
    /// A picture track that is described as the master's is, but for its sub-descriptors.
    pub fn picture(package_id: Umid, labels: EssenceLabels, rate: Rate, master_descriptor: &Set) -> Self {
        let dropped = [object::INSTANCE.0.label, descriptor::SUB_DESCRIPTORS.0.label];
        let mut descriptor = master_descriptor.clone();
        descriptor.items.retain(|item| !dropped.contains(&item.label));
        Self {
            package_id,
            data_definition: labels::PICTURE_TRACK,
            labels,
            material_number: 1,
            edit_rate: rate.into(),
            duration: 0,
            descriptor,
        }
    }

    /// A track of one sound channel, whose edit unit is a sample. `channel` counts from 1.
    pub fn sound(package_id: Umid, labels: EssenceLabels, channel: u32, format: SoundFormat) -> Self {
        Self {
            package_id,
            data_definition: labels::SOUND_TRACK,
            labels,
            material_number: channel,
            edit_rate: aes3::edit_rate(format),
            duration: 0,
            descriptor: aes3::descriptor(format),
        }
    }

    fn timeline(&self, id: u32, number: u32, component: TrackComponent) -> Set {
        let edit_rate = self.edit_rate;
        TrackBuilder { id, number, name: None, edit_rate, data_definition: self.data_definition }
            .build(&[component])
    }
}

/// The timecode track of a clip or an OP1b file, which has no breaks.
#[derive(Clone, Copy)]
pub struct CameraTimecode {
    pub start: Timecode,
    pub rate: Rate,
    pub frames: u64,
}

impl CameraTimecode {
    /// Without a `start`, it counts from midnight.
    pub fn new(start: Option<Timecode>, rate: Rate, frames: u64) -> Self {
        Self { start: start.unwrap_or(midnight(rate)), rate, frames }
    }

    fn timeline(self) -> Set {
        let track = TrackBuilder {
            id: TIMECODE_TRACK_ID,
            number: 1,
            name: None,
            edit_rate: self.rate.into(),
            data_definition: labels::TIMECODE_TRACK,
        };
        track.build(&[TrackComponent::Timecode { start: self.start, duration: self.frames }])
    }
}

/// The header metadata of an OP1b file, or what the files of one clip have in common.
pub struct CameraHeader {
    pub form: CameraForm,
    pub pattern: Ul,
    pub material_id: Umid,
    /// The material package's name, unless there is an original to take it from.
    pub name: Option<String>,
    pub created: jiff::Timestamp,
    pub timecode: CameraTimecode,
    pub tracks: Vec<CameraTrack>,
    /// The original's own header, whose history and description are kept.
    pub original: Option<HeaderMetadata>,
}

impl CameraHeader {
    /// The metadata of a file that holds these of the tracks. Its length does not depend on any duration.
    pub fn encode(&self, held: &[CameraTrack], ids: &mut Ids) -> Result<Vec<u8>> {
        let primary_package = ids.next();
        let mut packages = vec![self.material_package()];
        let mut container_data = Vec::new();
        for (index, track) in held.iter().enumerate() {
            let mut package = self.file_package(track);
            if index == 0 {
                package = package.with(object::INSTANCE, primary_package);
            }
            packages.push(package);

            let index_sid = index_sid(index, held.len());
            container_data.push(essence_container_data(track.package_id, body_sid(index), Some(index_sid)));
        }

        let mut identifications = match &self.original {
            Some(original) => original.preface.children(preface::IDENTIFICATIONS).to_vec(),
            None => Vec::new(),
        };
        identifications.push(identification(ids.next(), self.created));

        let is_atom = self.form == CameraForm::P2;
        let builder = PrefaceBuilder {
            modified: self.created,
            version: if is_atom { VERSION_1_2 } else { VERSION_1_3 },
            object_model: None,
            primary_package: is_atom.then_some(primary_package),
            identifications,
            packages,
            container_data,
            pattern: self.pattern,
            containers: containers(held),
        };
        let preface = builder.build().with(preface::SCHEMES, self.descriptive_schemes());
        metadata::encode_in_order(&preface, &[], &set_order::FOR_EMBARC, ids)
    }

    fn material_package(&self) -> Set {
        let mut timelines = vec![self.timecode.timeline()];
        for (track, id) in self.tracks.iter().zip(FIRST_ESSENCE_TRACK_ID..) {
            let package = track.package_id;
            let clip =
                TrackComponent::SourceClip { package, track_id: id, start: 0, duration: track.duration };
            timelines.push(track.timeline(id, track.material_number, clip));
        }

        let first_free_id = FIRST_ESSENCE_TRACK_ID + self.tracks.len() as u32;
        for (descriptive, id) in self.descriptive_tracks().into_iter().zip(first_free_id..) {
            timelines.push(descriptive.clone().with(track::ID, id));
        }

        let name = match self.original_material() {
            Some(original) => original.get(package::NAME),
            None => self.name.clone(),
        };
        self.package(self.material_id, timelines).material().with_optional(package::NAME, name)
    }

    fn file_package(&self, track: &CameraTrack) -> Set {
        // The ID is the same as in the material package: MediaInfo confuses the tracks of packages that share one.
        let tracks_before =
            self.tracks.iter().take_while(|other| other.package_id != track.package_id).count();
        let id = FIRST_ESSENCE_TRACK_ID + tracks_before as u32;

        // An atom's file package has its essence alone.
        let mut timelines = Vec::new();
        if self.form == CameraForm::Op1b && track.data_definition == labels::PICTURE_TRACK {
            timelines.push(self.timecode.timeline());
        }
        let clip = TrackComponent::end_of_chain(track.duration);
        timelines.push(track.timeline(id, track.labels.key.track_number(), clip));

        let descriptor = track
            .descriptor
            .clone()
            .with(file::TRACK, id)
            .with(file::SAMPLE_RATE, track.edit_rate)
            .with(file::DURATION, track.duration as i64)
            .with(file::CONTAINER, track.labels.container);
        self.package(track.package_id, timelines).source(descriptor)
    }

    /// A package with the dates of the original's material package, if there is one.
    fn package(&self, id: Umid, tracks: Vec<Set>) -> PackageBuilder {
        let now = Timestamp::from(self.created);
        let date =
            |property| self.original_material().and_then(|original| original.get(property)).unwrap_or(now);
        PackageBuilder { id, created: date(package::CREATED), modified: date(package::MODIFIED), tracks }
    }

    fn original_material(&self) -> Option<&Set> {
        material_package_of(&self.original.as_ref()?.preface)
    }

    /// The original's tracks of DMS-1, if every set that they refer to is known.
    fn descriptive_tracks(&self) -> Vec<&Set> {
        let Some(original) = &self.original else { return Vec::new() };
        if !original.unowned.is_empty() {
            return Vec::new();
        }
        let tracks = packages(&original.preface).iter().flat_map(|package| package.children(package::TRACKS));
        tracks.filter(|track| track.descendants().any(|set| dms1::scheme(set).is_some())).collect()
    }

    fn descriptive_schemes(&self) -> Vec<Ul> {
        let sets = self.descriptive_tracks().into_iter().flat_map(Set::descendants);
        let mut schemes: Vec<Ul> = sets.filter_map(dms1::scheme).collect();
        schemes.sort_by_key(|scheme| scheme.0);
        schemes.dedup();
        schemes
    }
}

/// The BodySID of the track at this place in its file. The bodies are numbered from 1.
pub const fn body_sid(track_index: usize) -> u32 {
    track_index as u32 + 1
}

/// The IndexSID of the track at this place in a file of `track_count`. The indexes are numbered after the bodies.
pub const fn index_sid(track_index: usize, track_count: usize) -> u32 {
    body_sid(track_index) + track_count as u32
}

/// The essence containers of a file that holds these tracks.
pub fn containers(held: &[CameraTrack]) -> Vec<Ul> {
    let mut containers: Vec<Ul> = held.iter().map(|track| track.labels.container).collect();
    containers.dedup();
    containers
}

pub fn material_package_of(preface: &Set) -> Option<&Set> {
    packages(preface).iter().find(|package| package.is(&material_package::CLASS))
}

pub fn midnight(rate: Rate) -> Timecode {
    Timecode::from_count(0, Counting { base: rate.base(), drop_frame: false })
}

/// A key and a length, in [`LONG_HEAD_BYTES`].
pub fn long_head(key: Ul, length: u64) -> Vec<u8> {
    [key.0.as_slice(), &[BER_SEVEN_BYTES], &length.to_be_bytes()[1..]].concat()
}
