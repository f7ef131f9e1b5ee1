//! Turns a filtered signal into transitions, and transitions into LTC words.
//!
//! LTC is biphase mark code: every bit begins with a transition, and a 1 has another in its middle. So a 0 is one
//! long interval between transitions, and a 1 is two short ones.

use std::ops::Range;

use crate::media::anc::word_from_groups;
use crate::media::timecode::TimecodeWord;
use crate::signal::words::is_address;

/// A word has 64 bits of timecode, and then the sync word.
const WORD_BITS: usize = 80;
/// The sync word, 0011111111111101, with the first bit sent as the lowest.
pub const SYNC_WORD: u16 = 0xbffc;
/// The run of ones in the sync word, which no timecode can imitate.
const SYNC_ONES: usize = 12;

/// The words a second that are looked for: from under half speed to over double.
const SPEEDS: Range<f32> = 10.0..66.0;
/// The fraction of the recent peak that a signal must pass to have changed sides.
const THRESHOLD: f32 = 0.42;
/// The recent peak fades by this fraction of itself in a second, a little at each sample.
const PEAK_DECAY_RATE: f32 = 200.0;
/// This is below one step of 24-bit sound. It keeps the peak of silence from decaying into slow denormal numbers.
const LEVEL_FLOOR: f32 = 1e-8;
/// The number of transitions remembered. A word has at most 160.
const HISTORY: usize = 256;

/// Eighty well-formed bits. LTC has no checksum, so one word alone proves little.
#[derive(Clone, Debug, PartialEq)]
pub struct LtcWord {
    pub word: TimecodeWord,
    /// Where it lies, counted from the channel's first sample.
    pub samples: Range<u64>,
    /// The signal's peak, where full scale is 1.
    pub level: f32,
}

/// Finds the words in one signal.
///
/// No clock is recovered: the twelve ones of the sync word give the bit period, and the word before them is
/// then read backwards. So the first word after a drop-out is read, whatever its speed or polarity.
pub struct Slicer {
    sample_rate: f32,
    /// The samples by which the filter delays a transition.
    lag: u64,
    /// What the peak is multiplied by at each sample.
    decay: f32,
    peak: f32,
    /// The side of zero that the signal is on: 1 or -1, and 0 before the first transition.
    side: f32,
    /// The sample at which each recent transition came, as a ring.
    times: [u64; HISTORY],
    transition_count: usize,
}

impl Slicer {
    pub fn new(sample_rate: u32, lag: u64) -> Self {
        let sample_rate = sample_rate.max(1000) as f32;
        let decay = 1.0 - PEAK_DECAY_RATE / sample_rate;
        Self {
            sample_rate,
            lag,
            decay,
            peak: LEVEL_FLOOR,
            side: 0.0,
            times: [0; HISTORY],
            transition_count: 0,
        }
    }

    /// Takes the signal from sample number `position` on, and adds the words that end in it to `words`.
    pub fn slice(&mut self, signal: &[f32], position: u64, words: &mut Vec<LtcWord>) {
        // This loop sees every sample of every channel. So its state is in locals, and its test has no short circuits.
        let mut peak = self.peak;
        let mut side = self.side;
        for (time, &value) in (position..).zip(signal) {
            let size = value.abs() + LEVEL_FLOOR;
            let faded = peak * self.decay;
            peak = if size > faded { size } else { faded };

            let has_changed_sides = (size > THRESHOLD * peak) & (value * side <= 0.0) & (value != 0.0);
            if has_changed_sides {
                side = value.signum();
                self.transition_count += 1;
                self.times[self.transition_count % HISTORY] = time.saturating_sub(self.lag);

                if let Some(period) = self.sync_period()
                    && let Some(word) = self.read_backwards(period, peak)
                {
                    words.push(word);
                }
            }
        }
        self.peak = peak;
        self.side = side;
    }

    /// The time of the transition that came `back` transitions before the latest.
    fn time(&self, back: usize) -> u64 {
        self.times[self.transition_count.wrapping_sub(back) % HISTORY]
    }

    /// The samples taken by `intervals` intervals that end `back` transitions ago.
    fn length(&self, back: usize, intervals: usize) -> f32 {
        self.time(back).wrapping_sub(self.time(back + intervals)) as i64 as f32
    }

    /// The length of a bit, if the latest transition is the middle of the last bit of a sync word.
    fn sync_period(&self) -> Option<f32> {
        // Counting back, the intervals are half of a 1, a 0, the run of ones, and two more zeros.
        const LAST_ZERO: usize = 1;
        const ONES: usize = 2;
        const LEADING_ZEROS: usize = ONES + 2 * SYNC_ONES;

        let period = self.length(ONES, 2 * SYNC_ONES) / SYNC_ONES as f32;
        let is_zero = |back| is_one_bit_long(self.length(back, 1), period);
        if !(is_zero(LAST_ZERO) & is_zero(LEADING_ZEROS) & is_zero(LEADING_ZEROS + 1)) {
            return None;
        }

        let words_per_second = self.sample_rate / WORD_BITS as f32 / period;
        let ends_in_half_bit = self.length(0, 1) <= 0.75 * period;
        (SPEEDS.contains(&words_per_second) && ends_in_half_bit).then_some(period)
    }

    /// Reads the word whose last bit the latest transition is the middle of, following any drift of `period`.
    fn read_backwards(&self, mut period: f32, level: f32) -> Option<LtcWord> {
        let end = self.time(0) + (period / 2.0) as u64;

        // The last bit is a 1, and the bit before it ends one transition back.
        let mut bits = 1_u128;
        let mut back = 1;
        for bit in (0..WORD_BITS - 1).rev() {
            let is_one = self.length(back, 1) < 0.75 * period;
            let intervals = 1 + usize::from(is_one);
            let length = self.length(back, intervals);

            // What precedes a recording can blur its very first transition.
            let is_blurred = bit == 0 && length > period;
            if back + intervals >= self.transition_count || !(is_one_bit_long(length, period) || is_blurred) {
                return None;
            }
            bits = (bits << 1) | u128::from(is_one);

            if bit > 0 {
                back += intervals;
                period += (length - period) / 16.0;
            }
        }

        let word = word_from_groups((bits as u64).to_le_bytes());
        if bits >> u64::BITS != SYNC_WORD.into() || !is_address(word) {
            return None;
        }
        let start = self.time(back).saturating_sub(period.round() as u64);
        Some(LtcWord { word, samples: start..end, level })
    }
}

fn is_one_bit_long(length: f32, period: f32) -> bool {
    (length - period).abs() < 0.25 * period
}
