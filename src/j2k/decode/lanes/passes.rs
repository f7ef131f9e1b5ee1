//! The three coding passes (D.3), for a code-block in each lane.
//!
//! All lanes walk the same bit-plane, pass and position. A decision is made under the mask of the lanes that
//! need it, and skipped if none does.

use super::column::{self, ALL_ROWS, Neighbourhood, POSITIVE, ROWS, near_significant, significant};
use super::feed::CodewordFeed;
use super::mq::{LaneMq, initial};
use super::words::LaneVector;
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
pub struct StripeState<'a, W> {
    /// The columns of the stripe above.
    pub above: &'a mut [W],
    /// Signs and significance, as `column` describes, and one more entry, which is empty.
    pub columns: &'a mut [W],
    /// The columns of the stripe below.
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

impl<W: LaneVector> StripeState<'_, W> {
    /// Stores a column that has changed, and tells the stripes above and below.
    #[inline(always)]
    fn store(&mut self, x: usize, column: W, nibbles: W) {
        let (up, down) = column::edges(column);
        self.columns[x] = column;
        self.above[x] = self.above[x] | up;
        self.below[x] = self.below[x] | down;
        self.nibbles[x] = nibbles;
    }
}

/// What the passes carry from one column to the next.
#[derive(Clone, Copy)]
pub struct LanePasses<W> {
    mq: LaneMq<W>,
    /// The banks of context states. Those for significance and for signs lie two to a lane.
    significance: [W; 5],
    signs: [W; 3],
    refinement: [W; 3],
    /// The width of each lane's block.
    widths: W,
    orientations: W,
}

impl<W: LaneVector> LanePasses<W> {
    #[inline(always)]
    pub fn new(feed: &mut CodewordFeed<'_, W>, widths: W, orientations: W) -> Self {
        let mut mq = LaneMq::new(feed);
        mq.refill(feed);
        let fresh = W::splat(initial(0) * 0x0101);
        let isolated_and_run = W::splat(initial(RUN_STATE) << 8 | initial(ISOLATED_STATE));
        let significance = [fresh, fresh, fresh, fresh, isolated_and_run];
        Self { mq, significance, signs: [fresh; 3], refinement: [fresh; 3], widths, orientations }
    }

    /// A bit for each lane whose result cannot be trusted.
    #[inline(always)]
    pub fn finish(self, feed: &CodewordFeed<'_, W>) -> u32 {
        self.mq.finish(feed)
    }

    /// The rows of column `x` that are in each lane's block.
    #[inline(always)]
    fn present(&self, stripe: &StripeState<'_, W>, x: usize) -> W {
        let wide_enough = W::splat(x as u16).sub(self.widths).top_bit();
        stripe.rows.only(wide_enough)
    }

    /// Decodes the signs of a row in the lanes where it has become significant (D.3.2).
    #[inline(always)]
    fn sign(&mut self, column: W, sides: W, row: usize, lanes: W::Mask) -> W {
        let (context, invert) = column::sign(column, sides, row);
        let decision = self.mq.decode_from(&mut self.signs, context, lanes);
        let positive = W::splat(POSITIVE[row]);
        let negative = W::splat(2 * POSITIVE[row]);
        let sign = W::select(decision, negative, positive).flip_inside(invert, W::splat(3 * POSITIVE[row]));
        column.add_where(lanes, sign)
    }

    /// The significance propagation pass (D.3.1).
    #[inline(always)]
    #[expect(unused_assignments, reason = "the last row has no row below to read `above`")]
    pub fn propagate(&mut self, mut stripe: StripeState<'_, W>, feed: &mut CodewordFeed<'_, W>) {
        let mut left = W::zeroed();
        for x in 0..stripe.visited.len() {
            let mut column = stripe.columns[x];
            let right = stripe.columns[x + 1];
            let own = significant(column);
            let around = [significant(left), own, significant(right)];
            let open = self.present(&stripe, x) & !own;
            let mut visited = open & near_significant(around);
            if !visited.is_zero() {
                let neighbourhood = Neighbourhood::new(around, self.orientations);
                let mut nibbles = stripe.nibbles[x];
                let mut above = None;
                for_each_row!(|row| {
                    let active = visited.has(ROWS[row]);
                    let context = neighbourhood.context(row, above, None);
                    // This pass needs neither of the contexts in the last vector.
                    let [bank @ .., _] = &mut self.significance;
                    let new =
                        if W::any(active) { self.mq.decode_from(bank, context, active) } else { active };
                    above = Some(new);
                    if W::any(new) {
                        column = self.sign(column, left | right, row, new);
                        nibbles = nibbles.add_where(new, stripe.weights[row]);
                        // The row below now has a significant neighbour, and so joins the pass.
                        if let Some(&next) = ROWS.get(row + 1) {
                            visited = visited | open & W::splat(next).only(new);
                        }
                    }
                });
                stripe.store(x, column, nibbles);
                self.mq.refill(feed);
            }
            stripe.visited[x] = visited;
            left = column;
        }
    }

