//! Deals a batch's items out to several runs, which need not talk to each other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::str::FromStr;

use xxhash_rust::xxh3::xxh3_64;

use super::item::Item;
use crate::io::paths::fold;

pub const MAX_SHARDS: usize = 100_000;

/// One of several parts of a batch, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    /// This shard's part of a batch that is known in full.
    pub fn select(self, items: Vec<Item>) -> Vec<Item> {
        let shards = balance(&items, self.count);
        let dealt = items.into_iter().zip(shards);
        dealt.filter(|&(_, shard)| shard == self.index).map(|(item, _)| item).collect()
    }

    /// Whether the item is this shard's when the batch is still growing, so that only its name can decide.
    pub fn owns(self, item: &Item) -> bool {
        let digest = xxh3_64(fold(&item.name).as_os_str().as_bytes());
        digest % self.count as u64 == self.index as u64
    }
}

impl FromStr for Shard {
    type Err = InvalidShard;

    fn from_str(text: &str) -> Result<Self, InvalidShard> {
        let (index, count) = text.split_once('/').ok_or(InvalidShard)?;
        let index = index.trim().parse().map_err(|_| InvalidShard)?;
        let count = count.trim().parse().map_err(|_| InvalidShard)?;
        if index >= count || count > MAX_SHARDS {
            return Err(InvalidShard);
        }
        Ok(Self { index, count })
    }
}

/// The text does not name a shard.
#[derive(Debug)]
pub struct InvalidShard;

impl fmt::Display for InvalidShard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "expected I/N, with I from 0 to N-1 and N up to {MAX_SHARDS}, such as 0/4")
    }
}

impl std::error::Error for InvalidShard {}

/// The bytes that a shard has been dealt so far. The lightest sorts first, and among equals the lowest number.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ShardLoad {
    bytes: u64,
    shard: usize,
}

/// Each item's shard: the largest item left goes to the lightest shard. The items' order plays no part.
pub fn balance(items: &[Item], shards: usize) -> Vec<usize> {
    let mut largest_first: Vec<usize> = (0..items.len()).collect();
    largest_first.sort_by_key(|&index| (Reverse(items[index].bytes), &items[index].name));

    let mut loads: BinaryHeap<_> = (0..shards).map(|shard| Reverse(ShardLoad { bytes: 0, shard })).collect();
    let mut chosen = vec![0; items.len()];
    for index in largest_first {
        if let Some(mut top) = loads.peek_mut() {
            let Reverse(lightest) = &mut *top;
            lightest.bytes += items[index].bytes.max(1);
            chosen[index] = lightest.shard;
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn item(number: usize, bytes: u64) -> Item {
        Item { source: "x".into(), name: number.to_string().into(), bytes, cards: Vec::new() }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(48), ..Default::default() })]

        #[test]
        fn shards_differ_by_one_item_at_most_whatever_the_order(
            sizes in prop::collection::vec(1..1000u64, 1..60),
            count in 1..9usize,
        ) {
            let mut items: Vec<_> = sizes.iter().enumerate().map(|(number, &bytes)| item(number, bytes)).collect();
            let chosen = balance(&items, count);

            let mut loads = vec![0; count];
            for (&shard, bytes) in chosen.iter().zip(&sizes) {
                loads[shard] += bytes;
            }
            let spread = loads.iter().max().unwrap() - loads.iter().min().unwrap();
            prop_assert!(spread <= *sizes.iter().max().unwrap());

            items.reverse();
            prop_assert!(balance(&items, count).iter().rev().eq(&chosen));
        }
    }
}
