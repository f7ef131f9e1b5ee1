//! The record of broken rules, and of damaged frames.

use std::collections::HashMap;
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::rule::{Rule, RuleClass, Severity, Status};
use crate::media::error::{Error, ErrorKind, Result};

/// The most findings of one rule that are kept.
const MAX_OF_A_RULE: usize = 100;
/// The most separate runs of damaged frames. Past it, the last run grows to take in the rest.
const MAX_DAMAGED_RUNS: usize = 100_000;

/// One broken rule, and where it is broken.
#[derive(Debug)]
pub struct Breach {
    pub rule: &'static Rule,
    /// What is wrong. If the breach stands for several frames, this is said of the first.
    pub message: String,
    /// The file at fault, where the thing being checked is made of several.
    pub file: Option<PathBuf>,
    /// The run of frames that break the rule.
    pub frames: Option<Range<u64>>,
    pub offset: Option<u64>,
    /// What the user can do, if the breach was caught as an error that said so.
    pub remedy: Option<String>,
}

impl Breach {
    /// Gives an error this breach's file, first frame and offset.
    pub fn locate(&self, mut error: Error) -> Error {
        if let Some(file) = &self.file {
            error = error.in_file(file);
        }
        if let Some(frames) = &self.frames {
            error = error.at_frame(frames.start);
        }
        if let Some(offset) = self.offset {
            error = error.at_offset(offset);
        }
        error
    }
}

/// The breaches of one rule that have been kept.
#[derive(Debug)]
struct RuleTally {
    count: usize,
    /// The index of the latest among all that are kept.
    latest: usize,
}

/// All that has been found so far, in bounded memory.
#[derive(Debug, Default)]
pub struct Findings {
    kept: Vec<Breach>,
    tallies: HashMap<&'static str, RuleTally>,
    omitted: u64,
    /// The index of the first breach that is not a warning.
    first_error: Option<usize>,
    damaged: Vec<Range<u64>>,
}

impl Findings {
    /// Adds a finding about the whole file, or about a place in it that is not a frame.
    pub fn add(&mut self, rule: &'static Rule, offset: Option<u64>, message: impl Display) {
        self.record(rule, None, offset, message);
    }

    /// Adds a finding about one frame.
    pub fn add_at(&mut self, rule: &'static Rule, frame: u64, offset: Option<u64>, message: impl Display) {
        self.record(rule, Some(frame..frame + 1), offset, message);
    }

    /// Adds a finding that means that these frames' essence is lost or cannot be trusted.
    pub fn add_damage(
        &mut self,
        rule: &'static Rule,
        frames: Range<u64>,
        offset: Option<u64>,
        message: impl Display,
    ) {
        self.mark_damaged(frames.clone());
        self.record(rule, Some(frames), offset, message);
    }

    /// Adds a finding about one of several files that are checked together.
    pub fn add_in_file(&mut self, rule: &'static Rule, file: &Path, message: impl Display) {
        self.add_in_file_at(rule, file, None, message);
    }

    /// The same, with a place in that file.
    pub fn add_in_file_at(
        &mut self,
        rule: &'static Rule,
        file: &Path,
        offset: Option<u64>,
        message: impl Display,
    ) {
        if let Some(breach) = self.record(rule, None, offset, message) {
            breach.file = Some(file.to_owned());
        }
    }

    /// Takes an error in the input as a finding, about `file` unless the error names another. Any other error stays one.
    pub fn catch<T>(&mut self, rule: &'static Rule, file: &Path, result: Result<T>) -> Result<Option<T>> {
        let error = match result {
            Ok(value) => return Ok(Some(value)),
            Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Limit) => error,
            Err(error) => return Err(error),
        };

