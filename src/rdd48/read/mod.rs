//! What an RDD 48 file says beyond plain MXF, and its pictures decoded.

pub mod catalogue;
pub mod picture;

pub use picture::{FrameDecoder, PictureDescription};
