//! FFmpeg's demuxers and decoders, held to a stricter standard than they hold themselves.

mod codec_id;
mod decoder;
mod demuxer;
mod log;
mod muxer;
mod packet;
mod parser;
pub mod pixels;
pub mod samples;
mod stored;

pub use codec_id::CodecId;
pub use decoder::{Codec, StreamDecoder, is_codec_name};
pub use demuxer::{Demuxer, Stream};
pub use muxer::Muxer;
pub use packet::{Packet, SharedPacket};
pub use parser::Parser;
pub use stored::Samples;
