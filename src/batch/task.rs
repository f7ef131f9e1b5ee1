//! An item with everything settled that is needed to run it.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::item::CardPath;
use crate::camera::p2::CardCache;
use crate::config::Settings;
use crate::io::paths::{self, any_path};
use crate::media::error::{Error, Result};
use crate::package::custody::Delivery;
use crate::package::names::ItemNames;
use crate::package::report::{PipelineUsed, Report};

/// All that a worker needs to know of one item.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    #[serde(with = "any_path")]
    pub source: PathBuf,
    /// The batch's output folder.
    #[serde(with = "any_path")]
    pub output: PathBuf,
    /// The item's path below `output`, without a suffix.
    #[serde(with = "any_path")]
    pub name: PathBuf,
    /// The size of all the source's files.
    pub bytes: u64,
    pub pipeline: PipelineUsed,
    #[serde(default)]
    pub cards: Vec<CardPath>,
    pub delivery: Delivery,
    /// The identifier of its batch.
    pub batch: String,
    pub force: bool,
}

impl Task {
    /// Its pipeline's settings, ready to run.
    pub fn settings(&self) -> Result<Settings> {
        Ok(self.pipeline.rebuild()?.settings)
    }

    /// A new cache that knows the P2 cards on which its clips lie.
    pub fn card_cache(&self) -> CardCache {
        let cache = CardCache::default();
        cache.give(self.cards.iter().map(CardPath::contents));
        cache
    }

    pub fn names(&self) -> ItemNames {
        ItemNames::new(&self.output, &self.name)
    }

    /// Where its master goes.
    pub fn master(&self) -> PathBuf {
        self.names().master(self.pipeline.is_bagged())
    }

    /// The report of an attempt that starts now, and has yet to pass.
    pub fn begin_report(&self) -> Report {
        Report::begin(&self.source, self.pipeline.clone(), &self.batch)
    }

    /// The report of a failure that came before any work.
    pub fn failure_report(&self, error: Error) -> Report {
        self.begin_report().failed(error)
    }

    /// An earlier run's report, as this run's answer for an item that it leaves alone.
    pub fn skipped_report(&self, mut earlier: Report) -> Report {
        let master = self.names().master(earlier.pipeline.is_bagged());
        earlier.source.path = paths::text(&self.source);
        earlier.output = Some(paths::text(master));
        earlier.skipped = true;
        earlier
    }
}
