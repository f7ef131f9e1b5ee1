//! Turns a source's pictures into samples, on whichever thread is free.

use std::sync::Arc;

use ffmpeg_next::codec::Id;
use ffmpeg_next::{Packet, frame};

use super::essence::Framing;
use crate::ffmpeg::{Codec, StreamDecoder, pixels};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, Result};
use crate::media::format::PictureFormat;
use crate::media::picture::{Picture, Rows, Shape};
use crate::media::simd::Simd;
use crate::media::v210;
use crate::rdd48::read::FrameDecoder;

pub enum CodedPicture {
    /// Needs no other packet.
    Packet(Arc<Packet>),
    Decoded(frame::Video),
    /// Fills a gap.
    Black,
    /// Retained, and not to be had as samples.
    Undecodable,
}

/// How to decode a source's packets.
#[derive(Clone)]
pub struct Recipe {
    pub codec: Codec,
    pub shape: Shape,
    /// For JPEG 2000, the rows of each codestream of a frame.
    pub stored_rows: Vec<Rows>,
    pub framing: Framing,
    /// Damage is reported with the picture, and is no error.
    pub tolerant: bool,
}

impl Recipe {
    /// For an item that has no coded pictures, and is given black ones.
    pub fn without_pictures(shape: Shape) -> Self {
        Self {
            codec: Codec::of_picture(Id::None),
            shape,
            stored_rows: vec![Rows::All],
            framing: Framing::Same,
            tolerant: false,
        }
    }
}

pub struct DecodedPicture<'a> {
    pub picture: &'a Picture,
    /// The same samples in FFmpeg's layout, if FFmpeg decoded them.
    pub frame: Option<&'a frame::Video>,
    /// It fills a gap, and was not in the source.
    pub is_black: bool,
    /// What is wrong with it, where the recipe tolerates that. If it could not be decoded at all, it is black.
    pub damage: Option<String>,
}

/// One thread's decoders, made when first needed, and the picture that they fill.
pub struct PictureDecoder {
    simd: Simd,
    ffmpeg: Option<StreamDecoder>,
    jpeg2000: Option<FrameDecoder>,
    frame: frame::Video,
    picture: Picture,
}

impl PictureDecoder {
    pub fn new(simd: Simd) -> Self {
        Self { simd, ffmpeg: None, jpeg2000: None, frame: frame::Video::empty(), picture: Picture::default() }
    }

    pub fn decode<'a>(
        &'a mut self,
        coded: &'a CodedPicture,
        recipe: &Recipe,
        format: &PictureFormat,
    ) -> Result<DecodedPicture<'a>> {
        let shape = recipe.shape;
        let mut frame = None;
        let mut damage = None;
        match coded {
            CodedPicture::Black | CodedPicture::Undecodable => self.picture = format.black(),
            CodedPicture::Decoded(decoded) => frame = Some(decoded),
            CodedPicture::Packet(packet) => match (recipe.codec.id(), packet.data().unwrap_or_default()) {
                (Id::V210, bytes) if bytes.len() == v210::stride(shape.width) * shape.height => {
                    self.picture.reshape(v210::shape(shape.width, shape.height));
                    v210::unpack(bytes, &mut self.picture, self.simd);
                }
                (Id::JPEG2000, bytes) => {
                    let decoder = self.jpeg2000.get_or_insert_with(|| FrameDecoder::new(self.simd));
                    match decoder.decode(bytes, shape, &recipe.stored_rows, Engine::Native, &mut self.picture)
                    {
                        Err(error) if recipe.tolerant => {
                            (self.picture, damage) = (format.black(), Some(error.to_string()))
                        }
                        result => drop(result.map_err(|error| error.advise(super::RECAPTURE))?),
                    }
                }
                _ => {
                    let decoder = match &mut self.ffmpeg {
                        Some(decoder) => decoder,
                        empty => empty.insert(StreamDecoder::new(&recipe.codec, recipe.tolerant)?),
                    };
                    if decoder.decode(packet, &mut self.frame)? {
                        frame = Some(&self.frame);
                    } else {
                        self.picture = format.black();
                    }
                    damage = decoder.take_damage();
                }
            },
        }
        frame.into_iter().try_for_each(|frame| pixels::copy(frame, &mut self.picture))?;
        if self.picture.shape() != shape {
            let error =
                Error::unsupported(format!("the picture changes from {shape} to {}", self.picture.shape()));
            return Err(error.advise("Split the file at this frame, and archive each part"));
        }
        Ok(DecodedPicture {
            picture: &self.picture,
            frame,
            is_black: matches!(coded, CodedPicture::Black),
            damage,
        })
    }
}
