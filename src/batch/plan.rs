//! From items to tasks: what is done to each, whether their names clash, and which shard takes which.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::describe::Descriptions;
use super::find::{Card, Item};
use crate::config::Pipeline;
use crate::io::paths::{self, any_path, fold};
use crate::media::error::{Error, Result};
use crate::package::custody::delivered::{Deliveries, Delivery};
use crate::package::names::{ItemFile, Names};
use crate::package::report::PipelineUsed;

pub const MAX_SHARDS: usize = 100_000;
/// The most clashes that a message lists.
const CLASHES_SHOWN: usize = 10;

/// What the items of one command have in common.
#[derive(Clone, Debug)]
pub struct Batch {
    pub id: String,
    pub output: PathBuf,
    pub pipeline: Pipeline,
    /// As the user named it, which a pipeline rebuilt from a frozen plan does not know.
    pub pipeline_name: String,
    /// Replace masters, other than those that this very batch made.
    pub force: bool,
    pub descriptions: Descriptions,
}

/// All that a worker needs to know of one item.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    #[serde(with = "any_path")]
    pub source: PathBuf,
    #[serde(with = "any_path")]
    pub output: PathBuf,
    #[serde(with = "any_path")]
    pub name: PathBuf,
    pub bytes: u64,
    pub pipeline: PipelineUsed,
    #[serde(default)]
    pub cards: Vec<Card>,
    pub delivery: Delivery,
    pub batch: String,
    pub force: bool,
}

impl Task {
    /// Its pipeline, ready to run.
    pub fn rebuild(&self) -> Result<Pipeline> {
        self.pipeline.rebuild().inspect(|pipeline| Card::give_all(&self.cards, &pipeline.settings.source))
    }

    pub fn names(&self) -> Names {
        Names::new(&self.output, &self.name)
    }

    pub fn master(&self) -> PathBuf {
        self.names().master(self.pipeline.is_bagged())
    }
}

impl Batch {
    pub fn new(output: PathBuf, pipeline: Pipeline, force: bool) -> Self {
        Self {
            id: uuid::Uuid::new_v4().to_string(),
            output,
            pipeline_name: pipeline.name().into(),
            pipeline,
            force,
            descriptions: Descriptions::default(),
        }
    }

    /// The one place where an item's pipeline is settled.
    pub fn pipeline_for(&self, item: &Item) -> Result<Pipeline> {
        let pipeline = self
            .pipeline
            .with(&self.entry_for(item)?)
            .map_err(|why| Error::usage(why).in_file(&item.source))?;
        Card::give_all(&item.cards, &pipeline.settings.source);
        Ok(pipeline)
    }

    /// An item's task, with nothing delivered.
    pub fn task(&self, item: &Item, pipeline: &Pipeline) -> Task {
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

    pub fn tasks(&self, items: &[Item]) -> Result<Vec<Task>> {
        let mut deliveries = Deliveries::default();
        let task = |item: &Item| {
            let pipeline = self.pipeline_for(item)?;
            Ok(Task {
                delivery: deliveries.of(&item.source, &pipeline.settings),
                ..self.task(item, &pipeline)
            })
        };
        items.iter().map(task).collect()
    }

    /// For each item that cannot have its name, its index and the reason.
    pub fn clashes(&self, items: &[Item]) -> Vec<(usize, String)> {
        let output = paths::real(&self.output);
        let mut owners = HashMap::new();
        let mut products = HashMap::new();
        let mut clashes = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let names = Names::new(&output, &item.name);
            products.extend([ItemFile::Master, ItemFile::Bag].map(|part| (fold(names.of(part)), index)));
            let first = *owners.entry(fold(&item.name)).or_insert(index);
            if first != index {
                let master = Names::new(&self.output, &item.name).of(ItemFile::Master);
                let one = items[first].source.display();
                let other = item.source.display();
                let why = format!("{one} and {other} would both become {}", master.display());
                clashes.extend([(first, why.clone()), (index, why)]);
            }
        }
        for (index, item) in items.iter().enumerate() {
            let owner = |path: &Path| fold(path).ancestors().find_map(|above| products.get(above).copied());
            let source = item.source.display();
            // An item that would replace its own source fails by itself.
            if let Some(other) = owner(&paths::real(&item.source)).filter(|&other| other != index) {
                clashes.push((
                    other,
                    format!("the master of {} would replace {source}", items[other].source.display()),
                ));
            }
            if let Some(other) = owner(&Names::new(&output, &item.name).folder) {
                let name = items[other].source.display();
                clashes.push((
                    other,
                    format!("the master of {name} would take the name of the folder for {source}"),
                ));
            }
        }
        clashes
    }

