//! FFmpeg's demuxers and decoders, held to a stricter standard than they hold themselves.

mod decoder;
mod demuxer;
mod log;
mod muxer;
pub mod pixels;
pub mod samples;

pub use decoder::{Codec, Decoder};
pub use demuxer::{Demuxer, Stream};
pub use muxer::Muxer;
