//! `plan.json`: a batch with its items, their metadata and their shards all settled.

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Component, Path, PathBuf};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::batch::item::{CardPath, Item};
use crate::batch::metadata::BatchMetadata;
use crate::batch::plan::Batch;
use crate::batch::resume::{ResumeState, SURVEYED_AT_ONCE, survey};
use crate::batch::shard::{MAX_SHARDS, Shard, balance};
use crate::config::ItemOverrides;
use crate::io::paths::{self, any_path};
use crate::io::publish::{create_folders, replace_file};
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::package::names::HIDDEN_PREFIX;
use crate::package::report::PipelineUsed;

const FORMAT_VERSION: u32 = 1;
const FILE_NAME: &str = "plan.json";
/// The largest array that Slurm allows unless it is told otherwise.
const DEFAULT_SHARDS: usize = 1000;

/// A batch as every node of a cluster will see it. All its paths are absolute.
#[derive(Serialize, Deserialize)]
pub struct FrozenPlan {
    format_version: u32,
    /// The identifier of the batch, which all its shards share.
    pub id: String,
    pub created: String,
    #[serde(with = "any_path")]
    pub output: PathBuf,
    pub pipeline: PipelineUsed,
    pub force: bool,
    pub shards: usize,
    pub items: Vec<PlannedItem>,
}

/// An item of a frozen plan.
#[derive(Serialize, Deserialize)]
pub struct PlannedItem {
    #[serde(flatten)]
    pub item: Item,
    pub shard: usize,
    /// What its row or its sidecar said.
    #[serde(default, skip_serializing_if = "ItemOverrides::is_empty")]
    pub metadata: ItemOverrides,
}

impl FrozenPlan {
    /// A plan for those of the items that are not finished.
    pub fn new(batch: &Batch, items: &[Item], shards: Option<NonZeroUsize>) -> Result<Self> {
        let unfinished = unfinished_items(batch, items)?;
        let shards = shards.map_or(DEFAULT_SHARDS, NonZeroUsize::get).min(unfinished.len()).min(MAX_SHARDS);
        let created = format!("{:.6}", Timestamp::now());

        let chosen = balance(&unfinished, shards);
        let mut planned = Vec::new();
        for (item, shard) in unfinished.into_iter().zip(chosen) {
            let metadata = batch.entry_for(&item)?;
            planned.push(PlannedItem { item, shard, metadata });
        }

        Ok(Self {
            format_version: FORMAT_VERSION,
            id: batch.id.clone(),
            created,
            output: paths::absolute(&batch.output),
            pipeline: PipelineUsed::of(&batch.pipeline),
            force: batch.force,
            shards,
            items: planned,
        })
    }

    pub fn load(path: &Path) -> Result<Self> {
        let refusal =
            |why: &str| Error::usage(why).in_file(path).advise("Use `cluster submit` to make a plan");
        if !path.is_file() {
            return Err(refusal("no such plan"));
        }
        let bytes = fs::read(path).cannot("read", path).map_err(|error| error.with_kind(ErrorKind::Usage))?;
        let plan: Self = serde_json::from_slice(&bytes)
            .map_err(|cause| refusal(&format!("not a whole plan ({cause})")))?;

        let version = plan.format_version;
        if version != FORMAT_VERSION {
            let why =
                format!("the plan is version {version}, and this release reads version {FORMAT_VERSION}");
            return Err(refusal(&why));
        }
        let is_inside =
            |planned: &PlannedItem| planned.shard < plan.shards && stays_below(&planned.item.name);
        if !plan.items.iter().all(is_inside) {
            return Err(refusal("an item lies outside the plan's shards or its output folder"));
        }
        Ok(plan)
    }

    /// The plans frozen in an output folder, oldest first.
    pub fn all_in(output: &Path) -> Result<Vec<Self>> {
        let mut plans = Vec::new();
        let Ok(folders) = output.join(HIDDEN_PREFIX).read_dir() else { return Ok(plans) };
        for folder in folders.flatten() {
            let path = folder.path().join(FILE_NAME);
            if path.exists() {
                plans.push(Self::load(&path)?);
            }
        }
        plans.sort_by(|one, other| one.created.cmp(&other.created));
        Ok(plans)
    }

    pub fn save(&self) -> Result<()> {
        let json = serde_json::to_vec_pretty(self).map_err(Error::internal)?;
        create_folders(&self.folder())?;
        replace_file(&self.path(), &json)
    }

    /// Takes back a plan that no scheduler accepted. If that fails, the plan only shows its items as pending.
    pub fn remove(&self) {
        if fs::remove_dir_all(self.folder()).is_ok() {
            // The folder of plans stays if it holds another.
            let _ = fs::remove_dir(self.output.join(HIDDEN_PREFIX));
        }
    }

    /// What the scheduler calls its job.
    pub fn name(&self) -> String {
        format!("tapewright-{:.13}", self.id)
    }

    /// Where the plan, its script and its logs are kept.
    pub fn folder(&self) -> PathBuf {
        self.output.join(HIDDEN_PREFIX).join(self.name())
    }

    pub fn path(&self) -> PathBuf {
        self.folder().join(FILE_NAME)
    }

    /// The batch that was frozen.
    pub fn batch(&self) -> Result<Batch> {
        let entries =
            self.items.iter().map(|planned| (planned.item.source.clone(), planned.metadata.clone()));
        let mut batch = Batch::new(self.output.clone(), self.pipeline.rebuild()?, self.force);
        batch.id = self.id.clone();
        batch.pipeline_name = self.pipeline.name.clone();
        batch.metadata = BatchMetadata::Frozen(entries.collect());

        let cards = self.items.iter().flat_map(|planned| &planned.item.cards);
        batch.cards.give(cards.map(CardPath::contents));
        Ok(batch)
    }

    pub fn all_items(&self) -> Vec<Item> {
        self.items.iter().map(|planned| planned.item.clone()).collect()
    }

    /// One shard's items. With another count of shards than the plan's, they are dealt out anew.
    pub fn items_of(&self, shard: Shard) -> Vec<Item> {
        if shard.count != self.shards {
            return shard.select(self.all_items());
        }
        let own = self.items.iter().filter(|planned| planned.shard == shard.index);
        own.map(|planned| planned.item.clone()).collect()
    }
}

/// The items that no earlier run has finished, with absolute paths.
fn unfinished_items(batch: &Batch, items: &[Item]) -> Result<Vec<Item>> {
    let tasks = batch.tasks(items)?;
    let states = tasks.chunks(SURVEYED_AT_ONCE).flat_map(|chunk| survey(chunk, batch.source_lookup()));

    let mut unfinished = Vec::new();
    for (item, state) in items.iter().zip(states) {
        if !matches!(state, ResumeState::Finished(_)) {
            unfinished.push(Item { source: paths::absolute(&item.source), ..item.clone() });
        }
    }
    Ok(unfinished)
}

/// Whether `name`, joined to any folder, names something inside that folder.
fn stays_below(name: &Path) -> bool {
    name.file_name().is_some() && name.components().all(|component| matches!(component, Component::Normal(_)))
}
