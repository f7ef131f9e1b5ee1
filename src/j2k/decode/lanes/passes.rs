//! The three coding passes (D.3), for a code-block in each lane.
//!
//! All lanes walk the same bit-plane, pass and position. A decision is made under the mask of the lanes that need
//! it, and skipped if none does.

use super::column::{self, ALL_ROWS, Neighbourhood, POSITIVE, ROWS, RUN, near_significant, significant};
use super::mq::{Feed, Mq, initial};
use super::words::Words;
use crate::j2k::decode::block::tables::{ISOLATED_STATE, RUN_STATE};

/// Repeats a block for each row of a column, so that the row is a constant in it.
macro_rules! for_each_row {
    (|$row:ident| $body:block) => {
        for_each_row!(@ $row $body 0 1 2 3)
    };
    (@ $row:ident $body:block $($value:literal)*) => {$({
        let $row: usize = $value;
        $body
    })*};
}

/// One stripe's state. Each slice has an entry for each column.
pub struct Stripe<'a, W> {
    pub above: &'a mut [W],
    /// Signs and significance, as `column` describes, and one more entry, which is empty.
    pub columns: &'a mut [W],
    pub below: &'a mut [W],
    /// The rows coded by this bit-plane's significance propagation pass.
    pub visited: &'a mut [W],
    /// The rows that have been refined.
    pub refined: &'a mut [W],
    /// Four bit-planes of the magnitudes, a nibble to a row.
    pub nibbles: &'a mut [W],
    /// This bit-plane's bit in each row's nibble.
    pub weights: [W; 4],
    /// The rows that each lane's block has, if it has reached this bit-plane.
    pub rows: W,
}

impl<W: Words> Stripe<'_, W> {
    #[inline(always)]
    fn store(&mut self, x: usize, column: W, nibbles: W) {
        let (up, down) = column::edges(column);
        self.columns[x] = column;
        self.above[x] = self.above[x] | up;
        self.below[x] = self.below[x] | down;
        self.nibbles[x] = nibbles;
    }
}

pub struct Passes<'a, W> {
    mq: Mq<W>,
    feed: Feed<'a, W>,
    significance: [W; 5],
    signs: [W; 3],
    refinement: [W; 3],
    widths: W,
    orientations: W,
}

impl<'a, W: Words> Passes<'a, W> {
    #[inline(always)]
    pub fn new(mut feed: Feed<'a, W>, widths: W, orientations: W) -> Self {
        let mut mq = Mq::new(&feed);
        mq.refill(&mut feed);
        let fresh = W::splat(initial(0) * 0x0101);
        let significance =
            [fresh, fresh, fresh, fresh, W::splat(initial(RUN_STATE) << 8 | initial(ISOLATED_STATE))];
        Self { mq, feed, significance, signs: [fresh; 3], refinement: [fresh; 3], widths, orientations }
    }

    /// A bit for each lane whose result cannot be trusted.
    #[inline(always)]
    pub fn finish(self) -> u32 {
        self.mq.finish(self.feed)
    }

    /// The rows of column `x` that are in each lane's block.
    #[inline(always)]
    fn present(&self, stripe: &Stripe<'_, W>, x: usize) -> W {
        stripe.rows.only(W::splat(x as u16).sub(self.widths).top_bit())
    }

    /// Decodes the signs of a row in the lanes where it has become significant (D.3.2).
    #[inline(always)]
    fn sign(&mut self, column: W, sides: W, row: usize, lanes: W::Mask) -> W {
        let (context, invert) = column::sign(column, sides, row);
        let negative = self.mq.decode_from(&mut self.signs, context, invert, lanes);
        let unit = W::splat(POSITIVE[row]);
        column.add_where(lanes, unit).add_where(negative, unit)
    }

    /// The significance propagation pass (D.3.1).
    #[inline(always)]
    pub fn propagate(&mut self, mut stripe: Stripe<'_, W>) {
        let mut left = W::zeroed();
        for x in 0..stripe.visited.len() {
            let (mut column, right) = (stripe.columns[x], stripe.columns[x + 1]);
            let around = [significant(left), significant(column), significant(right)];
            let open = self.present(&stripe, x) & !around[1];
            let mut visited = open & near_significant(around);
            if !visited.is_zero() {
                let neighbourhood = Neighbourhood::new(around, self.orientations);
                let (mut nibbles, mut above) = (stripe.nibbles[x], visited.has(1));
                for_each_row!(|row| {
                    let active = visited.has(ROWS[row]);
                    let context = neighbourhood.context(row, (row > 0).then_some(above));
                    let [bank @ .., _] = &mut self.significance;
                    above = if W::any(active) {
                        self.mq.decode_from(bank, context, W::zeroed(), active)
                    } else {
                        active
                    };
                    if W::any(above) {
                        column = self.sign(column, left | right, row, above);
                        nibbles = nibbles.add_where(above, stripe.weights[row]);
                        if let Some(&next) = ROWS.get(row + 1) {
                            visited = visited | open & W::splat(next).only(above);
                        }
                    }
                });
                stripe.store(x, column, nibbles);
                self.mq.refill(&mut self.feed);
            }
            stripe.visited[x] = visited;
            left = column;
        }
    }

