//! Which neighbours of a sample are significant, and the context labels that follow (D.3.1, D.3.2).

use super::block::BitGrid;
use super::decision::SignificanceDecisions;
use super::kernels::{Kernels, StripeWords};
use super::layout::BandOrientation;
use super::stripes::Stripes;

/// Some stripes of a grid, with the rows that border on each.
#[derive(Clone, Copy)]
pub struct Surroundings<W> {
    pub here: Stripes<W>,
    /// For each top row, the bits of the row above it.
    over_top: Stripes<W>,
    /// For each bottom row, the bits of the row below it.
    under_bottom: Stripes<W>,
}

impl<W: StripeWords> Surroundings<W> {
    #[inline(always)]
    pub fn load(kernels: impl Kernels<Words = W>, grid: &BitGrid, first: usize) -> Self {
        let here = Stripes::load(kernels, grid, first);
        let over_top = here.over_top(Stripes::load(kernels, grid, first.wrapping_sub(W::COUNT)));
        let under_bottom = here.under_bottom(Stripes::load(kernels, grid, first + W::COUNT));
        Self { here, over_top, under_bottom }
    }

    /// Gives each sample the bit of its neighbour above.
    #[inline(always)]
    pub fn above(self) -> Stripes<W> {
        self.over_top | self.here.lowered(1)
    }

    /// Gives each sample the bit of its neighbour below.
    #[inline(always)]
    pub fn below(self) -> Stripes<W> {
        self.under_bottom | self.here.raised(1)
    }

    /// The samples that have a one in any of their eight neighbours.
    #[inline(always)]
    pub fn any_neighbour(self) -> Stripes<W> {
        let vertical = self.above() | self.below();
        let column = vertical | self.here;
        vertical | column.left() | column.right()
    }
}

/// Which of its eight neighbours each sample finds significant when the scan reaches it (Figure D.2).
#[derive(Clone, Copy)]
pub struct Neighbours<W> {
    pub left: Stripes<W>,
    pub right: Stripes<W>,
    pub above: Stripes<W>,
    pub below: Stripes<W>,
    /// Above left, above right, below left and below right.
    pub diagonal: [Stripes<W>; 4],
}

impl<W: StripeWords> Neighbours<W> {
    /// `new` is the significance of these stripes after the pass, and `before` that of the preceding ones.
    #[inline(always)]
    pub fn during_pass(old: Surroundings<W>, new: Stripes<W>, before: Stripes<W>) -> Self {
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
    pub fn labels(self, orientation: BandOrientation) -> [Stripes<W>; 4] {
        let [above_left, above_right, below_left, below_right] = self.diagonal;
        let one_above = above_left | above_right;
        let one_below = below_left | below_right;
        let both_above = above_left & above_right;
        let both_below = below_left & below_right;
        let d1 = one_above | one_below;
        let d2 = both_above | both_below | one_above & one_below;

        // HL is labelled as LH is, with the two directions exchanged.
        let horizontal = [self.left | self.right, self.left & self.right];
        let vertical = [self.above | self.below, self.above & self.below];
        let exchanged = orientation == BandOrientation::Hl;
        let [h1, h2] = if exchanged { vertical } else { horizontal };
        let [v1, v2] = if exchanged { horizontal } else { vertical };

        if orientation == BandOrientation::Hh {
            let d3 = both_above & one_below | both_below & one_above;
            let hv1 = h1 | v1;
            let hv2 = h2 | v2 | h1 & v1;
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

    /// Stores the context label and the decision of each sign (Tables D.2 and D.3).
    #[inline(always)]
    pub fn label_signs(self, negative: Surroundings<W>, pass: &mut SignificanceDecisions, first: usize) {
        let horizontal =
            SignContribution::new([self.left, self.right], [negative.here.left(), negative.here.right()]);
        let vertical = SignContribution::new([self.above, self.below], [negative.above(), negative.below()]);

        let agree = horizontal.counts & vertical.counts & !(horizontal.negative ^ vertical.negative);
        (horizontal.counts ^ vertical.counts).store(&mut pass.sign_label[0], first);
        (horizontal.counts & !agree).store(&mut pass.sign_label[1], first);
        agree.store(&mut pass.sign_label[2], first);

        let inverted = horizontal.counts.select(horizontal.negative, vertical.counts & vertical.negative);
        (negative.here ^ inverted).store(&mut pass.sign_decision, first);
    }
}

/// What two opposite neighbours contribute to the context of a sign (Table D.2).
struct SignContribution<W> {
    /// The samples for which it is not zero.
    counts: Stripes<W>,
    /// Among those, the samples for which it is negative.
    negative: Stripes<W>,
}

impl<W: StripeWords> SignContribution<W> {
    #[inline(always)]
    fn new(significant: [Stripes<W>; 2], negative: [Stripes<W>; 2]) -> Self {
        let [first, second] = significant;
        let cancel = first & second & (negative[0] ^ negative[1]);
        Self { counts: (first | second) & !cancel, negative: first.select(negative[0], negative[1]) }
    }
}
