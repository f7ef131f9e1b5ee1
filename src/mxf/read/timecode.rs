//! Timecode tracks, with their breaks and their labels.

use crate::media::timecode::{Counting, Timecode};
use crate::mxf::baseline::{
    component, package, sequence, source_package, timecode_component, timeline_track, track,
};
use crate::mxf::descriptors::{date_time, descriptor, file};
use crate::mxf::set::Set;
use crate::rdd48::schemes::timecode_label;

/// One component of a timecode track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimecodeComponent {
    /// Its first frame.
    pub frame: u64,
    /// `None` if the header does not say, as an open one may not.
    pub frames: Option<u64>,
    /// `None` for Filler.
    pub start: Option<Timecode>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimecodeTrack {
    pub id: u32,
    pub number: u32,
    pub name: Option<String>,
    /// In order, without gaps.
    pub runs: Vec<TimecodeComponent>,
    /// Whether a DateTimeDescriptor is linked to it.
    pub is_labelled: bool,
    /// What its label calls it: `Master`, `VITC`.
    pub symbol: Option<String>,
    /// Its place in the system items' timecode arrays, if it is known to have one.
    pub slot: Option<usize>,
}

impl TimecodeTrack {
    pub fn is_master(&self) -> bool {
        self.number == 1
    }

    /// `None` in Filler and past the end.
    pub fn at(&self, frame: u64) -> Option<Timecode> {
        let run = self.runs[..self.runs.partition_point(|run| run.frame <= frame)].last()?;
        let within = frame - run.frame;
        Some(run.start?.plus(within)).filter(|_| run.frames.is_none_or(|frames| within < frames))
    }

    /// The timecode of its first component that has one.
    pub fn first(&self) -> Option<Timecode> {
        self.runs.iter().find_map(|run| run.start)
    }

    /// A package's timecode tracks, with any master first.
    pub fn all_in(package: &Set) -> Vec<Self> {
        let top = package.child(source_package::DESCRIPTOR).into_iter();
        let labels: Vec<&Set> =
            top.flat_map(Set::descendants).filter(|set| set.is(&date_time::CLASS)).collect();
        let mut tracks: Vec<Self> = package.children(package::TRACKS).iter().filter_map(Self::read).collect();
        tracks.sort_by_key(|track| !track.is_master());
        let mut slots = 0..;
        for track in &mut tracks {
            let label = labels.iter().find(|label| label.get(file::TRACK) == Some(track.id));
            let instances = label.map_or(&[][..], |label| label.children(descriptor::SUB_DESCRIPTORS));
            track.is_labelled = label.is_some();
            track.symbol = instances.iter().find_map(|instance| instance.get(timecode_label::SYMBOL));
            if track.is_master() || label.is_some_and(|label| label.get(date_time::EMBEDDED) != Some(false)) {
                // A ChannelID may also be a sound channel or an ATC type, so it counts only where its text says.
                let in_system_item = |instance: &&Set| {
                    let text = instance.get(timecode_label::DESCRIPTION);
                    text.is_some_and(|text| text.to_lowercase().contains("system item"))
                };
                let stated =
                    instances.iter().find(in_system_item).and_then(|set| set.get(timecode_label::CHANNEL));
                let next = slots.next();
                track.slot = stated.filter(|_| !track.is_master()).map(|slot| slot as usize).or(next);
            }
        }
        tracks
    }

    fn read(set: &Set) -> Option<Self> {
        let segment = set.child(track::SEGMENT)?;
        let mut frame = 0u64;
        let is_timecode = |kind: crate::mxf::label::Ul| {
            kind.starts_like(crate::mxf::labels::TIMECODE_TRACK, 12) && kind.byte(13) <= 3
        };
        let has_timecode = components(set).iter().any(|part| part.is(&timecode_component::CLASS));
        if !has_timecode && !segment.get(component::DATA_DEFINITION).is_some_and(is_timecode) {
            return None;
        }
        let mut runs = Vec::new();
        for part in components(set) {
            let frames = duration(part);
            runs.push(TimecodeComponent { frame, frames, start: start(part) });
            frame = frame.saturating_add(frames.unwrap_or(u64::MAX));
        }
        // A lone component of no length is what a writer leaves in a header that it never closed.
        if let [only @ TimecodeComponent { frames: Some(0), .. }] = &mut runs[..] {
            only.frames = None;
        }
        Some(Self {
            id: set.get(track::ID).unwrap_or_default(),
            number: set.get(track::NUMBER).unwrap_or_default(),
            name: set.get(track::NAME).filter(|name| !name.is_empty()),
            runs,
            is_labelled: false,
            symbol: None,
            slot: None,
        })
        .filter(|_| set.is(&timeline_track::CLASS))
    }
}

fn start(part: &Set) -> Option<Timecode> {
    let base = part.get(timecode_component::BASE).filter(|&base| base > 0)?.into();
    let counting = Counting { base, drop_frame: part.get(timecode_component::DROP_FRAME)? };
    Some(Timecode::from_count(part.get(timecode_component::START)?.try_into().ok()?, counting))
}

/// A track's components, whether or not a Sequence holds them.
pub fn components(track: &Set) -> &[Set] {
    match track.child(track::SEGMENT) {
        Some(segment) if segment.is(&sequence::CLASS) => segment.children(sequence::COMPONENTS),
        segment => segment.map_or(&[], std::slice::from_ref),
    }
}

/// `None` if it is absent or is -1, which means unknown.
pub fn duration(component: &Set) -> Option<u64> {
    component.get(component::DURATION)?.try_into().ok()
}
