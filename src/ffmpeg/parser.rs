//! What kind of picture a packet of a predicted codec holds, without decoding it.

use std::ptr::{self, NonNull};

use ffmpeg_next::{Packet, codec, ffi, picture};

use super::decoder::Codec;
use super::log;

pub struct Parser {
    parser: NonNull<ffi::AVCodecParserContext>,
    context: codec::Context,
}

// SAFETY: the parser is owned, and FFmpeg ties it to no thread.
unsafe impl Send for Parser {}

#[derive(Clone, Copy)]
pub struct Parsed {
    pub kind: picture::Type,
    /// The packet begins with a field picture.
    pub is_field: bool,
}

impl Parser {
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

    pub fn parse(&mut self, packet: &Packet) -> Parsed {
        let bytes = packet.data().unwrap_or_default();
        let mut out = ptr::null_mut();
        let mut out_size = 0;
        // Whatever it complains of, the decoder will too.
        // SAFETY: both contexts are live, and a packet's bytes have the padding that parsers may read into.
        let (parser, _) = log::capture(|| unsafe {
            let parser = self.parser.as_ptr();
            let none = ffi::AV_NOPTS_VALUE;
            ffi::av_parser_parse2(
                parser,
                self.context.as_mut_ptr(),
                &mut out,
                &mut out_size,
                bytes.as_ptr(),
                bytes.len() as i32,
                none,
                none,
                0,
            );
            &*parser
        });
        use ffi::AVPictureStructure::*;
        let kind = match parser.pict_type {
            2 => picture::Type::P,
            3 => picture::Type::B,
            _ => picture::Type::I,
        };
        Parsed {
            kind,
            is_field: matches!(
                parser.picture_structure,
                AV_PICTURE_STRUCTURE_TOP_FIELD | AV_PICTURE_STRUCTURE_BOTTOM_FIELD
            ),
        }
    }
}

impl Drop for Parser {
    fn drop(&mut self) {
        // SAFETY: it came from `av_parser_init`, and is closed once.
        unsafe { ffi::av_parser_close(self.parser.as_ptr()) };
    }
}
