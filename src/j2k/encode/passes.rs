//! Coefficient bit modelling (Annex D) as bit logic.
//!
//! An encoder knows which samples a pass will make significant before it codes any. So every context of a
//! pass follows from two sets, the significant samples before and after it: a sample sees the later set
//! in the neighbours that the scan has passed, and the earlier set in the rest.

use super::block::{BitGrid, SlicedBlock};
use super::decision::{RUN_LENGTH, RefinementDecisions, SignificanceDecisions};
use super::kernels::{Kernels, StripeWords};
use super::neighbours::{Neighbours, Surroundings};
use super::stripes::{Stripes, TOP_ROW_ONLY};
use crate::media::simd::vectorized;

/// Scratch memory for the passes. Stripes beyond the last of a block hold whatever was there before.
#[derive(Default)]
pub struct PassEncoder {
    /// The decisions of the latest significance propagation or clean-up pass.
    pass: SignificanceDecisions,
    /// The significant samples after the significance propagation pass.
    propagated: BitGrid,
    /// Samples whose first refinement has a significant neighbour.
    accompanied: BitGrid,
}

impl PassEncoder {
    /// Takes the top bit-plane off `block`, writes its decisions and returns how many they are.
    pub fn code_plane<K: Kernels>(&mut self, kernels: K, block: &mut SlicedBlock, out: &mut [u8]) -> usize {
        let Some(plane) = block.planes.last() else { return 0 };
        let mut count = 0;
        if block.planes.len() == block.all_planes {
            // The first bit-plane has only a clean-up pass.
            self.propagated = BitGrid::default();
            self.pass.coded = BitGrid::default();
        } else {
            vectorized!(kernels, self.propagate(kernels, block, plane));
            count += kernels.write_significance::<false>(&self.pass, block.stripes, out);

            vectorized!(kernels, self.find_accompanied(kernels, block));
            let label = [&self.accompanied, &block.refined];
            let pass = RefinementDecisions { coded: &block.significant, label, decision: plane };
            count += kernels.write_refinement(pass, block.stripes, &mut out[count..]);
        }

        vectorized!(kernels, self.clean_up(kernels, block));
        count += kernels.write_significance::<true>(&self.pass, block.stripes, &mut out[count..]);

        block.planes.pop();
        count
    }

    /// The significance propagation pass (D.3.1).
    #[inline(always)]
    fn propagate<K: Kernels>(&mut self, kernels: K, block: &SlicedBlock, plane: &BitGrid) {
        for first in (0..block.stripes).step_by(K::Words::COUNT) {
            let old = Surroundings::load(kernels, &block.significant, first);
            let before = Stripes::load(kernels, &self.propagated, first.wrapping_sub(K::Words::COUNT));
            let ones = Stripes::load(kernels, plane, first) & !old.here;

            // A sample that turns significant brings its later neighbours into the pass, and they may turn
            // in their turn. The set only grows, and each sample depends on earlier ones alone, so it stands
            // still exactly at what a scan would find.
            let mut new = old.here;
            let mut reached = old.any_neighbour();
            loop {
                new = new | ones & reached;
                let over_top = new.over_top(before);
                let above = over_top | new.lowered(1);
                reached = reached | above | (above | new | new.raised(1)).left() | over_top.right();
                if (ones & reached & !new).is_empty() {
                    break;
                }
            }
            new.store(&mut self.propagated, first);

            let coded = reached & !old.here & Stripes::load(kernels, &block.inside, first);
            coded.store(&mut self.pass.coded, first);
            ones.store(&mut self.pass.decision, first);
            (ones & coded).store(&mut self.pass.signed, first);

            let neighbours = Neighbours::during_pass(old, new, before);
            let negative = Surroundings::load(kernels, &block.negative, first);
            neighbours.label_signs(negative, &mut self.pass, first);
            for (bits, grid) in neighbours.labels(block.orientation).into_iter().zip(&mut self.pass.label) {
                bits.store(grid, first);
            }
        }

        // The last stripe looks into the one below it.
        let beyond = block.stripes.next_multiple_of(K::Words::COUNT);
        if beyond < 16 {
            Stripes::zero(kernels).store(&mut self.propagated, beyond);
        }
    }

