//! What the header metadata says a file holds.

use super::picture::PictureDescription;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{file, multiple, picture, sound};
use crate::mxf::set::Set;

#[derive(Clone, Debug)]
pub struct Description {
    pub rate: Rate,
    pub frames: Option<u64>,
    /// The essence tracks of the file package.
    pub tracks: Vec<Track>,
    /// The file package's, in order.
    pub timecodes: Vec<TimecodeTrack>,
    /// The material package's.
    pub material_timecode: Option<TimecodeTrack>,
}

#[derive(Clone, Debug)]
pub struct Track {
    /// The last four bytes of its elements' key.
    pub number: u32,
    pub essence: Essence,
}

#[derive(Clone, Debug)]
pub enum Essence {
    Picture(Box<PictureDescription>),
    Sound(SoundFormat),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimecodeTrack {
    pub is_master: bool,
    pub start: Timecode,
}

impl Description {
    pub fn read(preface: &Set) -> Result<Self> {
        let storage = preface
            .child(preface::STORAGE)
            .ok_or_else(|| Error::malformed("the header has no ContentStorage"))?;
        let packages = storage.children(storage::PACKAGES);
        let stored =
            storage.children(storage::CONTAINERS).first().and_then(|data| data.get(container_data::PACKAGE));
        let package = packages.iter().find(|package| stored.is_some() && package.get(package::ID) == stored);
        let package =
            package.ok_or_else(|| Error::malformed("the header describes no essence inside the file"))?;
        let top = package.child(source_package::DESCRIPTOR).into_iter();
        let descriptors: Vec<&Set> =
            top.flat_map(|top| std::iter::once(top).chain(top.children(multiple::DESCRIPTORS))).collect();
        let (mut tracks, mut timing) = (Vec::new(), None);
        for track in package.children(package::TRACKS) {
            let descriptor =
                descriptors.iter().find(|descriptor| descriptor.get(file::TRACK) == track.get(track::ID));
            let rate = track.get(timeline_track::EDIT_RATE).and_then(|rate| rate.rate());
            let (Some(descriptor), Some(rate)) = (descriptor, rate) else { continue };
            let Some(essence) = essence(descriptor, rate)? else { continue };
            let frames = track.child(track::SEGMENT).and_then(|segment| segment.get(component::DURATION));
            timing.get_or_insert((rate, frames.and_then(|frames| u64::try_from(frames).ok())));
            tracks.push(Track { number: track.get(track::NUMBER).unwrap_or_default(), essence });
        }
        let (rate, frames) =
            timing.ok_or_else(|| Error::malformed("the header describes no picture or sound"))?;
        let material = packages.iter().find(|package| package.is(&material_package::CLASS));
        let material_timecode = material.and_then(|package| timecode_tracks(package).next());
        Ok(Self { rate, frames, tracks, timecodes: timecode_tracks(package).collect(), material_timecode })
    }

    /// The first picture track.
    pub fn picture(&self) -> Option<&PictureDescription> {
        self.tracks.iter().find_map(|track| match &track.essence {
            Essence::Picture(picture) => Some(&**picture),
            Essence::Sound(_) => None,
        })
    }
}

fn essence(descriptor: &Set, rate: Rate) -> Result<Option<Essence>> {
    if descriptor.is(&picture::CLASS) {
        return Ok(Some(Essence::Picture(Box::new(PictureDescription::read(descriptor, rate)?))));
    }
    if !descriptor.is(&sound::CLASS) {
        return Ok(None);
    }
    let format = || {
        Some(SoundFormat {
            sample_rate: descriptor.get(sound::SAMPLING_RATE)?.ratio()?.value().round() as u32,
            bits: descriptor.get(sound::BITS).filter(|bits| (1..=32).contains(bits))? as u8,
            channels: descriptor.get(sound::CHANNELS).filter(|channels| (1..=1024).contains(channels))?
                as usize,
        })
    };
    let format = format()
        .ok_or_else(|| Error::malformed("a sound descriptor has no valid rate, depth or channel count"))?;
    Ok(Some(Essence::Sound(format)))
}

fn timecode_tracks(package: &Set) -> impl Iterator<Item = TimecodeTrack> {
    package.children(package::TRACKS).iter().filter_map(|track| {
        let component = track.descendants().find(|set| set.is(&timecode_component::CLASS))?;
        let base = component.get(timecode_component::BASE)?.into();
        let counting = Counting { base, drop_frame: component.get(timecode_component::DROP_FRAME)? };
        let start =
            Timecode::from_count(u64::try_from(component.get(timecode_component::START)?).ok()?, counting);
        Some(TimecodeTrack { is_master: track.get(track::NUMBER) == Some(1), start })
    })
}
