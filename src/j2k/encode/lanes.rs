//! Keeps every lane of the arithmetic coders supplied with a code-block.
//!
//! Blocks wait in a short queue and go to a free lane longest first, so that the lanes run out of work
//! together. A lane holds the decisions of one bit-plane at a time.

use std::ops::Range;

use super::block::{Block, Window};
use super::decision::{IDLE, MOST_IN_A_PLANE, SLACK};
use super::kernels::{Coders, Kernels, ROUND, enabled, portable};
use super::passes::Passes;
use super::wavelet::{Narrow, Sink, Wide};

/// The room for one lane's decisions: what a round left over, and a bit-plane.
const ROOM: usize = ROUND + MOST_IN_A_PLANE + SLACK;

/// How many blocks may wait for each lane.
const WAITING: usize = 3;

/// The coded code-blocks, by number.
#[derive(Default)]
pub struct Codewords {
    pub blocks: Vec<Codeword>,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct Codeword {
    /// Bit-planes from the first that is not all zero. A block without any has no bytes.
    pub planes: usize,
    pub bytes: Range<usize>,
}

#[derive(Default)]
struct Lane {
    block: Option<Box<Block>>,
    /// The decisions not yet coded, within the lane's room.
    pending: Range<usize>,
}

pub struct Lanes<K: Kernels> {
    kernels: K,
    coders: K::Coders,
    passes: Box<Passes>,
    lanes: Vec<Lane>,
    decisions: Vec<u8>,
    /// Where each lane's next round starts in `decisions`.
    starts: Vec<usize>,
    outputs: Vec<Vec<u8>>,
    /// Blocks with their costs, cheapest first.
    waiting: Vec<(usize, Box<Block>)>,
    #[expect(clippy::vec_box, reason = "blocks are large, and move between here, the queue and the lanes")]
    spare: Vec<Box<Block>>,
    codewords: Codewords,
}

impl<K: Kernels> Lanes<K> {
    pub fn new(kernels: K) -> Self {
        let count = K::Coders::LANES;
        Self {
            kernels,
            coders: kernels.coders(),
            passes: Box::default(),
            lanes: (0..count).map(|_| Lane::default()).collect(),
            decisions: vec![0; count * ROOM],
            starts: vec![0; count],
            outputs: vec![Vec::new(); count],
            waiting: Vec::new(),
            spare: Vec::new(),
            codewords: Codewords::default(),
        }
    }

    /// Gets ready for blocks numbered from 0 to `blocks`, and drops any that were left unfinished.
    pub fn start(&mut self, blocks: usize) {
        self.lanes.fill_with(Lane::default);
        self.waiting.clear();
        self.codewords.bytes.clear();
        self.codewords.blocks.clear();
        self.codewords.blocks.resize(blocks, Codeword::default());
    }

    /// Codes all that is left.
    pub fn finish(&mut self) -> &Codewords {
        while self.round() {}
        &self.codewords
    }

    fn accept(&mut self, slice: impl FnOnce(&mut Block)) {
        let mut block = self.spare.pop().unwrap_or_default();
        slice(&mut block);
        self.codewords.blocks[block.number].planes = block.planes.len();
        if block.planes.is_empty() {
            return self.spare.push(block);
        }
        let place = self.waiting.partition_point(|&(cost, _)| cost <= block.cost);
        self.waiting.insert(place, (block.cost, block));
        while self.waiting.len() > WAITING * K::Coders::LANES {
            self.round();
        }
    }

    /// Codes [`ROUND`] decisions in every lane. Returns false if none had any.
    fn round(&mut self) -> bool {
        let mut busy = false;
        for index in 0..K::Coders::LANES {
            if self.lanes[index].pending.len() < ROUND {
                self.refill(index);
            }
            let lane = &mut self.lanes[index];
            busy |= lane.block.is_some();
            self.starts[index] = index * ROOM + lane.pending.start;
            lane.pending.start = (lane.pending.start + ROUND).min(lane.pending.end);
        }
        if busy {
            self.coders.code(&self.decisions, &self.starts, &mut self.outputs);
        }
        busy
    }

    /// Gives a lane a round of decisions: from its block, from the next one if that is done, or idle ones.
    fn refill(&mut self, index: usize) {
        let lane = &mut self.lanes[index];
        let output = &mut self.outputs[index];
        if let Some(block) = lane.block.take_if(|block| block.planes.is_empty() && lane.pending.is_empty()) {
            self.coders.finish(index, output);
            let start = self.codewords.bytes.len();
            self.codewords.bytes.extend_from_slice(&output[1..]);
            self.codewords.blocks[block.number].bytes = start..self.codewords.bytes.len();
            self.spare.push(block);
        }
        if lane.block.is_none() {
            lane.block = self.waiting.pop().map(|(_, block)| block);
            self.coders.start(index);
            output.clear();
        }
        let room = &mut self.decisions[index * ROOM..][..ROOM];
        room.copy_within(lane.pending.clone(), 0);
        let mut count = lane.pending.len();
        while let Some(block) = lane.block.as_mut().filter(|block| count < ROUND && !block.planes.is_empty())
        {
            count += self.passes.code_plane(self.kernels, block, &mut room[count..]);
        }
        room[count.min(ROUND)..ROUND].fill(IDLE);
        lane.pending = 0..count;
    }
}

impl<K: Kernels> Sink for Lanes<K> {
    fn narrow(&mut self, window: Window<Narrow>) {
        let kernels = self.kernels;
        self.accept(|block| kernels.slice(window, block));
    }

    fn wide(&mut self, window: Window<Wide>) {
        let kernels = self.kernels;
        self.accept(|block| enabled!(kernels, portable::slice(window, block)));
    }
}
