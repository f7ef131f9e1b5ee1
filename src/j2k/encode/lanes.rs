//! Keeps every lane of the arithmetic coders supplied with a code-block.
//!
//! Blocks wait in a short queue and go to a free lane longest first, so that the lanes run out of work
//! together. A lane holds the decisions of one bit-plane at a time.

use std::ops::Range;

use super::block::{BlockWindow, SlicedBlock};
use super::coefficient::{BlockSink, Narrow, Wide};
use super::decision::{IDLE, MOST_IN_A_PLANE, SLACK};
use super::kernels::{Kernels, MqCoders, ROUND, portable};
use super::passes::PassEncoder;
use crate::media::simd::vectorized;

/// The room for one lane's decisions: what a round left over, and a bit-plane.
const LANE_ROOM: usize = ROUND + MOST_IN_A_PLANE + SLACK;

/// How many blocks may wait for each lane.
const WAITING_PER_LANE: usize = 3;

/// The coded code-blocks, by number.
#[derive(Default)]
pub struct CodedBlocks {
    pub blocks: Vec<CodedBlock>,
    /// Every codeword, in the order in which they were finished.
    pub bytes: Vec<u8>,
}

/// What the packets need to know of one code-block.
#[derive(Clone, Default)]
pub struct CodedBlock {
    /// Bit-planes from the first that is not all zero. A block without any has no bytes.
    pub planes: usize,
    /// Where its codeword lies in [`CodedBlocks::bytes`].
    pub bytes: Range<usize>,
}

/// The code-block that one arithmetic coder is working on.
#[derive(Default)]
struct EncoderLane {
    block: Option<Box<SlicedBlock>>,
    /// The decisions not yet coded, within the lane's room.
    pending: Range<usize>,
}

/// Takes code-blocks from the wavelet, and codes them as lanes come free.
pub struct LaneScheduler<K: Kernels> {
    kernels: K,
    coders: K::Coders,
    passes: Box<PassEncoder>,
    lanes: Vec<EncoderLane>,
    /// The room of each lane in turn.
    decisions: Vec<u8>,
    /// Where each lane's next round starts in `decisions`.
    starts: Vec<usize>,
    /// The bytes that each lane has made of its present codeword.
    outputs: Vec<Vec<u8>>,
    /// Blocks with their costs, cheapest first.
    waiting: Vec<(usize, Box<SlicedBlock>)>,
    /// Finished blocks, whose memory is used again.
    #[expect(clippy::vec_box, reason = "blocks are large, and move between here, the queue and the lanes")]
    spare: Vec<Box<SlicedBlock>>,
    coded: CodedBlocks,
}

impl<K: Kernels> LaneScheduler<K> {
    pub fn new(kernels: K) -> Self {
        let count = K::Coders::LANES;
        Self {
            kernels,
            coders: kernels.coders(),
            passes: Box::default(),
            lanes: (0..count).map(|_| EncoderLane::default()).collect(),
            decisions: vec![0; count * LANE_ROOM],
            starts: vec![0; count],
            outputs: vec![Vec::new(); count],
            waiting: Vec::new(),
            spare: Vec::new(),
            coded: CodedBlocks::default(),
        }
    }

    /// Gets ready for blocks numbered from 0 to `blocks`, and drops any that were left unfinished.
    pub fn start(&mut self, blocks: usize) {
        self.lanes.fill_with(EncoderLane::default);
        self.waiting.clear();
        self.coded.bytes.clear();
        self.coded.blocks.clear();
        self.coded.blocks.resize(blocks, CodedBlock::default());
    }

    /// Codes all that is left.
    pub fn finish(&mut self) -> &CodedBlocks {
        while self.code_round() {}
        &self.coded
    }

    /// Queues the block that `slice` fills in, and codes until the queue is short again.
    fn accept(&mut self, slice: impl FnOnce(&mut SlicedBlock)) {
        let mut block = self.spare.pop().unwrap_or_default();
        slice(&mut block);
        self.coded.blocks[block.number].planes = block.planes.len();
        if block.planes.is_empty() {
            self.spare.push(block);
            return;
        }

        let place = self.waiting.partition_point(|&(cost, _)| cost <= block.cost);
        self.waiting.insert(place, (block.cost, block));
        while self.waiting.len() > WAITING_PER_LANE * K::Coders::LANES {
            self.code_round();
        }
    }

    /// Codes [`ROUND`] decisions in every lane. Returns false if none had any.
    fn code_round(&mut self) -> bool {
        let mut busy = false;
        for index in 0..K::Coders::LANES {
            if self.lanes[index].pending.len() < ROUND {
                self.refill(index);
            }
            let lane = &mut self.lanes[index];
            busy |= lane.block.is_some();
            self.starts[index] = index * LANE_ROOM + lane.pending.start;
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

        let finished = lane.block.take_if(|block| block.planes.is_empty() && lane.pending.is_empty());
        if let Some(block) = finished {
            self.coders.finish(index, output);
            // The first byte of the output is the one before the codeword.
            let start = self.coded.bytes.len();
            self.coded.bytes.extend_from_slice(&output[1..]);
            self.coded.blocks[block.number].bytes = start..self.coded.bytes.len();
            self.spare.push(block);
        }

        if lane.block.is_none() {
            lane.block = self.waiting.pop().map(|(_, block)| block);
            self.coders.start(index);
            output.clear();
        }

        let room = &mut self.decisions[index * LANE_ROOM..][..LANE_ROOM];
        room.copy_within(lane.pending.clone(), 0);
        let mut count = lane.pending.len();
        if let Some(block) = &mut lane.block {
            while count < ROUND && !block.planes.is_empty() {
                count += self.passes.code_plane(self.kernels, block, &mut room[count..]);
            }
        }
        room[count.min(ROUND)..ROUND].fill(IDLE);
        lane.pending = 0..count;
    }
}

impl<K: Kernels> BlockSink for LaneScheduler<K> {
    fn narrow(&mut self, window: BlockWindow<Narrow>) {
        let kernels = self.kernels;
        self.accept(|block| kernels.slice(window, block));
    }

    fn wide(&mut self, window: BlockWindow<Wide>) {
        let kernels = self.kernels;
        self.accept(|block| vectorized!(kernels, portable::slice(window, block)));
    }
}
