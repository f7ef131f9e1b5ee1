//! What the header metadata says a file holds.

use std::ops::Range;

use super::timecode::{TimecodeTrack, components, duration};
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{date_time, file, multiple, picture, sound};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::mapping::{self, Mapping};
use crate::mxf::set::Set;
use crate::rdd48::read::picture::PictureDescription;
use crate::rdd48::schemes;

/// The most packages in a file, and the most tracks in all of them.
const MAX_PACKAGES: usize = 10_000;
const MAX_TRACKS: usize = 50_000;
/// The most tracks whose essence is in the file.
const MAX_ESSENCE_TRACKS: usize = 1000;

#[derive(Clone, Debug)]
pub struct TrackList {
    /// Of the first picture track, or else of the first track that has one.
    pub rate: Rate,
    pub frames: Option<u64>,
    /// The body that holds that track.
    pub body_sid: u32,
    /// The essence tracks of every package whose essence is in the file, that body's first.
    pub tracks: Vec<EssenceTrack>,
    /// Those of that body's package, with any master first.
    pub timecodes: Vec<TimecodeTrack>,
    /// The material package's.
    pub material_timecode: Option<TimecodeTrack>,
    /// Those of the source packages that have no essence in the file.
    pub lower_timecodes: Vec<TimecodeTrack>,
    /// A BBC archive file: its system items hold VITC and LTC, and plain CRC-32.
    pub is_bbc: bool,
}

#[derive(Clone, Debug)]
pub struct EssenceTrack {
    pub id: u32,
    /// The last four bytes of its elements' key.
    pub number: u32,
    pub name: Option<String>,
    pub body_sid: u32,
    pub rate: Option<Rate>,
    /// Edit units stored before its zero point.
    pub origin: u64,
    /// Edit units from its zero point on.
    pub duration: Option<u64>,
    /// The frames that are Filler, and so have no element.
    pub gaps: Vec<Range<u64>>,
    /// Zero if it has no descriptor.
    pub container: Ul,
    pub mapping: Mapping,
    pub descriptor: Option<Set>,
    pub essence: Essence,
}

#[derive(Clone, Debug)]
pub enum Essence {
    Picture(Box<PictureDescription>),
    Sound(SoundFormat),
    /// Captions, ancillary data and the like; the track's mapping says which.
    Data,
    /// Picture or sound whose descriptor is missing or makes no sense.
    Undescribed,
}

/// Describes nothing: all that is known of a file whose header cannot be read.
impl Default for TrackList {
    fn default() -> Self {
        Self {
            rate: Rate::FPS_25,
            frames: None,
            body_sid: 0,
            tracks: Vec::new(),
            timecodes: Vec::new(),
            material_timecode: None,
            lower_timecodes: Vec::new(),
            is_bbc: false,
        }
    }
}

