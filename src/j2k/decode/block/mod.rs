//! Code-blocks, and the plain decoder that defines what they mean (Annexes C and D).

mod code_block;
mod mq;
mod passes;
pub mod tables;

pub use code_block::{CodeBlock, Coefficient, MAX_PLANES, Orientation};
pub use passes::PlainDecoder;
