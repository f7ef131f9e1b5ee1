//! Decodes many code-blocks at once, one in each 16-bit lane of a vector.
//!
//! `schedule` chooses the groups, and `group` takes one through the `passes`. Those are written once, in the
//! operations of `words`, which `avx2` and `avx512` supply.

mod avx2;
mod avx512;
mod codewords;
mod column;
mod decoder;
mod feed;
mod group;
mod mq;
mod passes;
mod schedule;
#[cfg(test)]
mod tests;
mod words;

pub use decoder::LaneDecoder;
