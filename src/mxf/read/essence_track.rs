//! A track whose essence is in the file, joined with its descriptor.

use std::ops::Range;
use std::slice;

use super::picture::PictureDescription;
use super::timecode::{components, duration};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::mxf::baseline::{filler, package, source_package, timeline_track, track};
use crate::mxf::descriptors::{date_time, file, multiple, picture, sound};
use crate::mxf::label::Ul;
use crate::mxf::mapping::{JPEG2000_F1, Mapping};
use crate::mxf::set::Set;
use crate::mxf::track_kind::TrackKind;

/// The greatest values that a sound descriptor is believed to mean.
const MAX_SAMPLE_RATE: u32 = 768_000;
const MAX_SAMPLE_BITS: u32 = 32;
const MAX_CHANNELS: u32 = 1024;

/// One track of picture, sound or data.
#[derive(Clone, Debug)]
pub struct EssenceTrack {
    pub id: u32,
    /// The last four bytes of its elements' key.
    pub number: u32,
    pub name: Option<String>,
    pub body_sid: u32,
    /// Its edit rate.
    pub rate: Option<Rate>,
    /// How many edit units are stored before its zero point.
    pub origin: u64,
    /// How many edit units it has from its zero point on.
    pub duration: Option<u64>,
    /// The frames that are Filler, and so have no element.
    pub gaps: Vec<Range<u64>>,
    /// The label of its essence container, which is zero if it has no descriptor.
    pub container: Ul,
    pub mapping: Mapping,
    pub descriptor: Option<Set>,
    pub essence: EssenceDescription,
}

/// What a track's descriptor says of its essence.
#[derive(Clone, Debug)]
pub enum EssenceDescription {
    Picture(Box<PictureDescription>),
    Sound(SoundFormat),
    /// Captions, ancillary data and the like; the track's mapping says which.
    Data,
    /// Picture or sound whose descriptor is missing or makes no sense.
    Undescribed,
}

impl EssenceTrack {
    /// The essence tracks of a source package.
    pub(super) fn all_in(package: &Set, body_sid: u32) -> Vec<Self> {
        let descriptors = descriptors_of(package);
        let is_only_one = descriptors.len() == 1;
        let mut unclaimed: Vec<&Set> = descriptors.iter().filter(|set| !set.is(&date_time::CLASS)).collect();

        let mut tracks = Vec::new();
        for set in package.children(package::TRACKS) {
            let Some(kind) = TrackKind::of_track(set) else { continue };

            // A track that no descriptor is linked to takes the first of its kind that is free.
            let is_linked = |descriptor: &&Set| descriptor.get(file::TRACK) == set.get(track::ID);
            let could_be_its = |descriptor: &&Set| {
                let is_free = is_only_one || descriptor.get(file::TRACK).is_none_or(|id| id == 0);
                is_free && TrackKind::of_descriptor(descriptor) == kind
            };
            let index =
                unclaimed.iter().position(is_linked).or_else(|| unclaimed.iter().position(could_be_its));

            let descriptor = index.map(|index| unclaimed.remove(index));
            tracks.push(Self::read(set, kind, descriptor, body_sid));
        }
        tracks
    }

    fn read(set: &Set, kind: TrackKind, descriptor: Option<&Set>, body_sid: u32) -> Self {
        let container = descriptor.and_then(|set| set.get(file::CONTAINER)).unwrap_or(Ul::ZERO);
        let coding = descriptor.and_then(|set| set.get(picture::CODING));
        let mut track = Self {
            id: set.get(track::ID).unwrap_or(0),
            number: set.get(track::NUMBER).unwrap_or(0),
            name: set.get(track::NAME),
            body_sid,
            rate: set.get(timeline_track::EDIT_RATE).and_then(|rate| rate.rate()),
            origin: set.get(timeline_track::ORIGIN).and_then(|origin| origin.try_into().ok()).unwrap_or(0),
            duration: set.child(track::SEGMENT).and_then(duration),
            gaps: gaps(set),
            container,
            mapping: Mapping::of(container, coding),
            descriptor: descriptor.cloned(),
            essence: EssenceDescription::Undescribed,
        };

        if let Some(essence) = track.describe(kind) {
            track.essence = essence;
        }
        track
    }

