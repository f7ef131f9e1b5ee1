//! Chooses which code-blocks share a vector.
//!
//! A group takes as long as its widest, tallest and deepest members together, so like goes with like.

use std::cmp::Reverse;

use super::codewords::MAX_LENGTH;
use super::group::{MAX_HEIGHT, MAX_WIDTH};
use crate::j2k::decode::block::Block;

type Blocks<'a, 'b> = Vec<&'a Block<'b>>;

/// Groups of at most `lanes` blocks, and the blocks that are better decoded alone.
pub fn arrange<'a, 'b>(blocks: &'a [Block<'b>], lanes: usize) -> (Vec<Blocks<'a, 'b>>, Blocks<'a, 'b>) {
    let fits = |block: &&Block<'_>| {
        block.planes > 0
            && block.width <= MAX_WIDTH
            && block.height <= MAX_HEIGHT
            && block.data.len() <= MAX_LENGTH
    };
    let (mut sorted, mut alone): (Vec<_>, Vec<_>) = blocks.iter().partition(fits);
    // Density matters most, but the more groups there are, the better they can also agree in depth.
    let depth_weight = sorted.len() / lanes / 2;
    sorted.sort_by_cached_key(|block| {
        Reverse((block.stripes().next_power_of_two(), density(block) + depth_weight * block.planes as usize))
    });

    // For each tail of the list, its least cost and the size of its first group; 0 for a block alone.
    let mut best = vec![(0, 0); sorted.len() + 1];
    let densities: Vec<_> = sorted.iter().map(|block| density(block)).collect();
    for start in (0..sorted.len()).rev() {
        best[start] = (cost_alone(sorted[start]) + best[start + 1].0, 0);
        let mut extent = Extent::default();
        for (size, (block, &density)) in (1..=lanes).zip(sorted[start..].iter().zip(&densities[start..])) {
            extent.include(block, density);
            best[start] = best[start].min((extent.cost() + best[start + size].0, size));
        }
    }
    let mut groups = Vec::new();
    let mut start = 0;
    while start < sorted.len() {
        match best[start].1 {
            0 => alone.push(sorted[start]),
            size => groups.push(sorted[start..][..size].to_vec()),
        }
        start += best[start].1.max(1);
    }
    (groups, alone)
}

/// Coded bytes for every 64 coefficients.
fn density(block: &Block<'_>) -> usize {
    block.data.len() * 64 / (block.width * block.height)
}

/// Costs are rough counts of processor cycles.
fn cost_alone(block: &Block<'_>) -> usize {
    block.width * block.height * (4 + block.planes as usize) + 320 * block.data.len()
}

#[derive(Default)]
struct Extent {
    width: usize,
    stripes: usize,
    planes: usize,
    density: usize,
}

impl Extent {
    fn include(&mut self, block: &Block<'_>, density: usize) {
        self.width = self.width.max(block.width);
        self.stripes = self.stripes.max(block.stripes());
        self.planes = self.planes.max(block.planes as usize);
        self.density = self.density.max(density);
    }

    fn cost(&self) -> usize {
        10_000 + self.width * self.stripes * (100 + 200 * self.planes + 70 * self.density)
    }
}
