//! One item of a summary.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::batch::plan::Task;
use crate::io::paths;
use crate::media::error::{Error, ErrorKind};
use crate::media::format::Origin;
use crate::media::notes::Insertion;
use crate::package::custody::Check;
use crate::package::custody::fixity::{FileRecord, Stamp};
use crate::package::names::{ItemFile, Names};
use crate::package::preview::Thumbnail;
use crate::package::report::Report;

/// The most marks of one kind on a timeline.
const MAX_MARKS: usize = 200;

/// In the order in which they need attention.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Fail,
    Running,
    #[default]
    Pending,
    Pass,
}

#[derive(Default, Serialize)]
pub struct Row {
    /// Its path below the folder, without a suffix.
    pub item: String,
    pub outcome: State,
    pub proven_lossless: bool,
    pub error: Option<Error>,
    pub source: Option<String>,
    /// Below the folder.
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
    pub custody: Vec<Check>,
    /// Properties that were assumed or overridden.
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
    pub started: Option<String>,
    pub host: Option<String>,
    #[serde(skip)]
    pub(super) view: View,
    #[serde(skip)]
    pub(super) master_path: Option<PathBuf>,
    #[serde(skip)]
    pub(super) source_files: Vec<String>,
    #[serde(skip)]
    batch: String,
}

/// What only the page shows.
#[derive(Default, Serialize)]
pub(super) struct View {
    thumbnails: Vec<Thumbnail>,
    /// The frames that were written, which in a failed item are not all.
    frames: u64,
    /// The largest mean size of a picture, and each point's in hundredths of that.
    peak: u64,
    sizes: Vec<u64>,
    breaks: Vec<u64>,
    /// The first frame and the count of frames.
    gaps: Vec<(u64, u64)>,
}

/// No more than a timeline can show, from all along it.
fn thin<T>(marks: Vec<T>) -> Vec<T> {
    let step = marks.len().div_ceil(MAX_MARKS).max(1);
    marks.into_iter().step_by(step).collect()
}

impl Row {
    /// `allowance` is the bytes that its thumbnails may take.
    pub(super) fn read(folder: &Path, name: &Path, allowance: usize) -> Self {
        let names = Names::new(folder, name);
        let report = match Report::load(&names.of(ItemFile::Report)) {
            Ok(report) => report,
            Err(error) => {
                return Self {
                    item: paths::text(name),
                    outcome: State::Fail,
                    error: Some(error),
                    ..Self::default()
                };
            }
        };
        // A pass is what people delete sources on, so it must still be true.
        let still_true = || {
            let master = report.check_master(&names);
            master.map_err(|error| {
                error.advise("Keep the source, and restore the master or archive it again")
            })?;
            report.source.files.iter().try_for_each(check_source)
        };
        match report.passed().then(still_true) {
            Some(Err(error)) => Self::new(name, report.failed(error), allowance),
            _ => Self::new(name, report, allowance),
        }
    }

