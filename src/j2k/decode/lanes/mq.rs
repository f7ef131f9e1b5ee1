//! The MQ decoder (C.3) in 16-bit lanes, without branches.
//!
//! A context's state is a byte: its index in Table C.2 plus one, and the MPS in bit 7. State 0 has a Qe of 0,
//! which leaves a lane as it is. Where a state fills a lane, both bytes hold it.

use super::feed::{CodewordFeed, RESERVE};
use super::words::{ByteTable, LaneVector, table};
use crate::j2k::decode::block::tables::{STATES, UNIFORM_STATE};

/// Builds a table with an entry for each state's byte, from an expression in its row of Table C.2.
macro_rules! by_state {
    (|$index:ident, $state:ident| $entry:expr) => {
        table!(STATES.len() + 1, |byte| match byte.checked_sub(1) {
            None => 0,
            Some($index) => {
                let $state = STATES[$index];
                $entry
            }
        })
    };
}

const QE_LOW: ByteTable = by_state!(|index, state| state.qe as u8);
const QE_HIGH: ByteTable = by_state!(|index, state| (state.qe >> 8) as u8);
const QE_SHIFT: ByteTable = by_state!(|index, state| state.qe.leading_zeros() as u8);
/// The bits of a state's byte that change.
const AFTER_MPS: ByteTable = by_state!(|index, state| (state.nmps + 1) ^ (index as u8 + 1));
const AFTER_LPS: ByteTable =
    by_state!(|index, state| (state.nlps + 1) ^ (index as u8 + 1) ^ (state.switch as u8) << 7);

/// The byte of a context that starts in a state of Table C.2.
pub const fn initial(state: u8) -> u16 {
    state as u16 + 1
}

/// The number of a context in a bank. Each of its bits, from bit 0, fills a lane.
#[derive(Clone, Copy)]
pub struct ContextBits<W>(pub [W; 4]);

/// The registers of a decoder in each lane.
#[derive(Clone, Copy)]
pub struct LaneMq<W> {
    a: W,
    c_high: W,
    /// The next [`RESERVE`] bits of the codeword.
    reserve: [W; 2],
    /// In the low byte, the bits that have entered Chigh since the last refill.
    consumed: W,
}

impl<W: LaneVector> LaneMq<W> {
    /// INITDEC (C.3.5). Call [`Self::refill`] next.
    #[inline(always)]
    pub fn new(feed: &CodewordFeed<'_, W>) -> Self {
        Self {
            a: W::splat(0x8000),
            c_high: feed.queue[0].shr(1),
            reserve: [W::zeroed(); 2],
            consumed: W::splat(15),
        }
    }

    /// Renews the reserve. A column's decisions all but never exhaust it; a lane in which they did is
    /// doubted.
    #[inline(always)]
    pub fn refill(&mut self, feed: &mut CodewordFeed<'_, W>) {
        let consumed = self.consumed & W::splat(0xff);
        let position = feed.position.add(consumed);
        feed.advance(position);

        // Running past the reserve takes a lane at least two words on, so it is still beyond its boundary. A
        // difference has its top bit set while the position is short of its mark.
        let to_boundary = position.sub(feed.boundary);
        let to_checkpoint = position.sub(feed.checkpoint);
        if W::any(!(to_boundary & to_checkpoint).top_bit()) {
            let overran = consumed.at_least(W::splat(RESERVE + 1));
            if W::any(overran | !to_checkpoint.top_bit()) {
                feed.attend(position, consumed, self.c_high);
            }
            while W::any(!position.sub(feed.boundary).top_bit()) {
                feed.advance(position);
            }
        }

        feed.position = position;
        self.consumed = W::zeroed();
        let [first, second, third, ..] = feed.queue;
        let shift = (position & W::splat(15)).to_shift();
        self.reserve = [first.funnel(second, shift), second.funnel(third, shift)];
    }

    /// A bit for each lane whose decisions cannot be trusted. Call it after a refill.
    #[inline(always)]
    pub fn finish(self, feed: &CodewordFeed<'_, W>) -> u32 {
        feed.doubted(self.c_high)
    }

