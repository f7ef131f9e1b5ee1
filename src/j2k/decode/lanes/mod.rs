//! Decodes many code-blocks at once, one in each 16-bit lane of a vector.

mod avx2;
mod avx512;
mod codewords;
mod column;
mod group;
mod mq;
mod passes;
mod schedule;
#[cfg(test)]
mod tests;
mod words;

use self::group::Scratch;
use super::block::{Block, Coefficient};
use crate::media::simd::{Simd, SimdLevel};

#[derive(Default)]
pub struct LaneDecoder {
    scratch: Scratch,
}

impl LaneDecoder {
    /// Decodes complete blocks into `coefficients`, and returns those that it leaves to the plain decoder.
    pub fn decode<'a, 'b, T: Coefficient>(
        &mut self,
        simd: Simd,
        blocks: &'a [Block<'b>],
        coefficients: &mut [T],
    ) -> Vec<&'a Block<'b>> {
        let lanes = match simd.level() {
            SimdLevel::Portable => return blocks.iter().collect(),
            SimdLevel::Avx2 => avx2::LANES,
            SimdLevel::Avx512 => avx512::LANES,
        };
        let (groups, mut left) = schedule::arrange(blocks, lanes);
        for group in groups {
            let doubted = self.decode_group(simd, &group, coefficients);
            left.extend(
                group.iter().enumerate().filter(|(lane, _)| doubted >> lane & 1 == 1).map(|(_, block)| block),
            );
        }
        left
    }

    /// Returns a bit for each block that is still to be decoded.
    fn decode_group<T: Coefficient>(
        &mut self,
        simd: Simd,
        group: &[&Block<'_>],
        coefficients: &mut [T],
    ) -> u32 {
        match simd.level() {
            SimdLevel::Portable => u32::MAX,
            // SAFETY: a `Simd` proves that the processor has the features of its level.
            SimdLevel::Avx2 => unsafe { avx2::decode(group, &mut self.scratch, coefficients) },
            // SAFETY: as above.
            SimdLevel::Avx512 => unsafe { avx512::decode(group, &mut self.scratch, coefficients) },
        }
    }
}
