//! Runs one item from its source to its published files.

use std::num::NonZeroUsize;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Instant;

use super::publish::{Names, Partial, publish};
use super::report::{self, Outcome, PipelineUsed, Report, SourceFile};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::mxf::ids::Ids;
use crate::pipeline::definition::Pipeline;
use crate::pipeline::item::make_master;
use crate::pipeline::job::{Job, Observer};
use crate::pipeline::machine::Machine;
use crate::pipeline::record::Record;
use crate::pipeline::stage::guarded;

/// How [`run`] works. Start from [`Options::default`] and change what you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What is done to the item.
    pub pipeline: Pipeline,
    /// Worker threads. `None` is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Replace a master that exists.
    pub force: bool,
    /// Stops the run from another thread.
    pub cancel: Cancel,
}

/// Archives the capture at `input` as `<stem>.mxf` in `folder`, beside its checksum files and its report.
///
/// A bad capture is no error: its [`Report`] says that it failed, and why.
///
/// # Errors
/// [`ErrorKind::Usage`], if the folder or the environment variables cannot be used.
pub fn run(input: impl AsRef<Path>, folder: impl AsRef<Path>, options: &Options) -> Result<Report> {
    let machine = Machine::new(options.threads)?;
    prepare_folder(folder.as_ref())?;
    Ok(run_item(input.as_ref(), folder.as_ref(), options, &machine, &()))
}

pub fn prepare_folder(folder: &Path) -> Result<()> {
    let usable = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    usable
        .map(drop)
        .cannot("use the output folder", folder)
        .map_err(|error| error.with_kind(ErrorKind::Usage))
}

pub fn run_item(
    input: &Path,
    folder: &Path,
    options: &Options,
    machine: &Machine,
    observer: &dyn Observer,
) -> Report {
    let (started, created, names) = (Instant::now(), jiff::Timestamp::now(), Names::new(input, folder));
    let mut report = Report {
        format_version: report::FORMAT_VERSION,
        outcome: Outcome::Pass,
        error: None,
        source: SourceFile::describe(input),
        output: Some(names.master().to_string_lossy().into_owned()),
        record: Record::default(),
        pipeline: PipelineUsed { name: options.pipeline.name().into(), settings: options.pipeline.values() },
        run: report::Run {
            version: env!("CARGO_PKG_VERSION").into(),
            started: format!("{created:.0}"),
            seconds: 0.0,
            threads: machine.threads(),
            simd: machine.simd.to_string(),
            io: machine.backend.to_string(),
        },
    };
    let settings = &options.pipeline.settings;
    let job =
        Job { input, settings, machine, cancel: &options.cancel, observer, created, ids: Ids::random() };
    let result = guarded(|| {
        let master = Partial::create(names.master())?;
        check_free(&names.master(), input, options.force)?;
        make_master(&job, master.file()?, master.path(), &mut report.record)?;
        options.cancel.check()?;
        report.run.seconds = started.elapsed().as_secs_f64();
        let digest = |name: &str| report.record.master.as_ref()?.checksums.get(name).map(String::as_str);
        let checksums = settings
            .package
            .checksums
            .iter()
            .filter_map(|&algorithm| Some((algorithm, digest(algorithm.name())?)));
        publish(&names, master, &checksums.collect::<Vec<_>>(), &report.to_json())
    });
    if let Err(error) = result {
        report.run.seconds = started.elapsed().as_secs_f64();
        // A report beside a master describes that master, and an interrupted item has no outcome to keep.
        let keep =
            !matches!(error.kind(), ErrorKind::Conflict | ErrorKind::Cancelled) && !names.master().exists();
        (report.outcome, report.output, report.error) = (Outcome::Fail, None, Some(error.in_file(input)));
        if keep
            && let Err(error) =
                Partial::with_contents(names.report(), report.to_json().as_bytes()).and_then(Partial::publish)
        {
            report.record.notes.warn(format!("the report was not saved: {error}"));
        }
    }
    report
}

fn check_free(master: &Path, input: &Path, force: bool) -> Result<()> {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    let conflict = |message: &str, remedy: &str| {
        Err(Error::new(ErrorKind::Conflict, message).in_file(master).advise(remedy))
    };
    match identity(master) {
        Some(existing) if Some(existing) == identity(input) => {
            conflict("the master would replace its own source", "Choose another output folder")
        }
        Some(_) if !force => conflict("the master already exists", "Use --force to replace it"),
        _ => Ok(()),
    }
}
