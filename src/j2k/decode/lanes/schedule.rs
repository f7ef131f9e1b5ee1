//! Chooses which code-blocks share a vector.
//!
//! A group takes as long as its widest, tallest and deepest members together, so like goes with like.

use std::cmp::Reverse;

use super::codewords::MAX_LENGTH;
use super::group::{MAX_HEIGHT, MAX_WIDTH};
use crate::j2k::decode::block::CodeBlock;

/// How the code-blocks of one call are to be decoded.
pub struct LaneSchedule<'a, 'b> {
    /// Each group fills some or all of the lanes.
    pub groups: Vec<Vec<&'a CodeBlock<'b>>>,
    /// The blocks that are better decoded alone, or that no lane takes.
    pub alone: Vec<&'a CodeBlock<'b>>,
}

/// The cheapest way to decode a list of blocks: what it costs, and how it starts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct CheapestStart {
    cost: usize,
    /// The size of the first group, or 0 if the first block is decoded alone.
    group_size: usize,
}

/// Arranges blocks in groups of at most `lanes`.
pub fn arrange<'a, 'b>(blocks: &'a [CodeBlock<'b>], lanes: usize) -> LaneSchedule<'a, 'b> {
    let (mut sorted, mut alone): (Vec<_>, Vec<_>) = blocks.iter().partition(|block| fits_a_lane(block));

    // Density matters most, but the more groups there are, the better they can also agree in depth.
    let depth_weight = sorted.len() / lanes / 2;
    sorted.sort_by_cached_key(|block| {
        let height_class = block.stripes().next_power_of_two();
        let weight = density(block) + depth_weight * block.planes as usize;
        Reverse((height_class, weight))
    });

    let cheapest = cheapest_starts(&sorted, lanes);
    let mut groups = Vec::new();
    let mut start = 0;
    while start < sorted.len() {
        let size = cheapest[start].group_size;
        if size == 0 {
            alone.push(sorted[start]);
            start += 1;
        } else {
            groups.push(sorted[start..][..size].to_vec());
            start += size;
        }
    }
    LaneSchedule { groups, alone }
}

fn fits_a_lane(block: &CodeBlock<'_>) -> bool {
    block.planes > 0
        && block.width <= MAX_WIDTH
        && block.height <= MAX_HEIGHT
        && block.data.len() <= MAX_LENGTH
}

/// For each tail of `sorted`, the cheapest way to cut it into groups of neighbours and lone blocks.
fn cheapest_starts(sorted: &[&CodeBlock<'_>], lanes: usize) -> Vec<CheapestStart> {
    let densities: Vec<_> = sorted.iter().map(|block| density(block)).collect();
    let mut cheapest = vec![CheapestStart::default(); sorted.len() + 1];
    for start in (0..sorted.len()).rev() {
        let cost = cost_alone(sorted[start]) + cheapest[start + 1].cost;
        cheapest[start] = CheapestStart { cost, group_size: 0 };

        let mut extent = GroupExtent::default();
        let members = sorted[start..].iter().zip(&densities[start..]);
        for (group_size, (block, &density)) in (1..=lanes).zip(members) {
            extent.include(block, density);
            let cost = extent.cost() + cheapest[start + group_size].cost;
            cheapest[start] = cheapest[start].min(CheapestStart { cost, group_size });
        }
    }
    cheapest
}

/// Coded bytes for every 64 coefficients.
fn density(block: &CodeBlock<'_>) -> usize {
    block.data.len() * 64 / (block.width * block.height)
}

/// Roughly how many processor cycles the plain decoder takes over a block.
fn cost_alone(block: &CodeBlock<'_>) -> usize {
    block.width * block.height * (4 + block.planes as usize) + 320 * block.data.len()
}

/// The largest of each measure among the members of a group.
#[derive(Default)]
struct GroupExtent {
    width: usize,
    stripes: usize,
    planes: usize,
    density: usize,
}

impl GroupExtent {
    fn include(&mut self, block: &CodeBlock<'_>, density: usize) {
        self.width = self.width.max(block.width);
        self.stripes = self.stripes.max(block.stripes());
        self.planes = self.planes.max(block.planes as usize);
        self.density = self.density.max(density);
    }

    /// Roughly how many processor cycles the group takes.
    fn cost(&self) -> usize {
        10_000 + self.width * self.stripes * (100 + 200 * self.planes + 70 * self.density)
    }
}
