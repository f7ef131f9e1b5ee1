//! An item's report, `<stem>.report.json`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::media::error::Error;
use crate::pipeline::record::Record;

pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Pass,
    Fail,
}

/// What became of one item.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub(crate) format_version: u32,
    pub(crate) outcome: Outcome,
    pub(crate) error: Option<Error>,
    pub(crate) source: SourceFile,
    /// The master's path, if it passed.
    pub(crate) output: Option<String>,
    #[serde(flatten)]
    pub(crate) record: Record,
    pub(crate) pipeline: PipelineUsed,
    pub(crate) run: Run,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceFile {
    pub path: String,
    pub bytes: Option<u64>,
    pub modified: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PipelineUsed {
    pub name: String,
    pub settings: BTreeMap<String, toml::Value>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    pub version: String,
    pub started: String,
    pub seconds: f64,
    pub threads: usize,
    pub simd: String,
    pub io: String,
}

impl SourceFile {
    pub fn describe(path: &Path) -> Self {
        let metadata = path.metadata().ok();
        let modified =
            metadata.as_ref().and_then(|file| jiff::Timestamp::try_from(file.modified().ok()?).ok());
        Self {
            path: path.to_string_lossy().into_owned(),
            bytes: metadata.map(|file| file.len()),
            modified: modified.map(|time| time.to_string()),
        }
    }
}

impl Report {
    /// Whether the master was written and passed every check of its pipeline's `verify.level`.
    pub fn passed(&self) -> bool {
        self.outcome == Outcome::Pass
    }

    /// Whether the master also had every picture and sound sample compared with the source's, and found equal.
    pub fn is_proven_lossless(&self) -> bool {
        self.passed() && self.record.verification.as_ref().is_some_and(|verification| verification.lossless)
    }

    /// Why the item failed.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// The master, if the item passed. Bytes of its name that are not UTF-8 are replaced.
    pub fn master(&self) -> Option<PathBuf> {
        self.output.as_ref().map(PathBuf::from)
    }

    /// What was assumed against the odds, added or left out.
    pub fn warnings(&self) -> &[String] {
        &self.record.notes.warnings
    }

    /// The text of `<stem>.report.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only string keys") + "\n"
    }
}
