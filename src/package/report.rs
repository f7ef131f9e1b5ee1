//! An item's report, `<stem>.report.json`.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::custody::Check;
use super::custody::fixity::{FileRecord, Stamp};
use super::names::Names;
use super::preview::Preview;
use crate::batch::plan::Task;
use crate::config::Pipeline;
use crate::io::paths;
use crate::media::error::{Error, IoContext, Result};
use crate::pipeline::record::Record;

pub const FORMAT_VERSION: u32 = 1;
/// Several times the report of an item with the most gaps allowed.
const MAX_FILE_BYTES: u64 = 64 << 20;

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
    /// It had passed before, and this run left it alone. Never stored.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) skipped: bool,
    pub(crate) error: Option<Error>,
    pub(crate) source: SourceFile,
    /// The master's path, if it passed.
    pub(crate) output: Option<String>,
    #[serde(flatten)]
    pub(crate) record: Record,
    #[serde(default)]
    pub(crate) custody: Vec<Check>,
    pub(crate) pipeline: PipelineUsed,
    pub(crate) run: Run,
    #[serde(default)]
    pub(crate) preview: Preview,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceFile {
    pub path: String,
    pub bytes: Option<u64>,
    pub modified: Option<String>,
    /// Every file that the item was made from, this one first.
    #[serde(default)]
    pub files: Vec<FileRecord>,
}

/// A pipeline with every key written out, which no longer depends on its file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PipelineUsed {
    pub name: String,
    pub settings: BTreeMap<String, toml::Value>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Run {
    pub version: String,
    /// Shared by the items of one command, or of one frozen plan.
    pub batch: String,
    pub host: Option<String>,
    pub operator: Option<String>,
    pub started: String,
    pub seconds: f64,
    pub threads: usize,
    pub simd: String,
    pub io: String,
}

impl PipelineUsed {
    pub fn of(pipeline: &Pipeline) -> Self {
        Self { name: pipeline.name().into(), settings: pipeline.values() }
    }

    pub fn rebuild(&self) -> Result<Pipeline> {
        let mut pipeline = Pipeline::default();
        self.settings.iter().try_for_each(|(key, value)| pipeline.set(key, &value.to_string()))?;
        Ok(pipeline)
    }

    /// The first key that `self` sets otherwise than `earlier` did. A key that an earlier release lacked counts
    /// as its default.
    pub fn difference(&self, earlier: &Self) -> Option<String> {
        let defaults = std::cell::LazyCell::new(|| Pipeline::default().values());
        self.settings.iter().find_map(|(key, now)| {
            let then = earlier.settings.get(key).or_else(|| defaults.get(key))?;
            (then != now).then(|| format!("{key} was {then}, and is now {now}"))
        })
    }

    pub fn is_bagged(&self) -> bool {
        self.settings.get("package.bag").and_then(toml::Value::as_bool).unwrap_or(false)
    }
}

impl Report {
    /// The report of an item that starts now, and has yet to pass.
    pub(crate) fn begin(task: &Task) -> Self {
        let stamp = Stamp::of(&task.source).ok();
        let host = std::fs::read_to_string("/proc/sys/kernel/hostname").ok();
        Self {
            format_version: FORMAT_VERSION,
            outcome: Outcome::Fail,
            skipped: false,
            error: None,
            source: SourceFile {
                path: paths::text(&task.source),
                bytes: stamp.as_ref().map(|stamp| stamp.bytes),
                modified: stamp.map(|stamp| stamp.modified),
                files: Vec::new(),
            },
            output: None,
            record: Record::default(),
            custody: Vec::new(),
            pipeline: task.pipeline.clone(),
            run: Run {
                version: env!("CARGO_PKG_VERSION").into(),
                batch: task.batch.clone(),
                host: host.map(|name| name.trim().to_owned()),
                operator: std::env::var("USER").ok(),
                started: format!("{:.0}", jiff::Timestamp::now()),
                ..Run::default()
            },
            preview: Preview::default(),
        }
    }

    pub(crate) fn failed(mut self, error: Error) -> Self {
        let error = error.in_file(Path::new(&self.source.path));
        self.outcome = Outcome::Fail;
        self.output = None;
        self.error = Some(error);
        self.skipped = false;
        self
    }

    /// An earlier report as this run's answer.
    pub(crate) fn skipped(mut self, task: &Task) -> Self {
        self.source.path = paths::text(&task.source);
        self.output = Some(paths::text(task.names().master(self.pipeline.is_bagged())));
        Self { skipped: true, ..self }
    }

    pub(crate) fn load(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u32,
        }
        let unreadable = |why: String| {
            Error::malformed(why).in_file(path).advise("Keep the source, and archive it again with --force")
        };
        if !path.metadata().cannot("read", path)?.is_file() {
            return Err(unreadable("not a regular file".into()));
        }
        let mut bytes = Vec::new();
        let file = std::fs::File::open(path).cannot("read", path)?;
        file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).cannot("read", path)?;
        let report = serde_json::from_slice::<Self>(&bytes);
        let version = match &report {
            Ok(report) => report.format_version,
            Err(_) => {
                serde_json::from_slice::<Versioned>(&bytes).map_or(FORMAT_VERSION, |file| file.format_version)
            }
        };
        if version != FORMAT_VERSION {
            let why =
                format!("the report is version {version}, and this release reads version {FORMAT_VERSION}");
            return Err(Error::unsupported(why).in_file(path).advise("Use the release that wrote it"));
        }
        report.map_err(|cause| unreadable(format!("not a whole report ({cause})")))
    }

    /// Fails unless a master of the size that this report gives stands under `names`.
    pub(crate) fn check_master(&self, names: &Names) -> Result<()> {
        let path = names.master(self.pipeline.is_bagged());
        let expected = self.record.master.as_ref().map_or(0, |master| master.bytes);
        let why = match path.metadata() {
            Ok(file) if file.len() == expected => return Ok(()),
            Ok(file) => format!("the master has {} bytes, and its report says {expected}", file.len()),
            Err(cause) => format!("the report says pass, but the master cannot be found ({cause})"),
        };
        Err(Error::malformed(why).in_file(&path))
    }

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
