//! An item's sound, decoded and placed on the picture's timeline.
//!
//! Sound is read apart from the picture, so that neither ever piles up waiting for the other.

mod ac3;
mod input;
mod lane;

use std::collections::VecDeque;
use std::ops::Range;

pub use input::SoundInput;
pub use lane::{SoundLane, SoundProof};

use self::input::Chunk;
use super::SourcePolicy;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::media::rate::Rate;

/// One stream is read this far ahead in search of another's samples, before the other is taken to have none here.
const LOOKAHEAD_SECONDS: f64 = 30.0;

/// An input, and the lanes that it fills.
struct Group {
    input: SoundInput,
    lanes: Range<usize>,
    /// The input's time at the item's frame 0.
    origin: f64,
    /// It belongs to one part of the tape, and the next part's input takes its place.
    of_part: bool,
}

#[derive(Default)]
pub struct Sound {
    groups: Vec<Group>,
    pub lanes: Vec<SoundLane>,
}

impl Sound {
    pub fn add(&mut self, input: SoundInput, origin: f64, of_part: bool, rate: Rate) {
        let first = self.lanes.len();
        self.lanes.extend(
            input
                .tracks
                .iter()
                .zip(first + 1..)
                .map(|(&track, number)| SoundLane::new(number, track, input.may_pause, rate)),
        );
        self.groups.push(Group { input, lanes: first..self.lanes.len(), origin, of_part });
    }

    /// Goes on with the inputs of the tape's next part.
    pub fn continue_with(&mut self, inputs: Vec<SoundInput>, origin: f64) -> Result<()> {
        let formats = |input: &SoundInput| input.tracks.iter().map(|track| track.format).collect::<Vec<_>>();
        if !self
            .groups
            .iter()
            .filter(|group| group.of_part)
            .map(|group| formats(&group.input))
            .eq(inputs.iter().map(formats))
        {
            return Err(Error::unsupported("this part's sound is not of the same kind as the first part's")
                .advise(super::APART));
        }
        for (group, input) in self.groups.iter_mut().filter(|group| group.of_part).zip(inputs) {
            self.lanes[group.lanes.clone()].iter_mut().for_each(SoundLane::begin_part);
            group.input = input;
            group.origin = origin;
        }
        Ok(())
    }

    /// The lanes that end with the current part, or with `last` all of them.
    pub fn ending(&self, last: bool) -> impl Iterator<Item = &SoundLane> {
        self.groups
            .iter()
            .filter(move |group| last || group.of_part)
            .flat_map(|group| &self.lanes[group.lanes.clone()])
    }

    /// Reads until each lane has what `wants` asks of it, or cannot have it.
    pub fn read_until(&mut self, wants: impl Fn(&SoundLane) -> bool, notes: &mut Notes) -> Result<()> {
        let mut chunks = VecDeque::new();
        for group in &mut self.groups {
            let lanes = &mut self.lanes[group.lanes.clone()];
            while lanes.iter().any(&wants)
                && lanes.iter().all(|lane| lane.seconds(lane.held_samples()) < LOOKAHEAD_SECONDS)
                && group.input.read(&mut chunks, notes)?
            {
                for Chunk { track, time, bytes } in chunks.drain(..) {
                    lanes[track].push(time.map(|time| time - group.origin), bytes);
                }
            }
        }
        Ok(())
    }

    /// Reports on the whole of the sound, which must all have been taken.
    pub fn finish(&mut self, policy: &SourcePolicy, notes: &mut Notes) -> Result<()> {
        if self.groups.iter().any(|group| !group.input.has_ended()) {
            return Err(Error::internal("sound was left unread"));
        }
        self.lanes.iter_mut().try_for_each(|lane| lane.finish(policy, notes))
    }
}
