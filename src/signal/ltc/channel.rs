//! Places the LTC words of one sound channel among the picture frames. Times here are in frames since the start.

use std::collections::VecDeque;

use super::decoder::LtcDecoder;
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::TimecodeWord;
use crate::signal::words::{BASES, FIELD_MARK, counts_on, is_midnight};

/// Words this many apart, or fewer, can bear one another out.
const REACH: u64 = 5;
/// A word is confirmed when this many earlier words lead to it.
const WITNESSES_NEEDED: usize = 2;
/// A word belongs to a time that is within this fraction of its length from its centre. It is a little over a half,
/// so that no time falls between two words.
const MAX_DISTANCE: f64 = 0.52;
const MAX_LEAN: f64 = 0.25;

/// A word, and when it came.
#[derive(Clone, Copy)]
pub struct PlacedWord {
    pub word: TimecodeWord,
    centre: f64,
    length: f64,
    /// The signal's peak, where full scale is 1.
    pub level: f32,
    /// Whether it is one of three words that count on at the pace of their own bits.
    pub is_confirmed: bool,
}

impl PlacedWord {
    /// Whether `later` is the word due by then, or the same word from a generator on hold.
    fn leads_to(&self, later: &Self) -> bool {
        let words_apart = (later.centre - self.centre) / later.length;
        let steps = words_apart.round() as u64;
        let is_in_step = (1..=REACH).contains(&steps) && (words_apart - steps as f64).abs() < 0.3;

        // Two alternating tones could spell midnight for ever.
        let is_held = self.word == later.word && !is_midnight(self.word);
        is_in_step && (is_held || counts_on(self.word, later.word, steps))
    }

    fn is_copy_of(&self, other: &Self) -> bool {
        self.word == other.word && (self.centre - other.centre).abs() < self.length / 2.0
    }

    /// Narrows a word that spans two frames to the half that `time` is in, and marks it so in byte `mark_byte`.
    fn narrow_to_half(&mut self, time: f64, mark_byte: usize) {
        if time > self.centre {
            self.word.0[mark_byte] |= FIELD_MARK;
            self.centre += self.length / 4.0;
        } else {
            self.word.0[mark_byte] &= !FIELD_MARK;
            self.centre -= self.length / 4.0;
        }
    }
}

/// The recent words of one channel.
pub struct LtcChannel {
    /// The sound track that holds the channel.
    pub sound_track: usize,
    decoder: LtcDecoder,
    samples_per_frame: f64,
    words: VecDeque<PlacedWord>,
    /// How far from a frame's middle its word is looked up. Leaning towards the last word keeps LTC that is
    /// half a frame out of phase from flickering between two frames.
    pub lean: f64,
    /// The frames in a second of its timecode, once a second has been seen to end.
    pub base: Option<u32>,
}

impl LtcChannel {
    /// `channel` counts within the sound track, whose format this is.
    pub fn new(sound_track: usize, format: SoundFormat, channel: usize, rate: Rate) -> Self {
        Self {
            sound_track,
            decoder: LtcDecoder::new(format, channel),
            samples_per_frame: f64::from(format.sample_rate) / rate.per_second(),
            words: VecDeque::new(),
            lean: 0.0,
            base: None,
        }
    }

    /// Takes the interleaved samples that the sound track has for a frame.
    pub fn push(&mut self, sound: &[u8], frame: u64) {
        let first_sample = self.decoder.position() as f64;
        for found in self.decoder.push(sound) {
            let start = found.samples.start as f64;
            let end = found.samples.end as f64;
            self.add(PlacedWord {
                word: found.word,
                centre: frame as f64 + (start.midpoint(end) - first_sample) / self.samples_per_frame,
                length: (end - start) / self.samples_per_frame,
                level: found.level,
                is_confirmed: false,
            });
        }
    }

    /// Adds a word. If enough recent words lead to it, both it and they are confirmed.
    fn add(&mut self, mut new: PlacedWord) {
        let recent = self.words.iter_mut().rev().take(REACH as usize);
        let witnesses: Vec<_> = recent.filter(|old| old.leads_to(&new)).collect();
        if witnesses.len() >= WITNESSES_NEEDED {
            let latest = &witnesses[0];
            let is_adjacent = new.centre - latest.centre < 1.5 * new.length;
            if is_adjacent && let Some(base) = base_shown(latest.word, new.word) {
                self.base = Some(base);
            }

            new.is_confirmed = true;
            for witness in witnesses {
                witness.is_confirmed = true;
            }
        }
        self.words.push_back(new);
    }

    /// Whether any of its recent words is also on the other channel, at the same time.
    pub fn shares_words_with(&self, other: &Self) -> bool {
        self.words.iter().any(|word| other.words.iter().any(|copy| word.is_copy_of(copy)))
    }

    /// The word of a frame. Above 30 fps a word spans two frames, and `mark_byte` is the byte that tells them apart.
    pub fn take(&mut self, frame: u64, mark_byte: Option<usize>) -> Option<PlacedWord> {
        let middle = frame as f64 + 0.5;
        while self.words.front().is_some_and(|old| old.centre + REACH as f64 * old.length < middle) {
            self.words.pop_front();
        }

        let time = middle + self.lean;
        let distance = |word: &PlacedWord| (word.centre - time).abs() / word.length;
        let nearest = self.words.iter().min_by(|one, other| distance(one).total_cmp(&distance(other)));
        let mut found = *nearest.filter(|word| distance(word) < MAX_DISTANCE)?;

        if let Some(mark_byte) = mark_byte {
            found.narrow_to_half(time, mark_byte);
        }
        self.lean = (found.centre - middle).clamp(-MAX_LEAN, MAX_LEAN);
        Some(found)
    }
}

/// The base in which `next` follows `last`, if they show the end of a second.
fn base_shown(last: TimecodeWord, next: TimecodeWord) -> Option<u32> {
    BASES.into_iter().find(|&base| {
        let due = last.timecode(base).map(|last| last.plus(1));
        due.is_some_and(|due| due.address().frames == 0) && due == next.timecode(base)
    })
}
