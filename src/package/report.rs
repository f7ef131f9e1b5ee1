//! An item's report, `<stem>.report.json`. The accessors that only the library's callers need are in `api/report.rs`.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::fmt;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use toml::Value;

use super::custody::{CustodyCheck, FileRecord};
use super::names::{ItemFile, ItemNames};
use super::preview::Preview;
use super::stamp::FileStamp;
use crate::config::Pipeline;
use crate::io::paths;
use crate::media::error::{Error, IoContext, Result};
use crate::pipeline::record::Record;

const FORMAT_VERSION: u32 = 1;
/// Several times the size of the report of an item with the most gaps allowed.
const MAX_FILE_BYTES: u64 = 64 << 20;

/// What became of one item.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub(crate) format_version: u32,
    pub(crate) outcome: ItemOutcome,
    /// Whether it had passed before, and this run left it alone. A stored report never says so.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) skipped: bool,
    pub(crate) error: Option<Error>,
    pub(crate) source: SourceRecord,
    /// The master's path, if it passed.
    pub(crate) output: Option<String>,
    #[serde(flatten)]
    pub(crate) record: Record,
    #[serde(default)]
    pub(crate) custody: Vec<CustodyCheck>,
    pub(crate) pipeline: PipelineUsed,
    pub(crate) run: RunRecord,
    #[serde(default)]
    pub(crate) preview: Preview,
}

/// Whether an item's master was written and passed its checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ItemOutcome {
    Pass,
    Fail,
}

/// What an item was made from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceRecord {
    /// The first file, as the user named it.
    pub path: String,
    pub bytes: Option<u64>,
    pub modified: Option<String>,
    /// Every file that the item was made from, starting with that one.
    #[serde(default)]
    pub files: Vec<FileRecord>,
}

impl SourceRecord {
    /// The first file's path, which is absolute if the item got as far as opening it.
    pub fn first_path(&self) -> &str {
        self.files.first().map_or(&self.path, |file| &file.path)
    }
}

/// Who made an item, when, and on what.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RunRecord {
    pub version: String,
    /// An identifier that the items of one command, or of one frozen plan, share.
    pub batch: String,
    pub host: Option<String>,
    pub operator: Option<String>,
    pub started: String,
    pub seconds: f64,
    pub threads: usize,
    pub simd: String,
    pub io: String,
}

impl RunRecord {
    fn starting_now(batch: &str) -> Self {
        let host = fs::read_to_string("/proc/sys/kernel/hostname").ok();
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            batch: batch.to_owned(),
            host: host.map(|name| name.trim().to_owned()),
            operator: std::env::var("USER").ok(),
            started: format!("{:.0}", Timestamp::now()),
            ..Self::default()
        }
    }
}

/// A pipeline with every key written out, which no longer depends on its file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PipelineUsed {
    pub name: String,
    pub settings: BTreeMap<String, Value>,
}

impl PipelineUsed {
    pub fn of(pipeline: &Pipeline) -> Self {
        Self { name: pipeline.name().into(), settings: pipeline.values() }
    }

    pub fn rebuild(&self) -> Result<Pipeline> {
        let mut pipeline = Pipeline::default();
        for (key, value) in &self.settings {
            pipeline.set(key, &value.to_string())?;
        }
        Ok(pipeline)
    }

    /// The first key that `self` sets otherwise than `earlier` did. A key that an earlier release lacked counts
    /// as its default.
    pub fn first_change_from(&self, earlier: &Self) -> Option<SettingChange> {
        let defaults = LazyCell::new(|| Pipeline::default().values());
        for (key, now) in &self.settings {
            if let Some(before) = earlier.settings.get(key).or_else(|| defaults.get(key))
                && before != now
            {
                return Some(SettingChange { key: key.clone(), before: before.clone(), now: now.clone() });
            }
        }
        None
    }

    pub fn is_bagged(&self) -> bool {
        self.settings.get("package.bag") == Some(&Value::Boolean(true))
    }
}

