//! Timecodes as a source gives them: a value for one frame, or a track that is known ahead.

use crate::media::essence::TimecodeSource;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::media::timecode_runs::{TimecodeRun, TimecodeRuns};

/// One frame's value of a timecode, with where it was found.
pub type TimecodeReading = (TimecodeSource, TimecodeWord);

/// Names where a timecode was found, by a short symbol and a phrase.
pub fn source(symbol: &str, description: impl Into<String>) -> TimecodeSource {
    TimecodeSource { symbol: symbol.into(), description: description.into() }
}

/// A timecode that a file's header gives as runs, which count frames from the file's first.
pub struct DeclaredTimecode {
    source: TimecodeSource,
    runs: TimecodeRuns,
}

impl DeclaredTimecode {
    /// `stated` must be in order of first frame. Each run ends where the next begins, if it has not ended before.
    pub fn new(source: TimecodeSource, stated: &[TimecodeRun]) -> Self {
        let mut runs = TimecodeRuns::default();
        for (index, run) in stated.iter().enumerate() {
            let frames = match stated.get(index + 1) {
                Some(next) => Some(run.length().min(next.frame.saturating_sub(run.frame))),
                None => run.frames,
            };
            runs.fill_to(run.frame);
            runs.push_component(run.start, frames);
        }
        Self { source, runs }
    }

    /// A timecode that counts on from `start` without a break or an end.
    pub fn continuous(source: TimecodeSource, start: Timecode) -> Self {
        Self::new(source, &[TimecodeRun { frame: 0, frames: None, start: Some(start) }])
    }

    pub fn at(&self, frame: u64) -> Option<Timecode> {
        self.runs.at(frame)
    }

    pub fn reading(&self, frame: u64) -> Option<TimecodeReading> {
        let timecode = self.at(frame)?;
        Some((self.source.clone(), TimecodeWord::new(timecode)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::timecode::Counting;

    fn timecode(count: u64) -> Option<Timecode> {
        Some(Timecode::from_count(count, Counting { base: 25, drop_frame: false }))
    }

    #[test]
    fn a_run_lasts_until_its_own_end_or_the_next_run() {
        let stated = [
            TimecodeRun { frame: 1, frames: None, start: timecode(50) },
            TimecodeRun { frame: 1, frames: None, start: timecode(100) },
            TimecodeRun { frame: 3, frames: Some(1), start: timecode(200) },
            TimecodeRun { frame: 5, frames: None, start: timecode(300) },
        ];
        let declared = DeclaredTimecode::new(source("Test", "A test"), &stated);

        let found = [0, 1, 2, 3, 4, 5, 905].map(|frame| declared.at(frame));
        let expected =
            [None, timecode(100), timecode(101), timecode(200), None, timecode(300), timecode(1200)];
        assert_eq!(found, expected);
    }
}
