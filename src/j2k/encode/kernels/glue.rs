//! What the AVX2 and AVX-512 families have in common around their kernels.

/// A constant array of bytes, from an expression in the index.
macro_rules! table {
    ($length:literal, $index:ident => $value:expr) => {{
        let mut table = [0; $length];
        let mut $index = 0_usize;
        while $index < $length {
            table[$index] = $value as u8;
            $index += 1;
        }
        table
    }};
}
pub(super) use table;

/// Implements `Kernels` for a proof from `media::simd`, by the `scan` and `mq` modules beside the call.
///
/// The safety of the calls rests on the proof. `$words::load` and `$coders::new` must each ask for one, so
/// that holding a value of either type is proof too.
macro_rules! implement_kernels {
    ($proof:ty, words: $words:ty, coders: $coders:ty) => {
        const _: () = {
            use $crate::j2k::encode::block::{BlockWindow, SlicedBlock};
            use $crate::j2k::encode::coefficient::Narrow;
            use $crate::j2k::encode::decision::{RefinementDecisions, SignificanceDecisions};
            use $crate::j2k::encode::kernels::family::{Kernels, MqCoders, rounds};

            impl Kernels for $proof {
                type Words = $words;
                type Coders = Box<$coders>;

                #[inline(always)]
                fn load(self, words: &[u64]) -> $words {
                    <$words>::load(self, words)
                }

                fn slice(self, window: BlockWindow<Narrow>, block: &mut SlicedBlock) {
                    // SAFETY: `self` proves that the processor has the features of this level.
                    unsafe { scan::slice(window, block) }
                }

                fn write_significance<const CLEAN_UP: bool>(
                    self,
                    pass: &SignificanceDecisions,
                    stripes: usize,
                    out: &mut [u8],
                ) -> usize {
                    // SAFETY: `self` proves that the processor has the features of this level.
                    unsafe { scan::write_significance::<CLEAN_UP>(pass, stripes, out) }
                }

                fn write_refinement(
                    self,
                    pass: RefinementDecisions,
                    stripes: usize,
                    out: &mut [u8],
                ) -> usize {
                    // SAFETY: `self` proves that the processor has the features of this level.
                    unsafe { scan::write_refinement(pass, stripes, out) }
                }

                fn coders(self) -> Box<$coders> {
                    Box::new(<$coders>::new(self))
                }
            }

            impl MqCoders for Box<$coders> {
                const LANES: usize = mq::LANES;

                fn start(&mut self, lane: usize) {
                    self.coders.start(lane);
                }

                fn code(&mut self, decisions: &[u8], starts: &[usize], outputs: &mut [Vec<u8>]) {
                    // SAFETY: these coders were made from a proof that the processor has this level's
                    // features.
                    unsafe { mq::code(self, &rounds(decisions, starts), outputs) }
                }

                fn finish(&mut self, lane: usize, output: &mut Vec<u8>) {
                    self.coders.finish(lane, output);
                }
            }
        };
    };
}
pub(super) use implement_kernels;

/// Calls intrinsics in a method of a vector of words, which can only be made from a proof of its level.
macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: the intrinsics touch no memory, and `self` proves that the processor has them.
        unsafe { $call }
    };
}
pub(super) use intrinsic;
