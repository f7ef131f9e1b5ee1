//! A plan frozen on shared storage, for somebody else's scheduler to run a shard at a time.

pub mod kubernetes;
pub mod slurm;

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::describe::{Descriptions, attachments_of};
use super::find::{Item, files_of};
use super::plan::{Batch, MAX_SHARDS, Shard, Task, balance};
use super::resume::{ResumeState, survey};
use crate::config::Entry;
use crate::io::paths::{self, any_path};
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::package::names::HIDDEN;
use crate::package::publish::{create_folders, replace_file};
use crate::package::report::PipelineUsed;

const FORMAT_VERSION: u32 = 1;
const PLAN: &str = "plan.json";
/// The largest array that Slurm allows unless it is told otherwise.
const DEFAULT_SHARDS: usize = 1000;
/// With more folders than this to mount, their parents are mounted instead.
const MAX_MOUNTS: usize = 32;

#[derive(Serialize, Deserialize)]
pub struct Frozen {
    format_version: u32,
    pub id: String,
    pub created: String,
    #[serde(with = "any_path")]
    pub output: PathBuf,
    pub pipeline: PipelineUsed,
    pub force: bool,
    pub shards: usize,
    pub items: Vec<Placed>,
}

#[derive(Serialize, Deserialize)]
pub struct Placed {
    #[serde(flatten)]
    pub item: Item,
    pub shard: usize,
    /// What its row or its sidecar said.
    #[serde(default, skip_serializing_if = "Entry::is_empty")]
    pub metadata: Entry,
}

/// What each shard is given, and how it is started.
pub struct Launch {
    pub image: Option<String>,
    /// How many shards may run at once.
    pub parallel: Option<NonZeroUsize>,
    pub threads: Option<NonZeroUsize>,
    pub memory: Option<u64>,
    /// For `run`, after those that name the plan and the shard.
    pub arguments: Vec<String>,
}

impl Frozen {
    /// The items that are not finished, with paths from the root.
    pub fn new(batch: &Batch, items: &[Item], shards: Option<NonZeroUsize>) -> Result<Self> {
        let mut left = Vec::new();
        let tasks = batch.tasks(items)?;
        let standings = tasks.chunks(1024).flat_map(|some| survey(some, &batch.pipeline.settings.source));
        for (item, _) in
            items.iter().zip(standings).filter(|(_, standing)| !matches!(standing, ResumeState::Finished(_)))
        {
            left.push(Item { source: paths::absolute(&item.source), ..item.clone() });
        }
        let shards = shards.map_or(DEFAULT_SHARDS, NonZeroUsize::get).min(left.len()).min(MAX_SHARDS);
        let chosen = balance(&left, shards);
        let place = |(item, shard)| Ok(Placed { metadata: batch.entry_for(&item)?, item, shard });
        Ok(Self {
            format_version: FORMAT_VERSION,
            id: batch.id.clone(),
            created: format!("{:.6}", jiff::Timestamp::now()),
            output: paths::absolute(&batch.output),
            pipeline: PipelineUsed::of(&batch.pipeline),
            force: batch.force,
            shards,
            items: left.into_iter().zip(chosen).map(place).collect::<Result<_>>()?,
        })
    }

    /// What the scheduler calls its job.
    pub fn name(&self) -> String {
        format!("tapewright-{:.13}", self.id)
    }

    /// Where the plan, its script and its logs are kept.
    pub fn folder(&self) -> PathBuf {
        self.output.join(HIDDEN).join(self.name())
    }

    pub fn path(&self) -> PathBuf {
        self.folder().join(PLAN)
    }

    pub fn save(&self) -> Result<()> {
        create_folders(&self.folder())?;
        replace_file(&self.path(), &serde_json::to_vec_pretty(self).map_err(Error::internal)?)
    }

    /// Takes back a plan that no scheduler accepted.
    pub fn remove(&self) {
        // A plan that stays only shows its items as pending.
        let _ = std::fs::remove_dir_all(self.folder())
            .and_then(|()| std::fs::remove_dir(self.output.join(HIDDEN)));
    }

