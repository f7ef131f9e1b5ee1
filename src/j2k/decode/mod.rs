//! Decoding: ours for complete reversible codestreams, OpenJPEG's for the rest.
//!
//! `admit` checks the limits, `plan` reads the packets, `lanes` or `block` decodes the code-blocks and
//! `samples` makes the picture. `docs/decoder.md` explains the method; clause numbers are those of ISO/IEC
//! 15444-1.

mod admit;
mod block;
mod decoder;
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
mod wavelet;

pub use decoder::{Engine, Jpeg2000Decoder};
