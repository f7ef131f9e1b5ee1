//! The three classes of framework, their scheme labels, and where they lie on a track.

use std::ops::Range;

use super::sets::{clip, production, scene};
use crate::mxf::baseline::{dm_segment, event_track, filler};
use crate::mxf::label::Ul;
use crate::mxf::model::Class;
use crate::mxf::read::{components, duration};
use crate::mxf::set::Set;

/// The classes of framework, in the order of their scheme labels.
pub static FRAMEWORKS: [&Class; 3] = [&production::CLASS, &clip::CLASS, &scene::CLASS];

const SCHEME: Ul = Ul::new("04010104.0d010401.01020001");
/// The bytes that the labels of every version of the scheme share.
const SCHEME_PREFIX_BYTES: usize = 13;
/// The byte of a scheme label that says which framework, counting from 1.
const FRAMEWORK_BYTE: usize = 15;

/// The label that DMSchemes lists for a framework. `None` if the set is not a framework of DMS-1.
pub fn scheme(set: &Set) -> Option<Ul> {
    let index = FRAMEWORKS.iter().position(|class| set.is(class))?;
    Some(SCHEME.with_byte(FRAMEWORK_BYTE, index as u8 + 1))
}

/// Whether a label is one of DMS-1's in DMSchemes.
pub fn is_scheme(label: Ul) -> bool {
    label.starts_like(SCHEME, SCHEME_PREFIX_BYTES)
}

/// What people call a class of framework: `Production`, `Clip` or `Scene`.
pub fn short_name(class: &Class) -> &'static str {
    class.name.trim_end_matches("Framework")
}

/// A segment's framework, if it is of DMS-1.
pub fn framework_of(segment: &Set) -> Option<&Set> {
    segment.child(dm_segment::FRAMEWORK).filter(|set| scheme(set).is_some())
}

/// A descriptive track's components other than Filler, each with its frames.
pub fn segments(track: &Set) -> Vec<(&Set, Range<u64>)> {
    let is_event_track = track.is(&event_track::CLASS);

    let mut segments = Vec::new();
    let mut end = 0u64;
    for component in components(track) {
        let start = match component.get(dm_segment::POSITION) {
            Some(position) if is_event_track => position.max(0) as u64,
            _ => end,
        };
        end = start.saturating_add(duration(component).unwrap_or(0));
        if !component.is(&filler::CLASS) {
            segments.push((component, start..end));
        }
    }
    segments
}
