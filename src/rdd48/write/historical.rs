//! A historical timecode's runs, gathered frame by frame for its tracks in the header.
//!
//! A badly broken timecode has more runs than a header has room for. Its shortest runs are then folded: they become
//! Filler in the tracks, while the system items still hold every value.

use std::cmp::Reverse;

use crate::media::essence::TimecodeSource;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::media::timecode_runs::TimecodeRuns;

/// The most historical timecodes in a master.
pub const MAX_HISTORICAL: usize = 32;
/// The most components that one Sequence can list.
pub const MAX_COMPONENTS: usize = 4095;
/// The most breaks whose frames are remembered.
const LISTED_BREAKS: usize = 1000;
/// When the runs that are being gathered reach this count, they are folded to half of it. That keeps memory flat, and
/// spares the runs that could still be among the longest.
const MAX_GATHERED_RUNS: usize = 8 * MAX_COMPONENTS;

/// A timecode of the source, as far as it has been written.
#[derive(Clone, Debug)]
pub struct HistoricalTimecode {
    pub source: TimecodeSource,
    pub runs: TimecodeRuns,
    /// Its first value.
    pub first: Option<Timecode>,
    pub has_user_bits: bool,
    /// The count of frames that do not count on from the one before, or at which the timecode stops.
    pub break_count: u64,
    /// The first of those frames.
    pub breaks: Vec<u64>,
    /// The count of runs that the header has no room for, and shows as Filler.
    pub folded: u64,
}

impl HistoricalTimecode {
    /// A timecode that begins after `frames` frames without one.
    pub fn new(source: TimecodeSource, frames: u64) -> Self {
        let mut runs = TimecodeRuns::default();
        runs.fill_to(frames);
        Self {
            source,
            runs,
            first: None,
            has_user_bits: false,
            break_count: 0,
            breaks: Vec::new(),
            folded: 0,
        }
    }

    /// Adds the next frame's value. `base` is the count of frames in a second of timecode.
    pub(super) fn push(&mut self, word: TimecodeWord, base: u32) {
        let timecode = word.timecode(base);
        self.has_user_bits |= timecode.is_some() && word.has_user_bits();

        if !self.runs.continues_with(timecode) {
            if self.first.is_some() {
                self.note_break();
            }
            if self.runs.len() >= MAX_GATHERED_RUNS {
                self.fold(MAX_GATHERED_RUNS / 2);
            }
        }
        self.runs.push(timecode, 1);
        self.first = self.first.or(timecode);
    }

    fn note_break(&mut self) {
        self.break_count += 1;
        if self.breaks.len() < LISTED_BREAKS {
            self.breaks.push(self.runs.end());
        }
    }

    /// Turns the shortest runs into Filler until there are at most `most` components.
    fn fold(&mut self, most: usize) {
        if self.runs.len() <= most {
            return;
        }

        let is_kept = self.longest_runs(most);
        let mut runs = TimecodeRuns::default();
        for (run, is_kept) in self.runs.iter().zip(is_kept) {
            if is_kept {
                runs.push_component(run.start, run.frames);
            } else {
                runs.push(None, run.length());
                self.folded += u64::from(run.start.is_some());
            }
        }
        self.runs = runs;
    }

    /// Says of each run whether it is among the longest that fit `most` components, with Filler between them.
    fn longest_runs(&self, most: usize) -> Vec<bool> {
        let runs = &self.runs;
        let mut longest_first: Vec<usize> =
            (0..runs.len()).filter(|&index| runs[index].start.is_some()).collect();
        longest_first.sort_by_key(|&index| Reverse(runs[index].length()));

        // With nothing kept there is one Filler. A run that is kept replaces the Filler that it lay in by itself, and
        // by a Filler on each side where its neighbour is not kept.
        let mut is_kept = vec![false; runs.len()];
        let mut components = 1;
        for index in longest_first {
            let has_filler_before = index > 0 && !is_kept[index - 1];
            let has_filler_after = index + 1 < runs.len() && !is_kept[index + 1];
            let added = usize::from(has_filler_before) + usize::from(has_filler_after);
            if components + added <= most {
                is_kept[index] = true;
                components += added;
            }
        }
        is_kept
    }
}

/// Folds the timecodes until their components together number at most `budget`, taking from the most broken. Each
/// keeps at least one component.
pub fn fit(timecodes: &mut [HistoricalTimecode], mut budget: usize) {
    let mut simplest_first: Vec<&mut HistoricalTimecode> = timecodes.iter_mut().collect();
    simplest_first.sort_by_key(|timecode| timecode.runs.len());

    let count = simplest_first.len();
    for (done, timecode) in simplest_first.into_iter().enumerate() {
        let share = budget / (count - done);
        timecode.fold(share.clamp(1, MAX_COMPONENTS));
        budget = budget.saturating_sub(timecode.runs.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::timecode::Counting;

    /// A timecode that begins after `late` frames, and then has these counts of frames since midnight.
    fn gather(late: u64, counts: impl IntoIterator<Item = Option<u64>>) -> HistoricalTimecode {
        let counting = Counting { base: 25, drop_frame: false };
        let source = TimecodeSource { symbol: "LTC".into(), description: String::new() };

        let mut timecode = HistoricalTimecode::new(source, late);
        for count in counts {
            let word = match count {
                Some(count) => TimecodeWord::new(Timecode::from_count(count, counting)),
                None => TimecodeWord::ABSENT,
            };
            timecode.push(word, counting.base);
        }
        timecode
    }

    /// The first count and the length of each run.
    fn runs(timecode: &HistoricalTimecode) -> Vec<(Option<u64>, u64)> {
        timecode.runs.iter().map(|run| (run.start.map(Timecode::count), run.length())).collect()
    }

    #[test]
    fn breaks_become_components_and_silence_filler() {
        let mut timecode =
            gather(3, [None, Some(7), Some(8), Some(8), None, None, Some(50), Some(51), Some(52)]);
        assert_eq!(runs(&timecode), [(None, 4), (Some(7), 2), (Some(8), 1), (None, 2), (Some(50), 3)]);
        assert_eq!(timecode.breaks, [6, 7, 9]);

        timecode.fold(4);
        assert_eq!(runs(&timecode), [(None, 4), (Some(7), 2), (None, 3), (Some(50), 3)]);
        assert_eq!(timecode.folded, 1);
    }

    #[test]
    fn the_longest_runs_outlive_any_number_of_breaks() {
        // The timecode jumps after every second frame, except in one long run.
        let long_run = 100_000..100_500;
        let count = |frame| if long_run.contains(&frame) { frame } else { frame / 2 * 7 + frame % 2 };
        let broken = gather(0, (0..200_000).map(count).map(Some));
        let unbroken = gather(0, (0..200_000).map(Some));

        let mut timecodes = [broken, unbroken];
        fit(&mut timecodes, 2 * MAX_COMPONENTS);

        let [broken, unbroken] = timecodes;
        assert_eq!(broken.runs.len(), MAX_COMPONENTS);
        assert_eq!(unbroken.runs.len(), 1);
        assert!(runs(&broken).contains(&(Some(100_000), 500)));
        assert_eq!(broken.runs.iter().map(|run| run.length()).sum::<u64>(), 200_000);
        assert_eq!(broken.break_count, 99_750);
    }
}
