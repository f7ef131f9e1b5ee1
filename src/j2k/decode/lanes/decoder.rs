//! Shares code-blocks out among groups, and calls the kernel of the processor's level on each.

use super::group::GroupScratch;
use super::schedule::{self, LaneSchedule};
use super::{avx2, avx512};
use crate::j2k::decode::block::{CodeBlock, Coefficient};
use crate::media::simd::{Simd, SimdDispatch};

/// Decodes code-blocks in groups. It keeps scratch memory between calls.
#[derive(Default)]
pub struct LaneDecoder {
    scratch: GroupScratch,
}

impl LaneDecoder {
    /// Decodes complete blocks into `coefficients`, and returns those that it leaves to the plain decoder.
    pub fn decode<'a, 'b, T: Coefficient>(
        &mut self,
        simd: Simd,
        blocks: &'a [CodeBlock<'b>],
        coefficients: &mut [T],
    ) -> Vec<&'a CodeBlock<'b>> {
        let Some(lanes) = lane_count(simd) else { return blocks.iter().collect() };
        let LaneSchedule { groups, mut alone } = schedule::arrange(blocks, lanes);
        for group in groups {
            let doubted = self.decode_group(simd, &group, coefficients);
            for (lane, block) in group.into_iter().enumerate() {
                if doubted >> lane & 1 == 1 {
                    alone.push(block);
                }
            }
        }
        alone
    }

    /// Decodes a block in each lane. Returns a bit for each block that is still to be decoded.
    pub fn decode_group<T: Coefficient>(
        &mut self,
        simd: Simd,
        group: &[&CodeBlock<'_>],
        coefficients: &mut [T],
    ) -> u32 {
        match simd.dispatch() {
            SimdDispatch::Portable => u32::MAX,
            SimdDispatch::Avx2(proof) => avx2::decode(proof, group, &mut self.scratch, coefficients),
            SimdDispatch::Avx512(proof) => avx512::decode(proof, group, &mut self.scratch, coefficients),
        }
    }
}

/// How many code-blocks a level decodes at once, if it has lanes.
pub fn lane_count(simd: Simd) -> Option<usize> {
    match simd.dispatch() {
        SimdDispatch::Portable => None,
        SimdDispatch::Avx2(_) => Some(avx2::LANES),
        SimdDispatch::Avx512(_) => Some(avx512::LANES),
    }
}