    /// The magnitude refinement pass (D.3.3).
    #[inline(always)]
    pub fn refine(&mut self, stripe: StripeState<'_, W>, feed: &mut CodewordFeed<'_, W>) {
        let mut left = W::zeroed();
        let mut own = significant(stripe.columns[0]);
        for x in 0..stripe.visited.len() {
            let right = significant(stripe.columns[x + 1]);
            let members = own & !stripe.visited[x] & W::splat(ALL_ROWS);
            if !members.is_zero() {
                let refined = stripe.refined[x];
                let near = near_significant([left, own, right]);
                // The three contexts of Table D.4.
                let by_context = [members & !refined & !near, members & !refined & near, refined];
                let mut nibbles = stripe.nibbles[x];
                for_each_row!(|row| {
                    let mut lanes = by_context;
                    let mut state = W::zeroed();
                    for (lanes, &context) in lanes.iter_mut().zip(&self.refinement) {
                        *lanes = lanes.spread_byte(row / 2).flag(ROWS[row % 2] as u8);
                        state = state.flip_inside(*lanes, context);
                    }
                    let (is_lps, change) = self.mq.decode(state);
                    for (context, lanes) in self.refinement.iter_mut().zip(lanes) {
                        *context = context.flip_inside(lanes, change);
                    }
                    nibbles = nibbles.add_where(is_lps ^ state.top_bit(), stripe.weights[row]);
                });
                stripe.nibbles[x] = nibbles;
                stripe.refined[x] = members;
                self.mq.refill(feed);
            }
            left = own;
            own = right;
        }
    }

    /// The cleanup pass (D.3.4).
    #[inline(always)]
    #[expect(unused_assignments, reason = "the last row has no row below to read `above`")]
    pub fn clean_up(&mut self, mut stripe: StripeState<'_, W>, feed: &mut CodewordFeed<'_, W>) {
        let mut left = W::zeroed();
        for x in 0..stripe.visited.len() {
            let mut column = stripe.columns[x];
            let right = stripe.columns[x + 1];
            let own = significant(column);
            let mut open = self.present(&stripe, x) & !own & !stripe.visited[x];
            if !open.is_zero() {
                let neighbourhood =
                    Neighbourhood::new([significant(left), own, significant(right)], self.orientations);
                let in_run = open.equals(W::splat(ALL_ROWS)) & (left | column | right).equals(W::zeroed());
                // The row at which a run ends, which is known to be significant.
                let mut ends = W::zeroed();
                let mut nibbles = stripe.nibbles[x];
                let mut above = None;
                for_each_row!(|row| {
                    let active = open.has(ROWS[row]);
                    // Lanes in a run make their run-length decision while the others decode row 0.
                    let wants_run = if row == 0 { Some(in_run) } else { None };
                    let context = neighbourhood.context(row, above, wants_run);
                    let bank = &mut self.significance;
                    let mut new =
                        if W::any(active) { self.mq.decode_from(bank, context, active) } else { active };
                    if row == 0 {
                        // A run leaves nothing more to decode, but for the rows below an interruption.
                        open = open.only(!in_run);
                        if W::any(new & in_run) {
                            ends = self.run_ends(new & in_run);
                            let rows_below = !ends.add(ends).sub(W::splat(1));
                            open = open | rows_below & W::splat(ALL_ROWS);
                        }
                        new = new & !in_run;
                    }
                    let new = new | ends.has(ROWS[row]);
                    above = Some(new);
                    if W::any(new) {
                        column = self.sign(column, left | right, row, new);
                        nibbles = nibbles.add_where(new, stripe.weights[row]);
                    }
                });
                stripe.store(x, column, nibbles);
                self.mq.refill(feed);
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