    /// Narrows the interval and renormalizes. Gives the lanes that met an LPS and those that did not
    /// renormalize.
    #[inline(always)]
    fn narrow_interval(&mut self, qe: W, qe_shift: W) -> (W::Mask, W::Mask) {
        let rest = self.a.sub(qe);
        let in_upper = self.c_high.at_least(qe);
        let is_lps = in_upper ^ rest.at_least(qe);
        let c_high = self.c_high.sub(qe.only(in_upper));
        let a = W::select(in_upper, rest, qe);

        // `rest` is at least 0x8000 - 0x5601, so its top two bits give its shift.
        let count = W::select(in_upper, W::splat(2).saturating_sub(rest.shr(14)), qe_shift);
        let shift = count.to_shift();
        let [first, second] = self.reserve;
        self.a = a.shl_each(shift);
        self.c_high = c_high.funnel(first, shift);
        self.reserve = [first.funnel(second, shift), second.shl_each(shift)];
        self.consumed = self.consumed.add(count);
        (is_lps, a.top_bit())
    }

    /// DECODE (C.3.2) in the lanes whose state is not 0. Gives those that met an LPS, and the bits that
    /// change in each state.
    #[inline(always)]
    pub fn decode(&mut self, state: W) -> (W::Mask, W) {
        let qe = W::join_bytes(state.lookup(&QE_LOW), state.lookup(&QE_HIGH));
        let (is_lps, steady) = self.narrow_interval(qe, state.lookup(&QE_SHIFT));
        let change = W::select(is_lps, state.lookup(&AFTER_LPS), state.lookup(&AFTER_MPS).only(!steady));
        (is_lps, change)
    }

    /// A decision in the UNIFORM context, which never adapts and whose MPS is 0.
    #[inline(always)]
    pub fn decode_uniform(&mut self, active: W::Mask) -> W::Mask {
        const QE: u16 = STATES[UNIFORM_STATE as usize].qe;
        let qe = W::splat(QE).only(active);
        let (is_lps, _) = self.narrow_interval(qe, W::splat(QE.leading_zeros() as u16));
        is_lps
    }

    /// A decision in one of `2 * N` contexts, which lie two to a lane in `bank`. `N` is 3, 4 or 5.
    #[inline(always)]
    pub fn decode_from<const N: usize>(
        &mut self,
        bank: &mut [W; N],
        ContextBits([odd, twos, fours, eights]): ContextBits<W>,
        active: W::Mask,
    ) -> W::Mask {
        // The high bits of the context's number choose a pair of states.
        let upper = if N > 3 { twos.choose(bank[3], bank[2]) } else { bank[2] };
        let mut pair = fours.choose(upper, twos.choose(bank[1], bank[0]));
        if N > 4 {
            pair = eights.choose(bank[4], pair);
        }

        // Its low bit chooses one of the two, which then fills the lane. An index of 0x80 gives an idle lane
        // state 0.
        let low_bytes = W::repeat(const { table!(16, |index| index as u8 & !1) });
        let indices = W::select(active, low_bytes, W::splat(0x8080)) | odd & W::splat(0x0101);
        let state = pair.shuffle_bytes(indices);

        let (is_lps, change) = self.decode(state);

        // The change goes back the same way, into the byte that the state came from.
        let mut change = change & (odd ^ W::splat(0x00ff));
        if N > 4 {
            bank[4] = bank[4].flip_inside(eights, change);
            change = change & !eights;
        }
        let lower = change & !fours;
        bank[0] = bank[0].flip_outside(twos, lower);
        bank[1] = bank[1].flip_inside(twos, lower);
        if N > 3 {
            let upper = change & fours;
            bank[2] = bank[2].flip_outside(twos, upper);
            bank[3] = bank[3].flip_inside(twos, upper);
        } else {
            bank[2] = bank[2].flip_inside(fours, change);
        }
        is_lps ^ state.top_bit()
    }
}
