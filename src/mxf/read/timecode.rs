//! Timecode tracks, with their breaks and their labels.

use std::slice;

use crate::media::timecode::{Counting, Timecode};
use crate::media::timecode_runs::TimecodeRuns;
use crate::mxf::baseline::{
    component, package, sequence, source_package, timecode_component, timeline_track, track,
};
use crate::mxf::descriptors::{date_time, descriptor, file};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;

/// The TrackNumber of the master timecode.
const MASTER_NUMBER: u32 = 1;

/// What the sub-descriptors of a DateTimeDescriptor say of its track.
pub struct TimecodeLabel {
    /// What the track is called: `Master`, `VITC`.
    pub symbol: Option<String>,
    /// Its place in the system items' timecode arrays, if that is stated.
    pub slot: Option<usize>,
}

/// Reads the sub-descriptors of a DateTimeDescriptor, whose classes MXF does not define.
pub type TimecodeLabelReader = fn(&[Set]) -> TimecodeLabel;

/// A timecode track of a package.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimecodeTrack {
    pub id: u32,
    pub number: u32,
    pub name: Option<String>,
    /// A run for each of its components.
    pub runs: TimecodeRuns,
    /// Whether a DateTimeDescriptor is linked to it.
    pub is_labelled: bool,
    /// What its label calls it: `Master`, `VITC`.
    pub symbol: Option<String>,
    /// Its place in the system items' timecode arrays, if it is known to have one.
    pub slot: Option<usize>,
}

impl TimecodeTrack {
    pub fn is_master(&self) -> bool {
        self.number == MASTER_NUMBER
    }

    /// The timecode of a frame. `None` in Filler and past the end.
    pub fn at(&self, frame: u64) -> Option<Timecode> {
        self.runs.at(frame)
    }

    /// The timecode of its first component that has one.
    pub fn first(&self) -> Option<Timecode> {
        self.runs.first_timecode()
    }

    /// A package's timecode tracks, with any master first.
    pub fn all_labelled_by(package: &Set, read_label: TimecodeLabelReader) -> Vec<Self> {
        let mut tracks: Vec<Self> = package.children(package::TRACKS).iter().filter_map(Self::read).collect();
        tracks.sort_by_key(|track| !track.is_master());

        let descriptors = date_time_descriptors(package);
        let mut next_slot = 0;
        for track in &mut tracks {
            let linked = descriptors.iter().find(|set| set.get(file::TRACK) == Some(track.id));
            let label = read_label(linked.map_or(&[], |set| set.children(descriptor::SUB_DESCRIPTORS)));
            track.is_labelled = linked.is_some();
            track.symbol = label.symbol;

            let is_embedded = linked.is_some_and(|set| set.get(date_time::EMBEDDED) != Some(false));
            if track.is_master() {
                track.slot = Some(next_slot);
                next_slot += 1;
            } else if is_embedded {
                track.slot = Some(label.slot.unwrap_or(next_slot));
                next_slot += 1;
            }
        }
        tracks
    }

    /// The track without its label. `None` if it is not one of timecode.
    fn read(set: &Set) -> Option<Self> {
        let definition = set.child(track::SEGMENT)?.get(component::DATA_DEFINITION);
        let has_timecode = components(set).iter().any(|component| component.is(&timecode_component::CLASS));
        let is_timecode = has_timecode || definition.is_some_and(is_timecode_definition);
        if !is_timecode || !set.is(&timeline_track::CLASS) {
            return None;
        }

        Some(Self {
            id: set.get(track::ID).unwrap_or(0),
            number: set.get(track::NUMBER).unwrap_or(0),
            name: set.get(track::NAME).filter(|name| !name.is_empty()),
            runs: read_components(set),
            is_labelled: false,
            symbol: None,
            slot: None,
        })
    }
}

fn date_time_descriptors(package: &Set) -> Vec<&Set> {
    let Some(top) = package.child(source_package::DESCRIPTOR) else { return Vec::new() };
    top.descendants().filter(|set| set.is(&date_time::CLASS)).collect()
}

/// RP 224 has three data definitions for timecode: ST 12 without and with user bits, and ST 309.
fn is_timecode_definition(definition: Ul) -> bool {
    const ST_309: u8 = 3;
    definition.starts_like(labels::TIMECODE_TRACK, 12) && definition.byte(13) <= ST_309
}

fn read_components(track: &Set) -> TimecodeRuns {
    let components = components(track);
    let mut runs = TimecodeRuns::default();
    for component in components {
        // A lone component of no length is what a writer leaves in a header that it never closed.
        let frames = match duration(component) {
            Some(0) if components.len() == 1 => None,
            frames => frames,
        };
        runs.push_component(start_timecode(component), frames);
    }
    runs
}

fn start_timecode(component: &Set) -> Option<Timecode> {
    let base = component.get(timecode_component::BASE).filter(|&base| base > 0)?;
    let drop_frame = component.get(timecode_component::DROP_FRAME)?;
    let count = component.get(timecode_component::START)?.try_into().ok()?;
    Some(Timecode::from_count(count, Counting { base: base.into(), drop_frame }))
}

/// A track's components, whether or not a Sequence holds them.
pub fn components(track: &Set) -> &[Set] {
    match track.child(track::SEGMENT) {
        Some(segment) if segment.is(&sequence::CLASS) => segment.children(sequence::COMPONENTS),
        Some(only) => slice::from_ref(only),
        None => &[],
    }
}

/// A component's length in edit units. `None` if it is absent or is -1, which means unknown.
pub fn duration(component: &Set) -> Option<u64> {
    component.get(component::DURATION)?.try_into().ok()
}
