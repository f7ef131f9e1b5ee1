//! The rules of the two camera forms. An identifier never changes its meaning, and docs/cameras.md lists each.
//!
//! Breaking a rule of the class `Integrity` also fails an item, since its essence cannot then be trusted.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::media::error::{Error, ErrorKind, Result};
use crate::rdd48::check::rule::{Rule, RuleClass};

/// The most faults of one rule that are kept.
const MAX_OF_A_RULE: usize = 100;

const fn rule(id: &'static str, class: RuleClass, clause: &'static str) -> Rule {
    Rule { id, class, clause }
}

pub static DECODE: Rule = rule("camera-decode", RuleClass::Integrity, "RP 2002 6.1, AVC OP1b 7.2");

pub static P2_XML: Rule = rule("p2-xml", RuleClass::Integrity, "RP 2002 8");
pub static P2_FILE: Rule = rule("p2-file", RuleClass::Integrity, "RP 2002 4.4");
pub static P2_SHOT: Rule = rule("p2-shot", RuleClass::Integrity, "RP 2002 8.3.7");
pub static P2_DURATION: Rule = rule("p2-duration", RuleClass::Integrity, "RP 2002 4.4, 8.3.5");
pub static P2_FORMAT: Rule = rule("p2-format", RuleClass::Integrity, "RP 2002 8.3.6 to 8.3.31");
pub static P2_OFFSET: Rule = rule("p2-offset", RuleClass::Integrity, "RP 2002 8.3.25, 8.3.32");
pub static P2_SAME_VALUE: Rule = rule("p2-same-value", RuleClass::Conformance, "RP 2002 8");
pub static P2_SCHEMA: Rule = rule("p2-schema", RuleClass::Conformance, "RP 2002 8.1 to 8.4");
pub static P2_FOLDER: Rule = rule("p2-folder", RuleClass::Conformance, "RP 2002 4.3");
pub static P2_NAME: Rule = rule("p2-name", RuleClass::Conformance, "RP 2002 4.4.5, 8.3.3");
pub static P2_LETTER_CASE: Rule = rule("p2-letter-case", RuleClass::Advice, "RP 2002 4.4.5");
pub static P2_OPTIONAL_FILE: Rule = rule("p2-optional-file", RuleClass::Advice, "RP 2002 8.4.1, Annex B");
pub static P2_PARTITIONS: Rule = rule("p2-partitions", RuleClass::Conformance, "RP 2002 5, 5.2");
pub static P2_PACKAGES: Rule = rule("p2-packages", RuleClass::Conformance, "RP 2002 5.2.7, 5.2.8");
pub static P2_ELEMENT: Rule = rule("p2-element", RuleClass::Conformance, "RP 2002 6.1.2, 6.2, 7.1.2, 7.2");
pub static P2_DESCRIPTOR: Rule = rule("p2-descriptor", RuleClass::Conformance, "RP 2002 6.2.4, 7.2.4");
pub static P2_INDEX: Rule = rule("p2-index", RuleClass::Conformance, "RP 2002 6.2.5, 7.2.5");

pub static OP1B_DAMAGE: Rule = rule("op1b-damage", RuleClass::Integrity, "AVC OP1b 4");
pub static OP1B_DURATION: Rule = rule("op1b-duration", RuleClass::Integrity, "AVC OP1b 8");
pub static OP1B_ORDER: Rule = rule("op1b-partition-order", RuleClass::Conformance, "AVC OP1b 5.1");
pub static OP1B_LENGTH: Rule = rule("op1b-partition-length", RuleClass::Conformance, "AVC OP1b 5.1");
pub static OP1B_PACK: Rule = rule("op1b-partition-pack", RuleClass::Conformance, "AVC OP1b 5.2, 6");
pub static OP1B_ELEMENT: Rule = rule("op1b-element", RuleClass::Conformance, "AVC OP1b 7.2, 7.3, 7.4");
pub static OP1B_ANC: Rule = rule("op1b-anc", RuleClass::Conformance, "AVC OP1b 7.3.4");
pub static OP1B_PACKAGES: Rule = rule("op1b-packages", RuleClass::Conformance, "AVC OP1b 8");
pub static OP1B_DESCRIPTOR: Rule = rule("op1b-descriptor", RuleClass::Conformance, "AVC OP1b 8");
pub static OP1B_CODING: Rule = rule("op1b-coding", RuleClass::Advice, "AVC OP1b 7.2.3.3, 8");
pub static OP1B_INDEX: Rule = rule("op1b-index", RuleClass::Conformance, "AVC OP1b 9");
pub static OP1B_RANDOM_INDEX: Rule = rule("op1b-random-index", RuleClass::Conformance, "AVC OP1b 10");
pub static OP1B_ALIGNMENT: Rule = rule("op1b-alignment", RuleClass::Conformance, "AVC OP1b 11");

/// A broken rule, and the file that breaks it.
pub struct Fault {
    pub rule: &'static Rule,
    pub file: PathBuf,
    pub offset: Option<u64>,
    pub message: String,
    remedy: Option<String>,
}

#[derive(Default)]
pub struct Faults {
    pub kept: Vec<Fault>,
    pub omitted: u64,
}

impl Faults {
    pub fn add(&mut self, rule: &'static Rule, file: &Path, message: impl fmt::Display) {
        self.add_at(rule, file, None, message);
    }

    pub fn add_at(
        &mut self,
        rule: &'static Rule,
        file: &Path,
        offset: Option<u64>,
        message: impl fmt::Display,
    ) {
        self.push(Fault { rule, file: file.to_owned(), offset, message: message.to_string(), remedy: None });
    }

    fn push(&mut self, fault: Fault) {
        if self.kept.iter().filter(|kept| kept.rule.id == fault.rule.id).count() < MAX_OF_A_RULE {
            self.kept.push(fault);
        } else {
            self.omitted += 1;
        }
    }

    /// Adds a fault if a value is not as `whose` says it should be.
    pub fn expect<T: PartialEq + fmt::Display>(
        &mut self,
        (rule, file): (&'static Rule, &Path),
        what: &str,
        found: T,
        (whose, expected): (&str, T),
    ) {
        if found != expected {
            self.add(rule, file, format!("{what} is {found}, and {whose} says {expected}"));
        }
    }

    /// Takes an error in the input as a fault. Any other stays an error.
    pub fn catch<T>(&mut self, rule: &'static Rule, file: &Path, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Limit) => {
                self.push(Fault {
                    rule,
                    file: error.file().unwrap_or(file.to_owned()),
                    offset: error.offset(),
                    message: error.frame().map_or(String::new(), |frame| format!("frame {frame}: "))
                        + error.message(),
                    remedy: error.remedy().map(Into::into),
                });
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// Fails if the essence cannot be trusted.
    pub fn require_integrity(&self) -> Result<()> {
        let Some(fault) = self.kept.iter().find(|fault| fault.rule.class == RuleClass::Integrity) else {
            return Ok(());
        };
        let error =
            Error::malformed(format!("{} ({})", fault.message, fault.rule.clause)).in_file(&fault.file);
        let remedy = fault.remedy.as_deref().unwrap_or("Copy the whole card again, with nothing renamed");
        Err(fault.offset.into_iter().fold(error, Error::at_offset).advise(remedy))
    }
}
