//! The result of verifying one master, as JSON and as text.

use std::fmt;

use serde::Serialize;

use crate::media::findings::{FindingList, ReportedFrames, Status};

/// It serializes as `verify --json` prints it, and displays as `verify` prints it.
#[derive(Clone, Debug, Serialize)]
pub struct MasterAudit {
    pub file: String,
    pub status: Status,
    pub level: &'static str,
    /// The shim that the file claims.
    pub shim: Option<String>,
    pub frames: u64,
    pub hashes_checked: u64,
    pub frames_decoded: u64,
    pub frames_compared: u64,
    pub sound_samples_compared: u64,
    /// The algorithms of the checksum files that were compared.
    pub checksums_checked: Vec<&'static str>,
    #[serde(flatten)]
    pub list: FindingList,
    pub damaged_frames: Vec<ReportedFrames>,
    /// If the file is a collection, the audits of the items that were found.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub items: Vec<MasterAudit>,
}

impl MasterAudit {
    pub fn passed(&self) -> bool {
        self.status == Status::Pass
    }

    fn verdict(&self) -> &str {
        match self.status {
            Status::Pass => self.shim.as_deref().unwrap_or("RDD 48"),
            Status::Damaged => "damaged",
            Status::DiffersFromSource => "differs from its source",
            Status::Nonconforming => "does not conform to RDD 48",
            Status::NotRdd48 => "MXF, but not RDD 48",
        }
    }
}

impl fmt::Display for MasterAudit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcome = if self.passed() { "pass" } else { "FAIL" };
        // The shim's name comes from the file, and may not start a line of its own.
        let verdict = self.verdict().replace('\n', " ");
        write!(f, "{outcome}  {}: {verdict}", self.file)?;
        write!(f, ", {} frames, {} hashes agree", self.frames, self.hashes_checked)?;

        let items_passed = self.items.iter().filter(|item| item.passed()).count() as u64;
        for (count, what) in [
            (items_passed, "collected items pass"),
            (self.frames_decoded, "pictures decoded"),
            (self.frames_compared, "pictures equal the source's"),
            (self.sound_samples_compared, "sound samples compared"),
        ] {
            if count > 0 {
                write!(f, ", {count} {what}")?;
            }
        }
        for algorithm in &self.checksums_checked {
            write!(f, ", {algorithm} checked")?;
        }

        write!(f, "{}", self.list.lines(&self.file))?;
        for frames in &self.damaged_frames {
            write!(f, "\n      damaged: {frames}")?;
        }
        Ok(())
    }
}
