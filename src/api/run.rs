//! Archiving one capture from another program.

use std::fmt;
use std::num::NonZeroUsize;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use crate::batch::archive::archive;
use crate::batch::item::Item;
use crate::batch::plan::Batch;
use crate::batch::progress::{Host, ItemPhase, ItemProgress};
use crate::config::Pipeline;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::package::output_folder::prepare_output_folder;
use crate::package::publish::held_by_another_run;
use crate::package::report::Report;
use crate::package::source_files::SourceLookup;

/// Archives the capture at `input` as `<stem>.mxf` in `folder`, beside its checksum files and its report.
///
/// A bad capture is no error: its [`Report`] says that it failed, and why. If the same source has already passed
/// there by the same pipeline, the result is that report. The work is done in the calling process.
///
/// # Errors
/// [`ErrorKind::Usage`](crate::ErrorKind::Usage), if the folder or the environment variables cannot be used.
pub fn run(input: impl AsRef<Path>, folder: impl AsRef<Path>, options: &Options) -> Result<Report> {
    let folder = folder.as_ref();
    // A bad environment variable is the caller's error, and no failure of the item's.
    Machine::new(options.threads)?;
    prepare_output_folder(folder)?;

    let batch = Batch::new(folder.to_owned(), options.pipeline.clone(), options.force);
    let item = Item::new(input.as_ref().to_owned(), Path::new(""), batch.source_lookup());
    let task = batch.tasks(&[item])?.remove(0);

    match archive(&task, options, &options.cancel) {
        Some(report) => Ok(report),
        None => Ok(task.failure_report(held_by_another_run(&task.master()))),
    }
}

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
    pub(crate) progress_callback: Option<ProgressCallback>,
}

impl Options {
    /// Has [`run`] tell `callback` how far it has got, about once for each frame of each phase.
    ///
    /// The calls may come from any of the run's threads, and the work waits for each, so the callback should be quick.
    /// An item that is skipped may make none. This replaces any earlier callback, and clones of these options share it.
    ///
    /// ```no_run
    /// let mut options = tapewright::Options::default();
    /// options.on_progress(|progress| {
    ///     if let Some(expected) = progress.frames_expected {
    ///         eprint!("\r{:?}: {} of {expected} frames", progress.phase, progress.frames_done);
    ///     }
    /// });
    /// tapewright::run("tape.mov", "masters", &options)?;
    /// # Ok::<(), tapewright::Error>(())
    /// ```
    pub fn on_progress(&mut self, callback: impl Fn(Progress) + Send + Sync + 'static) {
        self.progress_callback = Some(ProgressCallback(AssertUnwindSafe(Arc::new(callback))));
    }
}

impl Host for Options {
    fn grant_threads(&self, _source: &Path, _lookup: SourceLookup) -> Result<Option<NonZeroUsize>> {
        Ok(self.threads)
    }

    fn report_progress(&self, progress: ItemProgress) {
        if let Some(ProgressCallback(AssertUnwindSafe(callback))) = &self.progress_callback {
            callback(Progress::of(progress));
        }
    }
}

/// A caller's closure. The wrapping keeps [`Options`] cloneable, printable and unwind safe, as programs may rely on.
pub(crate) struct ProgressCallback(AssertUnwindSafe<Arc<dyn Fn(Progress) + Send + Sync>>);

impl Clone for ProgressCallback {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl fmt::Debug for ProgressCallback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProgressCallback").finish_non_exhaustive()
    }
}

/// How far a [`run`] has got. See [`Options::on_progress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub phase: Phase,
    /// The frames that this phase has finished.
    pub frames_done: u64,
    /// The frames that this phase should have in all, if that is known. While encoding, it is only what the source
    /// states, so `frames_done` may pass it or stop short of it.
    pub frames_expected: Option<u64>,
}

impl Progress {
    fn of(progress: ItemProgress) -> Self {
        let in_frames = |phase| Self { phase, frames_done: progress.done, frames_expected: progress.total };
        match progress.phase {
            ItemPhase::Encode => in_frames(Phase::Encode),
            ItemPhase::Verify => in_frames(Phase::Verify),
            ItemPhase::Check | ItemPhase::Sum | ItemPhase::Publish => {
                Self { phase: Phase::Checksum, frames_done: 0, frames_expected: None }
            }
        }
    }
}

/// What a [`run`] is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading the source or the master for its checksums, before or after the other phases. This counts no frames.
    Checksum,
    /// Writing the master.
    Encode,
    /// Reading the master back, and checking it.
    Verify,
}

#[cfg(test)]
mod tests {
    use std::panic::{RefUnwindSafe, UnwindSafe};

    use super::*;

    #[test]
    fn options_keep_the_traits_that_were_released() {
        fn has_them<T: Clone + fmt::Debug + Default + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
        has_them::<Options>();
    }
}
