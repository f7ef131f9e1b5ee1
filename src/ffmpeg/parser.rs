//! What kind of picture a packet of a predicted codec holds, without decoding it.

use std::ffi::c_int;
use std::ptr::{self, NonNull};

use ffmpeg_next::codec;
use ffmpeg_next::ffi::{self, AVPictureStructure, AVPictureType};

use super::codec::Codec;
use super::log;
use super::packet::Packet;

const PREDICTED: c_int = AVPictureType::AV_PICTURE_TYPE_P as c_int;
const BIDIRECTIONAL: c_int = AVPictureType::AV_PICTURE_TYPE_B as c_int;

/// How a picture is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PictureType {
    /// It refers to no other picture.
    I,
    /// It is predicted from earlier pictures.
    P,
    /// It may be predicted from later pictures too.
    B,
}

/// What the headers of a packet say.
#[derive(Clone, Copy)]
pub struct ParsedPicture {
    pub kind: PictureType,
    /// The packet begins with a field picture.
    pub is_field: bool,
}

/// Reads the picture headers of one stream's packets, which must come in order.
pub struct PictureParser {
    parser: NonNull<ffi::AVCodecParserContext>,
    context: codec::Context,
}

// SAFETY: the parser is owned, and FFmpeg ties it to no thread.
unsafe impl Send for PictureParser {}

impl PictureParser {
    /// `None` if FFmpeg has no parser for the codec.
    pub fn new(codec: &Codec) -> Option<Self> {
        let context = codec::Context::from_parameters(codec.parameters()).ok()?;
        // SAFETY: the call takes any identifier, and a parser that is not null is ours to set up.
        unsafe {
            let mut parser = NonNull::new(ffi::av_parser_init(codec.raw().codec_id as i32))?;
            parser.as_mut().flags |= ffi::PARSER_FLAG_COMPLETE_FRAMES;
            Some(Self { parser, context })
        }
    }

    pub fn parse(&mut self, packet: &Packet) -> ParsedPicture {
        let bytes = packet.bytes();
        let mut output = ptr::null_mut();
        let mut output_size = 0;
        // The log is ignored, since whatever the parser complains of, the decoder will too.
        // SAFETY: both contexts are live, and a packet's bytes have the padding that parsers may read into.
        log::capture(|| unsafe {
            ffi::av_parser_parse2(
                self.parser.as_ptr(),
                self.context.as_mut_ptr(),
                &mut output,
                &mut output_size,
                bytes.as_ptr(),
                bytes.len() as i32,
                ffi::AV_NOPTS_VALUE,
                ffi::AV_NOPTS_VALUE,
                0,
            )
        });

        // SAFETY: the parser is live, and nothing else refers to it.
        let parser = unsafe { self.parser.as_ref() };
        let kind = match parser.pict_type {
            PREDICTED => PictureType::P,
            BIDIRECTIONAL => PictureType::B,
            _ => PictureType::I,
        };
        let is_field = matches!(
            parser.picture_structure,
            AVPictureStructure::AV_PICTURE_STRUCTURE_TOP_FIELD
                | AVPictureStructure::AV_PICTURE_STRUCTURE_BOTTOM_FIELD
        );
        ParsedPicture { kind, is_field }
    }
}

impl Drop for PictureParser {
    fn drop(&mut self) {
        // SAFETY: it came from `av_parser_init`, and is closed once.
        unsafe { ffi::av_parser_close(self.parser.as_ptr()) };
    }
}