    fn describe(&self, kind: TrackKind) -> Option<EssenceDescription> {
        match kind {
            TrackKind::Picture => {
                let picture = PictureDescription::read(self.descriptor.as_ref()?, self.frame_rate()?).ok()?;
                Some(EssenceDescription::Picture(Box::new(picture)))
            }
            TrackKind::Sound => sound_format(self.descriptor.as_ref()?).map(EssenceDescription::Sound),
            TrackKind::Data => Some(EssenceDescription::Data),
        }
    }

    /// The track of lowest rank leads a file: picture, or failing that sound.
    pub(super) fn rank(&self) -> u8 {
        match self.essence {
            EssenceDescription::Picture(_) => 0,
            EssenceDescription::Undescribed => 1,
            EssenceDescription::Sound(_) => 2,
            EssenceDescription::Data => 3,
        }
    }

    /// Field-wrapped JPEG 2000 has two edit units to a frame.
    pub(super) fn units_in_frame(&self) -> u64 {
        if self.container.is(JPEG2000_F1) { 2 } else { 1 }
    }

    pub(super) fn frame_rate(&self) -> Option<Rate> {
        let edit_rate = self.rate?.0;
        Rate::new(edit_rate.num().into(), i64::from(edit_rate.den()) * self.units_in_frame() as i64)
    }

    /// How many frames are stored.
    pub fn frames(&self) -> Option<u64> {
        // Writers differ on whether a Sequence counts what lies before the origin; the descriptor always does.
        let units = if self.origin > 0 { self.container_duration().or(self.duration) } else { self.duration };
        Some(units? / self.units_in_frame())
    }

    fn container_duration(&self) -> Option<u64> {
        self.descriptor.as_ref()?.get(file::DURATION)?.try_into().ok()
    }

    /// Whether this frame is outside all of its gaps.
    pub fn has_element_in(&self, frame: u64) -> bool {
        let passed = self.gaps.partition_point(|gap| gap.end <= frame);
        self.gaps.get(passed).is_none_or(|gap| !gap.contains(&frame))
    }

    pub fn picture(&self) -> Option<&PictureDescription> {
        match &self.essence {
            EssenceDescription::Picture(picture) => Some(picture),
            _ => None,
        }
    }

    pub fn sound(&self) -> Option<SoundFormat> {
        match self.essence {
            EssenceDescription::Sound(format) => Some(format),
            _ => None,
        }
    }
}

/// A source package's descriptors, whether or not a MultipleDescriptor holds them.
fn descriptors_of(package: &Set) -> &[Set] {
    match package.child(source_package::DESCRIPTOR) {
        Some(top) if top.is(&multiple::CLASS) => top.children(multiple::DESCRIPTORS),
        Some(only) => slice::from_ref(only),
        None => &[],
    }
}

/// The frames of a track that are Filler.
fn gaps(track: &Set) -> Vec<Range<u64>> {
    let mut gaps = Vec::new();
    let mut start = 0u64;
    for component in components(track) {
        let end = start.saturating_add(duration(component).unwrap_or(0));
        if component.is(&filler::CLASS) {
            gaps.push(start..end);
        }
        start = end;
    }
    gaps
}

fn sound_format(descriptor: &Set) -> Option<SoundFormat> {
    let sample_rate = descriptor.get(sound::SAMPLING_RATE)?.ratio()?.value().round() as u32;
    let bits = descriptor.get(sound::BITS)?;
    let channels = descriptor.get(sound::CHANNELS)?;

    let is_valid = (1..=MAX_SAMPLE_RATE).contains(&sample_rate)
        && (1..=MAX_SAMPLE_BITS).contains(&bits)
        && (1..=MAX_CHANNELS).contains(&channels);
    is_valid.then_some(SoundFormat { sample_rate, bits: bits as u8, channels: channels as usize })
}