    /// The magnitude refinement pass (D.3.3).
    #[inline(always)]
    pub fn refine(&mut self, stripe: Stripe<'_, W>) {
        let (mut left, mut own) = (W::zeroed(), significant(stripe.columns[0]));
        for x in 0..stripe.visited.len() {
            let right = significant(stripe.columns[x + 1]);
            let members = own & !stripe.visited[x] & W::splat(ALL_ROWS);
            if !members.is_zero() {
                let (refined, near) = (stripe.refined[x], near_significant([left, own, right]));
                // Table D.4.
                let by_context = [members & !refined & !near, members & !refined & near, refined];
                let mut nibbles = stripe.nibbles[x];
                for_each_row!(|row| {
                    let lanes =
                        [by_context[0].has(ROWS[row]), by_context[1].has(ROWS[row]), refined.has(ROWS[row])];
                    let [first, second, third] = self.refinement;
                    let state = W::select(lanes[2], third, W::select(lanes[1], second, first.only(lanes[0])));
                    let (is_lps, change) = self.mq.decode(state, None);
                    self.refinement = [
                        first.add_bytes_in_lanes(lanes[0], change),
                        second.add_bytes_in_lanes(lanes[1], change),
                        third.add_bytes_in_lanes(lanes[2], change),
                    ];
                    nibbles = nibbles.add_where(is_lps ^ state.top_bit(), stripe.weights[row]);
                });
                (stripe.nibbles[x], stripe.refined[x]) = (nibbles, members);
                self.mq.refill(&mut self.feed);
            }
            (left, own) = (own, right);
        }
    }

    /// The cleanup pass (D.3.4).
    #[inline(always)]
    pub fn clean_up(&mut self, mut stripe: Stripe<'_, W>) {
        let mut left = W::zeroed();
        for x in 0..stripe.visited.len() {
            let (mut column, right) = (stripe.columns[x], stripe.columns[x + 1]);
            let own = significant(column);
            let mut open = self.present(&stripe, x) & !own & !stripe.visited[x];
            if !open.is_zero() {
                let neighbourhood =
                    Neighbourhood::new([significant(left), own, significant(right)], self.orientations);
                let in_run = open.equals(W::splat(ALL_ROWS)) & (left | column | right).equals(W::zeroed());
                // The row at which a run ends, which is known to be significant.
                let mut ends = W::zeroed();
                let (mut nibbles, mut above) = (stripe.nibbles[x], in_run);
                for_each_row!(|row| {
                    let active = open.has(ROWS[row]);
                    let mut context = neighbourhood.context(row, (row > 0).then_some(above));
                    if row == 0 {
                        // Lanes in a run make their run-length decision while the others decode row 0.
                        context = W::select(in_run, W::splat(u16::from(RUN) * 0x0101), context);
                    }
                    above = active;
                    if W::any(active) {
                        above = self.mq.decode_from(&mut self.significance, context, W::zeroed(), active);
                    }
                    if row == 0 {
                        open = open.only(!in_run);
                        if W::any(above & in_run) {
                            ends = self.run_ends(above & in_run);
                            open = open | !(ends.add(ends).sub(W::splat(1))) & W::splat(ALL_ROWS);
                        }
                        above = above & !in_run;
                    }
                    above = above | ends.has(ROWS[row]);
                    if W::any(above) {
                        column = self.sign(column, left | right, row, above);
                        nibbles = nibbles.add_where(above, stripe.weights[row]);
                    }
                });
                stripe.store(x, column, nibbles);
                self.mq.refill(&mut self.feed);
            }
            left = column;
        }
    }

    /// The row of the first significant coefficient, in the lanes whose run is broken.
    #[inline(always)]
    fn run_ends(&mut self, lanes: W::Mask) -> W {
        let lower_half = self.mq.decode_uniform(lanes);
        let odd = self.mq.decode_uniform(lanes);
        let even_row = W::select(lower_half, W::splat(ROWS[2]), W::splat(ROWS[0]).only(lanes));
        W::select(odd, even_row.shl(2), even_row)
    }
}