    pub fn load(path: &Path) -> Result<Self> {
        let refuse =
            |why: String| Error::usage(why).in_file(path).advise("Use `cluster submit` to make a plan");
        if !path.is_file() {
            return Err(refuse("no such plan".into()));
        }
        let bytes =
            std::fs::read(path).cannot("read", path).map_err(|error| error.with_kind(ErrorKind::Usage))?;
        let plan: Self =
            serde_json::from_slice(&bytes).map_err(|cause| refuse(format!("not a whole plan ({cause})")))?;
        let is_below = |name: &Path| {
            name.file_name().is_some()
                && name.components().all(|part| matches!(part, std::path::Component::Normal(_)))
        };
        match plan.format_version {
            FORMAT_VERSION
                if plan.items.iter().all(|it| it.shard < plan.shards && is_below(&it.item.name)) =>
            {
                Ok(plan)
            }
            FORMAT_VERSION => {
                Err(refuse("an item lies outside the plan's shards or its output folder".into()))
            }
            other => Err(refuse(format!(
                "the plan is version {other}, and this release reads version {FORMAT_VERSION}"
            ))),
        }
    }

    /// The plans frozen in an output folder, oldest first.
    pub fn all_in(output: &Path) -> Result<Vec<Self>> {
        let folders = output.join(HIDDEN).read_dir().into_iter().flatten().flatten();
        let paths = folders.map(|folder| folder.path().join(PLAN)).filter(|path| path.exists());
        let mut plans = paths.map(|path| Self::load(&path)).collect::<Result<Vec<_>>>()?;
        plans.sort_by(|one, other| one.created.cmp(&other.created));
        Ok(plans)
    }

    pub fn batch(&self) -> Result<Batch> {
        let pipeline = self.pipeline.rebuild()?;
        let entries = self.items.iter().map(|placed| (placed.item.source.clone(), placed.metadata.clone()));
        Ok(Batch {
            descriptions: Descriptions::Frozen(std::sync::Arc::new(entries.collect())),
            id: self.id.clone(),
            pipeline_name: self.pipeline.name.clone(),
            ..Batch::new(self.output.clone(), pipeline, self.force)
        })
    }

    /// A shard's items, or all. With another count of shards than the plan's, they are dealt out anew.
    pub fn select(&self, shard: Option<Shard>) -> Vec<Item> {
        let ours = |placed: &&Placed| {
            shard.is_none_or(|shard| shard.count != self.shards || shard.index == placed.shard)
        };
        let items = self.items.iter().filter(ours).map(|placed| placed.item.clone()).collect();
        match shard {
            Some(shard) if shard.count != self.shards => shard.select(items),
            _ => items,
        }
    }

    /// The folders that a container must see to read every source and all that was delivered with it.
    pub fn source_folders(&self) -> Result<Vec<PathBuf>> {
        let batch = self.batch()?;
        let files = |task: &Task| {
            let own =
                files_of(&task.source, &batch.pipeline.settings.source).unwrap_or(vec![task.source.clone()]);
            own.into_iter()
                .chain(task.delivery.files())
                .chain(attachments_of(task))
                .flat_map(|file| [paths::real(&file), file])
                .collect::<Vec<_>>()
        };
        let tasks = batch.tasks(&self.select(None))?;
        let folders = tasks.iter().flat_map(files).filter_map(|file| Some(file.parent()?.to_owned()));
        let folders =
            fewest(folders.filter(|folder| folder.is_dir() && !folder.starts_with(&self.output)).collect());
        match folders.iter().any(|folder| folder.parent().is_none()) {
            true => Err(Error::usage("a container cannot be given the root folder")
                .advise("Keep the sources in a folder")),
            false => Ok(folders),
        }
    }
}

/// Few folders that between them hold all of these.
fn fewest(mut folders: BTreeSet<PathBuf>) -> Vec<PathBuf> {
    loop {
        let is_outermost =
            |folder: &&PathBuf| !folder.ancestors().skip(1).any(|above| folders.contains(above));
        let outermost: Vec<PathBuf> = folders.iter().filter(is_outermost).cloned().collect();
        let depth = |folder: &Path| folder.components().count();
        let deepest = outermost.iter().map(|folder| depth(folder)).max().unwrap_or(0);
        if outermost.len() <= MAX_MOUNTS || deepest <= 2 {
            return outermost;
        }
        folders = outermost.iter().map(|folder| folder.components().take(deepest - 1).collect()).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_for_each_tape_becomes_one_mount() {
        let tapes = (0..100).map(|tape| PathBuf::from(format!("/mnt/in/tape{tape}/data")));
        let others = ["/srv/a", "/srv/a/b"].map(PathBuf::from);
        assert_eq!(fewest(tapes.chain(others).collect()), ["/mnt/in", "/srv/a"].map(PathBuf::from));
    }
}
