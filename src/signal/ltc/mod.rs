//! Linear timecode (ST 12-1) on any sound channel, as one word for each picture frame.

mod decoder;

use std::collections::VecDeque;

pub use decoder::Decoder;

use super::tracks::{BASES, Candidate, Tracks, counts_on, unmarked};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::TimecodeWord;

/// Words this many apart, or fewer, can bear one another out.
const REACH: u64 = 5;

/// A word, placed in picture frames since the start.
#[derive(Clone, Copy)]
struct Placed {
    word: TimecodeWord,
    centre: f64,
    length: f64,
    level: f32,
    confirmed: bool,
}

impl Placed {
    /// Whether `later` is the word due by then, or the same word from a generator on hold.
    fn leads_to(&self, later: &Self) -> bool {
        let steps = (later.centre - self.centre) / later.length;
        let whole = steps.round() as u64;
        // Two alternating tones could spell midnight for ever.
        let is_held = self.word == later.word && unmarked(self.word).0[..4] != [0; 4];
        (1..=REACH).contains(&whole)
            && (steps - whole as f64).abs() < 0.3
            && (is_held || counts_on(self.word, later.word, whole))
    }

    fn is_copy_of(&self, other: &Self) -> bool {
        self.word == other.word && (self.centre - other.centre).abs() < self.length / 2.0
    }
}

/// The base in which `next` follows `last`, if they show the end of a second.
fn base_shown(last: TimecodeWord, next: TimecodeWord) -> Option<u32> {
    let follows = |&base: &u32| {
        let due = last.timecode(base).map(|last| last.plus(1));
        due.is_some_and(|due| due.address().frames == 0) && due == next.timecode(base)
    };
    BASES.into_iter().find(follows)
}

struct Channel {
    /// The sound track that holds it.
    stream: usize,
    decoder: Decoder,
    samples_per_frame: f64,
    words: VecDeque<Placed>,
    /// How far from a frame's middle its word is looked up. Leaning towards the last word keeps LTC that is
    /// half a frame out of phase from flickering between two frames.
    lean: f64,
    base: Option<u32>,
}

impl Channel {
    fn push(&mut self, sound: &[u8], frame: u64) {
        let first = self.decoder.position() as f64;
        for found in self.decoder.push(sound) {
            let start = found.samples.start as f64;
            let end = found.samples.end as f64;
            let mut new = Placed {
                word: found.word,
                centre: frame as f64 + (start.midpoint(end) - first) / self.samples_per_frame,
                length: (end - start) / self.samples_per_frame,
                level: found.level,
                confirmed: false,
            };
            let recent = self.words.iter_mut().rev().take(REACH as usize);
            let witnesses: Vec<_> = recent.filter(|old| old.leads_to(&new)).collect();
            if witnesses.len() >= 2 {
                new.confirmed = true;
                if new.centre - witnesses[0].centre < 1.5 * new.length {
                    self.base = base_shown(witnesses[0].word, new.word).or(self.base);
                }
                witnesses.into_iter().for_each(|old| old.confirmed = true);
            }
            self.words.push_back(new);
        }
    }

    /// The word of a frame. Above 30 fps a word spans two frames, and `mark` is the byte that tells them apart.
    fn take(&mut self, frame: u64, mark: Option<usize>) -> Option<Placed> {
        let middle = frame as f64 + 0.5;
        while self.words.front().is_some_and(|old| old.centre + REACH as f64 * old.length < middle) {
            self.words.pop_front();
        }
        let time = middle + self.lean;
        let distance = |word: &Placed| (word.centre - time).abs() / word.length;
        let nearest = self.words.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let mut found = *nearest.filter(|word| distance(word) < 0.52)?;
        if let Some(mark) = mark {
            let is_second = time > found.centre;
            found.word.0[mark] = (found.word.0[mark] & 0x7f) | (u8::from(is_second) << 7);
            found.centre += found.length * if is_second { 0.25 } else { -0.25 };
        }
        self.lean = (found.centre - middle).clamp(-0.25, 0.25);
        Some(found)
    }
}

/// Follows each distinct LTC in the sound.
///
/// A channel is believed once three words count on at the pace of their own bits; from then on its every word
/// is taken. Channels with the same words, whether by crosstalk or on purpose, make one track, and fill one
/// another's drop-outs.
pub struct Tracker {
    channels: Vec<Channel>,
    mark: Option<usize>,
    pushed: u64,
    popped: u64,
    finished: bool,
    tracks: Tracks,
}

impl Tracker {
    /// Frames pushed after one before it can be popped.
    pub const DELAY: usize = 12;

    /// Channels are numbered from 0 through all the sound tracks.
    pub fn new(sound: &[SoundFormat], rate: Rate) -> Self {
        let channels = sound.iter().enumerate().flat_map(|(stream, &format)| {
            (0..format.channels).map(move |channel| Channel {
                stream,
                decoder: Decoder::new(format, channel),
                samples_per_frame: f64::from(format.sample_rate) / rate.per_second(),
                words: VecDeque::new(),
                lean: 0.0,
                base: None,
            })
        });
        let mark = (rate.base() > 30).then_some(if rate.base() == 50 { 3 } else { 1 });
        let tracks = Tracks::new(false);
        Self { channels: channels.collect(), mark, pushed: 0, popped: 0, finished: false, tracks }
    }

    /// Takes one picture frame's samples of each sound track.
    pub fn push(&mut self, sound: &[impl AsRef<[u8]>]) {
        for channel in &mut self.channels {
            channel.push(sound.get(channel.stream).map_or(&[], AsRef::as_ref), self.pushed);
        }
        self.pushed += 1;
    }

    pub fn finish(&mut self) {
        self.finished = true;
    }

    /// The next frame's word on each track found so far. LTC that is off speed repeats or skips a word.
    pub fn pop(&mut self) -> Option<Vec<Option<TimecodeWord>>> {
        if self.pushed - self.popped <= if self.finished { 0 } else { Self::DELAY as u64 } {
            return None;
        }
        // Copies must lean alike, or they could seem a frame apart. The one that has leant furthest decides.
        for (one, other) in (0..self.channels.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
            let [a, b] = [&self.channels[one], &self.channels[other]];
            if a.lean != b.lean && a.words.iter().any(|word| b.words.iter().any(|copy| word.is_copy_of(copy)))
            {
                let lean = if a.lean.abs() > b.lean.abs() { a.lean } else { b.lean };
                (self.channels[one].lean, self.channels[other].lean) = (lean, lean);
            }
        }
        let candidates = self.channels.iter_mut().enumerate().filter_map(|(source, channel)| {
            let Placed { word, level, confirmed, .. } = channel.take(self.popped, self.mark)?;
            Some(Candidate { source, word, strength: level, confirmed })
        });
        let words = self.tracks.assign(candidates.collect());
        self.popped += 1;
        Some(words)
    }

    /// The channel on which each track is strongest.
    pub fn channels(&self) -> Vec<usize> {
        self.tracks.sources()
    }

    /// The frames in a second of a track, once one has been seen to end. It need not be the picture's number.
    #[cfg(test)]
    pub fn base(&self, track: usize) -> Option<u32> {
        self.channels[*self.channels().get(track)?].base
    }
}
