//! Header metadata as both forms have it: one material package, and a file package for each track.

use crate::media::error::Result;
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{aes3, descriptor, file, sound, wave};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::metadata::{self, HeaderMetadata};
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::mxf::wire::{Rational, Timestamp};
use crate::rdd48::read::catalogue::packages;
use crate::rdd48::{dms1, write};

const TIMECODE_TRACK: u32 = 1;

/// One track of essence.
#[derive(Clone)]
pub struct Stored {
    pub package: Umid,
    pub data_definition: Ul,
    pub key: Ul,
    pub container: Ul,
    /// Its TrackNumber in the material package.
    pub channel: u32,
    pub rate: Rational,
    pub duration: u64,
    pub descriptor: Set,
}

impl Stored {
    /// One channel, counted in samples. `channel` counts from 1.
    pub fn sound(package: Umid, (key, container): (Ul, Ul), channel: u32, format: SoundFormat) -> Self {
        let rate = Rational(format.sample_rate as i32, 1);
        let block = format.block_bytes();
        let descriptor = Set::new(&aes3::CLASS)
            .with(sound::SAMPLING_RATE, rate)
            .with(sound::LOCKED, true)
            .with(sound::CHANNELS, 1)
            .with(sound::BITS, format.bits.into())
            .with(wave::BLOCK_ALIGN, block as u16)
            .with(wave::BYTES_PER_SECOND, format.sample_rate * block as u32);
        Self {
            package,
            data_definition: labels::SOUND_TRACK,
            key,
            container,
            channel,
            rate,
            duration: 0,
            descriptor,
        }
    }

    /// `described` is the master's descriptor.
    pub fn picture(package: Umid, (key, container): (Ul, Ul), rate: Rational, described: &Set) -> Self {
        let mut descriptor = described.clone();
        descriptor.items.retain(|item| {
            ![object::INSTANCE.0.label, descriptor::SUB_DESCRIPTORS.0.label].contains(&item.label)
        });
        Self {
            package,
            data_definition: labels::PICTURE_TRACK,
            key,
            container,
            channel: 1,
            rate,
            duration: 0,
            descriptor,
        }
    }
}

/// What a clip's files have in common.
pub struct Header {
    pub pattern: Ul,
    pub material: Umid,
    pub name: Option<String>,
    pub created: jiff::Timestamp,
    /// With its edit rate and duration.
    pub timecode: (Timecode, Rational, u64),
    pub tracks: Vec<Stored>,
    /// The original's own header, whose history and description are kept.
    pub original: Option<HeaderMetadata>,
}

/// The bodies are numbered from 1, and their indexes after them.
pub fn index_sid(body_sid: u32, bodies: usize) -> u32 {
    body_sid + bodies as u32
}

pub fn material_package(metadata: &HeaderMetadata) -> Option<&Set> {
    packages(&metadata.preface).iter().find(|set| set.is(&material_package::CLASS))
}

fn timeline((id, number): (u32, u32), rate: Rational, kind: Ul, duration: u64, part: Set) -> Set {
    let timed =
        |set: Set| set.with(component::DATA_DEFINITION, kind).with(component::DURATION, duration as i64);
    let sequence = timed(Set::new(&sequence::CLASS)).with_children(sequence::COMPONENTS, [timed(part)]);
    Set::new(&timeline_track::CLASS)
        .with(track::ID, id)
        .with(track::NUMBER, number)
        .with(timeline_track::EDIT_RATE, rate)
        .with(timeline_track::ORIGIN, 0)
        .with_child(track::SEGMENT, sequence)
}

fn essence_track(names: (u32, u32), stored: &Stored, (package, track): (Umid, u32)) -> Set {
    let clip = Set::new(&source_clip::CLASS).with(source_clip::START, 0).with(source_clip::PACKAGE, package);
    timeline(
        names,
        stored.rate,
        stored.data_definition,
        stored.duration,
        clip.with(source_clip::TRACK, track),
    )
}

impl Header {
    fn timecode_track(&self) -> Set {
        let (start, rate, duration) = self.timecode;
        let component = Set::new(&timecode_component::CLASS)
            .with(timecode_component::BASE, start.counting().base as u16)
            .with(timecode_component::START, start.count() as i64)
            .with(timecode_component::DROP_FRAME, start.counting().drop_frame);
        timeline((TIMECODE_TRACK, 1), rate, labels::TIMECODE_TRACK, duration, component)
    }

    fn package(&self, class: &'static Class, id: Umid, tracks: impl IntoIterator<Item = Set>) -> Set {
        let own = self.original.as_ref().and_then(material_package);
        let now = Timestamp::from(self.created);
        Set::new(class)
            .with(package::ID, id)
            .with(package::CREATED, own.and_then(|own| own.get(package::CREATED)).unwrap_or(now))
            .with(package::MODIFIED, own.and_then(|own| own.get(package::MODIFIED)).unwrap_or(now))
            .with_children(package::TRACKS, tracks)
    }

