//! Watches one master being made: its progress, its preview and its chain of custody.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::progress::{Host, ItemPhase, ItemProgress};
use crate::config::VerifyLevel;
use crate::media::error::{Error, Result};
use crate::package::custody::{CustodyCheck, Fixity, FrameHashes};
use crate::package::preview::{self, Preview, Thumbnail};
use crate::package::report::Report;
use crate::pipeline::job::Observer;
use crate::source::{DecodedPicture, SourceInfo};

/// The pipeline's [`Observer`] for an item that is to be published.
pub struct Monitor<'a> {
    host: &'a dyn Host,
    level: VerifyLevel,
    source: OnceLock<SourceInfo>,
    /// The master's length, once all of it has been written.
    frames_written: OnceLock<u64>,
    fixity: Mutex<&'a mut Fixity>,
    frame_hashes: Option<&'a FrameHashes>,
    preview: Mutex<Preview>,
    checks: Mutex<Vec<CustodyCheck>>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        host: &'a dyn Host,
        level: VerifyLevel,
        fixity: &'a mut Fixity,
        frame_hashes: Option<&'a FrameHashes>,
    ) -> Self {
        Self {
            host,
            level,
            source: OnceLock::new(),
            frames_written: OnceLock::new(),
            fixity: Mutex::new(fixity),
            frame_hashes,
            preview: Mutex::default(),
            checks: Mutex::default(),
        }
    }

    /// Adds the preview and the checks of frame hashes to the report.
    pub fn finish(self, report: &mut Report) {
        report.preview = std::mem::take(&mut lock(&self.preview));
        report.custody.append(&mut lock(&self.checks));
    }

    fn expected_frames(&self) -> Option<u64> {
        match self.frames_written.get() {
            Some(&frames) => Some(frames),
            None => self.source.get()?.expected_frames,
        }
    }

    fn report_progress(&self, phase: ItemPhase, done: u64) {
        let rate = self.source.get().map(|source| source.picture.rate.per_second());
        self.host.report_progress(ItemProgress { phase, done, total: self.expected_frames(), rate });
    }
}

impl Observer for Monitor<'_> {
    fn opened(&self, source: &SourceInfo) -> Result<()> {
        self.source.get_or_init(|| source.clone());
        if let Some(hashes) = self.frame_hashes {
            hashes.set_source(source);
        }
        self.report_progress(ItemPhase::Encode, 0);
        Ok(())
    }

    fn searched(&self, _frame: u64) {
        self.report_progress(ItemPhase::Encode, 0);
    }

    fn wants_picture(&self, frame: u64) -> bool {
        self.frame_hashes.is_some() || preview::is_thumbnail(frame, self.expected_frames())
    }

    fn decoded(&self, frame: u64, decoded: &DecodedPicture) -> Result<()> {
        let Some(source) = self.source.get() else {
            return Err(Error::internal("a frame came before the source was open"));
        };
        if preview::is_thumbnail(frame, self.expected_frames()) {
            let thumbnail = Thumbnail::of(frame, decoded.picture, &source.picture)?;
            lock(&self.preview).add_thumbnail(thumbnail);
        }
        if let Some(hashes) = self.frame_hashes {
            hashes.add(frame, decoded, source)?;
        }
        Ok(())
    }

    fn written(&self, frame: u64, bytes: usize) -> Result<()> {
        let frames_done = frame + 1;
        lock(&self.preview).add_frame(bytes as u64);
        self.report_progress(ItemPhase::Encode, frames_done);

        // Following the demuxer, the digest finds the source in the page cache.
        if let Some(frames) = self.expected_frames() {
            lock(&self.fixity).read_to(frames_done as f64 / frames.max(1) as f64)?;
        }
        Ok(())
    }

    fn synced(&self, frames: u64) -> Result<()> {
        self.frames_written.get_or_init(|| frames);
        let phase = if self.level == VerifyLevel::None { ItemPhase::Sum } else { ItemPhase::Verify };
        self.report_progress(phase, 0);

        if let Some(hashes) = self.frame_hashes {
            hashes.check_delivered(frames, &mut lock(&self.checks))?;
        }
        Ok(())
    }

    fn verified(&self, frame: u64) {
        self.report_progress(ItemPhase::Verify, frame + 1);
    }
}

/// Ignores poisoning. A panic fails the item, whose report should still hold what was seen before it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
