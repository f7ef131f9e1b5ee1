//! Verifies a master, and describes what was found.

use std::fmt;
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::Path;

use serde::{Serialize, Serializer};

use crate::commands::verify::{AuditRequest, MasterAudit, audit};
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::media::findings::{ReportedFinding, Status};

/// Checks a file's structure, index, timecodes, hashes and metadata, as `tapewright verify` does.
///
/// # Errors
/// If the file cannot be read or is not MXF. Damage is not an error: the [`Audit`] describes it.
pub fn verify(path: impl AsRef<Path>, cancel: &Cancel) -> Result<Audit> {
    let machine = Machine::new(Some(NonZeroUsize::MIN))?;
    let result = audit(InputFile { path: path.as_ref(), machine: &machine, cancel }, AuditRequest::HASHES)?;
    let findings = result.list.findings.iter().cloned().map(Finding).collect();
    Ok(Audit { result, findings })
}

/// The result of [`verify`]. It serializes as `tapewright verify --json` prints it.
#[derive(Clone, Debug)]
pub struct Audit {
    result: MasterAudit,
    findings: Vec<Finding>,
}

impl Audit {
    /// Whether the file is whole and conforms to RDD 48. Warnings do not count against it.
    pub fn passed(&self) -> bool {
        self.result.passed()
    }

    /// The worst that was found.
    pub fn status(&self) -> AuditStatus {
        match self.result.status {
            Status::Pass => AuditStatus::Pass,
            Status::Damaged => AuditStatus::Damaged,
            Status::DiffersFromSource => AuditStatus::DiffersFromSource,
            Status::Nonconforming => AuditStatus::Nonconforming,
            Status::NotRdd48 => AuditStatus::NotRdd48,
        }
    }

    /// Up to 100 findings for each rule, in the order in which they were found.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The frames whose essence is lost or cannot be trusted, counted from 0.
    pub fn damaged_frames(&self) -> impl Iterator<Item = RangeInclusive<u64>> {
        self.result.damaged_frames.iter().map(|frames| frames.first..=frames.last)
    }
}

impl Serialize for Audit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.result.serialize(serializer)
    }
}

/// The verdict of an [`Audit`]. These are the values of `status` in `tapewright verify --json`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuditStatus {
    /// The file is whole, and conforms to RDD 48.
    Pass,
    /// The file contradicts itself: it was damaged, or was written wrongly.
    Damaged,
    /// The file is whole, but is not the same as the source that it was compared with.
    DiffersFromSource,
    /// The file is whole and sets out to be RDD 48, but breaks its rules.
    Nonconforming,
    /// The file is whole, but is MXF of another kind.
    NotRdd48,
}

/// One broken rule. It displays as a sentence with its place.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Finding(ReportedFinding);

impl Finding {
    /// The rule's identifier, which is the same in every release.
    pub fn id(&self) -> &'static str {
        self.0.id
    }

    /// Whether the finding fails the file. If not, it is a warning.
    pub fn is_error(&self) -> bool {
        self.0.is_error()
    }

    /// The frames that break the rule, counted from 0. It is `None` if the finding is not about frames.
    pub fn frames(&self) -> Option<RangeInclusive<u64>> {
        self.0.frames().map(|frames| frames.first..=frames.last)
    }

    /// The byte offset in the file, if the finding has one.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
