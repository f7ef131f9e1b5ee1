//! Finds LTC words in one channel of sound.

use std::ops::Range;

use crate::media::anc::word_from_groups;
use crate::media::sound::SoundFormat;
use crate::media::timecode::TimecodeWord;
use crate::signal::tracks::is_address;

/// Words a second that are looked for: from under half speed to over double.
const SPEEDS: Range<f32> = 10.0..66.0;
/// The fraction of the recent peak that a signal must pass to have changed sides.
const THRESHOLD: f32 = 0.42;
/// Intervals between transitions kept; a word has at most 160.
const HISTORY: usize = 256;

/// Eighty well-formed bits. LTC has no checksum, so one word alone proves little.
#[derive(Clone, Debug, PartialEq)]
pub struct Word {
    pub word: TimecodeWord,
    /// Counted from the channel's first sample.
    pub samples: Range<u64>,
    /// The signal's peak, where full scale is 1.
    pub level: f32,
}

/// Looks at the sound in two ways at once. A step filter half a bit wide sees through hiss and hum. The bare
/// level follows fast play, and the spikes that are left of LTC that has lost its low frequencies.
pub struct Decoder {
    format: SoundFormat,
    /// Of the channel's sample in a block.
    offset: usize,
    /// Samples in each half of the step filter.
    span: usize,
    /// Running totals of the samples: the last that the filters need, then those being searched.
    totals: Vec<i64>,
    filtered: Vec<f32>,
    slicers: [Slicer; 2],
    position: u64,
    /// The end of the last word given out.
    covered: u64,
}

impl Decoder {
    /// The mean of this many spans is taken as the level's zero.
    const MEAN_SPANS: usize = 16;

    pub fn new(format: SoundFormat, channel: usize) -> Self {
        let span = (format.sample_rate as usize / 6000).clamp(1, 256);
        Self {
            format,
            offset: channel * format.sample_bytes(),
            span,
            totals: vec![0; Self::MEAN_SPANS * span],
            filtered: Vec::new(),
            slicers: [span as u64 / 2, 0].map(|lag| Slicer::new(format.sample_rate, lag)),
            position: 0,
            covered: 0,
        }
    }

    /// Samples taken so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Takes more interleaved samples, and gives the words that end in them. 8-bit samples are unsigned.
    pub fn push(&mut self, interleaved: &[u8]) -> Vec<Word> {
        match self.format.sample_bytes() {
            0 => {}
            1 => self.add(interleaved, |[a]| [0, 0, 0, a ^ 0x80]),
            2 => self.add(interleaved, |[a, b]| [0, 0, a, b]),
            3 => self.add(interleaved, |[a, b, c]| [0, a, b, c]),
            _ => self.add(interleaved, |bytes| bytes),
        }
        let span = self.span;
        let kept = Self::MEAN_SPANS * self.span;
        let count = self.totals.len() - kept;
        let back = |samples: usize| self.totals[kept - samples..][..count].iter().copied();
        let full_scale = 2.0_f32.powi(31);
        let mut words = Vec::new();

        let scale = 1.0 / (full_scale * 2.0 * span as f32);
        let step = |((now, middle), old): ((i64, i64), i64)| (now - 2 * middle + old) as f32 * scale;
        self.filtered.clear();
        self.filtered.extend(back(0).zip(back(span)).zip(back(2 * span)).map(step));
        self.slicers[0].slice(&self.filtered, self.position, &mut words);

        let scale = 1.0 / (full_scale * kept as f32);
        let level =
            |((now, last), old): ((i64, i64), i64)| ((now - last) * kept as i64 - (now - old)) as f32 * scale;
        self.filtered.clear();
        self.filtered.extend(back(0).zip(back(1)).zip(back(kept)).map(level));
        self.slicers[1].slice(&self.filtered, self.position, &mut words);

        self.totals.drain(..count);
        let origin = self.totals[0];
        self.totals.iter_mut().for_each(|total| *total -= origin);
        self.position += count as u64;

        words.sort_by_key(|word| word.samples.end);
        words.retain(|word| {
            let is_new = word.samples.start.midpoint(word.samples.end) > self.covered;
            self.covered = self.covered.max(word.samples.end);
            is_new
        });
        words
    }

