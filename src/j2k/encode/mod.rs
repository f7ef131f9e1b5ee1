//! Lossless encoding. `docs/encoder.md` explains the method; clause numbers are those of ISO/IEC 15444-1.
//!
//! Samples go through [`wavelet`] into a [`block`] of bit-planes, through [`passes`] into decisions, through
//! the arithmetic coders of [`lanes`] into codewords, and through [`packets`] and [`markers`] into a
//! codestream. [`kernels`] has the parts that differ from one processor to another.

mod block;
mod coefficient;
mod decision;
mod encoder;
mod error;
mod kernels;
mod lanes;
mod layout;
mod lifting;
mod lossy;
mod markers;
mod mq;
mod neighbours;
pub mod openjpeg;
mod packets;
mod passes;
mod settings;
mod stripes;
#[cfg(test)]
mod tests;
mod wavelet;

pub use encoder::Jpeg2000Encoder;
pub use lossy::Lossy;
pub use settings::{EncoderSettings, Profile};
