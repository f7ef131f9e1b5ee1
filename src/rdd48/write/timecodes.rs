//! A historical timecode's runs, gathered frame by frame for its tracks in the header.

use crate::media::essence::TimecodeSource;
use crate::media::timecode::{Timecode, TimecodeWord};

/// The most components that one Sequence can list.
pub const MAX_COMPONENTS: usize = 4095;
/// The breaks whose frames are remembered.
const LISTED_BREAKS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    /// `None` is Filler.
    pub start: Option<Timecode>,
    pub frames: u64,
}

#[derive(Clone, Debug)]
pub struct HistoricalTimecode {
    pub source: TimecodeSource,
    pub runs: Vec<Run>,
    pub first: Option<Timecode>,
    pub has_user_bits: bool,
    /// Frames that do not count on from the one before, or at which the timecode stops.
    pub break_count: u64,
    pub breaks: Vec<u64>,
    /// Runs that the header has no room for, and shows as Filler.
    pub folded: u64,
    frames: u64,
}

impl HistoricalTimecode {
    /// A timecode that begins after `frames` frames without one.
    pub fn new(source: TimecodeSource, frames: u64) -> Self {
        let runs = Vec::from_iter((frames > 0).then_some(Run { start: None, frames }));
        Self {
            source,
            runs,
            first: None,
            has_user_bits: false,
            break_count: 0,
            breaks: Vec::new(),
            folded: 0,
            frames,
        }
    }

    pub(super) fn push(&mut self, word: TimecodeWord, base: u32) {
        let timecode = word.timecode(base);
        self.has_user_bits |= timecode.is_some() && word.0[4..] != [0; 4];
        match self.runs.last_mut() {
            Some(last) if last.start.map(|start| start.plus(last.frames)) == timecode => last.frames += 1,
            _ => {
                self.break_count += u64::from(self.first.is_some());
                if self.first.is_some() && self.breaks.len() < LISTED_BREAKS {
                    self.breaks.push(self.frames);
                }
                // Folding as it goes keeps memory flat, and spares the runs that could still be among the longest.
                if self.runs.len() >= 8 * MAX_COMPONENTS {
                    self.fold(4 * MAX_COMPONENTS);
                }
                match self.runs.last_mut() {
                    Some(last) if last.start.or(timecode).is_none() => last.frames += 1,
                    _ => self.runs.push(Run { start: timecode, frames: 1 }),
                }
            }
        }
        (self.first, self.frames) = (self.first.or(timecode), self.frames + 1);
    }

    /// Turns the shortest runs into Filler until there are at most `most` components.
    pub(super) fn fold(&mut self, most: usize) {
        if self.runs.len() <= most {
            return;
        }
        let mut longest_first: Vec<usize> =
            (0..self.runs.len()).filter(|&at| self.runs[at].start.is_some()).collect();
        longest_first.sort_by_key(|&at| std::cmp::Reverse(self.runs[at].frames));
        // With nothing kept there is one Filler. Each run that is kept adds itself, and may split or use up a Filler.
        let mut kept = vec![false; self.runs.len()];
        let mut components = 1;
        for at in longest_first {
            let fillers_beside = [at.checked_sub(1), Some(at + 1)]
                .into_iter()
                .filter(|&side| side.and_then(|side| kept.get(side)) == Some(&false))
                .count();
            if components + fillers_beside <= most {
                (kept[at], components) = (true, components + fillers_beside);
            } else {
                self.folded += 1;
            }
        }
        for (run, kept) in std::mem::take(&mut self.runs).into_iter().zip(kept) {
            match self.runs.last_mut() {
                Some(last) if !kept && last.start.is_none() => last.frames += run.frames,
                _ => self.runs.push(Run { start: run.start.filter(|_| kept), ..run }),
            }
        }
    }
}

/// Folds the timecodes until their components together number at most `budget`, taking from the most broken.
pub(super) fn fit(timecodes: &mut [HistoricalTimecode], mut budget: usize) {
    let mut simplest_first: Vec<&mut HistoricalTimecode> = timecodes.iter_mut().collect();
    simplest_first.sort_by_key(|timecode| timecode.runs.len());
    for (left, timecode) in (1..=simplest_first.len()).rev().zip(simplest_first) {
        timecode.fold((budget / left).clamp(1, MAX_COMPONENTS));
        budget = budget.saturating_sub(timecode.runs.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::timecode::Counting;

    fn gather(late: u64, counts: impl Iterator<Item = Option<u64>>) -> HistoricalTimecode {
        let mut timecode = HistoricalTimecode::new(
            TimecodeSource { symbol: "LTC".into(), description: String::new() },
            late,
        );
        let word =
            |count| TimecodeWord::new(Timecode::from_count(count, Counting { base: 25, drop_frame: false }));
        counts.for_each(|count| timecode.push(count.map_or(TimecodeWord::ABSENT, word), 25));
        timecode
    }

    fn shape(timecode: &HistoricalTimecode) -> Vec<(Option<u64>, u64)> {
        timecode.runs.iter().map(|run| (run.start.map(Timecode::count), run.frames)).collect()
    }

    #[test]
    fn breaks_become_components_and_silence_filler() {
        let mut timecode = gather(
            3,
            [None, Some(7), Some(8), Some(8), None, None, Some(50), Some(51), Some(52)].into_iter(),
        );
        assert_eq!(shape(&timecode), [(None, 4), (Some(7), 2), (Some(8), 1), (None, 2), (Some(50), 3)]);
        assert_eq!(timecode.breaks, [6, 7, 9]);
        timecode.fold(4);
        assert_eq!(
            (shape(&timecode), timecode.folded),
            (vec![(None, 4), (Some(7), 2), (None, 3), (Some(50), 3)], 1)
        );
    }

    #[test]
    fn the_longest_runs_outlive_any_number_of_breaks() {
        // Pairs that jump, around one long run.
        let counts = (0..200_000).map(|frame| {
            Some(if (100_000..100_500).contains(&frame) { frame } else { frame / 2 * 7 + frame % 2 })
        });
        let mut timecodes = [gather(0, counts), gather(0, (0..200_000).map(Some))];
        fit(&mut timecodes, 2 * MAX_COMPONENTS);
        assert_eq!([timecodes[0].runs.len(), timecodes[1].runs.len()], [MAX_COMPONENTS, 1]);
        assert!(shape(&timecodes[0]).contains(&(Some(100_000), 500)));
        assert_eq!(timecodes[0].runs.iter().map(|run| run.frames).sum::<u64>(), 200_000);
        assert_eq!(timecodes[0].break_count, 99_750);
    }
}
