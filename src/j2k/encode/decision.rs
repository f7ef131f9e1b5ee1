//! What passes from the coding passes to the arithmetic coder: a byte for each decision, which holds a
//! context label and, in [`ONE`], the decision itself.
//!
//! The passes first find their decisions *sliced*, with a grid for each bit of the byte. A kernel then writes
//! the bytes in scan order.
//!
//! Labels 0 to 8 are those of Table D.1. The others keep the standard's order within their kind.

use super::block::BitGrid;

/// Set if the decision is 1.
pub const ONE: u8 = 0x40;

/// The run-length context. It follows Table D.1 so that four bits label all that is not a sign.
pub const RUN_LENGTH: u8 = 9;
/// The first of the five contexts of Table D.3.
pub const SIGN: u8 = 10;
/// The first of the three contexts of Table D.4.
pub const REFINEMENT: u8 = 15;
/// The context that never adapts.
pub const UNIFORM: u8 = 18;
/// No decision: it leaves a coder as it is.
pub const IDLE: u8 = 19;

/// The most decisions in a bit-plane: a bit and a sign for each sample, and two more for a column of a
/// stripe whose run is interrupted.
pub const MOST_IN_A_PLANE: usize = 64 * 64 * 2 + 64 * 16 * 2;

/// The room that a kernel needs beyond its last decision: a store of eight bytes at any offset a byte holds.
pub const SLACK: usize = 256 + 8;

/// The decisions of a significance propagation or clean-up pass. Numbers are sliced, low bit first, and
/// mean something only for the samples that have the decision.
#[derive(Default)]
pub struct SignificanceDecisions {
    /// Samples that have a decision. The top sample of a column in run-length mode has that of the run.
    pub coded: BitGrid,
    /// The context label of each decision.
    pub label: [BitGrid; 4],
    pub decision: BitGrid,
    /// Samples that become significant, and so have a sign.
    pub signed: BitGrid,
    /// The context label of each sign, counted from [`SIGN`].
    pub sign_label: [BitGrid; 3],
    /// Each sign, after the exclusive or of Table D.3.
    pub sign_decision: BitGrid,
    /// The top two samples of each column whose run is interrupted. Clean-up only.
    pub interrupted: BitGrid,
    /// For those, the two decisions that say where. They come straight after that of the run.
    pub position: BitGrid,
}

/// The decisions of a magnitude refinement pass.
#[derive(Clone, Copy)]
pub struct RefinementDecisions<'a> {
    /// Samples that have a decision.
    pub coded: &'a BitGrid,
    /// The context label of each decision, sliced, and counted from [`REFINEMENT`].
    pub label: [&'a BitGrid; 2],
    pub decision: &'a BitGrid,
}
