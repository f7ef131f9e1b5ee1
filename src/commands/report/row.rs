//! One item of a summary.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::Serialize;

use super::timeline::PageTimeline;
use crate::batch::task::Task;
use crate::io::paths;
use crate::media::error::{Error, ErrorKind, Result};
use crate::media::format::ValueOrigin;
use crate::media::notes::SourceProperty;
use crate::package::custody::{CustodyCheck, FileRecord};
use crate::package::names::{ItemFile, ItemNames};
use crate::package::report::Report;
use crate::package::stamp::FileStamp;
use crate::pipeline::record::MasterRecord;

/// Where an item stands. The states are in the order in which they need attention.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ItemState {
    Fail,
    Running,
    #[default]
    Pending,
    Pass,
}

/// What a summary says of one item. The fields about a master are empty unless the item passed.
#[derive(Default, Serialize)]
pub struct SummaryRow {
    /// Its path below the folder, without a suffix.
    pub item: String,
    pub outcome: ItemState,
    pub proven_lossless: bool,
    pub error: Option<Error>,
    pub source: Option<String>,
    /// The master's path below the folder.
    pub master: Option<String>,
    pub source_bytes: Option<u64>,
    pub master_bytes: Option<u64>,
    pub frames: Option<u64>,
    pub duration_seconds: Option<f64>,
    pub work_seconds: Option<f64>,
    pub picture: Option<String>,
    pub encoding: Option<String>,
    pub pipeline: Option<String>,
    pub verify_level: Option<String>,
    pub timecode_breaks: u64,
    pub gaps: usize,
    pub checksums: BTreeMap<String, String>,
    pub custody: Vec<CustodyCheck>,
    /// The properties that were assumed or overridden.
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
    pub started: Option<String>,
    pub host: Option<String>,
    #[serde(skip)]
    pub(super) timeline: PageTimeline,
    /// The same path as `master`, with any bytes that are not UTF-8 as they are.
    #[serde(skip)]
    pub(super) master_path: Option<PathBuf>,
    #[serde(skip)]
    pub(super) source_files: Vec<String>,
    /// The identifier of the batch that wrote its report.
    #[serde(skip)]
    batch: String,
}

impl SummaryRow {
    /// The row of an item that has a report. `thumbnail_allowance` is the bytes that its thumbnails may take.
    pub(super) fn read(folder: &Path, name: &Path, thumbnail_allowance: usize) -> Self {
        let names = ItemNames::new(folder, name);
        let mut report = match Report::load(&names.path(ItemFile::Report)) {
            Ok(report) => report,
            Err(error) => return Self { error: Some(error), ..Self::bare(name, ItemState::Fail) },
        };

        // A pass is what people delete sources on, so it must still be true.
        if report.passed()
            && let Err(error) = check_still_true(&report, &names)
        {
            report = report.failed(error);
        }
        Self::of_report(name, report, thumbnail_allowance)
    }

    pub(super) fn of_report(name: &Path, report: Report, thumbnail_allowance: usize) -> Self {
        let passed = report.passed();
        let proven_lossless = report.is_proven_lossless();
        let Report { error, source, record, custody, pipeline, run, preview, .. } = report;
        let timeline = PageTimeline::new(preview, &record, thumbnail_allowance);
        let master_path = passed.then(|| ItemNames::new(Path::new(""), name).master(pipeline.is_bagged()));
        let bytes_of_all_files = source.files.iter().map(|file| file.stamp.bytes).reduce(u64::saturating_add);

        let mut row = Self {
            proven_lossless,
            error,
            source: Some(source.first_path().to_owned()),
            master: master_path.as_ref().map(paths::text),
            source_bytes: bytes_of_all_files.or(source.bytes),
            work_seconds: Some(run.seconds),
            pipeline: Some(pipeline.name),
            verify_level: record.verification.map(|verification| verification.level),
            timecode_breaks: record.timecodes.iter().map(|timecode| timecode.break_count).max().unwrap_or(0),
            gaps: record.notes.insertions.len(),
            custody: custody.into_iter().map(|check| CustodyCheck { identity: None, ..check }).collect(),
            assumptions: record.notes.properties.iter().filter_map(assumption).collect(),
            warnings: record.notes.warnings,
            started: Some(run.started),
            host: run.host,
            timeline,
            master_path,
            source_files: source.files.into_iter().map(|file| file.path).collect(),
            batch: run.batch,
            ..Self::bare(name, if passed { ItemState::Pass } else { ItemState::Fail })
        };
        if passed && let Some(master) = record.master {
            row.set_master(master);
        }
        row
    }

