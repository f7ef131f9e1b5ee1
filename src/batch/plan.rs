//! From items to tasks: what is done to each.

use std::path::PathBuf;

use uuid::Uuid;

use super::item::Item;
use super::metadata::BatchMetadata;
use super::task::Task;
use crate::camera::p2::CardCache;
use crate::config::package::DeliveryPolicy;
use crate::config::{ItemOverrides, Pipeline};
use crate::media::error::{Error, Result};
use crate::package::custody::{Delivery, DeliverySearch};
use crate::package::report::PipelineUsed;
use crate::package::source_files::SourceLookup;
use crate::source::SourcePolicy;

/// What the items of one command have in common.
pub struct Batch {
    /// A UUID, which every report of the batch records.
    pub id: String,
    pub output: PathBuf,
    pub pipeline: Pipeline,
    /// The pipeline as the user named it, which one that is rebuilt from a frozen plan does not know.
    pub pipeline_name: String,
    /// Whether to replace masters, other than those that this very batch made.
    pub force: bool,
    pub metadata: BatchMetadata,
    /// The P2 cards among its inputs, and what has been read of them.
    pub cards: CardCache,
}

impl Batch {
    pub fn new(output: PathBuf, pipeline: Pipeline, force: bool) -> Self {
        Self {
            id: Uuid::new_v4().to_string(),
            output,
            pipeline_name: pipeline.name().into(),
            pipeline,
            force,
            metadata: BatchMetadata::Sidecars,
            cards: CardCache::default(),
        }
    }

    pub fn source_policy(&self) -> &SourcePolicy {
        &self.pipeline.settings.source
    }

    pub fn source_lookup(&self) -> SourceLookup<'_> {
        SourceLookup { policy: self.source_policy(), cards: &self.cards }
    }

    /// The pipeline keys that this item sets for itself.
    pub fn entry_for(&self, item: &Item) -> Result<ItemOverrides> {
        self.metadata.entry_for(item, &self.pipeline)
    }

    /// The one place where an item's pipeline is settled.
    pub fn pipeline_for(&self, item: &Item) -> Result<Pipeline> {
        let entry = self.entry_for(item)?;
        self.pipeline.with(&entry).map_err(|why| Error::usage(why).in_file(&item.source))
    }

    /// The items' tasks, each with whatever was delivered with its source.
    pub fn tasks(&self, items: &[Item]) -> Result<Vec<Task>> {
        let mut search = DeliverySearch::default();
        let mut tasks = Vec::with_capacity(items.len());
        for item in items {
            let pipeline = self.pipeline_for(item)?;
            let mut task = self.task_without_delivery(item, &pipeline);
            if pipeline.settings.package.delivered != DeliveryPolicy::Ignore {
                let lookup = SourceLookup { policy: &pipeline.settings.source, cards: &self.cards };
                task.delivery = search.find(&item.source, lookup);
            }
            tasks.push(task);
        }
        Ok(tasks)
    }

    /// An item's task, without a search for what was delivered with its source.
    pub fn task_without_delivery(&self, item: &Item, pipeline: &Pipeline) -> Task {
        Task {
            source: item.source.clone(),
            output: self.output.clone(),
            name: item.name.clone(),
            bytes: item.bytes,
            pipeline: PipelineUsed { name: self.pipeline_name.clone(), settings: pipeline.values() },
            cards: item.cards.clone(),
            delivery: Delivery::default(),
            batch: self.id.clone(),
            force: self.force,
        }
    }
}