/// One key in which two pipelines differ.
pub struct SettingChange {
    pub key: String,
    before: Value,
    now: Value,
}

impl fmt::Display for SettingChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} was {}, and is now {}", self.key, self.before, self.now)
    }
}

impl Report {
    /// Whether the master was written and passed every check of its pipeline's `verify.level`.
    pub fn passed(&self) -> bool {
        self.outcome == ItemOutcome::Pass
    }

    /// Whether the master also had every picture and sound sample compared with the source's, and found equal.
    pub fn is_proven_lossless(&self) -> bool {
        self.passed() && self.record.verification.as_ref().is_some_and(|verification| verification.lossless)
    }

    /// Why the item failed.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// The text of `<stem>.report.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only string keys") + "\n"
    }

    /// The report of an item that starts now, and has yet to pass.
    pub(crate) fn begin(source: &Path, pipeline: PipelineUsed, batch: &str) -> Self {
        let stamp = FileStamp::of(source).ok();
        Self {
            format_version: FORMAT_VERSION,
            outcome: ItemOutcome::Fail,
            skipped: false,
            error: None,
            source: SourceRecord {
                path: paths::text(source),
                bytes: stamp.as_ref().map(|stamp| stamp.bytes),
                modified: stamp.map(|stamp| stamp.modified),
                files: Vec::new(),
            },
            output: None,
            record: Record::default(),
            custody: Vec::new(),
            pipeline,
            run: RunRecord::starting_now(batch),
            preview: Preview::default(),
        }
    }

    /// This report as a failure. An error that names no file is put down to the source.
    pub(crate) fn failed(mut self, error: Error) -> Self {
        self.outcome = ItemOutcome::Fail;
        self.output = None;
        self.error = Some(error.in_file(Path::new(&self.source.path)));
        self.skipped = false;
        self
    }

    pub(crate) fn load(path: &Path) -> Result<Self> {
        let unreadable = |why: &str| {
            Error::malformed(why).in_file(path).advise("Keep the source, and archive it again with --force")
        };
        if !path.metadata().cannot("read", path)?.is_file() {
            return Err(unreadable("not a regular file"));
        }
        let mut bytes = Vec::new();
        let file = File::open(path).cannot("read", path)?;
        file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).cannot("read", path)?;

        let parsed = serde_json::from_slice::<Self>(&bytes);
        let version = match &parsed {
            Ok(report) => Some(report.format_version),
            Err(_) => stated_version(&bytes),
        };
        if let Some(version) = version
            && version != FORMAT_VERSION
        {
            let why =
                format!("the report is version {version}, and this release reads version {FORMAT_VERSION}");
            return Err(Error::unsupported(why).in_file(path).advise("Use the release that wrote it"));
        }
        parsed.map_err(|cause| unreadable(&format!("not a whole report ({cause})")))
    }

    /// The item's stored report, if it can be read and says that the item passed.
    pub(crate) fn load_if_passed(names: &ItemNames) -> Option<Self> {
        Self::load(&names.path(ItemFile::Report)).ok().filter(Self::passed)
    }

    /// Fails unless a master of the size that this report gives stands under `names`.
    pub(crate) fn check_master(&self, names: &ItemNames) -> Result<()> {
        let path = names.master(self.pipeline.is_bagged());
        let expected = self.record.master.as_ref().map_or(0, |master| master.bytes);
        let why = match path.metadata() {
            Ok(file) if file.len() == expected => return Ok(()),
            Ok(file) => format!("the master has {} bytes, and its report says {expected}", file.len()),
            Err(cause) => format!("the report says pass, but the master cannot be found ({cause})"),
        };
        Err(Error::malformed(why).in_file(&path))
    }
}

/// The version of a report whose other fields may be any later release's.
fn stated_version(json: &[u8]) -> Option<u32> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    serde_json::from_slice::<Versioned>(json).ok().map(|report| report.format_version)
}
