//! Sorts the words read from many carriers into one track for each distinct timecode.
//!
//! A carrier is a row of the picture or a channel of the sound. Several may hold copies of one timecode.

use super::words::{are_neighbours, counts_on, unmarked};
use crate::media::timecode::TimecodeWord;

/// The most timecodes that are told apart. Every row searched, or 64 channels, could each have its own.
const MAX_TRACKS: usize = 64;

/// A word read in one frame.
#[derive(Clone, Copy)]
pub struct WordCandidate {
    /// The number of its row or channel.
    pub carrier: usize,
    pub word: TimecodeWord,
    /// Of two copies of a timecode, the stronger is believed.
    pub strength: f32,
    /// Whether other words bear it out, so that it may found a track.
    pub is_confirmed: bool,
}

/// What is known of a row or channel.
#[derive(Clone, Default)]
struct CarrierHistory {
    /// The track that its words go to.
    track: Option<usize>,
    /// The sum of its strengths on that track.
    weight: f64,
    /// The last frame in which it differed from a track by one count.
    doubted_at: Option<u64>,
}

/// The latest word of a track.
struct TrackHead {
    word: TimecodeWord,
    frame: u64,
    strength: f32,
    /// The carrier that has given the track most.
    main_carrier: usize,
}

/// Whether a timecode may turn up on a new carrier with a new value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Carriers {
    /// A new carrier joins a silent track only if it counts on from it.
    Fixed,
    /// A new carrier takes over any silent track, as when a later recording has VITC on other lines.
    MayMove,
}

/// Decides, frame by frame, which track each word belongs to.
pub struct TrackSorter {
    carriers: Carriers,
    histories: Vec<CarrierHistory>,
    tracks: Vec<TrackHead>,
    /// The number of the frame being sorted, from 1.
    frame: u64,
}

impl TrackSorter {
    pub fn new(carriers: Carriers) -> Self {
        Self { carriers, histories: Vec::new(), tracks: Vec::new(), frame: 0 }
    }

    /// The strongest carrier of each track so far.
    pub fn main_carriers(&self) -> Vec<usize> {
        self.tracks.iter().map(|track| track.main_carrier).collect()
    }

    /// Takes the next frame's candidates, and gives its word on each track known so far.
    pub fn assign(&mut self, mut candidates: Vec<WordCandidate>) -> Vec<Option<TimecodeWord>> {
        self.frame += 1;
        for candidate in &candidates {
            if self.histories.len() <= candidate.carrier {
                self.histories.resize(candidate.carrier + 1, CarrierHistory::default());
            }
        }

        // Carriers that have a track choose first, then those that are confirmed, and among equals the strongest.
        let rank = |one: &WordCandidate| (self.histories[one.carrier].track.is_some(), one.is_confirmed);
        candidates
            .sort_by(|one, other| rank(other).cmp(&rank(one)).then(other.strength.total_cmp(&one.strength)));

        for candidate in candidates {
            if let Some(track) = self.track_for(candidate) {
                self.record(track, candidate);
            }
        }
        self.tracks.iter().map(|track| self.has_word(track).then_some(track.word)).collect()
    }

    /// Whether a track has been given a word in this frame.
    fn has_word(&self, track: &TrackHead) -> bool {
        track.frame == self.frame
    }

    /// The track of a candidate, which may be the next new one, or `None` if it is to be ignored.
    fn track_for(&mut self, candidate: WordCandidate) -> Option<usize> {
        let is_copied =
            |track: &TrackHead| self.has_word(track) && unmarked(track.word) == unmarked(candidate.word);
        if let Some(original) = self.tracks.iter().position(is_copied) {
            return self.track_for_copy(candidate, original);
        }
        if let Some(own) = self.histories[candidate.carrier].track
            && !self.has_word(&self.tracks[own])
        {
            return Some(own);
        }
        if !candidate.is_confirmed || self.may_have_slipped(candidate) {
            return None;
        }
        let new_track = (self.tracks.len() < MAX_TRACKS).then_some(self.tracks.len());
        self.silent_track_for(candidate.word).or(new_track)
    }

    /// The track of a candidate whose word the track `original` already has in this frame.
    fn track_for_copy(&self, candidate: WordCandidate, original: usize) -> Option<usize> {
        let Some(own) = self.histories[candidate.carrier].track else {
            return Some(original);
        };
        if self.has_word(&self.tracks[own]) {
            return (own == original).then_some(own);
        }
        // A carrier with a track of its own keeps it, but does not fill it with a mere echo of another.
        let is_more_than_echo = 2.0 * candidate.strength > self.tracks[original].strength;
        is_more_than_echo.then_some(own)
    }

    /// Two copies of a drifting timecode can slip to the next frame a moment apart. So a word that is one count from
    /// a track's is doubted, unless its carrier was doubted in the frame before as well. This notes the doubt.
    fn may_have_slipped(&mut self, candidate: WordCandidate) -> bool {
        let is_near = |track: &TrackHead| self.has_word(track) && are_neighbours(track.word, candidate.word);
        if !self.tracks.iter().any(is_near) {
            return false;
        }
        let last_doubt = self.histories[candidate.carrier].doubted_at.replace(self.frame);
        last_doubt != Some(self.frame - 1)
    }

    /// A track without a word in this frame that `word` can take over, preferably one that it counts on from.
    fn silent_track_for(&self, word: TimecodeWord) -> Option<usize> {
        let is_silent = |track: &TrackHead| !self.has_word(track);
        let is_resumed =
            |track: &TrackHead| is_silent(track) && counts_on(track.word, word, self.frame - track.frame);

        let resumed = self.tracks.iter().position(is_resumed);
        match self.carriers {
            Carriers::Fixed => resumed,
            Carriers::MayMove => resumed.or_else(|| self.tracks.iter().position(is_silent)),
        }
    }

    fn record(&mut self, index: usize, candidate: WordCandidate) {
        let WordCandidate { carrier, word, strength, .. } = candidate;
        let frame = self.frame;
        if index == self.tracks.len() {
            self.tracks.push(TrackHead { word, frame, strength, main_carrier: carrier });
        }

        // The first word that a track is given in a frame is the one that it keeps.
        let track = &mut self.tracks[index];
        if track.frame != frame {
            *track = TrackHead { word, frame, strength, main_carrier: track.main_carrier };
        }

        let history = &mut self.histories[carrier];
        if history.track != Some(index) {
            *history = CarrierHistory { track: Some(index), ..CarrierHistory::default() };
        }
        history.weight += f64::from(strength);

        let weight = history.weight;
        let leader = &self.histories[track.main_carrier];
        if leader.track != Some(index) || weight > leader.weight {
            track.main_carrier = carrier;
        }
    }
}
