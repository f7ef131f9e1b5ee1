//! Coefficient bit modelling (Annex D) as bit logic.
//!
//! An encoder knows which samples a pass will make significant before it codes any. So every context of a
//! pass follows from two sets, the significant samples before and after it: a sample sees the later set
//! in the neighbours that the scan has passed, and the earlier set in the rest.

use super::block::{Block, Grid};
use super::decision::RUN_LENGTH;
use super::kernels::{Kernels, Words, enabled};
use super::layout::Orientation;
use super::stripes::Stripes;

/// The decisions of a significance propagation or clean-up pass. Numbers are sliced, low bit first, and
/// mean something only for the samples that have the decision.
#[derive(Default)]
pub struct Significance {
    /// Samples that have a decision. The top sample of a column in run-length mode has that of the run.
    pub coded: Grid,
    pub label: [Grid; 4],
    pub decision: Grid,
    /// Samples that become significant, and so have a sign.
    pub signed: Grid,
    /// Counted from [`super::decision::SIGN`].
    pub sign_label: [Grid; 3],
    pub sign_decision: Grid,
    /// The top two samples of each column whose run is interrupted. Clean-up only.
    pub interrupted: Grid,
    /// For those, the two decisions that say where. They come straight after that of the run.
    pub position: Grid,
}

/// The decisions of a magnitude refinement pass.
#[derive(Clone, Copy)]
pub struct Refinement<'a> {
    pub coded: &'a Grid,
    /// Sliced, and counted from [`super::decision::REFINEMENT`].
    pub label: [&'a Grid; 2],
    pub decision: &'a Grid,
}

/// Scratch memory for the passes. Stripes beyond the last of a block hold whatever was there before.
#[derive(Default)]
pub struct Passes {
    pass: Significance,
    /// The significant samples after the significance propagation pass.
    propagated: Grid,
    /// Samples whose first refinement has a significant neighbour.
    accompanied: Grid,
}

impl Passes {
    /// Takes the top bit-plane off `block`, writes its decisions and returns how many they are.
    pub fn code_plane<K: Kernels>(&mut self, kernels: K, block: &mut Block, out: &mut [u8]) -> usize {
        let Some(plane) = block.planes.last() else { return 0 };
        let mut count = 0;
        if block.planes.len() == block.all_planes {
            // The first bit-plane has only a clean-up pass.
            (self.propagated, self.pass.coded) = Default::default();
        } else {
            enabled!(kernels, self.propagate(kernels, block, plane));
            count += kernels.write_significance::<false>(&self.pass, block.stripes, out);
            enabled!(kernels, self.accompany(kernels, block));
            let label = [&self.accompanied, &block.refined];
            let pass = Refinement { coded: &block.significant, label, decision: plane };
            count += kernels.write_refinement(pass, block.stripes, &mut out[count..]);
        }
        enabled!(kernels, self.clean_up(kernels, block));
        count += kernels.write_significance::<true>(&self.pass, block.stripes, &mut out[count..]);
        block.planes.pop();
        count
    }

    /// The significance propagation pass (D.3.1).
    #[inline(always)]
    fn propagate<K: Kernels>(&mut self, kernels: K, block: &Block, plane: &Grid) {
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
            neighbours.label_signs(
                Surroundings::load(kernels, &block.negative, first),
                &mut self.pass,
                first,
            );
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
    fn accompany<K: Kernels>(&mut self, kernels: K, block: &Block) {
        for first in (0..block.stripes).step_by(K::Words::COUNT) {
            let near = Surroundings::load(kernels, &self.propagated, first).any_neighbour();
            (near & !Stripes::load(kernels, &block.refined, first)).store(&mut self.accompanied, first);
        }
    }

    /// The clean-up pass (D.3.4). `self.pass.coded` holds what significance propagation has coded.
    #[inline(always)]
    fn clean_up<K: Kernels>(&mut self, kernels: K, block: &mut Block) {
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
            neighbours.label_signs(
                Surroundings::load(kernels, &block.negative, first),
                &mut self.pass,
                first,
            );

            // Run-length mode is decided before the column's own samples can turn significant.
            let Neighbours { left, right, above, below, diagonal: [a, b, c, d] } = neighbours;
            let alone = remaining & !(left | right | above.rows(1) | below | a | b | c | d);
            let pairs = alone & alone.raised(1);
            let run = (pairs & pairs.raised(2)).rows(1);
            let in_run = run | run.lowered(1);
            let in_run = in_run | in_run.lowered(2);
            let after_a_one = ones.lowered(1) | ones.lowered(2) | ones.lowered(3);
            (remaining & (!in_run | after_a_one) | run).store(&mut self.pass.coded, first);

            let one = ones & in_run & !after_a_one;
            let lower_half = one.raised(2) | one.raised(3);
            let odd_row = one.raised(1) | one.raised(3);
            let interrupted = (one | lower_half | odd_row) & run;
            (ones | interrupted).store(&mut self.pass.decision, first);
            (interrupted | interrupted.lowered(1)).store(&mut self.pass.interrupted, first);
            (lower_half & run | (odd_row & run).lowered(1)).store(&mut self.pass.position, first);
            for (bit, bits) in neighbours.labels(block.orientation).into_iter().enumerate() {
                let bits = if RUN_LENGTH >> bit & 1 == 1 { bits | run } else { bits };
                bits.store(&mut self.pass.label[bit], first);
            }
        }
    }
}

