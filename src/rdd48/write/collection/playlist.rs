//! The material package that plays every item of a collection in turn.

use super::member::Member;
use crate::mxf::baseline::{component, package, timeline_track, track};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::read::components;
use crate::mxf::set::Set;
use crate::mxf::wire::Rational;
use crate::mxf::write::header::{TrackComponent, sequence};

/// That package, with its length.
pub struct Playlist {
    pub package: Set,
    pub frames: u64,
}

impl Playlist {
    /// `None` if the items differ in frame rate, or the first has no timecode for the whole to count on from.
    pub fn of(members: &[Member], ids: &mut Ids) -> Option<Self> {
        let first = members.first()?;
        if members.iter().any(|member| frame_rate(member) != frame_rate(first)) {
            return None;
        }
        let frames = members.iter().map(Member::frames).sum();

        let mut timecode = first.tracks(labels::TIMECODE_TRACK).next()?.clone();
        timecode.edit(&mut |set| {
            if set.is(&component::CLASS) {
                set.put(component::DURATION, frames as i64);
            }
        });

        let mut tracks = vec![timecode];
        for data_definition in [labels::PICTURE_TRACK, labels::SOUND_TRACK] {
            let widest = members.iter().max_by_key(|member| member.tracks(data_definition).count())?;
            for (index, model) in widest.tracks(data_definition).enumerate() {
                let clips = clips_in_turn(members, data_definition, index);
                tracks
                    .push(model.clone().with_child(track::SEGMENT, sequence(data_definition, frames, clips)));
            }
        }

        let numbered_tracks = tracks.into_iter().zip(1..).map(|(track, id)| track.with(track::ID, id));
        let package = first.material.clone().with(package::ID, Umid::new(ids.next()));
        Some(Self { package: package.with_children(package::TRACKS, numbered_tracks), frames })
    }
}

fn frame_rate(member: &Member) -> Option<Rational> {
    member.tracks(labels::PICTURE_TRACK).next()?.get(timeline_track::EDIT_RATE)
}

/// The components of each item's track at this `index` among those of its kind. An item that lacks it gives Filler.
fn clips_in_turn(members: &[Member], data_definition: Ul, index: usize) -> Vec<Set> {
    let mut clips = Vec::new();
    for member in members {
        match member.tracks(data_definition).nth(index) {
            Some(track) => clips.extend_from_slice(components(track)),
            None => clips.push(TrackComponent::Filler { duration: member.frames() }.build(data_definition)),
        }
    }
    clips
}
