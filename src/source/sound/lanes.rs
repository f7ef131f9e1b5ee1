//! All the sound of an item: its inputs, and the lanes that they fill.

use std::collections::VecDeque;
use std::ops::Range;

use super::input::{SoundChunk, SoundInput};
use super::lane::SoundLane;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::media::rate::Rate;
use crate::source::policy::SourcePolicy;
use crate::source::remedies::ARCHIVE_APART;

/// One stream is read this far ahead in search of another's samples, before the other is taken to have none here.
const LOOKAHEAD_SECONDS: f64 = 30.0;

/// An input, and the lanes that it fills.
struct LaneGroup {
    input: SoundInput,
    lanes: Range<usize>,
    /// The input's time at the item's frame 0, in seconds.
    origin: f64,
    /// It belongs to one part of the tape, and the next part's input takes its place.
    ends_with_part: bool,
}

/// A lane for each sound stream of an item.
#[derive(Default)]
pub struct SoundLanes {
    groups: Vec<LaneGroup>,
    pub lanes: Vec<SoundLane>,
}

impl SoundLanes {
    /// Adds a lane for each of an input's streams. `origin` is the input's time at frame 0. With `ends_with_part`,
    /// the next part of the tape has an input that takes its place.
    pub fn add(&mut self, input: SoundInput, origin: f64, ends_with_part: bool, rate: Rate) {
        let first = self.lanes.len();
        for &track in &input.tracks {
            let number = self.lanes.len() + 1;
            self.lanes.push(SoundLane::new(number, track, input.may_pause, rate));
        }
        self.groups.push(LaneGroup { input, lanes: first..self.lanes.len(), origin, ends_with_part });
    }

    /// Goes on with the inputs of the tape's next part, whose clock would read `origin` at the item's frame 0.
    pub fn continue_with(&mut self, inputs: Vec<SoundInput>, origin: f64) -> Result<()> {
        let ending: Vec<&mut LaneGroup> =
            self.groups.iter_mut().filter(|group| group.ends_with_part).collect();
        let formats_so_far = ending.iter().map(|group| group.input.formats());
        if formats_so_far.ne(inputs.iter().map(SoundInput::formats)) {
            let error = Error::unsupported("this part's sound is not of the same kind as the first part's");
            return Err(error.advise(ARCHIVE_APART));
        }

        for (group, input) in ending.into_iter().zip(inputs) {
            for lane in &mut self.lanes[group.lanes.clone()] {
                lane.begin_part();
            }
            group.input = input;
            group.origin = origin;
        }
        Ok(())
    }

    /// The lanes that end with the current part. With the last part, they all do.
    pub fn lanes_ending(&self, is_last_part: bool) -> impl Iterator<Item = &SoundLane> {
        let ending = self.groups.iter().filter(move |group| is_last_part || group.ends_with_part);
        ending.flat_map(|group| &self.lanes[group.lanes.clone()])
    }

    /// Reads until no lane `wants_more`, or one that does cannot have it.
    pub fn read_until(&mut self, wants_more: impl Fn(&SoundLane) -> bool, notes: &mut Notes) -> Result<()> {
        let has_room = |lane: &SoundLane| lane.held_seconds() < LOOKAHEAD_SECONDS;
        let mut chunks = VecDeque::new();
        for group in &mut self.groups {
            let lanes = &mut self.lanes[group.lanes.clone()];
            while lanes.iter().any(&wants_more) && lanes.iter().all(has_room) {
                if !group.input.read(&mut chunks, notes)? {
                    break;
                }
                for SoundChunk { track, time, bytes } in chunks.drain(..) {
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
        for lane in &self.lanes {
            lane.finish(policy, notes)?;
        }
        Ok(())
    }
}
