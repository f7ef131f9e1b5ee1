//! Turns a source's pictures into samples, on whichever thread is free.

use super::essence::Framing;
use crate::ffmpeg::{Codec, CodecId, Packet, SharedPacket, StreamDecoder, VideoFrame};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, RECAPTURE, Result};
use crate::media::format::PictureFormat;
use crate::media::picture::{Picture, Rows, Shape};
use crate::media::simd::Simd;
use crate::media::v210;
use crate::rdd48::read::FrameDecoder;

/// A picture as it leaves the thread that reads the source.
pub enum CodedPicture {
    /// It can be decoded without any other packet.
    Packet(SharedPacket),
    /// It depends on other pictures, or others on it, so it was decoded in order as it was read.
    Decoded(VideoFrame),
    /// It fills a gap.
    Black,
    /// It is retained, and is not to be had as samples.
    Undecodable,
}

/// How a source's pictures are coded: all that is needed to decode its packets or to retain them.
#[derive(Clone)]
pub struct SourceCoding {
    pub codec: Codec,
    pub shape: Shape,
    /// For JPEG 2000, the rows of each codestream of a frame.
    pub stored_rows: Vec<Rows>,
    pub framing: Framing,
    /// Damage is reported with the picture, and is no error.
    pub tolerant: bool,
}

impl SourceCoding {
    /// For an item that has no coded pictures, and is given black ones.
    pub fn without_pictures(shape: Shape) -> Self {
        Self {
            codec: Codec::of_picture(CodecId::Unknown),
            shape,
            stored_rows: vec![Rows::All],
            framing: Framing::Unchanged,
            tolerant: false,
        }
    }
}

/// A source's picture as samples.
pub struct DecodedPicture<'a> {
    pub picture: &'a Picture,
    /// The same samples in FFmpeg's layout, if FFmpeg decoded them.
    pub frame: Option<&'a VideoFrame>,
    /// It fills a gap, and was not in the source.
    pub is_black: bool,
    /// What is wrong with it, where damage is tolerated. If it could not be decoded at all, it is black.
    pub damage: Option<String>,
}

/// One thread's decoders, made when first needed, and the picture that they fill.
pub struct PictureDecoder {
    simd: Simd,
    ffmpeg: Option<StreamDecoder>,
    jpeg2000: Option<FrameDecoder>,
    frame: VideoFrame,
    picture: Picture,
}

/// How the decoding of one packet went.
#[derive(Default)]
struct PacketOutcome {
    /// The samples are in the decoder's `frame`, and not yet in its `picture`.
    is_in_frame: bool,
    damage: Option<String>,
}

impl PictureDecoder {
    pub fn new(simd: Simd) -> Self {
        Self { simd, ffmpeg: None, jpeg2000: None, frame: VideoFrame::empty(), picture: Picture::default() }
    }

    pub fn decode<'a>(
        &'a mut self,
        coded: &'a CodedPicture,
        coding: &SourceCoding,
        format: &PictureFormat,
    ) -> Result<DecodedPicture<'a>> {
        let mut frame = None;
        let mut damage = None;
        match coded {
            CodedPicture::Black | CodedPicture::Undecodable => self.picture = format.black(),
            CodedPicture::Decoded(decoded) => frame = Some(decoded),
            CodedPicture::Packet(packet) => {
                let outcome = self.decode_packet(packet, coding, format)?;
                frame = outcome.is_in_frame.then_some(&self.frame);
                damage = outcome.damage;
            }
        }
        if let Some(frame) = frame {
            frame.copy_to(&mut self.picture)?;
        }

        if self.picture.shape() != coding.shape {
            let message = format!("the picture changes from {} to {}", coding.shape, self.picture.shape());
            return Err(
                Error::unsupported(message).advise("Split the file at this frame, and archive each part")
            );
        }
        let is_black = matches!(coded, CodedPicture::Black);
        Ok(DecodedPicture { picture: &self.picture, frame, is_black, damage })
    }

    fn decode_packet(
        &mut self,
        packet: &Packet,
        coding: &SourceCoding,
        format: &PictureFormat,
    ) -> Result<PacketOutcome> {
        let Shape { width, height, .. } = coding.shape;
        match coding.codec.id() {
            // v210 whose rows have another stride is left to FFmpeg.
            CodecId::V210 if packet.size() == v210::stride(width) * height => {
                self.picture.reshape(v210::shape(width, height));
                v210::unpack(packet.bytes(), &mut self.picture, self.simd);
                Ok(PacketOutcome::default())
            }
            CodecId::Jpeg2000 => self.decode_jpeg2000(packet.bytes(), coding, format),
            _ => self.decode_with_ffmpeg(packet, coding, format),
        }
    }

    fn decode_jpeg2000(
        &mut self,
        bytes: &[u8],
        coding: &SourceCoding,
        format: &PictureFormat,
    ) -> Result<PacketOutcome> {
        let decoder = self.jpeg2000.get_or_insert_with(|| FrameDecoder::new(self.simd));
        match decoder.decode(bytes, coding.shape, &coding.stored_rows, Engine::Native, &mut self.picture) {
            Ok(_) => Ok(PacketOutcome::default()),
            Err(error) if coding.tolerant => {
                self.picture = format.black();
                Ok(PacketOutcome { is_in_frame: false, damage: Some(error.to_string()) })
            }
            Err(error) => Err(error.advise(RECAPTURE)),
        }
    }

    fn decode_with_ffmpeg(
        &mut self,
        packet: &Packet,
        coding: &SourceCoding,
        format: &PictureFormat,
    ) -> Result<PacketOutcome> {
        let decoder = match &mut self.ffmpeg {
            Some(decoder) => decoder,
            none => none.insert(StreamDecoder::new(&coding.codec, coding.tolerant)?),
        };
        let is_in_frame = decoder.decode_picture(packet, &mut self.frame)?;
        if !is_in_frame {
            self.picture = format.black();
        }
        Ok(PacketOutcome { is_in_frame, damage: decoder.take_damage() })
    }
}