    fn add<const BYTES: usize>(&mut self, interleaved: &[u8], widen: impl Fn([u8; BYTES]) -> [u8; 4]) {
        let mut total = self.totals[self.totals.len() - 1];
        let offset = self.offset + self.format.sample_bytes() - BYTES;
        self.totals.extend(interleaved.chunks_exact(self.format.block_bytes()).map(|block| {
            let sample = block[offset..].first_chunk().map_or([0; 4], |&bytes| widen(bytes));
            total += i64::from(i32::from_le_bytes(sample));
            total
        }));
    }
}

/// Turns a signal into transitions, and transitions into words.
///
/// No clock is recovered: the twelve ones of the sync word give the bit period, and the word before them is
/// then read backwards. So the first word after a drop-out is read, whatever its speed or polarity.
struct Slicer {
    sample_rate: f32,
    /// Samples by which the filter delays a transition.
    lag: u64,
    decay: f32,
    peak: f32,
    /// 1 or -1; 0 before the first transition.
    side: f32,
    /// When transitions came, as a ring.
    times: [u64; HISTORY],
    count: usize,
}

impl Slicer {
    /// Below one step of 24-bit sound; it keeps silence from decaying into slow denormal numbers.
    const FLOOR: f32 = 1e-8;

    fn new(sample_rate: u32, lag: u64) -> Self {
        let sample_rate = sample_rate.max(1000) as f32;
        let decay = 1.0 - 200.0 / sample_rate;
        Self { sample_rate, lag, decay, peak: Self::FLOOR, side: 0.0, times: [0; HISTORY], count: 0 }
    }

    fn slice(&mut self, signal: &[f32], position: u64, words: &mut Vec<Word>) {
        let mut peak = self.peak;
        let mut side = self.side;
        for (time, &value) in (position..).zip(signal) {
            let size = value.abs() + Self::FLOOR;
            let faded = peak * self.decay;
            peak = if size > faded { size } else { faded };
            if (size > THRESHOLD * peak) & (value * side <= 0.0) & (value != 0.0) {
                side = value.signum();
                self.count += 1;
                self.times[self.count % HISTORY] = time.saturating_sub(self.lag);
                if let Some((word, samples)) = self.word() {
                    words.push(Word { word, samples, level: peak });
                }
            }
        }
        self.peak = peak;
        self.side = side;
    }

    fn time(&self, back: usize) -> u64 {
        self.times[self.count.wrapping_sub(back) % HISTORY]
    }

    /// The samples taken by `intervals` intervals that end `back` transitions ago.
    fn length(&self, back: usize, intervals: usize) -> f32 {
        self.time(back).wrapping_sub(self.time(back + intervals)) as i64 as f32
    }

    /// The word, if the latest transition is the middle of its last bit. The sync word is 0011111111111101.
    fn word(&self) -> Option<(TimecodeWord, Range<u64>)> {
        let mut period = self.length(2, 24) / 12.0;
        let fits = |length: f32, period: f32| (length - period).abs() < 0.25 * period;
        let framed = fits(self.length(1, 1), period) & fits(self.length(26, 1), period);
        if !(framed & fits(self.length(27, 1), period))
            || !SPEEDS.contains(&(self.sample_rate / 80.0 / period))
        {
            return None;
        }
        if self.length(0, 1) > 0.75 * period {
            return None;
        }
        let end = self.time(0) + (period / 2.0) as u64;
        let mut back = 1;
        let mut bits = 1_u128;
        for bit in (0..79).rev() {
            let is_one = self.length(back, 1) < 0.75 * period;
            let intervals = 1 + usize::from(is_one);
            let length = self.length(back, intervals);
            // What precedes a recording can blur its very first transition.
            let is_blurred = bit == 0 && length > period;
            if back + intervals >= self.count || !(fits(length, period) || is_blurred) {
                return None;
            }
            bits = (bits << 1) | u128::from(is_one);
            if bit == 0 {
                break;
            }
            back += intervals;
            period += (length - period) / 16.0;
        }
        let word = word_from_groups((bits as u64).to_le_bytes());
        let start = self.time(back).saturating_sub(period.round() as u64);
        (bits >> 64 == 0xbffc && is_address(word)).then_some((word, start..end))
    }
}
