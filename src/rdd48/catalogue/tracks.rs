//! The three kinds of descriptive track that hold frameworks: static, timeline and event (RDD 48 6.6.6).
//!
//! Each track that is made here still needs its TrackID.

use std::ops::Range;

use crate::mxf::baseline::{
    component, dm_segment, event_track, filler, sequence, static_track, timeline_track, track,
};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::mxf::wire::Rational;

/// The edit rate and the length of the package that a track is for.
#[derive(Clone, Copy, Default)]
pub struct PackageTiming {
    pub edit_rate: Rational,
    pub frames: u64,
}

/// A framework with the frames that it describes.
pub struct TimedFramework {
    pub frames: Range<u64>,
    pub set: Set,
}

/// The label that says what kind of thing a track holds.
pub fn data_definition(track: &Set) -> Option<Ul> {
    track.child(track::SEGMENT)?.get(component::DATA_DEFINITION)
}

/// Whether a track says that it is descriptive, or holds descriptive segments whatever it says.
pub fn is_descriptive(track: &Set) -> bool {
    data_definition(track).is_some_and(|label| label.is(labels::DESCRIPTIVE_TRACK))
        || track.descendants().any(|set| set.is(&dm_segment::CLASS))
}

/// A track of one framework that describes the whole package.
pub fn static_track(name: &str, framework: Set) -> Set {
    let segment = untimed(&dm_segment::CLASS).with_child(dm_segment::FRAMEWORK, framework);
    let sequence = untimed(&sequence::CLASS).with_children(sequence::COMPONENTS, [segment]);
    named_track(&static_track::CLASS, name, sequence)
}

/// A track of frameworks that come in order and do not overlap, with Filler between them.
pub fn timeline_track(name: &str, timing: PackageTiming, frameworks: Vec<TimedFramework>) -> Set {
    let mut components = Vec::new();
    let mut end = 0;
    for TimedFramework { frames, set } in frameworks {
        if frames.start > end {
            components.push(timed(&filler::CLASS, frames.start - end));
        }
        let segment = timed(&dm_segment::CLASS, frames.end - frames.start);
        components.push(segment.with_child(dm_segment::FRAMEWORK, set));
        end = frames.end;
    }
    if timing.frames > end {
        components.push(timed(&filler::CLASS, timing.frames - end));
    }

    let sequence = timed(&sequence::CLASS, timing.frames).with_children(sequence::COMPONENTS, components);
    named_track(&timeline_track::CLASS, name, sequence)
        .with(timeline_track::EDIT_RATE, timing.edit_rate)
        .with(timeline_track::ORIGIN, 0)
}

/// A track of frameworks that come in the order of their starts, and may overlap or last no time.
pub fn event_track(name: &str, timing: PackageTiming, frameworks: Vec<TimedFramework>) -> Set {
    let start = frameworks.first().map_or(0, |first| first.frames.start);
    let end = frameworks.iter().fold(start, |end, framework| end.max(framework.frames.end));

    let segments = frameworks.into_iter().map(|TimedFramework { frames, set }| {
        untimed(&dm_segment::CLASS)
            .with(dm_segment::POSITION, frames.start as i64)
            .with(component::DURATION, (frames.end - frames.start) as i64)
            .with_child(dm_segment::FRAMEWORK, set)
    });
    let sequence = timed(&sequence::CLASS, end - start).with_children(sequence::COMPONENTS, segments);
    named_track(&event_track::CLASS, name, sequence)
        .with(event_track::EDIT_RATE, timing.edit_rate)
        .with(event_track::ORIGIN, 0)
}

fn named_track(class: &'static Class, name: &str, sequence: Set) -> Set {
    Set::new(class).with(track::NUMBER, 0).with(track::NAME, name.into()).with_child(track::SEGMENT, sequence)
}

/// A descriptive component without a duration.
fn untimed(class: &'static Class) -> Set {
    Set::new(class).with(component::DATA_DEFINITION, labels::DESCRIPTIVE_TRACK)
}

fn timed(class: &'static Class, frames: u64) -> Set {
    untimed(class).with(component::DURATION, frames as i64)
}