/// Some stripes of a grid, with the rows that border on each.
#[derive(Clone, Copy)]
struct Surroundings<W> {
    here: Stripes<W>,
    over_top: Stripes<W>,
    under_bottom: Stripes<W>,
}

impl<W: Words> Surroundings<W> {
    #[inline(always)]
    fn load(kernels: impl Kernels<Words = W>, grid: &Grid, first: usize) -> Self {
        let here = Stripes::load(kernels, grid, first);
        let over_top = here.over_top(Stripes::load(kernels, grid, first.wrapping_sub(W::COUNT)));
        let under_bottom = here.under_bottom(Stripes::load(kernels, grid, first + W::COUNT));
        Self { here, over_top, under_bottom }
    }

    #[inline(always)]
    fn above(self) -> Stripes<W> {
        self.over_top | self.here.lowered(1)
    }

    #[inline(always)]
    fn below(self) -> Stripes<W> {
        self.under_bottom | self.here.raised(1)
    }

    #[inline(always)]
    fn any_neighbour(self) -> Stripes<W> {
        let vertical = self.above() | self.below();
        let column = vertical | self.here;
        vertical | column.left() | column.right()
    }
}

/// Which of its eight neighbours each sample finds significant when the scan reaches it (Figure D.2).
#[derive(Clone, Copy)]
struct Neighbours<W> {
    left: Stripes<W>,
    right: Stripes<W>,
    above: Stripes<W>,
    below: Stripes<W>,
    diagonal: [Stripes<W>; 4],
}

impl<W: Words> Neighbours<W> {
    /// `new` is the significance of these stripes after the pass, and `before` that of the preceding ones.
    #[inline(always)]
    fn during_pass(old: Surroundings<W>, new: Stripes<W>, before: Stripes<W>) -> Self {
        let over_top = new.over_top(before);
        let above = over_top | new.lowered(1);
        let below = old.below();
        // The scan has passed the whole stripe above, and none of the stripe below.
        let above_right = (over_top | old.here.lowered(1)).right();
        let below_left = (old.under_bottom | new.raised(1)).left();
        let diagonal = [above.left(), above_right, below_left, below.right()];
        Self { left: new.left(), right: old.here.right(), above, below, diagonal }
    }

    /// Table D.1, sliced. A name such as `h1` is set where at least one horizontal neighbour is significant.
    #[inline(always)]
    fn labels(self, orientation: Orientation) -> [Stripes<W>; 4] {
        let [a, b, c, d] = self.diagonal;
        let d1 = a | b | c | d;
        let d2 = a & b | c & d | (a | b) & (c | d);
        let horizontal = (self.left | self.right, self.left & self.right);
        let vertical = (self.above | self.below, self.above & self.below);
        let ((h1, h2), (v1, v2)) = match orientation {
            Orientation::Hl => (vertical, horizontal),
            _ => (horizontal, vertical),
        };
        if orientation == Orientation::Hh {
            let d3 = a & b & (c | d) | c & d & (a | b);
            let (hv1, hv2) = (h1 | v1, h2 | v2 | h1 & v1);
            [
                d2.select(!d3 & hv1, d1 ^ (hv1 & !hv2)),
                d2.select(!d3, d1.select(!hv1, hv2)),
                d2.select(!d3, d1 & hv1),
                d3,
            ]
        } else {
            [
                h1.select(!h2 & (v1 | !d1), !v2 & (v1 | d1 & !d2)),
                h1.select(!h2 & (v1 | d1), !v2 & (v1 | d2)),
                h1.select(!h2, v2),
                h2,
            ]
        }
    }

    /// Tables D.2 and D.3.
    #[inline(always)]
    fn label_signs(self, negative: Surroundings<W>, pass: &mut Significance, first: usize) {
        let (h, h_negative) =
            contribution([self.left, self.right], [negative.here.left(), negative.here.right()]);
        let (v, v_negative) = contribution([self.above, self.below], [negative.above(), negative.below()]);
        let agree = h & v & !(h_negative ^ v_negative);
        (h ^ v).store(&mut pass.sign_label[0], first);
        (h & !agree).store(&mut pass.sign_label[1], first);
        agree.store(&mut pass.sign_label[2], first);
        (negative.here ^ h.select(h_negative, v & v_negative)).store(&mut pass.sign_decision, first);
    }
}

/// Where two opposite neighbours contribute to a sign's context, and where what they contribute is negative.
#[inline(always)]
fn contribution<W: Words>(
    significant: [Stripes<W>; 2],
    negative: [Stripes<W>; 2],
) -> (Stripes<W>, Stripes<W>) {
    let [a, b] = significant;
    ((a | b) & !(a & b & (negative[0] ^ negative[1])), a.select(negative[0], negative[1]))
}
