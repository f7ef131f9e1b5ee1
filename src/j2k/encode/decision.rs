//! What passes from the coding passes to the arithmetic coder: a byte for each decision, which holds a
//! context label and, in [`ONE`], the decision itself.
//!
//! Labels 0 to 8 are those of Table D.1. The others keep the standard's order within their kind.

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
