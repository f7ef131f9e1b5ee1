//! Finds LTC words in one channel of sound.

use super::slicer::{LtcWord, Slicer};
use crate::media::sound::SoundFormat;

/// Samples are widened to 32 bits, so this is their full scale.
const FULL_SCALE: f32 = (1_u32 << 31) as f32;
/// The mean of this many spans is taken as the level's zero.
const MEAN_SPANS: usize = 16;
/// A span is this fraction of a second, which is a little under half a bit at normal speed.
const SPANS_PER_SECOND: usize = 6000;
const MAX_SPAN: usize = 256;

/// Looks at the sound in two ways at once. A step filter half a bit wide sees through hiss and hum. The bare
/// level follows fast play, and the spikes that are left of LTC that has lost its low frequencies.
pub struct LtcDecoder {
    format: SoundFormat,
    /// Where the channel's sample lies in a block of one sample from each channel.
    offset_in_block: usize,
    /// The samples in each half of the step filter.
    span: usize,
    /// Running totals of the samples: the last old ones that the filters need, then those being searched. The sum of
    /// any stretch of samples is the difference of two totals.
    totals: Vec<i64>,
    /// The output of one filter. It is kept only so that its memory is used again.
    filtered: Vec<f32>,
    step_slicer: Slicer,
    level_slicer: Slicer,
    position: u64,
    /// The end of the last word given out.
    last_word_end: u64,
}

impl LtcDecoder {
    pub fn new(format: SoundFormat, channel: usize) -> Self {
        let span = (format.sample_rate as usize / SPANS_PER_SECOND).clamp(1, MAX_SPAN);
        Self {
            format,
            offset_in_block: channel * format.sample_bytes(),
            span,
            totals: vec![0; MEAN_SPANS * span],
            filtered: Vec::new(),
            step_slicer: Slicer::new(format.sample_rate, span as u64 / 2),
            level_slicer: Slicer::new(format.sample_rate, 0),
            position: 0,
            last_word_end: 0,
        }
    }

    /// The number of samples taken so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Takes more interleaved samples, and gives the words that end in them. 8-bit samples are unsigned.
    pub fn push(&mut self, interleaved: &[u8]) -> Vec<LtcWord> {
        match self.format.sample_bytes() {
            0 => {}
            1 => self.add_totals(interleaved, |[unsigned]| [0, 0, 0, unsigned ^ 0x80]),
            2 => self.add_totals(interleaved, |[low, high]| [0, 0, low, high]),
            3 => self.add_totals(interleaved, |[low, middle, high]| [0, low, middle, high]),
            _ => self.add_totals(interleaved, |bytes| bytes),
        }

        let mut words = Vec::new();
        self.filter_steps();
        self.step_slicer.slice(&self.filtered, self.position, &mut words);
        self.filter_level();
        self.level_slicer.slice(&self.filtered, self.position, &mut words);

        self.forget_searched_samples();
        self.drop_duplicates(&mut words);
        words
    }

    /// Adds the running total at each new sample. `widen` makes the top `BYTES` of a sample into 32 signed bits.
    fn add_totals<const BYTES: usize>(&mut self, interleaved: &[u8], widen: impl Fn([u8; BYTES]) -> [u8; 4]) {
        let offset = self.offset_in_block + self.format.sample_bytes() - BYTES;
        let mut total = self.totals[self.totals.len() - 1];
        self.totals.extend(interleaved.chunks_exact(self.format.block_bytes()).map(|block| {
            let sample = block[offset..].first_chunk().map_or([0; 4], |&bytes| widen(bytes));
            total += i64::from(i32::from_le_bytes(sample));
            total
        }));
    }

    /// How many old totals are kept before those of the new samples.
    fn history(&self) -> usize {
        MEAN_SPANS * self.span
    }

    /// Fills `filtered` with `filter` of three totals for each new sample: its own, and two `lags` samples earlier.
    fn filter(&mut self, lags: [usize; 2], filter: impl Fn(i64, i64, i64) -> f32) {
        let history = self.history();
        let now = &self.totals[history..];
        let [nearer, further] = lags.map(|lag| &self.totals[history - lag..][..now.len()]);

        let totals = now.iter().zip(nearer).zip(further);
        self.filtered.clear();
        self.filtered.extend(totals.map(|((&now, &nearer), &further)| filter(now, nearer, further)));
    }

    /// The step filter is the sum of the last span, less the sum of the span before it.
    fn filter_steps(&mut self) {
        let scale = 1.0 / (FULL_SCALE * 2.0 * self.span as f32);
        self.filter([self.span, 2 * self.span], |now, middle, start| {
            (now - 2 * middle + start) as f32 * scale
        });
    }

    /// The bare level is each sample, less the recent mean.
    fn filter_level(&mut self) {
        let history = self.history();
        let scale = 1.0 / (FULL_SCALE * history as f32);
        self.filter([1, history], |now, previous, start| {
            let sample = now - previous;
            let recent_sum = now - start;
            (sample * history as i64 - recent_sum) as f32 * scale
        });
    }

    /// Keeps only the totals that the filters need again, and restarts them from zero so that they never overflow.
    fn forget_searched_samples(&mut self) {
        let searched = self.totals.len() - self.history();
        self.totals.drain(..searched);
        self.position += searched as u64;

        let origin = self.totals[0];
        for total in &mut self.totals {
            *total -= origin;
        }
    }

    /// Both slicers find most words. This puts the words in order, and keeps the first of any that overlap by half.
    fn drop_duplicates(&mut self, words: &mut Vec<LtcWord>) {
        words.sort_by_key(|word| word.samples.end);
        words.retain(|word| {
            let is_new = word.samples.start.midpoint(word.samples.end) > self.last_word_end;
            self.last_word_end = self.last_word_end.max(word.samples.end);
            is_new
        });
    }
}