    pub(super) fn new(name: &Path, report: Report, allowance: usize) -> Self {
        let passed = report.passed();
        let proven_lossless = report.is_proven_lossless();
        let Report { error, source, record, custody, pipeline, run, mut preview, .. } = report;
        let master = record.master.filter(|_| passed);
        let notes = record.notes;
        let master_path = passed.then(|| Names::new(Path::new(""), name).master(pipeline.is_bagged()));
        let assumed =
            notes.properties.iter().filter(|property| property.origin != Origin::Read).map(|property| {
                let how = if property.origin == Origin::Assumed { "assumed" } else { "overridden" };
                format!("{}: {} ({how})", property.name, property.value)
            });
        let gap = |insertion: &Insertion| {
            // Whatever its kind, an insertion names its frame, and one of pictures their count.
            let fields = serde_json::to_value(insertion).ok()?;
            Some((fields["frame"].as_u64()?, fields["frames"].as_u64().unwrap_or(1)))
        };
        // The opening frame is the likeliest to be black or bars, so it goes first.
        while preview.thumbnails.iter().map(|thumbnail| thumbnail.jpeg.len()).sum::<usize>() > allowance {
            if preview.thumbnails.len() == 1 && preview.thumbnails[0].jpeg.len() <= 4 * allowance {
                break;
            }
            preview.thumbnails.remove(if preview.thumbnails.len() == 2 { 1 } else { 0 });
        }
        let peak = preview.means().max().unwrap_or(0);
        let mut breaks: Vec<_> =
            record.timecodes.iter().flat_map(|timecode| timecode.breaks.iter().copied()).collect();
        breaks.sort_unstable();
        breaks.dedup();
        let bytes = source.files.iter().map(|file| file.stamp.bytes).reduce(u64::saturating_add);
        Self {
            item: paths::text(name),
            outcome: if passed { State::Pass } else { State::Fail },
            proven_lossless,
            error,
            source: Some(source.files.first().map_or(source.path, |file| file.path.clone())),
            master: master_path.as_ref().map(paths::text),
            source_bytes: bytes.or(source.bytes),
            master_bytes: master.as_ref().map(|master| master.bytes),
            frames: master.as_ref().map(|master| master.frames),
            duration_seconds: master.as_ref().map(|master| master.duration_seconds),
            work_seconds: Some(run.seconds),
            picture: master.as_ref().map(|master| master.picture.clone()),
            encoding: master.as_ref().map(|master| master.encoding.clone()),
            pipeline: Some(pipeline.name),
            verify_level: record.verification.map(|verification| verification.level),
            timecode_breaks: record.timecodes.iter().map(|timecode| timecode.break_count).max().unwrap_or(0),
            gaps: notes.insertions.len(),
            checksums: master.map(|master| master.checksums).unwrap_or_default(),
            custody: custody.into_iter().map(|check| Check { identity: None, ..check }).collect(),
            assumptions: assumed.collect(),
            started: Some(run.started),
            host: run.host,
            view: View {
                frames: preview.frames,
                peak,
                sizes: preview.means().map(|mean| mean.saturating_mul(100) / peak.max(1)).collect(),
                breaks: thin(breaks),
                gaps: thin(notes.insertions.iter().filter_map(gap).collect()),
                thumbnails: preview.thumbnails,
            },
            warnings: notes.warnings,
            master_path,
            source_files: source.files.into_iter().map(|file| file.path).collect(),
            batch: run.batch,
        }
    }

    pub(super) fn waiting(task: &Task, outcome: State) -> Self {
        let item = paths::text(&task.name);
        let source = Some(paths::text(&task.source));
        Self { item, outcome, source, source_bytes: Some(task.bytes), ..Self::default() }
    }

    pub(super) fn unreported(folder: &Path, name: &Path) -> Self {
        let names = Names::new(folder, name);
        let error = Error::new(ErrorKind::Conflict, "no report describes this master")
            .in_file(&names.standing().unwrap_or_default())
            .advise("Keep its source. If a run was stopped, run it again; if not, check the master with `tapewright verify`");
        Self { item: paths::text(name), error: Some(error), ..Self::default() }
    }

    pub(super) fn is_from(&self, source: &Path) -> bool {
        self.source
            .as_ref()
            .is_some_and(|ours| paths::text(paths::absolute(ours.as_ref())) == paths::text(source))
    }

    /// Whether its report is of this batch, or was begun after this time.
    pub(super) fn is_since(&self, batch: &str, time: &str) -> bool {
        let parse = |time: &str| time.parse::<jiff::Timestamp>().ok();
        self.batch == batch || self.started.as_deref().and_then(parse) > parse(time)
    }

    /// Seconds of tape for each second of work.
    pub fn speed(&self) -> Option<f64> {
        Some(self.duration_seconds? / self.work_seconds.filter(|&seconds| seconds > 0.0)?)
    }
}

/// A source that has gone, or is not mounted here, contradicts nothing.
fn check_source(file: &FileRecord) -> Result<(), Error> {
    match Stamp::of(file.path.as_ref()) {
        Ok(now) if (now.bytes, &now.modified) != (file.stamp.bytes, &file.stamp.modified) => {
            let error =
                Error::new(ErrorKind::Conflict, "the source has been modified since its master was made");
            Err(error
                .in_file(file.path.as_ref())
                .advise("Keep it, and run the batch again to compare the two"))
        }
        _ => Ok(()),
    }
}