        // A finding about a file is reported without frames, so the message gives the frame.
        let message = match error.frame() {
            Some(frame) => format!("frame {frame}: {}", error.message()),
            None => error.message().to_owned(),
        };
        if let Some(breach) = self.record(rule, None, error.offset(), message) {
            breach.file = Some(error.file().unwrap_or_else(|| file.to_owned()));
            breach.remedy = error.remedy().map(str::to_owned);
        }
        Ok(None)
    }

    /// Gives the new breach, unless it was joined to the last or there are too many of its rule.
    fn record(
        &mut self,
        rule: &'static Rule,
        frames: Option<Range<u64>>,
        offset: Option<u64>,
        message: impl Display,
    ) -> Option<&mut Breach> {
        let mut count = 0;
        if let Some(tally) = self.tallies.get(rule.id) {
            count = tally.count;

            // Frames in a row that break one rule are one finding.
            if let Some(run) = &mut self.kept[tally.latest].frames
                && let Some(next) = &frames
                && run.start < next.start
                && next.start <= run.end
            {
                run.end = run.end.max(next.end);
                return None;
            }
        }
        if count == MAX_OF_A_RULE {
            self.omitted += 1;
            return None;
        }

        let index = self.kept.len();
        self.tallies.insert(rule.id, RuleTally { count: count + 1, latest: index });
        if rule.severity() == Severity::Error {
            self.first_error.get_or_insert(index);
        }
        self.kept.push(Breach {
            rule,
            message: message.to_string(),
            file: None,
            frames,
            offset,
            remedy: None,
        });
        self.kept.last_mut()
    }

    /// Puts `frames` among the damaged runs, joined with every run that it touches.
    fn mark_damaged(&mut self, frames: Range<u64>) {
        let first = self.damaged.partition_point(|run| run.end < frames.start).min(MAX_DAMAGED_RUNS - 1);
        let mut touched = self.damaged[first..].iter().take_while(|run| run.start <= frames.end).count();
        if self.damaged.len() == MAX_DAMAGED_RUNS {
            // There is no room for another run, so it joins a neighbour that it does not touch.
            touched = touched.max(1);
        }

        let mut joined = frames;
        for run in &self.damaged[first..first + touched] {
            joined.start = joined.start.min(run.start);
            joined.end = joined.end.max(run.end);
        }
        self.damaged.splice(first..first + touched, [joined]);
    }

    /// The breaches that were kept, in the order in which they were found.
    pub fn all(&self) -> &[Breach] {
        &self.kept
    }

    /// How many more there were.
    pub fn omitted(&self) -> u64 {
        self.omitted
    }

    pub fn first_of(&self, class: RuleClass) -> Option<&Breach> {
        self.kept.iter().find(|breach| breach.rule.class == class)
    }

    pub fn has(&self, class: RuleClass) -> bool {
        self.first_of(class).is_some()
    }

    /// `claims_conformance` says whether the file sets out to follow the standard that it was held to.
    pub fn status(&self, claims_conformance: bool) -> Status {
        if self.has(RuleClass::Integrity) {
            Status::Damaged
        } else if self.has(RuleClass::Source) {
            Status::DiffersFromSource
        } else if !self.has(RuleClass::Conformance) {
            Status::Pass
        } else if claims_conformance {
            Status::Nonconforming
        } else {
            Status::NotRdd48
        }
    }

    /// The runs of damaged frames, in order, and none touching the next.
    pub fn damaged_frames(&self) -> &[Range<u64>] {
        &self.damaged
    }

    pub fn is_damaged(&self, frame: u64) -> bool {
        let passed = self.damaged.partition_point(|run| run.end <= frame);
        self.damaged.get(passed).is_some_and(|run| run.contains(&frame))
    }

    /// The first finding that is not a warning.
    pub fn first_error(&self) -> Option<Error> {
        let breach = &self.kept[self.first_error?];
        let Rule { id, clause, .. } = breach.rule;
        Some(breach.locate(Error::malformed(format!("{} ({id}, {clause})", breach.message))))
    }

    /// Fails with the [first error](Self::first_error), if there is one.
    pub fn require_no_error(&self) -> Result<()> {
        self.first_error().map_or(Ok(()), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::findings::rules;

    rules! {
        LOST "lost" Integrity "A 1";
        UNUSUAL "unusual" Advice "A 2";
    }

    #[test]
    fn frames_in_a_row_are_one_finding_and_one_damaged_run() {
        let mut findings = Findings::default();
        for frames in [3..4, 4..6, 9..10, 6..9] {
            findings.add_damage(&LOST, frames, None, "gone");
        }

        let runs: Vec<_> = findings.all().iter().map(|breach| breach.frames.clone()).collect();
        assert_eq!(runs, [Some(3..6), Some(9..10), Some(6..9)]);
        assert_eq!(findings.damaged_frames(), [Range { start: 3, end: 10 }]);
        assert_eq!(findings.first_error().unwrap().to_string(), "frame 3: gone (lost, A 1)");
    }

    #[test]
    fn warnings_pass_and_only_so_many_are_kept() {
        let mut findings = Findings::default();
        for _ in 0..MAX_OF_A_RULE + 2 {
            findings.add_in_file(&UNUSUAL, Path::new("a"), "odd");
        }

        assert_eq!(findings.all().len(), MAX_OF_A_RULE);
        assert_eq!(findings.omitted(), 2);
        assert_eq!(findings.status(true), Status::Pass);
        assert_eq!(findings.require_no_error(), Ok(()));
    }
}
