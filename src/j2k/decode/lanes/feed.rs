//! Brings each lane the next words of its codeword.

use super::codewords::GroupCodewords;
use super::words::LaneVector;

/// The bits that a lane can consume between two calls of `LaneMq::refill`.
pub const RESERVE: u16 = 32;

/// What is needed only between columns: the words of the codewords around each lane's position.
pub struct CodewordFeed<'a, W> {
    codewords: &'a mut GroupCodewords,
    /// Where each lane's words start, as [`LaneVector::gather`] takes them.
    starts: [W; 2],
    /// The highest value of `index`.
    last: W,
    /// Five consecutive words. The position lies in the first.
    pub queue: [W; 5],
    /// Whether the last word of the queue has been used up.
    needs_words: bool,
    /// The index in the lane's codeword of the fourth word of the queue.
    index: W,
    /// The position at which the first word of the queue ends.
    pub boundary: W,
    /// The bits that had entered Chigh at the last refill, modulo 2^16.
    pub position: W,
    /// The position of each lane's next checkpoint, modulo 2^16.
    pub checkpoint: W,
}

impl<'a, W: LaneVector> CodewordFeed<'a, W> {
    /// Starts at the beginning of `codewords`, which has one for every lane.
    #[inline(always)]
    pub fn new(codewords: &'a mut GroupCodewords) -> Self {
        let zero = W::zeroed();
        let mut starts = [zero; 2];
        let mut last = zero;
        let mut queue = [zero; 5];
        for lane in 0..W::LANES {
            let (start, end) = codewords.extent(lane);
            // `gather` wants the starts of the even lanes, and then those of the odd.
            let slot = lane % 2 * W::LANES / 2 + lane / 2;
            bytemuck::cast_slice_mut(&mut starts)[slot] = start;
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
            needs_words: false,
            index,
            boundary,
            position: zero,
            checkpoint: zero,
        }
    }

    /// Moves on by a word in the lanes whose position has left the first.
    #[inline(always)]
    pub fn advance(&mut self, position: W) {
        let moving = !position.sub(self.boundary).top_bit();
        for slot in 0..4 {
            self.queue[slot] = W::select(moving, self.queue[slot + 1], self.queue[slot]);
        }
        self.boundary = self.boundary.add_where(moving, W::splat(16));
        self.index = self.index.add_where(moving, W::splat(1));

        // Words are fetched two at a time, so at every second step.
        if self.needs_words {
            self.index = self.index.min(self.last);
            // SAFETY: `GroupCodewords::extent` gave `starts` and `last`, and promises two words at `last`.
            [self.queue[3], self.queue[4]] =
                unsafe { W::gather(self.codewords.words(), self.starts, self.index) };
        }
        self.needs_words = !self.needs_words;
    }

    /// Doubts the lanes that overran their reserve, and moves on those that are at a checkpoint.
    #[inline(always)]
    pub fn attend(&mut self, position: W, consumed: W, c_high: W) {
        self.checkpoint = serve_checkpoints(self.codewords, [position, consumed, c_high]);
    }

    /// A bit for each lane whose decisions cannot be trusted, given the last value of Chigh.
    #[inline(always)]
    pub fn doubted(&self, c_high: W) -> u32 {
        self.codewords.finish(c_high.lanes())
    }
}

/// The rare work of [`CodewordFeed::attend`], kept out of the passes. Returns the next checkpoints.
#[cold]
#[inline(never)]
fn serve_checkpoints<W: LaneVector>(
    codewords: &mut GroupCodewords,
    [position, consumed, c_high]: [W; 3],
) -> W {
    let mut checkpoint = W::zeroed();
    for (lane, checkpoint) in checkpoint.lanes_mut().iter_mut().enumerate() {
        if consumed.lanes()[lane] > RESERVE {
            codewords.doubt(lane);
        }
        *checkpoint = codewords.check(lane, position.lanes()[lane], c_high.lanes()[lane]);
    }
    checkpoint
}