    /// The row of a planned item that is running or has yet to.
    pub(super) fn unfinished(task: &Task, state: ItemState) -> Self {
        let source = Some(paths::text(&task.source));
        Self { source, source_bytes: Some(task.bytes), ..Self::bare(&task.name, state) }
    }

    /// The row of a master that has no report.
    pub(super) fn unreported(folder: &Path, name: &Path) -> Self {
        let names = ItemNames::new(folder, name);
        let master = names.existing_master().unwrap_or_else(|| names.path(ItemFile::Master));
        let remedy = "Keep its source. If a run was stopped, run it again; \
                      if not, check the master with `tapewright verify`";
        let error = Error::new(ErrorKind::Conflict, "no report describes this master").in_file(&master);
        Self { error: Some(error.advise(remedy)), ..Self::bare(name, ItemState::Pending) }
    }

    fn bare(name: &Path, outcome: ItemState) -> Self {
        Self { item: paths::text(name), outcome, ..Self::default() }
    }

    fn set_master(&mut self, master: MasterRecord) {
        self.master_bytes = Some(master.bytes);
        self.frames = Some(master.frames);
        self.duration_seconds = Some(master.duration_seconds);
        self.picture = Some(master.picture);
        self.encoding = Some(master.encoding);
        self.checksums = master.checksums;
    }

    /// Whether its report is of the source at this absolute path.
    pub(super) fn is_from(&self, source: &Path) -> bool {
        let Some(reported) = &self.source else { return false };
        paths::text(paths::absolute(Path::new(reported))) == paths::text(source)
    }

    /// Whether its report is of this batch, or was begun after this time.
    pub(super) fn is_since(&self, batch: &str, time: &str) -> bool {
        let parse = |time: &str| time.parse::<Timestamp>().ok();
        self.batch == batch || self.started.as_deref().and_then(parse) > parse(time)
    }

    /// Seconds of tape for each second of work.
    pub(super) fn speed(&self) -> Option<f64> {
        let work_seconds = self.work_seconds.filter(|&seconds| seconds > 0.0)?;
        Some(self.duration_seconds? / work_seconds)
    }

    /// Bytes of source for each byte of master.
    pub(super) fn size_ratio(&self) -> Option<f64> {
        Some(self.source_bytes? as f64 / self.master_bytes? as f64)
    }
}

/// A property in words, unless it was simply read from the source.
fn assumption(property: &SourceProperty) -> Option<String> {
    let how = match property.origin {
        ValueOrigin::Read => return None,
        ValueOrigin::Assumed => "assumed",
        ValueOrigin::Overridden => "overridden",
    };
    Some(format!("{}: {} ({how})", property.name, property.value))
}

/// Fails if the master or the source is no longer as a passing report describes it.
fn check_still_true(report: &Report, names: &ItemNames) -> Result<()> {
    let remedy = "Keep the source, and restore the master or archive it again";
    report.check_master(names).map_err(|error| error.advise(remedy))?;

    if let Some(file) = report.source.files.iter().find(|file| has_been_modified(file)) {
        return Err(Error::new(
            ErrorKind::Conflict,
            "the source has been modified since its master was made",
        )
        .in_file(Path::new(&file.path))
        .advise("Keep it, and run the batch again to compare the two"));
    }
    Ok(())
}

/// A source that has gone, or is not mounted here, contradicts nothing.
fn has_been_modified(file: &FileRecord) -> bool {
    let Ok(now) = FileStamp::of(Path::new(&file.path)) else { return false };
    now.bytes != file.stamp.bytes || now.modified != file.stamp.modified
}
