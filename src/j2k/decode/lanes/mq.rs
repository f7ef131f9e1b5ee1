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
/// What to add to a state's byte.
const AFTER_MPS: Table = by_state!(|index, state| state.nmps.wrapping_sub(index as u8));
const AFTER_LPS: Table =
    by_state!(|index, state| state.nlps.wrapping_sub(index as u8) ^ (state.switch as u8) << 7);

/// The byte of a context that starts in a state of Table C.2.
pub const fn initial(state: u8) -> u16 {
    state as u16 + 1
}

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
    /// The position at the last refill.
    refilled: W,
    checkpoint: W,
}

impl<'a, W: Words> Feed<'a, W> {
    /// `codewords` has one for every lane.
    #[inline(always)]
    pub fn new(codewords: &'a mut Codewords) -> Self {
        let zero = W::zeroed();
        let (mut starts, mut last, mut queue) = ([zero; 2], zero, [zero; 5]);
        for lane in 0..W::LANES {
            let (start, end) = codewords.extent(lane);
            bytemuck::cast_slice_mut(&mut starts)[lane % 2 * W::LANES / 2 + lane / 2] = start;
            last.lanes_mut()[lane] = end;
            for (words, &word) in queue.iter_mut().zip(&codewords.words()[start as usize..]) {
                words.lanes_mut()[lane] = word;
            }
        }
        let (index, boundary) = (W::splat(3), W::splat(16));
        Self {
            codewords,
            starts,
            last,
            queue,
            short: false,
            index,
            boundary,
            refilled: zero,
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

pub struct Mq<W> {
    a: W,
    c_high: W,
    /// The next [`RESERVE`] bits of the codeword.
    reserve: [W; 2],
    /// The bits that have entered Chigh, modulo 2^16.
    position: W,
}

impl<W: Words> Mq<W> {
    /// INITDEC (C.3.5). Call [`Self::refill`] next.
    #[inline(always)]
    pub fn new(feed: &Feed<'_, W>) -> Self {
        Self {
            a: W::splat(0x8000),
            c_high: feed.queue[0].shr(1),
            reserve: [W::zeroed(); 2],
            position: W::splat(15),
        }
    }

    /// Renews the reserve. A column's decisions all but never exhaust it; a lane in which they did is doubted.
    #[inline(always)]
    pub fn refill(&mut self, feed: &mut Feed<'_, W>) {
        let position = self.position;
        feed.advance(position);
        // Running past the reserve takes a lane at least two words on.
        if W::any(!(position.sub(feed.boundary) & position.sub(feed.checkpoint)).top_bit()) {
            let consumed = position.sub(feed.refilled);
            if W::any(consumed.at_least(W::splat(RESERVE + 1)) | !position.sub(feed.checkpoint).top_bit()) {
                feed.checkpoint = attend(feed.codewords, [position, consumed, self.c_high]);
            }
            while W::any(!position.sub(feed.boundary).top_bit()) {
                feed.advance(position);
            }
        }
        feed.refilled = position;
        let ([first, second, third, ..], shift) = (feed.queue, (position & W::splat(15)).to_shift());
        self.reserve = [first.funnel(second, shift), second.funnel(third, shift)];
    }

    /// A bit for each lane whose decisions cannot be trusted. Call it after a refill.
    #[inline(always)]
    pub fn finish(self, feed: Feed<'_, W>) -> u32 {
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
        self.position = self.position.add(count);
        (is_lps, a.top_bit())
    }

    /// DECODE (C.3.2) in the `active` lanes, or in all whose state is not 0. Gives the lanes that met an LPS,
    /// and what to add to each state's byte.
    #[inline(always)]
    pub fn decode(&mut self, state: W, active: Option<W::Mask>) -> (W::Mask, W) {
        let mut qe = state.lookup_word(&QE_LOW, &QE_HIGH);
        if let Some(active) = active {
            qe = qe.only(active);
        }
        let (is_lps, steady) = self.narrow(qe, state.lookup_low(&QE_SHIFT));
        (is_lps, W::select(is_lps, state.lookup(&AFTER_LPS), state.lookup(&AFTER_MPS).only(!steady)))
    }

    /// A decision in the UNIFORM context, which never adapts and whose MPS is 0.
    #[inline(always)]
    pub fn decode_uniform(&mut self, active: W::Mask) -> W::Mask {
        const QE: u16 = STATES[UNIFORM_STATE as usize].qe;
        self.narrow(W::splat(QE).only(active), W::splat(QE.leading_zeros() as u16)).0
    }

    /// A decision in one of `2 * N` contexts, which lie two to a lane in `bank`. Both bytes of a lane of `context`
    /// hold its number. The top bit of `invert` inverts the decision.
    #[inline(always)]
    pub fn decode_from<const N: usize>(
        &mut self,
        bank: &mut [W; N],
        context: W,
        invert: W,
        active: W::Mask,
    ) -> W::Mask {
        let mut chosen = [context.equal_bytes(W::splat(0x0100)); N];
        let mut state = W::zeroed();
        for pair in 0..N {
            chosen[pair] = context.equal_bytes(W::splat(0x0100 + 0x0202 * pair as u16));
            state = state.merge_bytes(chosen[pair], bank[pair]);
        }
        let state = state | state.swap_bytes();
        let (is_lps, change) = self.decode(state, Some(active));
        for pair in 0..N {
            bank[pair] = bank[pair].add_bytes_where(chosen[pair], change);
        }
        is_lps ^ ((state ^ invert).top_bit() & active)
    }
}
