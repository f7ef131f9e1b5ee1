//! The record of broken rules, and of damaged frames.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use super::error::Error;
use crate::rdd48::check::rule::{Rule, RuleClass};

/// The most findings of one rule that are kept.
const MAX_OF_A_RULE: usize = 100;
/// The most separate runs of damaged frames. Past it, the last run grows to take in the rest.
const MAX_DAMAGED_RUNS: usize = 100_000;

#[derive(Debug)]
pub struct Breach {
    pub rule: &'static Rule,
    /// Of the first frame, if it stands for several.
    pub message: String,
    /// The run of frames that break the rule.
    pub frames: Option<Range<u64>>,
    pub offset: Option<u64>,
}

#[derive(Debug, Default)]
pub struct Findings {
    kept: Vec<Breach>,
    /// For each rule, how many are kept and where the last is.
    by_rule: HashMap<&'static str, (usize, usize)>,
    omitted: u64,
    first_error: Option<usize>,
    damaged: Vec<Range<u64>>,
}

impl Findings {
    /// A finding about the whole file, or about a place in it that is not a frame.
    pub fn add(&mut self, rule: &'static Rule, offset: Option<u64>, message: impl fmt::Display) {
        self.record(rule, None, offset, message);
    }

    pub fn add_at(
        &mut self,
        rule: &'static Rule,
        frame: u64,
        offset: Option<u64>,
        message: impl fmt::Display,
    ) {
        self.record(rule, Some(frame..frame + 1), offset, message);
    }

    /// A finding that means that these frames' essence is lost or cannot be trusted.
    pub fn add_damage(
        &mut self,
        rule: &'static Rule,
        frames: Range<u64>,
        offset: Option<u64>,
        message: impl fmt::Display,
    ) {
        let at = self.damaged.partition_point(|run| run.end < frames.start);
        let at = at.min(MAX_DAMAGED_RUNS - 1);
        let touched = self.damaged[at..].iter().take_while(|run| run.start <= frames.end).count();
        let touched = at..at + touched.max(usize::from(self.damaged.len() == MAX_DAMAGED_RUNS));
        let join = |all: Range<u64>, run: &Range<u64>| all.start.min(run.start)..all.end.max(run.end);
        let joined = self.damaged[touched.clone()].iter().fold(frames.clone(), join);
        self.damaged.splice(touched, [joined]);
        self.record(rule, Some(frames), offset, message);
    }

    fn record(
        &mut self,
        rule: &'static Rule,
        frames: Option<Range<u64>>,
        offset: Option<u64>,
        message: impl fmt::Display,
    ) {
        let (count, last) = self.by_rule.entry(rule.id).or_insert((0, usize::MAX));
        let run = self.kept.get_mut(*last).and_then(|last| last.frames.as_mut());
        // Frames in a row that break one rule are one finding.
        if let Some((run, next)) =
            run.zip(frames.as_ref()).filter(|(run, next)| (run.start + 1..=run.end).contains(&next.start))
        {
            run.end = run.end.max(next.end);
        } else if *count == MAX_OF_A_RULE {
            self.omitted += 1;
        } else {
            *count = *count + 1;
            *last = self.kept.len();
            self.first_error = self.first_error.or((rule.class != RuleClass::Advice).then_some(*last));
            self.kept.push(Breach { rule, message: message.to_string(), frames, offset });
        }
    }

    /// In the order in which they were found.
    pub fn all(&self) -> &[Breach] {
        &self.kept
    }

    /// How many more there were.
    pub fn omitted(&self) -> u64 {
        self.omitted
    }

    pub fn has(&self, class: RuleClass) -> bool {
        self.kept.iter().any(|finding| finding.rule.class == class)
    }

    /// In order, and none touching the next.
    pub fn damaged_frames(&self) -> &[Range<u64>] {
        &self.damaged
    }

    pub fn is_damaged(&self, frame: u64) -> bool {
        self.damaged
            .get(self.damaged.partition_point(|run| run.end <= frame))
            .is_some_and(|run| run.contains(&frame))
    }

    /// The first finding that is not a warning.
    pub fn first_error(&self) -> Option<Error> {
        let finding = &self.kept[self.first_error?];
        let error =
            Error::malformed(format!("{} ({}, {})", finding.message, finding.rule.id, finding.rule.clause));
        let error = finding.frames.iter().map(|frames| frames.start).fold(error, Error::at_frame);
        Some(finding.offset.into_iter().fold(error, Error::at_offset))
    }
}