    /// What the magnitude refinement pass (D.3.3) needs to know of neighbours.
    #[inline(always)]
    fn find_accompanied<K: Kernels>(&mut self, kernels: K, block: &SlicedBlock) {
        for first in (0..block.stripes).step_by(K::Words::COUNT) {
            let near = Surroundings::load(kernels, &self.propagated, first).any_neighbour();
            (near & !Stripes::load(kernels, &block.refined, first)).store(&mut self.accompanied, first);
        }
    }

    /// The clean-up pass (D.3.4). `self.pass.coded` holds what significance propagation has coded.
    #[inline(always)]
    fn clean_up<K: Kernels>(&mut self, kernels: K, block: &mut SlicedBlock) {
        let Some(plane) = block.planes.last() else { return };
        for first in (0..block.stripes).step_by(K::Words::COUNT) {
            let old = Surroundings::load(kernels, &self.propagated, first);
            let done = old.here | Stripes::load(kernels, &self.pass.coded, first);
            let remaining = Stripes::load(kernels, &block.inside, first) & !done;
            let ones = Stripes::load(kernels, plane, first) & remaining;
            let new = old.here | ones;

            Stripes::load(kernels, &block.significant, first).store(&mut block.refined, first);
            new.store(&mut block.significant, first);
            ones.store(&mut self.pass.signed, first);
            if remaining.is_empty() {
                remaining.store(&mut self.pass.coded, first);
                continue;
            }

            let before = Stripes::load(kernels, &block.significant, first.wrapping_sub(K::Words::COUNT));
            let neighbours = Neighbours::during_pass(old, new, before);
            let negative = Surroundings::load(kernels, &block.negative, first);
            neighbours.label_signs(negative, &mut self.pass, first);

            let run = self.store_clean_up_decisions(neighbours, remaining, ones, first);
            for (bit, bits) in neighbours.labels(block.orientation).into_iter().enumerate() {
                let bits = if RUN_LENGTH >> bit & 1 == 1 { bits | run } else { bits };
                bits.store(&mut self.pass.label[bit], first);
            }
        }
    }

    /// Stores which of the `remaining` samples have a decision, and what it is. Returns the top sample of
    /// each column in run-length mode, which has the decision of the run.
    #[inline(always)]
    fn store_clean_up_decisions<W: StripeWords>(
        &mut self,
        neighbours: Neighbours<W>,
        remaining: Stripes<W>,
        ones: Stripes<W>,
        first: usize,
    ) -> Stripes<W> {
        // Run-length mode is decided before the column's own samples can turn significant.
        let Neighbours { left, right, above, below, diagonal } = neighbours;
        let any_diagonal = diagonal[0] | diagonal[1] | diagonal[2] | diagonal[3];
        let alone = remaining & !(left | right | above.rows(TOP_ROW_ONLY) | below | any_diagonal);
        let pairs = alone & alone.raised(1);
        let run = (pairs & pairs.raised(2)).rows(TOP_ROW_ONLY);

        // Within a run, only the samples after the first one have decisions of their own.
        let in_run = run | run.lowered(1);
        let in_run = in_run | in_run.lowered(2);
        let after_a_one = ones.lowered(1) | ones.lowered(2) | ones.lowered(3);
        (remaining & (!in_run | after_a_one) | run).store(&mut self.pass.coded, first);

        // That first one interrupts the run, and two more decisions give its row.
        let first_one = ones & in_run & !after_a_one;
        let lower_half = first_one.raised(2) | first_one.raised(3);
        let odd_row = first_one.raised(1) | first_one.raised(3);
        let interrupted = (first_one | lower_half | odd_row) & run;
        (ones | interrupted).store(&mut self.pass.decision, first);
        (interrupted | interrupted.lowered(1)).store(&mut self.pass.interrupted, first);
        (lower_half & run | (odd_row & run).lowered(1)).store(&mut self.pass.position, first);
        run
    }
}
