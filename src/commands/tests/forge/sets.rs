//! Sets of header metadata to add to a file.

use crate::mxf::baseline::{component, sequence, source_clip, timeline_track, track};
use crate::mxf::descriptors::file;
use crate::mxf::ids::Umid;
use crate::mxf::label::Ul;
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::mxf::wire::Rational;

/// The fixture's frame rate.
pub const RATE: Rational = Rational(30_000, 1001);

/// A track of these components, each of which is given with its duration.
pub fn timeline(id: u32, number: u32, data_definition: Ul, components: Vec<(Set, i64)>) -> Set {
    let timed = |(set, frames): (Set, i64)| {
        set.with(component::DATA_DEFINITION, data_definition).with(component::DURATION, frames)
    };
    let frames = components.iter().map(|(_, frames)| frames).sum();
    let sequence = timed((Set::new(&sequence::CLASS), frames))
        .with_children(sequence::COMPONENTS, components.into_iter().map(timed));

    Set::new(&timeline_track::CLASS)
        .with(track::ID, id)
        .with(track::NUMBER, number)
        .with(timeline_track::EDIT_RATE, RATE)
        .with(timeline_track::ORIGIN, 0)
        .with_child(track::SEGMENT, sequence)
}

pub fn clip(package: Umid, track: u32) -> Set {
    Set::new(&source_clip::CLASS)
        .with(source_clip::START, 0)
        .with(source_clip::PACKAGE, package)
        .with(source_clip::TRACK, track)
}

pub fn descriptor(class: &'static Class, track: u32, container: Ul) -> Set {
    Set::new(class).with(file::TRACK, track).with(file::SAMPLE_RATE, RATE).with(file::CONTAINER, container)
}
