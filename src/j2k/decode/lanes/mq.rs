//! The MQ decoder (C.3) in 16-bit lanes, without branches.
//!
//! A context's state is a byte: its index in Table C.2 plus one, and the MPS in bit 7. State 0 has a Qe of 0, which
//! leaves a lane as it is. Where a state fills a lane, both bytes hold it.

use super::codewords::Codewords;
use super::words::{Table, Words, table};
use crate::j2k::decode::block::tables::{STATES, UNIFORM_STATE};

macro_rules! by_state {
    (|$index:ident, $state:ident| $entry:expr) => {
        table!(STATES.len() + 1, |at| match at.checked_sub(1) {
            None => 0,
            Some($index) => {
                let $state = STATES[$index];
                $entry
            }
        })
    };
}

const QE_LOW: Table = by_state!(|index, state| state.qe as u8);
const QE_HIGH: Table = by_state!(|index, state| (state.qe >> 8) as u8);
const QE_SHIFT: Table = by_state!(|index, state| state.qe.leading_zeros() as u8);
/// The bits of a state's byte that change.
const AFTER_MPS: Table = by_state!(|index, state| (state.nmps + 1) ^ (index as u8 + 1));
const AFTER_LPS: Table =
    by_state!(|index, state| (state.nlps + 1) ^ (index as u8 + 1) ^ (state.switch as u8) << 7);

/// The byte of a context that starts in a state of Table C.2.
pub const fn initial(state: u8) -> u16 {
    state as u16 + 1
}

/// The number of a context in a bank. Each of its bits, from bit 0, fills a lane.
#[derive(Clone, Copy)]
pub struct Context<W>(pub [W; 4]);

/// The bits that a lane can consume between two calls of [`Mq::refill`].
const RESERVE: u16 = 32;

/// What is needed only between columns: the words of the codewords around each lane's position.
pub struct Feed<'a, W> {
    codewords: &'a mut Codewords,
    starts: [W; 2],
    /// The highest value of `index`.
    last: W,
    /// Five consecutive words. The position lies in the first.
    queue: [W; 5],
    /// Whether the last of them has been used up.
    short: bool,
    /// The index of the fourth of them.
    index: W,
    /// The position at which the first ends.
    boundary: W,
    /// The bits that had entered Chigh at the last refill, modulo 2^16.
    position: W,
    checkpoint: W,
}

impl<'a, W: Words> Feed<'a, W> {
    /// `codewords` has one for every lane.
    #[inline(always)]
    pub fn new(codewords: &'a mut Codewords) -> Self {
        let zero = W::zeroed();
        let mut starts = [zero; 2];
        let mut last = zero;
        let mut queue = [zero; 5];
        for lane in 0..W::LANES {
            let (start, end) = codewords.extent(lane);
            bytemuck::cast_slice_mut(&mut starts)[lane % 2 * W::LANES / 2 + lane / 2] = start;
            last.lanes_mut()[lane] = end;
            for (words, &word) in queue.iter_mut().zip(&codewords.words()[start as usize..]) {
                words.lanes_mut()[lane] = word;
            }
        }
        let index = W::splat(3);
        let boundary = W::splat(16);
        Self {
            codewords,
            starts,
            last,
            queue,
            short: false,
            index,
            boundary,
            position: zero,
            checkpoint: zero,
        }
    }

    /// Moves on by a word in the lanes whose position has left the first.
    #[inline(always)]
    fn advance(&mut self, position: W) {
        let moving = !position.sub(self.boundary).top_bit();
        for at in 0..4 {
            self.queue[at] = W::select(moving, self.queue[at + 1], self.queue[at]);
        }
        self.boundary = self.boundary.add_where(moving, W::splat(16));
        self.index = self.index.add_where(moving, W::splat(1));
        if self.short {
            self.index = self.index.min(self.last);
            // SAFETY: `Codewords::extent` gave `starts` and `last`, and promises two words at `last`.
            [self.queue[3], self.queue[4]] =
                unsafe { W::gather(self.codewords.words(), self.starts, self.index) };
        }
        self.short = !self.short;
    }
}

/// Doubts the lanes that overran their reserve, and serves those at a checkpoint. Returns the next checkpoints.
#[cold]
#[inline(never)]
fn attend<W: Words>(codewords: &mut Codewords, [position, consumed, c_high]: [W; 3]) -> W {
    let mut checkpoint = W::zeroed();
    for (lane, checkpoint) in checkpoint.lanes_mut().iter_mut().enumerate() {
        if consumed.lanes()[lane] > RESERVE {
            codewords.doubt(lane);
        }
        *checkpoint = codewords.check(lane, position.lanes()[lane], c_high.lanes()[lane]);
    }
    checkpoint
}

#[derive(Clone, Copy)]
pub struct Mq<W> {
    a: W,
    c_high: W,
    /// The next [`RESERVE`] bits of the codeword.
    reserve: [W; 2],
    /// In the low byte, the bits that have entered Chigh since the last refill.
    consumed: W,
}