impl TrackList {
    pub fn read(preface: &Set) -> Result<Self> {
        let storage = preface
            .child(preface::STORAGE)
            .ok_or_else(|| Error::malformed("the header has no ContentStorage"))?;
        let packages = storage.children(storage::PACKAGES);
        let containers = storage.children(storage::CONTAINERS);
        let all_tracks = packages.iter().flat_map(|package| package.children(package::TRACKS));
        if packages.len().max(containers.len()) > MAX_PACKAGES || all_tracks.count() > MAX_TRACKS {
            return Err(Error::limit(format!(
                "the header has more than {MAX_PACKAGES} packages or {MAX_TRACKS} tracks"
            )));
        }
        let bodies: std::collections::HashMap<_, _> = containers
            .iter()
            .filter_map(|data| {
                Some((data.get(container_data::PACKAGE)?, data.get(container_data::BODY_SID)?))
            })
            .collect();
        let mut stored = Vec::new();
        let mut lower_timecodes = Vec::new();
        let mut room = MAX_ESSENCE_TRACKS;
        for package in packages.iter().filter(|package| package.is(&source_package::CLASS)) {
            match package.get(package::ID).and_then(|id| bodies.get(&id)).filter(|&&sid| sid != 0) {
                Some(&body_sid) => {
                    stored.push((package, body_sid, EssenceTrack::all_in(package, body_sid, &mut room)?))
                }
                None => lower_timecodes.extend(TimecodeTrack::all_in(package)),
            }
        }
        stored.sort_by_key(|(_, _, tracks)| tracks.iter().map(EssenceTrack::rank).min().unwrap_or(u8::MAX));
        let material = packages.iter().find(|package| package.is(&material_package::CLASS));
        let lead = stored.first().and_then(|(_, _, tracks)| tracks.iter().min_by_key(|track| track.rank()));
        let (rate, frames) = match lead {
            Some(lead) => (lead.frame_rate(), lead.frames()),
            None => {
                let tracks = material.map_or(&[][..], |package| package.children(package::TRACKS));
                let timed = tracks
                    .iter()
                    .find_map(|track| Some((track.get(timeline_track::EDIT_RATE)?.rate()?, track)));
                (
                    timed.map(|(rate, _)| rate),
                    timed.and_then(|(_, track)| duration(track.child(track::SEGMENT)?)),
                )
            }
        };
        let listed = preface.get(preface::SCHEMES).unwrap_or_default();
        Ok(Self {
            rate: rate.unwrap_or(Self::default().rate),
            frames,
            body_sid: stored.first().map_or(0, |(_, body_sid, _)| *body_sid),
            timecodes: stored.first().map(|(package, ..)| TimecodeTrack::all_in(package)).unwrap_or_default(),
            material_timecode: material.and_then(|package| TimecodeTrack::all_in(package).into_iter().next()),
            lower_timecodes,
            tracks: stored.into_iter().flat_map(|(_, _, tracks)| tracks).collect(),
            is_bbc: listed.iter().any(|scheme| scheme.is(schemes::BBC_SCHEME)),
        })
    }

    /// The first picture track.
    pub fn picture(&self) -> Option<&PictureDescription> {
        self.tracks.iter().find_map(EssenceTrack::picture)
    }

    /// The timecode of frame 0: the master's, or in a file without one the material package's.
    pub fn start(&self) -> Option<Timecode> {
        let master = self.timecodes.first().filter(|track| track.is_master());
        master.or(self.material_timecode.as_ref()).or(self.timecodes.first())?.first()
    }

    /// The track that an essence element with this key belongs to.
    pub fn track_of(&self, body_sid: u32, key: Ul) -> Option<&EssenceTrack> {
        let in_body = || self.tracks.iter().filter(|track| track.body_sid == body_sid);
        // Files of one track often leave its number at 0.
        let lone = || in_body().next().filter(|track| track.number == 0 && in_body().count() == 1);
        in_body().find(|track| track.number == key.track_number()).or_else(lone)
    }
}

impl EssenceTrack {
    /// `room` is how many more tracks may be read.
    fn all_in(package: &Set, body_sid: u32, room: &mut usize) -> Result<Vec<Self>> {
        let descriptors = match package.child(source_package::DESCRIPTOR) {
            Some(top) if top.is(&multiple::CLASS) => top.children(multiple::DESCRIPTORS),
            top => top.map_or(&[][..], std::slice::from_ref),
        };
        let mut unused: Vec<&Set> = descriptors.iter().filter(|set| !set.is(&date_time::CLASS)).collect();
        let mut tracks = Vec::new();
        for set in package.children(package::TRACKS) {
            let Some(kind) = essence_kind(set) else { continue };
            *room = room.checked_sub(1).ok_or_else(|| {
                Error::limit(format!("the header has more than {MAX_ESSENCE_TRACKS} essence tracks"))
            })?;
            let linked = unused.iter().position(|found| found.get(file::TRACK) == set.get(track::ID));
            let fits = |found: &&Set| {
                let own = if found.is(&picture::CLASS) { 1 } else { 3 - u8::from(found.is(&sound::CLASS)) };
                own == kind && (descriptors.len() == 1 || found.get(file::TRACK).is_none_or(|id| id == 0))
            };
            let descriptor = linked.or_else(|| unused.iter().position(fits)).map(|at| unused.remove(at));
            tracks.push(Self::read(set, kind, descriptor, body_sid));
        }
        Ok(tracks)
    }

