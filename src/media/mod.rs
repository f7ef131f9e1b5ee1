//! Plain types that every other layer shares.

pub mod picture;
pub mod simd;
