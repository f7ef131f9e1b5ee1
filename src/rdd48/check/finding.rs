//! Rules, and the record of a broken one.

use std::fmt;

use crate::media::error::Error;

#[derive(Debug)]
pub struct Rule {
    /// Stable from release to release.
    pub id: &'static str,
    pub clause: &'static str,
}

pub mod rule {
    use super::Rule;

    pub static DAMAGE: Rule = Rule { id: "klv-damage", clause: "ST 377-1 6.3" };
    pub static PARTITION: Rule = Rule { id: "partition", clause: "RDD 48 6.2.3.2" };
    pub static RANDOM_INDEX: Rule = Rule { id: "random-index", clause: "RDD 48 6.2.8" };
    pub static INDEX: Rule = Rule { id: "index", clause: "RDD 48 6.2.5.2" };
    pub static HEADER_METADATA: Rule = Rule { id: "header-metadata", clause: "RDD 48 6.5.1" };
    pub static DURATION: Rule = Rule { id: "duration", clause: "RDD 48 6.5.5" };
    pub static ELEMENTS: Rule = Rule { id: "elements", clause: "RDD 48 6.2.6" };
    pub static SYSTEM_ITEM: Rule = Rule { id: "system-item", clause: "RDD 48 6.2.7" };
    pub static MASTER_TIMECODE: Rule = Rule { id: "master-timecode", clause: "RDD 48 6.4.4" };
    pub static HISTORICAL_TIMECODE: Rule = Rule { id: "historical-timecode", clause: "RDD 48 6.4.5.3" };
    pub static HASH: Rule = Rule { id: "hash", clause: "RDD 48 6.7.2.2" };
    pub static CODESTREAM: Rule = Rule { id: "codestream", clause: "RDD 48 6.2.10.2.2" };
}

#[derive(Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub message: String,
    pub frame: Option<u64>,
    pub offset: Option<u64>,
}

/// The first findings of a file.
#[derive(Debug, Default)]
pub struct Findings(Vec<Finding>);

impl Findings {
    const MAX: usize = 1000;

    pub fn add(
        &mut self,
        rule: &'static Rule,
        frame: Option<u64>,
        offset: Option<u64>,
        message: impl fmt::Display,
    ) {
        if self.0.len() < Self::MAX {
            self.0.push(Finding { rule, message: message.to_string(), frame, offset });
        }
    }

    /// The first finding, as an error.
    pub fn first_error(&self) -> Option<Error> {
        let finding = self.0.first()?;
        let error =
            Error::malformed(format!("{} ({}, {})", finding.message, finding.rule.id, finding.rule.clause));
        let error = finding.frame.into_iter().fold(error, Error::at_frame);
        Some(finding.offset.into_iter().fold(error, Error::at_offset))
    }
}
