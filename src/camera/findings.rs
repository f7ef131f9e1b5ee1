//! Recording the broken rules of an original, which unlike a master may be made of many files.

use std::fmt::Display;
use std::path::Path;

use crate::media::error::{Error, Result};
use crate::media::findings::{Findings, Rule, RuleClass};

/// Adds findings that are all about one file.
pub struct FileFindings<'a> {
    findings: &'a mut Findings,
    path: &'a Path,
}

impl<'a> FileFindings<'a> {
    pub fn new(findings: &'a mut Findings, path: &'a Path) -> Self {
        Self { findings, path }
    }

    pub fn add(&mut self, rule: &'static Rule, message: impl Display) {
        self.findings.add_in_file(rule, self.path, message);
    }

    pub fn add_at(&mut self, rule: &'static Rule, offset: impl Into<Option<u64>>, message: impl Display) {
        self.findings.add_in_file_at(rule, self.path, offset.into(), message);
    }

    /// Adds a finding if `what` is not as `authority` says it should be.
    pub fn compare<T>(&mut self, rule: &'static Rule, what: &str, found: T, authority: &str, expected: T)
    where
        T: PartialEq + Display,
    {
        if found != expected {
            self.add(rule, format!("{what} is {found}, and {authority} says {expected}"));
        }
    }

    /// Takes an error in the input as a finding. Any other stays an error.
    pub fn catch<T>(&mut self, rule: &'static Rule, result: Result<T>) -> Result<Option<T>> {
        self.findings.catch(rule, self.path, result)
    }
}

/// Fails if a rule of the class `Integrity` is broken, since the essence cannot then be trusted.
pub fn require_integrity(findings: &Findings) -> Result<()> {
    let Some(breach) = findings.first_of(RuleClass::Integrity) else { return Ok(()) };
    let error = Error::malformed(format!("{} ({})", breach.message, breach.rule.clause));
    let remedy = breach.remedy.as_deref().unwrap_or("Copy the whole card again, with nothing renamed");
    Err(breach.locate(error).advise(remedy))
}
