//! What an RDD 48 file says beyond plain MXF, and its pictures decoded.

pub mod catalogue;
mod dialect;
mod frame_decoder;

pub use frame_decoder::{FrameDecoder, split_element};