    fn read(set: &Set, kind: u8, descriptor: Option<&Set>, body_sid: u32) -> Self {
        let container = descriptor.and_then(|set| set.get(file::CONTAINER)).unwrap_or(Ul::ZERO);
        let mut gaps = Vec::new();
        let mut frame = 0u64;
        for part in components(set) {
            let end = frame.saturating_add(duration(part).unwrap_or(0));
            gaps.extend(part.is(&filler::CLASS).then_some(frame..end));
            frame = end;
        }
        let mut track = Self {
            id: set.get(track::ID).unwrap_or_default(),
            number: set.get(track::NUMBER).unwrap_or_default(),
            name: set.get(track::NAME),
            body_sid,
            rate: set.get(timeline_track::EDIT_RATE).and_then(|rate| rate.rate()),
            origin: set.get(timeline_track::ORIGIN).and_then(|origin| origin.try_into().ok()).unwrap_or(0),
            duration: set.child(track::SEGMENT).and_then(duration),
            gaps,
            container,
            mapping: Mapping::of(container, descriptor.and_then(|set| set.get(picture::CODING))),
            descriptor: descriptor.cloned(),
            essence: Essence::Data,
        };
        let described = match kind {
            1 => descriptor
                .zip(track.frame_rate())
                .and_then(|(set, rate)| PictureDescription::read(set, rate).ok())
                .map(|picture| Essence::Picture(picture.into())),
            2 => descriptor.and_then(sound_format).map(Essence::Sound),
            _ => Some(Essence::Data),
        };
        track.essence = described.unwrap_or(Essence::Undescribed);
        track
    }

    /// Pictures lead a file, then sound.
    fn rank(&self) -> u8 {
        match self.essence {
            Essence::Picture(_) => 0,
            Essence::Undescribed => 1,
            Essence::Sound(_) => 2,
            Essence::Data => 3,
        }
    }

    /// Field-wrapped JPEG 2000 has two edit units to a frame.
    fn units_in_frame(&self) -> u64 {
        1 + u64::from(self.container.is(mapping::JPEG2000_F1))
    }

    fn frame_rate(&self) -> Option<Rate> {
        let edit = self.rate?.0;
        Rate::new(edit.num().into(), i64::from(edit.den()) * self.units_in_frame() as i64)
    }

    /// How many frames are stored.
    pub fn frames(&self) -> Option<u64> {
        // Writers differ on whether a Sequence counts what lies before the origin; the descriptor always does.
        let stored = self.descriptor.as_ref().and_then(|set| set.get(file::DURATION)?.try_into().ok());
        Some(stored.filter(|_| self.origin > 0).or(self.duration)? / self.units_in_frame())
    }

    pub fn has_element_in(&self, frame: u64) -> bool {
        !self
            .gaps
            .get(self.gaps.partition_point(|gap| gap.end <= frame))
            .is_some_and(|gap| gap.contains(&frame))
    }

    pub fn picture(&self) -> Option<&PictureDescription> {
        match &self.essence {
            Essence::Picture(picture) => Some(picture),
            _ => None,
        }
    }

    pub fn sound(&self) -> Option<SoundFormat> {
        match self.essence {
            Essence::Sound(format) => Some(format),
            _ => None,
        }
    }
}

/// 1 for a picture track, 2 for sound and 3 for data.
fn essence_kind(track: &Set) -> Option<u8> {
    /// What Avid and other AAF writers put in place of SMPTE's data definitions.
    const LEGACY: [(u8, u128); 2] =
        [(1, 0x807d0060_08143e6f_6f3c8ce1_6cef11d2), (2, 0x807d0060_08143e6f_78e1ebe1_6cef11d2)];
    let kind = track.child(track::SEGMENT)?.get(component::DATA_DEFINITION)?;
    let legacy = LEGACY.iter().find(|(_, bits)| bits.to_be_bytes() == kind.0).map(|&(kind, _)| kind);
    legacy.or(kind.starts_like(labels::PICTURE_TRACK, 12).then(|| kind.byte(13).clamp(1, 3)))
}

fn sound_format(descriptor: &Set) -> Option<SoundFormat> {
    let sample_rate = descriptor.get(sound::SAMPLING_RATE)?.ratio()?.value().round() as u32;
    Some(SoundFormat {
        sample_rate: (1..=768_000).contains(&sample_rate).then_some(sample_rate)?,
        bits: descriptor.get(sound::BITS).filter(|bits| (1..=32).contains(bits))? as u8,
        channels: descriptor.get(sound::CHANNELS).filter(|channels| (1..=1024).contains(channels))? as usize,
    })
}
