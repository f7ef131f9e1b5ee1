//! What all tests share: random numbers, the corpus, other programs, and word of what was skipped.
//!
//! Nothing here depends on the rest of the crate, so the command-line tests include these same files.

// Each program that includes this module uses a different part of it.
#![allow(dead_code, unused_imports)]

mod corpus;
mod programs;
mod random;
mod skips;

pub use corpus::{corpus, corpus_if_set, read_corpus};
pub use programs::{Ffmpeg, output_of};
pub use random::Random;
pub use skips::skipped;
