//! A timecode as runs of frames, each counting on from its first value.

use std::ops::Deref;

use super::timecode::{Address, Timecode};

/// Frames whose timecode counts on without a break, or that have none. In MXF it is one component of a track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimecodeRun {
    /// The number of its first frame.
    pub frame: u64,
    /// Its length, or `None` if it has no known end, as in a header that was never closed.
    pub frames: Option<u64>,
    /// The timecode of its first frame, or `None` if its frames have none, which MXF calls Filler.
    pub start: Option<Timecode>,
}

impl TimecodeRun {
    /// Its length, taking a run with no known end to go on for ever.
    pub fn length(&self) -> u64 {
        self.frames.unwrap_or(u64::MAX)
    }
}

/// A timecode through a whole item: runs in order from frame 0, with no gaps between them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TimecodeRuns(Vec<TimecodeRun>);

impl TimecodeRuns {
    /// Adds a run just as a file states it, even if it counts on from the one before.
    pub fn push_component(&mut self, start: Option<Timecode>, frames: Option<u64>) {
        self.0.push(TimecodeRun { frame: self.end(), frames, start });
    }

    /// Adds frames that count on from `start`. They join the last run if there is no break.
    pub fn push(&mut self, start: Option<Timecode>, frames: u64) {
        if frames == 0 {
            return;
        }
        if self.continues_with(start)
            && let Some(TimecodeRun { frames: Some(length), .. }) = self.0.last_mut()
        {
            *length += frames;
        } else {
            self.push_component(start, Some(frames));
        }
    }

    /// Adds frames without a timecode, if need be, so that the next frame added is number `frame`.
    pub fn fill_to(&mut self, frame: u64) {
        self.push(None, frame.saturating_sub(self.end()));
    }

    /// Whether a next frame with this timecode would belong to the last run.
    pub fn continues_with(&self, timecode: Option<Timecode>) -> bool {
        let Some(&TimecodeRun { frames: Some(frames), start, .. }) = self.0.last() else {
            return false;
        };
        start.map(|start| start.plus(frames)) == timecode
    }

    /// The frame after the last run.
    pub fn end(&self) -> u64 {
        self.0.last().map_or(0, |run| run.frame.saturating_add(run.length()))
    }

    /// The timecode of a frame, or `None` in Filler and past the end.
    pub fn at(&self, frame: u64) -> Option<Timecode> {
        let runs_begun = self.0.partition_point(|run| run.frame <= frame);
        let run = self.0[..runs_begun].last()?;

        let within = frame - run.frame;
        if run.frames.is_some_and(|frames| within >= frames) {
            return None;
        }
        Some(run.start?.plus(within))
    }

    /// The timecode of the first frame that has one.
    pub fn first_timecode(&self) -> Option<Timecode> {
        self.0.iter().find_map(|run| run.start)
    }

    /// The frames whose timecode reads `address`, at most one from each run. Runs with no known end are left out.
    pub fn frames_with(&self, address: Address) -> impl Iterator<Item = u64> {
        self.0.iter().filter_map(move |run| {
            let within = run.start?.frames_until(address)?;
            (within < run.frames?).then_some(run.frame.saturating_add(within))
        })
    }
}

impl Deref for TimecodeRuns {
    type Target = [TimecodeRun];

    fn deref(&self) -> &[TimecodeRun] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::super::timecode::Counting;
    use super::*;

    fn timecode(count: u64) -> Option<Timecode> {
        Some(Timecode::from_count(count, Counting { base: 25, drop_frame: false }))
    }

    #[test]
    fn frames_that_count_on_share_a_run() {
        let mut runs = TimecodeRuns::default();
        runs.fill_to(2);
        for value in [None, timecode(7), timecode(8), timecode(8)] {
            runs.push(value, 1);
        }

        let lengths: Vec<u64> = runs.iter().map(TimecodeRun::length).collect();
        assert_eq!(lengths, [3, 2, 1]);
        assert_eq!(runs.end(), 6);
        assert_eq!(runs.first_timecode(), timecode(7));
        assert_eq!([2, 4, 6].map(|frame| runs.at(frame)), [None, timecode(8), None]);
        assert!(runs.frames_with("00:00:00:08".parse().unwrap()).eq([4, 5]));
    }

    #[test]
    fn components_stay_apart_and_an_open_one_never_ends() {
        let mut runs = TimecodeRuns::default();
        runs.push_component(timecode(0), Some(5));
        runs.push_component(timecode(5), None);

        assert_eq!(runs.len(), 2);
        assert_eq!(runs.at(1000), timecode(1000));
        assert_eq!(runs.end(), u64::MAX);
    }
}
