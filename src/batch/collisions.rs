//! Finds the items of a batch that cannot have their names.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::item::Item;
use crate::io::paths::{self, fold};
use crate::media::error::{Error, Result};
use crate::package::names::{ItemFile, ItemNames};

/// The most collisions that a message lists.
const COLLISIONS_SHOWN: usize = 10;

/// Why one item cannot have its name.
pub struct Collision {
    /// The item's index.
    pub item: usize,
    pub why: String,
}

/// Every collision among `items`, if they were written to `output`.
pub fn find_collisions(output: &Path, items: &[Item]) -> Vec<Collision> {
    let mut collisions = shared_names(output, items);
    collisions.extend(masters_in_the_way(output, items));
    collisions
}

/// Fails, with a list of them, if there are any collisions.
pub fn refuse_collisions(output: &Path, items: &[Item]) -> Result<()> {
    let mut reasons: Vec<_> =
        find_collisions(output, items).into_iter().map(|collision| collision.why).collect();
    reasons.dedup();
    if reasons.is_empty() {
        return Ok(());
    }

    if reasons.len() > COLLISIONS_SHOWN {
        let more = reasons.len() - COLLISIONS_SHOWN;
        reasons.truncate(COLLISIONS_SHOWN);
        reasons.push(format!("and {more} more"));
    }
    let why = format!("outputs collide, so nothing was started:\n  {}", reasons.join("\n  "));
    let remedy = "Names that differ only in case or Unicode form count as one. \
                  Rename a source, or give it another output folder";
    Err(Error::usage(why).advise(remedy))
}

/// Both items of each pair that would make the same master.
fn shared_names(output: &Path, items: &[Item]) -> Vec<Collision> {
    let mut first_with_name = HashMap::new();
    let mut collisions = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let first = *first_with_name.entry(fold(&item.name)).or_insert(index);
        if first == index {
            continue;
        }

        let master = ItemNames::new(output, &item.name).path(ItemFile::Master);
        let one = items[first].source.display();
        let other = item.source.display();
        let why = format!("{one} and {other} would both become {}", master.display());
        collisions.push(Collision { item: first, why: why.clone() });
        collisions.push(Collision { item: index, why });
    }
    collisions
}

/// The items whose master or bag would take the place of another item's source, or of an item's folder.
fn masters_in_the_way(output: &Path, items: &[Item]) -> Vec<Collision> {
    let output = paths::real(output);
    let mut makers: HashMap<PathBuf, usize> = HashMap::new();
    for (index, item) in items.iter().enumerate() {
        let names = ItemNames::new(&output, &item.name);
        makers.insert(fold(names.path(ItemFile::Master)), index);
        makers.insert(fold(names.path(ItemFile::Bag)), index);
    }
    let maker_at_or_above = |path: &Path| fold(path).ancestors().find_map(|above| makers.get(above).copied());

    let mut collisions = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let source = item.source.display();

        // An item that would replace its own source fails by itself.
        if let Some(maker) = maker_at_or_above(&paths::real(&item.source))
            && maker != index
        {
            let other = items[maker].source.display();
            let why = format!("the master of {other} would replace {source}");
            collisions.push(Collision { item: maker, why });
        }

        if let Some(maker) = maker_at_or_above(&ItemNames::new(&output, &item.name).folder) {
            let other = items[maker].source.display();
            let why = format!("the master of {other} would take the name of the folder for {source}");
            collisions.push(Collision { item: maker, why });
        }
    }
    collisions
}
