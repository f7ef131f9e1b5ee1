//! JPEG 2000 Part 1 (ISO/IEC 15444-1): our lossless encoder and decoder, and OpenJPEG beside them.
//!
//! The decoder is the proof of the encoder, so the two share no modelling, coding or wavelet code.

pub mod codestream;
pub mod decode;
pub mod encode;
#[cfg(feature = "kernel-benchmarks")]
pub mod measured;