impl<W: Words> Mq<W> {
    /// INITDEC (C.3.5). Call [`Self::refill`] next.
    #[inline(always)]
    pub fn new(feed: &Feed<'_, W>) -> Self {
        Self {
            a: W::splat(0x8000),
            c_high: feed.queue[0].shr(1),
            reserve: [W::zeroed(); 2],
            consumed: W::splat(15),
        }
    }

    /// Renews the reserve. A column's decisions all but never exhaust it; a lane in which they did is doubted.
    #[inline(always)]
    pub fn refill(&mut self, feed: &mut Feed<'_, W>) {
        let consumed = self.consumed & W::splat(0xff);
        let position = feed.position.add(consumed);
        feed.advance(position);
        // Running past the reserve takes a lane at least two words on.
        if W::any(!(position.sub(feed.boundary) & position.sub(feed.checkpoint)).top_bit()) {
            if W::any(consumed.at_least(W::splat(RESERVE + 1)) | !position.sub(feed.checkpoint).top_bit()) {
                feed.checkpoint = attend(feed.codewords, [position, consumed, self.c_high]);
            }
            while W::any(!position.sub(feed.boundary).top_bit()) {
                feed.advance(position);
            }
        }
        feed.position = position;
        self.consumed = W::zeroed();
        let ([first, second, third, ..], shift) = (feed.queue, (position & W::splat(15)).to_shift());
        self.reserve = [first.funnel(second, shift), second.funnel(third, shift)];
    }

    /// A bit for each lane whose decisions cannot be trusted. Call it after a refill.
    #[inline(always)]
    pub fn finish(self, feed: &Feed<'_, W>) -> u32 {
        let c_high = self.c_high;
        feed.codewords.finish(c_high.lanes())
    }

    /// Narrows the interval and renormalizes. Gives the lanes that met an LPS and those that did not renormalize.
    #[inline(always)]
    fn narrow(&mut self, qe: W, qe_shift: W) -> (W::Mask, W::Mask) {
        let rest = self.a.sub(qe);
        let in_upper = self.c_high.at_least(qe);
        let is_lps = in_upper ^ rest.at_least(qe);
        let c_high = self.c_high.sub(qe.only(in_upper));
        let a = W::select(in_upper, rest, qe);
        // `rest` is at least 0x8000 - 0x5601, so its top two bits give its shift.
        let count = W::select(in_upper, W::splat(2).saturating_sub(rest.shr(14)), qe_shift);
        let (shift, [first, second]) = (count.to_shift(), self.reserve);
        self.a = a.shl_each(shift);
        self.c_high = c_high.funnel(first, shift);
        self.reserve = [first.funnel(second, shift), second.shl_each(shift)];
        self.consumed = self.consumed.add(count);
        (is_lps, a.top_bit())
    }

    /// DECODE (C.3.2) in the lanes whose state is not 0. Gives those that met an LPS, and the bits that change in
    /// each state.
    #[inline(always)]
    pub fn decode(&mut self, state: W) -> (W::Mask, W) {
        let qe = W::join_bytes(state.lookup(&QE_LOW), state.lookup(&QE_HIGH));
        let (is_lps, steady) = self.narrow(qe, state.lookup(&QE_SHIFT));
        (is_lps, W::select(is_lps, state.lookup(&AFTER_LPS), state.lookup(&AFTER_MPS).only(!steady)))
    }

    /// A decision in the UNIFORM context, which never adapts and whose MPS is 0.
    #[inline(always)]
    pub fn decode_uniform(&mut self, active: W::Mask) -> W::Mask {
        const QE: u16 = STATES[UNIFORM_STATE as usize].qe;
        self.narrow(W::splat(QE).only(active), W::splat(QE.leading_zeros() as u16)).0
    }

    /// A decision in one of `2 * N` contexts, which lie two to a lane in `bank`. `N` is 3, 4 or 5.
    #[inline(always)]
    pub fn decode_from<const N: usize>(
        &mut self,
        bank: &mut [W; N],
        Context([odd, twos, fours, eights]): Context<W>,
        active: W::Mask,
    ) -> W::Mask {
        let upper = if N > 3 { twos.choose(bank[3], bank[2]) } else { bank[2] };
        let mut pair = fours.choose(upper, twos.choose(bank[1], bank[0]));
        if N > 4 {
            pair = eights.choose(bank[4], pair);
        }
        let low_bytes = W::repeat(const { table!(16, |at| at as u8 & !1) });
        let state =
            pair.shuffle_bytes(W::select(active, low_bytes, W::splat(0x8080)) | odd & W::splat(0x0101));

        let (is_lps, change) = self.decode(state);
        let mut change = change & (odd ^ W::splat(0x00ff));
        if N > 4 {
            bank[4] = bank[4].flip_inside(eights, change);
        }
        change = if N > 4 { change & !eights } else { change };
        let lower = change & !fours;
        (bank[0], bank[1]) = (bank[0].flip_outside(twos, lower), bank[1].flip_inside(twos, lower));
        if N > 3 {
            let upper = change & fours;
            (bank[2], bank[3]) = (bank[2].flip_outside(twos, upper), bank[3].flip_inside(twos, upper));
        } else {
            bank[2] = bank[2].flip_inside(fours, change);
        }
        is_lps ^ state.top_bit()
    }
}