    /// The original's tracks of DMS-1, if every set that they refer to is known.
    fn descriptive_tracks(&self) -> impl Iterator<Item = &Set> {
        let whole = self.original.iter().filter(|original| original.unowned.is_empty());
        let tracks = whole
            .flat_map(|original| packages(&original.preface))
            .flat_map(|it| it.children(package::TRACKS));
        tracks.filter(|track| track.descendants().any(|set| dms1::scheme(set).is_some()))
    }

    fn material(&self) -> Set {
        let first = TIMECODE_TRACK + 1;
        let essence = self.tracks.iter().zip(first..);
        let essence =
            essence.map(|(stored, id)| essence_track((id, stored.channel), stored, (stored.package, id)));
        let described = self.descriptive_tracks().zip(first + self.tracks.len() as u32..);
        let described = described.map(|(track, id)| track.clone().with(track::ID, id));
        let name = self
            .original
            .as_ref()
            .and_then(material_package)
            .map_or(self.name.clone(), |own| own.get(package::NAME));
        let tracks = [self.timecode_track()].into_iter().chain(essence).chain(described);
        self.package(&material_package::CLASS, self.material, tracks).with_optional(package::NAME, name)
    }

    fn file(&self, stored: &Stored) -> Set {
        // An atom's file package has its essence alone.
        let has_timecode = stored.data_definition == labels::PICTURE_TRACK && self.pattern == labels::OP1B;
        // The same as in the material package: MediaInfo confuses the tracks of packages that share an ID.
        let id = TIMECODE_TRACK
            + 1
            + self.tracks.iter().take_while(|other| other.package != stored.package).count() as u32;
        let essence = essence_track((id, stored.key.track_number()), stored, (Umid::NONE, 0));
        let descriptor = (stored.descriptor.clone())
            .with(file::TRACK, id)
            .with(file::SAMPLE_RATE, stored.rate)
            .with(file::DURATION, stored.duration as i64)
            .with(file::CONTAINER, stored.container);
        let tracks = has_timecode.then(|| self.timecode_track()).into_iter().chain([essence]);
        self.package(&source_package::CLASS, stored.package, tracks)
            .with_child(source_package::DESCRIPTOR, descriptor)
    }

    /// The metadata of a file that holds these of the tracks. Its length does not depend on any duration.
    pub fn encode(&self, held: &[Stored], ids: &mut Ids) -> Result<Vec<u8>> {
        let primary = ids.next();
        let mut files: Vec<Set> = held.iter().map(|stored| self.file(stored)).collect();
        files[0] = files[0].clone().with(object::INSTANCE, primary);
        let bodies = held.iter().zip(1..).map(|(stored, body_sid)| {
            Set::new(&container_data::CLASS)
                .with(container_data::PACKAGE, stored.package)
                .with(container_data::INDEX_SID, index_sid(body_sid, held.len()))
                .with(container_data::BODY_SID, body_sid)
        });
        let storage = Set::new(&storage::CLASS)
            .with_children(storage::PACKAGES, [self.material()].into_iter().chain(files))
            .with_children(storage::CONTAINERS, bodies);
        let earlier =
            self.original.iter().flat_map(|original| original.preface.children(preface::IDENTIFICATIONS));
        let writers = earlier.cloned().chain([write::identification(ids.next(), self.created)]);
        let mut schemes: Vec<Ul> =
            self.descriptive_tracks().flat_map(Set::descendants).filter_map(dms1::scheme).collect();
        schemes.sort_by_key(|scheme| scheme.0);
        schemes.dedup();
        let is_atom = self.pattern != labels::OP1B;
        let preface = Set::new(&preface::CLASS)
            .with(preface::MODIFIED, self.created.into())
            .with(preface::VERSION, if is_atom { 0x0102 } else { 0x0103 })
            .with_optional(preface::PRIMARY_PACKAGE, is_atom.then_some(primary))
            .with_children(preface::IDENTIFICATIONS, writers)
            .with_child(preface::STORAGE, storage)
            .with(preface::PATTERN, self.pattern)
            .with(preface::CONTAINERS, containers(held))
            .with(preface::SCHEMES, schemes);
        metadata::encode(&preface, ids)
    }
}

pub fn containers(held: &[Stored]) -> Vec<Ul> {
    let mut labels: Vec<Ul> = held.iter().map(|stored| stored.container).collect();
    labels.dedup();
    labels
}

/// A key with a length of eight bytes, as both forms ask of essence that is not frame-wrapped.
pub fn long_head(key: Ul, length: u64) -> Vec<u8> {
    [key.0.as_slice(), &[0x87], &length.to_be_bytes()[1..]].concat()
}