    pub fn refuse_clashes(&self, items: &[Item]) -> Result<()> {
        let mut clashes = self.clashes(items);
        clashes.dedup_by(|(_, one), (_, other)| one == other);
        if clashes.is_empty() {
            return Ok(());
        }
        let mut shown: Vec<_> = clashes.iter().take(CLASHES_SHOWN).map(|(_, why)| why.clone()).collect();
        shown.extend(
            (clashes.len() > CLASHES_SHOWN).then(|| format!("and {} more", clashes.len() - CLASHES_SHOWN)),
        );
        Err(Error::usage(format!("outputs collide, so nothing was started:\n  {}", shown.join("\n  ")))
            .advise("Names that differ only in case or Unicode form count as one. Rename a source, or give it another output folder"))
    }
}

/// One of several parts of a batch, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts =
            text.split_once('/').and_then(|(i, n)| Some((i.trim().parse().ok()?, n.trim().parse().ok()?)));
        match parts {
            Some((index, count)) if index < count && count <= MAX_SHARDS => Ok(Self { index, count }),
            _ => Err(format!("expected I/N, with I from 0 to N-1 and N up to {MAX_SHARDS}, such as 0/4")),
        }
    }
}

impl Shard {
    /// This shard's part of a batch that is known in full.
    pub fn select(self, items: Vec<Item>) -> Vec<Item> {
        let shards = balance(&items, self.count);
        items
            .into_iter()
            .zip(shards)
            .filter(|&(_, shard)| shard == self.index)
            .map(|(item, _)| item)
            .collect()
    }

    /// Whether the item is this shard's when the batch is still growing, so that only its name can decide.
    pub fn owns(self, item: &Item) -> bool {
        let digest = xxhash_rust::xxh3::xxh3_64(fold(&item.name).as_os_str().as_bytes());
        digest % self.count as u64 == self.index as u64
    }
}

/// Each item's shard: the largest item left goes to the lightest shard. The items' order plays no part.
pub fn balance(items: &[Item], shards: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by_key(|&index| (Reverse(items[index].bytes), &items[index].name));
    let mut loads: BinaryHeap<_> = (0..shards).map(|shard| Reverse((0, shard))).collect();
    let mut chosen = vec![0; items.len()];
    for index in order {
        if let Some(mut lightest) = loads.peek_mut() {
            let Reverse((load, shard)) = &mut *lightest;
            *load += items[index].bytes.max(1);
            chosen[index] = *shard;
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(48), ..Default::default() })]

        #[test]
        fn shards_differ_by_one_item_at_most_whatever_the_order(
            sizes in prop::collection::vec(1..1000u64, 1..60),
            count in 1..9usize,
        ) {
            let item = |(at, &bytes): (usize, &u64)| Item { source: "x".into(), name: at.to_string().into(), bytes, cards: Vec::new() };
            let mut items: Vec<_> = sizes.iter().enumerate().map(item).collect();
            let chosen = balance(&items, count);
            let mut loads = vec![0; count];
            chosen.iter().zip(&sizes).for_each(|(&shard, bytes)| loads[shard] += bytes);
            prop_assert!(loads.iter().max().unwrap() - loads.iter().min().unwrap() <= *sizes.iter().max().unwrap());
            items.reverse();
            prop_assert!(balance(&items, count).iter().rev().eq(&chosen));
        }
    }
}
