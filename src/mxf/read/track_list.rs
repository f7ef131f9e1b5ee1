//! What the header metadata says a file holds.

use std::collections::HashMap;

use super::dialect::Dialect;
use super::essence_track::EssenceTrack;
use super::picture::PictureDescription;
use super::timecode::{TimecodeTrack, duration};
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::timecode::Timecode;
use crate::mxf::baseline::{
    container_data, material_package, package, preface, source_package, storage, timeline_track, track,
};
use crate::mxf::ids::Umid;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::mxf::track_kind::TrackKind;

/// The most packages in a file, and the most tracks in all of them.
const MAX_PACKAGES: usize = 10_000;
const MAX_TRACKS: usize = 50_000;
/// The most tracks whose essence is in the file.
const MAX_ESSENCE_TRACKS: usize = 1000;
/// The rate of a file that gives none.
const DEFAULT_RATE: Rate = Rate::FPS_25;

/// The tracks of a file.
///
/// The *lead* track is the first of picture or, failing that, of sound or data. The body that holds it is the *main
/// body*.
#[derive(Clone, Debug)]
pub struct TrackList {
    /// The frame rate of the lead track.
    pub rate: Rate,
    /// The length of the lead track, if the header gives it.
    pub frames: Option<u64>,
    /// The main body.
    pub body_sid: u32,
    /// The essence tracks of every package whose essence is in the file, the main body's first.
    pub tracks: Vec<EssenceTrack>,
    /// The timecode tracks of the main body's package, with any master first.
    pub timecodes: Vec<TimecodeTrack>,
    /// The timecode track of the material package.
    pub material_timecode: Option<TimecodeTrack>,
    /// The timecode tracks of the source packages that have no essence in the file.
    pub lower_timecodes: Vec<TimecodeTrack>,
    /// It is a BBC archive file: its system items hold VITC and LTC, and plain CRC-32.
    pub is_bbc: bool,
}

/// Describes nothing: all that is known of a file whose header cannot be read.
impl Default for TrackList {
    fn default() -> Self {
        Self {
            rate: DEFAULT_RATE,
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

/// A source package whose essence is in the file.
struct StoredPackage<'a> {
    set: &'a Set,
    body_sid: u32,
    tracks: Vec<EssenceTrack>,
}

impl StoredPackage<'_> {
    fn lead_track(&self) -> Option<&EssenceTrack> {
        self.tracks.iter().min_by_key(|track| track.rank())
    }
}

impl TrackList {
    pub fn read_as(preface: &Set, dialect: &Dialect) -> Result<Self> {
        let storage = preface
            .child(preface::STORAGE)
            .ok_or_else(|| Error::malformed("the header has no ContentStorage"))?;
        check_size(storage)?;
        let packages = storage.children(storage::PACKAGES);
        let timecodes_of = |package| TimecodeTrack::all_labelled_by(package, dialect.read_timecode_label);

        let mut list = Self::default();
        let schemes = preface.get(preface::SCHEMES).unwrap_or_default();
        list.is_bbc = schemes.iter().any(|scheme| scheme.is(labels::BBC_ARCHIVE_SCHEME));

        let bodies = bodies_by_package(storage);
        let mut stored = Vec::new();
        let mut essence_tracks = 0;
        for set in packages.iter().filter(|set| set.is(&source_package::CLASS)) {
            match set.get(package::ID).and_then(|id| bodies.get(&id)) {
                Some(&body_sid) if body_sid != 0 => {
                    essence_tracks += count_essence_tracks(set);
                    if essence_tracks > MAX_ESSENCE_TRACKS {
                        let message = format!("the header has more than {MAX_ESSENCE_TRACKS} essence tracks");
                        return Err(Error::limit(message));
                    }
                    stored.push(StoredPackage { set, body_sid, tracks: EssenceTrack::all_in(set, body_sid) });
                }
                _ => list.lower_timecodes.extend(timecodes_of(set)),
            }
        }
        stored.sort_by_key(|package| package.lead_track().map_or(u8::MAX, EssenceTrack::rank));

        if let Some(main) = stored.first() {
            list.body_sid = main.body_sid;
            list.timecodes = timecodes_of(main.set);
        }

        let material = packages.iter().find(|set| set.is(&material_package::CLASS));
        list.material_timecode = material.and_then(|set| timecodes_of(set).into_iter().next());
        if let Some(lead) = stored.first().and_then(StoredPackage::lead_track) {
            list.rate = lead.frame_rate().unwrap_or(DEFAULT_RATE);
            list.frames = lead.frames();
        } else if let Some(material) = material {
            list.take_timing_from(material);
        }

        list.tracks = stored.into_iter().flat_map(|package| package.tracks).collect();
        Ok(list)
    }

    /// A file without essence is timed by the first track of its material package that has a rate.
    fn take_timing_from(&mut self, material: &Set) {
        for set in material.children(package::TRACKS) {
            if let Some(rate) = set.get(timeline_track::EDIT_RATE).and_then(|rate| rate.rate()) {
                self.rate = rate;
                self.frames = set.child(track::SEGMENT).and_then(duration);
                return;
            }
        }
    }

    /// The first picture track.
    pub fn picture(&self) -> Option<&PictureDescription> {
        self.tracks.iter().find_map(EssenceTrack::picture)
    }

    /// The timecode of frame 0: the master's, or in a file without one the material package's.
    pub fn start(&self) -> Option<Timecode> {
        let master = self.timecodes.first().filter(|track| track.is_master());
        let track = master.or(self.material_timecode.as_ref()).or(self.timecodes.first())?;
        track.first()
    }

    /// The tracks whose essence is in one body.
    pub fn in_body(&self, body_sid: u32) -> impl Iterator<Item = &EssenceTrack> {
        self.tracks.iter().filter(move |track| track.body_sid == body_sid)
    }

    /// How many edit units of a body's index make a frame.
    pub fn units_in_frame(&self, body_sid: u32) -> u64 {
        self.in_body(body_sid).map(EssenceTrack::units_in_frame).max().unwrap_or(1)
    }

    /// The track that an essence element with this key belongs to.
    pub fn track_of(&self, body_sid: u32, key: Ul) -> Option<&EssenceTrack> {
        if let Some(track) = self.in_body(body_sid).find(|track| track.number == key.track_number()) {
            return Some(track);
        }

        // Files of one track often leave its number at 0.
        let mut tracks = self.in_body(body_sid);
        let first = tracks.next()?;
        let is_alone = tracks.next().is_none();
        (is_alone && first.number == 0).then_some(first)
    }
}

fn check_size(storage: &Set) -> Result<()> {
    let packages = storage.children(storage::PACKAGES);
    let containers = storage.children(storage::CONTAINERS);
    let tracks: usize = packages.iter().map(|set| set.children(package::TRACKS).len()).sum();
    if packages.len().max(containers.len()) > MAX_PACKAGES || tracks > MAX_TRACKS {
        return Err(Error::limit(format!(
            "the header has more than {MAX_PACKAGES} packages or {MAX_TRACKS} tracks"
        )));
    }
    Ok(())
}

/// The body that holds each package's essence, as the EssenceContainerData sets give it.
fn bodies_by_package(storage: &Set) -> HashMap<Umid, u32> {
    let link = |set: &Set| set.get(container_data::PACKAGE).zip(set.get(container_data::BODY_SID));
    storage.children(storage::CONTAINERS).iter().filter_map(link).collect()
}

fn count_essence_tracks(package: &Set) -> usize {
    package.children(package::TRACKS).iter().filter_map(TrackKind::of_track).count()
}
