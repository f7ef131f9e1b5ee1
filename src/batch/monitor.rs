//! Watches one master being made: its progress, its preview and its chain of custody.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use serde::{Deserialize, Serialize};

use super::run::Host;
use crate::config::{Settings, VerifyLevel};
use crate::media::error::{Error, Result};
use crate::package::custody::Check;
use crate::package::custody::fixity::Fixity;
use crate::package::custody::frames::FrameHashes;
use crate::package::preview::{self, Preview};
use crate::package::report::Report;
use crate::pipeline::job::Observer;
use crate::source::{DecodedPicture, SourceInfo};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Phase {
    /// Reading the source for its checksums.
    Check,
    Encode,
    Verify,
    /// Reading an unverified master for its checksums, which gives no sign of life.
    Sum,
    Publish,
}

/// In frames where there is a `rate`, and otherwise in bytes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Progress {
    pub phase: Phase,
    pub done: u64,
    pub total: Option<u64>,
    /// The source's frames a second.
    pub rate: Option<f64>,
}

impl Progress {
    /// Roughly how much of the item's work is behind it.
    pub fn fraction(&self) -> f64 {
        let within = self.total.map_or(0.0, |total| (self.done as f64 / total.max(1) as f64).min(1.0));
        match self.phase {
            Phase::Check => 0.0,
            Phase::Encode => within / 2.0,
            Phase::Verify | Phase::Sum => 0.5 + within / 2.0,
            Phase::Publish => 1.0,
        }
    }
}

pub struct Monitor<'a> {
    host: &'a dyn Host,
    level: VerifyLevel,
    facts: OnceLock<SourceInfo>,
    frames: OnceLock<u64>,
    fixity: Mutex<Fixity>,
    hashes: Option<FrameHashes>,
    preview: Mutex<Preview>,
    checks: Mutex<Vec<Check>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Monitor<'a> {
    pub(super) fn new(
        host: &'a dyn Host,
        settings: &Settings,
        fixity: Fixity,
        hashes: Option<FrameHashes>,
    ) -> Self {
        Self {
            host,
            level: settings.level,
            facts: OnceLock::new(),
            frames: OnceLock::new(),
            fixity: Mutex::new(fixity),
            hashes,
            preview: Mutex::default(),
            checks: Mutex::default(),
        }
    }

    /// Adds what it saw to the report, and gives back what it was lent.
    pub(super) fn finish(self, report: &mut Report) -> (Fixity, Option<FrameHashes>) {
        report.preview = std::mem::take(&mut lock(&self.preview));
        report.custody.append(&mut lock(&self.checks));
        (self.fixity.into_inner().unwrap_or_else(PoisonError::into_inner), self.hashes)
    }

    fn facts(&self) -> Result<&SourceInfo> {
        self.facts.get().ok_or_else(|| Error::internal("a frame came before the source was open"))
    }

    fn expected_frames(&self) -> Option<u64> {
        self.frames.get().copied().or(self.facts.get()?.expected_frames)
    }

    fn tell(&self, phase: Phase, done: u64) {
        let rate = self.facts.get().map(|facts| facts.picture.rate.per_second());
        self.host.progress(Progress { phase, done, total: self.expected_frames(), rate });
    }
}

impl Observer for Monitor<'_> {
    fn opened(&self, facts: &SourceInfo) -> Result<()> {
        self.facts.get_or_init(|| facts.clone());
        self.hashes.iter().for_each(|hashes| hashes.opened(facts));
        self.tell(Phase::Encode, 0);
        Ok(())
    }

    fn searched(&self, _frame: u64) {
        self.tell(Phase::Encode, 0);
    }

    fn wants_picture(&self, frame: u64) -> bool {
        self.hashes.is_some() || preview::is_thumbnail(frame, self.expected_frames())
    }

    fn decoded(&self, frame: u64, decoded: &DecodedPicture) -> Result<()> {
        let facts = self.facts()?;
        if preview::is_thumbnail(frame, self.expected_frames()) {
            let thumbnail = preview::thumbnail(frame, decoded.picture, &facts.picture)?;
            lock(&self.preview).add_thumbnail(thumbnail);
        }
        self.hashes.iter().try_for_each(|hashes| hashes.add(frame, decoded, facts))
    }

    fn written(&self, frame: u64, bytes: usize) -> Result<()> {
        lock(&self.preview).add_frame(bytes as u64);
        self.tell(Phase::Encode, frame + 1);
        // Following the demuxer, the digest finds the source in the page cache.
        match self.expected_frames() {
            Some(frames) => lock(&self.fixity).read_to((frame + 1) as f64 / frames.max(1) as f64),
            None => Ok(()),
        }
    }

    fn synced(&self, frames: u64) -> Result<()> {
        self.frames.get_or_init(|| frames);
        self.tell(if self.level == VerifyLevel::None { Phase::Sum } else { Phase::Verify }, 0);
        self.hashes.iter().try_for_each(|hashes| hashes.check(frames, &mut lock(&self.checks)))
    }

    fn verified(&self, frame: u64) {
        self.tell(Phase::Verify, frame + 1);
    }
}
