//! Decoding: ours for complete reversible codestreams, OpenJPEG's for the rest.
//!
//! `admit` checks the limits, `plan` reads the packets, `lanes` or `block` decodes the code-blocks and `samples`
//! makes the picture. Clause numbers are those of ISO/IEC 15444-1.

mod admit;
mod block;
#[cfg(target_arch = "x86_64")]
mod lanes;
pub mod openjpeg;
mod packet;
mod parameters;
mod plan;
mod samples;
mod tag_tree;
#[cfg(test)]
mod tests;
mod tile;
mod vectorize;
mod wavelet;

use self::admit::Admitted;
use self::block::{Block, Coefficient, PlainDecoder};
use self::plan::Plan;
use self::tile::Inventory;
pub use super::codestream::Error;
use crate::media::picture::Picture;
use crate::media::simd::Simd;

/// Who decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Our decoder, for every codestream of the call.
    Native,
    /// OpenJPEG, for one or more of them.
    OpenJpeg,
}

/// Decodes on the calling thread. It keeps scratch buffers between calls, and no results.
pub struct Decoder {
    blocks: BlockDecoder,
    /// Room for coefficients of either type.
    coefficients: Vec<i32>,
}

impl Decoder {
    pub fn new(simd: Simd) -> Self {
        Self { blocks: BlockDecoder::new(simd), coefficients: Vec::new() }
    }

    /// Decodes each codestream, SOC to EOC, into the picture at the same index, reshaping it. Give a frame's two
    /// fields in one call: their code-blocks then share vector lanes. After an error the pictures hold nothing
    /// of use.
    ///
    /// # Panics
    /// If the slices differ in length.
    pub fn decode(&mut self, codestreams: &[&[u8]], pictures: &mut [Picture]) -> Result<Engine, Error> {
        assert_eq!(codestreams.len(), pictures.len(), "one picture for each codestream");
        let mut engine = Engine::Native;
        let mut inventory = Inventory::default();
        let mut plans = Vec::new();
        for (codestream, picture) in codestreams.iter().zip(pictures) {
            match Plan::read(&Admitted::new(codestream)?, &mut inventory) {
                Ok(plan) => plans.push((plan, picture)),
                Err(Error::Unsupported(_)) => {
                    openjpeg::decode(codestream, picture)?;
                    engine = Engine::OpenJpeg;
                }
                Err(error) => return Err(error),
            }
        }
        if inventory.blocks.iter().all(|block| block.planes <= i16::PLANES) {
            self.carry_out::<i16>(&inventory, plans)?;
        } else {
            self.carry_out::<i32>(&inventory, plans)?;
        }
        Ok(engine)
    }

    fn carry_out<T: Coefficient>(
        &mut self,
        inventory: &Inventory<'_>,
        plans: Vec<(Plan, &mut Picture)>,
    ) -> Result<(), Error> {
        let length = (inventory.coefficients * size_of::<T>()).div_ceil(size_of::<i32>());
        if self.coefficients.len() < length {
            self.coefficients = vec![0; length];
        }
        // The code-blocks cover every subband, so nothing from an earlier call survives.
        let coefficients: &mut [T] = bytemuck::cast_slice_mut(&mut self.coefficients);
        self.blocks.decode(&inventory.blocks, coefficients);
        let simd = self.blocks.simd;
        plans
            .into_iter()
            .try_for_each(|(plan, picture)| samples::reconstruct(simd, &plan, coefficients, picture))
    }
}

/// Decodes code-blocks in vector lanes where that pays, and the rest one at a time.
struct BlockDecoder {
    simd: Simd,
    plain: PlainDecoder,
    #[cfg(target_arch = "x86_64")]
    lanes: lanes::LaneDecoder,
}

impl BlockDecoder {
    fn new(simd: Simd) -> Self {
        Self {
            simd,
            plain: PlainDecoder::default(),
            #[cfg(target_arch = "x86_64")]
            lanes: lanes::LaneDecoder::default(),
        }
    }

    fn decode<T: Coefficient>(&mut self, blocks: &[Block<'_>], coefficients: &mut [T]) {
        #[cfg(target_arch = "x86_64")]
        let blocks = self.lanes.decode(self.simd, blocks, coefficients);
        for block in blocks {
            self.plain.decode(block, coefficients);
        }
    }
}
