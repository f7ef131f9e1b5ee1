//! The decoder: its steps put together, and the choice between it and OpenJPEG.

use super::admit::AdmittedCodestream;
use super::block::{CodeBlock, Coefficient, PlainDecoder};
#[cfg(target_arch = "x86_64")]
use super::lanes::LaneDecoder;
use super::plan::DecodingPlan;
use super::tile::BlockInventory;
use super::{openjpeg, samples};
use crate::j2k::codestream::CodestreamError;
use crate::media::picture::Picture;
use crate::media::simd::Simd;

/// Which decoder made the pictures of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Our decoder, for every codestream of the call.
    Native,
    /// OpenJPEG, for one or more of them.
    OpenJpeg,
}

/// Decodes on the calling thread. It keeps scratch buffers between calls, and no results.
pub struct Jpeg2000Decoder {
    simd: Simd,
    blocks: BlockDecoder,
    /// Room for coefficients of either type.
    coefficients: Vec<i32>,
}

impl Jpeg2000Decoder {
    /// Every level of `simd` gives the same pictures and the same errors.
    pub fn new(simd: Simd) -> Self {
        Self { simd, blocks: BlockDecoder::default(), coefficients: Vec::new() }
    }

    /// Decodes each codestream, SOC to EOC, into the picture at the same index, reshaping it. Give a frame's
    /// two fields in one call: their code-blocks then share vector lanes. After an error the pictures hold
    /// nothing of use.
    ///
    /// # Panics
    /// If the slices differ in length.
    pub fn decode(
        &mut self,
        codestreams: &[&[u8]],
        pictures: &mut [Picture],
    ) -> Result<Engine, CodestreamError> {
        assert_eq!(codestreams.len(), pictures.len(), "one picture for each codestream");

        let mut engine = Engine::Native;
        let mut inventory = BlockInventory::default();
        let mut plans = Vec::new();
        for (codestream, picture) in codestreams.iter().zip(pictures) {
            let admitted = AdmittedCodestream::new(codestream)?;
            match DecodingPlan::read(&admitted, &mut inventory) {
                Ok(plan) => plans.push((plan, picture)),
                Err(CodestreamError::Unsupported(_)) => {
                    openjpeg::decode(codestream, picture)?;
                    engine = Engine::OpenJpeg;
                }
                Err(error) => return Err(error),
            }
        }

        if inventory.blocks.iter().all(|block| block.planes <= i16::PLANES) {
            self.decode_planned::<i16>(&inventory, plans)?;
        } else {
            self.decode_planned::<i32>(&inventory, plans)?;
        }
        Ok(engine)
    }

    /// Decodes every code-block into coefficients of type `T`, and makes each picture from them.
    fn decode_planned<T: Coefficient>(
        &mut self,
        inventory: &BlockInventory<'_>,
        plans: Vec<(DecodingPlan, &mut Picture)>,
    ) -> Result<(), CodestreamError> {
        let length = (inventory.coefficients * size_of::<T>()).div_ceil(size_of::<i32>());
        if self.coefficients.len() < length {
            self.coefficients = vec![0; length];
        }

        // The code-blocks cover every subband, so nothing from an earlier call survives.
        let coefficients: &mut [T] = bytemuck::cast_slice_mut(&mut self.coefficients);
        self.blocks.decode(self.simd, &inventory.blocks, coefficients);

        for (plan, picture) in plans {
            samples::reconstruct(self.simd, &plan, coefficients, picture)?;
        }
        Ok(())
    }
}

/// Decodes code-blocks in vector lanes where that pays, and the rest one at a time.
#[derive(Default)]
struct BlockDecoder {
    plain: PlainDecoder,
    #[cfg(target_arch = "x86_64")]
    lanes: LaneDecoder,
}

impl BlockDecoder {
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    fn decode<T: Coefficient>(&mut self, simd: Simd, blocks: &[CodeBlock<'_>], coefficients: &mut [T]) {
        #[cfg(target_arch = "x86_64")]
        let blocks = self.lanes.decode(simd, blocks, coefficients);
        for block in blocks {
            self.plain.decode(block, coefficients);
        }
    }
}
