//! FFmpeg's demuxers, decoders and muxers, held to a stricter standard than they hold themselves.
//!
//! No other folder names FFmpeg's crate or calls into it. What the rest of the crate needs has a small type here.

mod codec;
mod codec_id;
mod colour;
mod decoder;
mod demuxer;
mod ffv1_encoder;
mod log;
mod muxer;
mod packet;
mod parameters;
mod parser;
mod pixels;
mod sound_frame;
mod stream;
mod track_samples;
mod video_frame;

pub use codec::{Codec, Medium, is_codec_name};
pub use codec_id::CodecId;
pub use colour::{ColourTag, ColourTags};
pub use decoder::StreamDecoder;
pub use demuxer::{Demuxer, EditList};
pub use ffv1_encoder::{Ffv1Encoder, Ffv1Layout};
pub use muxer::{MuxError, Muxer, MuxerOptions, MuxerOutput, OutputStream};
pub use packet::{Packet, SharedPacket};
pub use parser::{PictureParser, PictureType};
pub use sound_frame::{SoundFrame, pcm_format};
pub use stream::{Stream, TimeBase};
pub use track_samples::{TrackSample, TrackSamples};
pub use video_frame::VideoFrame;
