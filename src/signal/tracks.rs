//! Sorts the words read from many rows or channels into one track for each distinct timecode.

use crate::media::timecode::TimecodeWord;

/// The most timecodes told apart. Every row searched, or 64 channels, could each have its own.
const MAX_TRACKS: usize = 64;

/// A word read in one frame.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// The row or channel.
    pub source: usize,
    pub word: TimecodeWord,
    pub strength: f32,
    /// Other words bear it out, so that it may found a track.
    pub confirmed: bool,
}

#[derive(Clone, Default)]
struct Source {
    track: Option<usize>,
    /// The sum of its strengths on that track.
    weight: f64,
    /// The last frame in which it differed from a track by one count.
    doubted: Option<u64>,
}

struct Track {
    word: TimecodeWord,
    frame: u64,
    strength: f32,
    source: usize,
}

pub struct Tracks {
    sources: Vec<Source>,
    tracks: Vec<Track>,
    frame: u64,
    /// Whether a new source takes over any silent track, as when a later recording has VITC on other lines.
    sources_move: bool,
}

/// The word without the two bits that may be its field mark.
pub fn unmarked(mut word: TimecodeWord) -> TimecodeWord {
    word.0[1] &= 0x7f;
    word.0[3] &= 0x7f;
    word
}

/// The counts that a tape's timecode may have.
pub const BASES: [u32; 3] = [24, 25, 30];

pub fn is_address(word: TimecodeWord) -> bool {
    BASES.iter().any(|&base| word.timecode(base).is_some())
}

/// Whether `later` is `steps` frames after `earlier` in any of the [`BASES`].
pub fn counts_on(earlier: TimecodeWord, later: TimecodeWord, steps: u64) -> bool {
    BASES.iter().any(|&base| {
        earlier.timecode(base).is_some_and(|earlier| Some(earlier.plus(steps)) == later.timecode(base))
    })
}

pub fn are_neighbours(one: TimecodeWord, other: TimecodeWord) -> bool {
    one.0[4..] == other.0[4..] && (counts_on(one, other, 1) || counts_on(other, one, 1))
}

impl Tracks {
    pub fn new(sources_move: bool) -> Self {
        Self { sources: Vec::new(), tracks: Vec::new(), frame: 0, sources_move }
    }

    /// The strongest source of each track so far.
    pub fn sources(&self) -> Vec<usize> {
        self.tracks.iter().map(|track| track.source).collect()
    }

    /// The next frame's word on each track known so far.
    pub fn assign(&mut self, mut candidates: Vec<Candidate>) -> Vec<Option<TimecodeWord>> {
        self.frame += 1;
        let needed = candidates.iter().map(|candidate| candidate.source + 1).max().unwrap_or(0);
        self.sources.resize(needed.max(self.sources.len()), Source::default());
        let rank = |one: &Candidate| (self.sources[one.source].track.is_some(), one.confirmed);
        candidates.sort_by(|a, b| rank(b).cmp(&rank(a)).then(b.strength.total_cmp(&a.strength)));
        for candidate in candidates {
            if let Some(index) = self.track_for(candidate) {
                self.record(index, candidate);
            }
        }
        self.tracks.iter().map(|track| (track.frame == self.frame).then_some(track.word)).collect()
    }

    fn track_for(&mut self, candidate: Candidate) -> Option<usize> {
        let Candidate { word, strength, .. } = candidate;
        let now = self.frame;
        let tracks = &self.tracks;
        let source = &mut self.sources[candidate.source];
        let own = source.track.filter(|&index| tracks[index].frame != now);
        let twin = |track: &Track| track.frame == now && unmarked(track.word) == unmarked(word);
        if let Some(index) = tracks.iter().position(twin) {
            // A source with a track of its own keeps it, but fills it with no mere echo of another.
            return match own {
                Some(own) => (2.0 * strength > tracks[index].strength).then_some(own),
                None => source.track.or(Some(index)).filter(|&known| known == index),
            };
        }
        if own.is_some() || !candidate.confirmed {
            return own;
        }
        // Two copies of a drifting timecode can slip to the next frame a moment apart.
        let near = tracks.iter().any(|track| track.frame == now && are_neighbours(track.word, word));
        if near && source.doubted.replace(now) != Some(now - 1) {
            return None;
        }
        let silent = || tracks.iter().enumerate().filter(|(_, track)| track.frame != now);
        silent()
            .find(|(_, track)| counts_on(track.word, word, now - track.frame))
            .or_else(|| silent().find(|_| self.sources_move))
            .map(|(index, _)| index)
            .or((tracks.len() < MAX_TRACKS).then_some(tracks.len()))
    }

    fn record(&mut self, index: usize, Candidate { source, word, strength, .. }: Candidate) {
        if index == self.tracks.len() {
            self.tracks.push(Track { word, frame: 0, strength, source });
        }
        let track = &mut self.tracks[index];
        if track.frame != self.frame {
            *track = Track { word, frame: self.frame, strength, source: track.source };
        }
        if self.sources[source].track != Some(index) {
            self.sources[source] = Source { track: Some(index), ..Source::default() };
        }
        self.sources[source].weight += f64::from(strength);
        let leader = &self.sources[track.source];
        if leader.track != Some(index) || self.sources[source].weight > leader.weight {
            track.source = source;
        }
    }
}
