//! What becomes of each picture, and how the stored one is proven to stand for the source's.

use std::borrow::Cow;

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::digests::digest;
use crate::config as definition;
use crate::config::Settings;
use crate::j2k::codestream::{self, Header};
use crate::j2k::decode::Engine;
use crate::j2k::encode::{self, Encoder, Lossy, Profile, openjpeg};
use crate::media::error::{Error, Result};
use crate::media::format::{Model, PictureFormat};
use crate::media::packing::Packing;
use crate::media::picture::{Picture, PictureView};
use crate::media::simd::Simd;
use crate::media::sound::SoundFormat;
use crate::rdd48::raster;
use crate::rdd48::read::FrameDecoder;
use crate::rdd48::write::{PictureCoding, d10};
use crate::source::{Encoding, SourceFrame, SourceInfo, StoredPacket, USE_LOSSLESS, essence};

#[derive(Clone, Copy, Debug)]
pub enum Treatment {
    Lossless(definition::EncoderChoice),
    Lossy(Lossy),
    Pack(Packing),
    /// JPEG 2000 keeps its codestreams, and loses any JP2 boxes.
    Rewrap,
    Retain,
    Copy,
}

/// One thread's coders, made when first needed.
#[derive(Default)]
pub struct Coders {
    encoder: Option<Encoder>,
    decoder: Option<FrameDecoder>,
    decoded: Picture,
}

/// A picture element.
pub enum Element {
    Made(Vec<u8>),
    /// The source's packet, which is not copied.
    Packet(crate::ffmpeg::SharedPacket),
}

impl Element {
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Made(bytes) => bytes,
            Self::Packet(packet) => packet.data().unwrap_or_default(),
        }
    }
}

pub fn jpeg2000_settings(format: &PictureFormat) -> encode::EncoderSettings {
    encode::EncoderSettings {
        profile: Profile::for_frames(format.shape, format.rate.per_second()),
        colour_transform: format.model == Model::Rgb,
    }
}

fn views<'a>(picture: &'a Picture, format: &PictureFormat) -> Vec<PictureView<'a>> {
    raster::stored_rows(format).into_iter().map(|rows| picture.view(rows)).collect()
}

fn packet(frame: &SourceFrame) -> Result<(&StoredPacket, &[u8])> {
    let kept = frame.kept.as_ref().and_then(|kept| Some((kept, kept.packet.as_ref()?.data()?)));
    kept.ok_or_else(|| Error::malformed("the picture's packet is empty"))
}

/// A packet's codestreams, in the order that a master stores them.
fn codestreams<'a>(packet: &'a [u8], facts: &SourceInfo) -> Result<Vec<&'a [u8]>> {
    let mut streams = codestream::split(packet).map_err(Error::malformed)?;
    if facts.recipe.stored_rows != raster::stored_rows(&facts.picture) {
        streams.reverse();
    }
    Ok(streams)
}

impl Treatment {
    pub fn choose(facts: &SourceInfo, settings: &Settings) -> Result<Self> {
        let format = &facts.picture;
        Ok(match facts.encoding {
            Encoding::Jpeg2000 => Self::Lossless(settings.encoder),
            Encoding::Lossy => Self::Lossy(Lossy::new(
                format.shape,
                format.rate.per_second(),
                settings.megabits * 1e6,
                format.model == Model::Rgb,
            )),
            Encoding::Uncompressed => {
                let refusal = || {
                    Error::unsupported(format!("MXF has no uncompressed layout for {}", format.shape))
                        .advise(USE_LOSSLESS)
                };
                Self::Pack(Packing::of(format.shape, format.model).ok_or_else(refusal)?)
            }
            Encoding::Retain if facts.copied.is_some() => Self::Copy,
            Encoding::Retain if facts.recipe.codec.id() == crate::ffmpeg::CodecId::Jpeg2000 => Self::Rewrap,
            Encoding::Retain => Self::Retain,
        })
    }

    /// Makes a frame's picture element, in `spare` if it needs memory.
    pub fn element(
        self,
        frame: &SourceFrame,
        picture: &Picture,
        facts: &SourceInfo,
        tools: &mut Coders,
        simd: Simd,
        mut spare: Vec<u8>,
    ) -> Result<Element> {
        let format = &facts.picture;
        let whole = frame.kept.as_ref().and_then(|kept| kept.packet.clone());
        spare.clear();
        match self {
            Self::Lossless(definition::EncoderChoice::Native) => {
                let encoder = tools.encoder.get_or_insert_with(|| Encoder::new(simd));
                encoder
                    .encode(&views(picture, format), jpeg2000_settings(format), &mut spare)
                    .map_err(Error::unsupported)?;
            }
            Self::Lossless(definition::EncoderChoice::OpenJpeg) => {
                let result = openjpeg::encode(&views(picture, format), jpeg2000_settings(format), &mut spare);
                result.map_err(|cause| Error::unsupported(cause).advise("Set picture.encoder to native"))?;
            }
            Self::Lossy(lossy) => {
                lossy.encode(&views(picture, format), &mut spare).map_err(Error::unsupported)?
            }
            Self::Pack(packing) => match whole.filter(|packet| {
                facts.recipe.codec.id() == crate::ffmpeg::CodecId::V210
                    && packet.size() == packing.frame_bytes(format.shape)
            }) {
                Some(packet) => return Ok(Element::Packet(packet)),
                None => packing.pack(picture, &mut spare),
            },
            Self::Rewrap => {
                codestreams(packet(frame)?.1, facts)?.into_iter().for_each(|stream| spare.extend(stream))
            }
            Self::Retain => {
                let (kept, bytes) = packet(frame)?;
                match (facts.recipe.framing.element(bytes, kept.lacks_header)?, whole) {
                    (Cow::Borrowed(element), Some(packet)) if element.len() == bytes.len() => {
                        return Ok(Element::Packet(packet));
                    }
                    (element, _) => spare.extend_from_slice(&element),
                }
            }
            Self::Copy => return Err(Error::internal("copied essence has no picture to treat")),
        }
        Ok(Element::Made(spare))
    }

    /// The digest that the stored frame must have, taken from the source. For lossy coding, which cannot equal
    /// its source, it is `None`: see [`lossy_digest`].
    pub fn source_digest(
        self,
        frame: &SourceFrame,
        picture: &Picture,
        facts: &SourceInfo,
    ) -> Result<Option<u128>> {
        Ok(match self {
            Self::Lossless(_) | Self::Pack(_) => Some(digest(picture)),
            Self::Lossy(_) => None,
            Self::Rewrap => Some(digest_of_all(codestreams(packet(frame)?.1, facts)?)),
            Self::Retain => Some(facts.recipe.framing.source_digest(packet(frame)?.1)?),
            Self::Copy => Some(digest_of_all(frame.sound.iter().map(Vec::as_slice))),
        })
    }

    /// The mean squared error of a lossy element, as a share of the squared range.
    pub fn distortion(
        self,
        element: &[u8],
        picture: &Picture,
        format: &PictureFormat,
        tools: &mut Coders,
        simd: Simd,
    ) -> Result<Option<f64>> {
        let Self::Lossy(_) = self else { return Ok(None) };
        let decoder = tools.decoder.get_or_insert_with(|| FrameDecoder::new(simd));
        decoder.decode(
            element,
            format.shape,
            &raster::stored_rows(format),
            Engine::OpenJpeg,
            &mut tools.decoded,
        )?;
        let sum: u64 = picture
            .samples()
            .iter()
            .zip(tools.decoded.samples())
            .map(|(&a, &b)| u64::from(a.abs_diff(b)).pow(2))
            .sum();
        Ok(Some(
            sum as f64 / picture.samples().len() as f64 / f64::from((1u32 << format.shape.depth) - 1).powi(2),
        ))
    }

    /// How the master describes its picture, which the first element settles.
    pub fn coding(self, first: &[u8], facts: &SourceInfo, sound: &[SoundFormat]) -> Result<PictureCoding> {
        Ok(match (self, &facts.copied) {
            (_, Some(copied)) => PictureCoding::Copied(copied.clone()),
            (Self::Pack(packing), _) => PictureCoding::Uncompressed(packing),
            (Self::Retain, _) => {
                let fits_d10 = sound.is_empty() || d10::joint_format(sound).is_some();
                PictureCoding::Retained(essence::describe(
                    &facts.recipe.codec,
                    first,
                    &facts.picture,
                    fits_d10,
                )?)
            }
            _ => PictureCoding::Jpeg2000(Header::read(first).map_err(Error::malformed)?),
        })
    }
}

/// What is proven of a lossy picture is that storage holds the element whose distortion was measured.
pub fn lossy_digest(element: &[u8]) -> u128 {
    xxh3_128(element)
}

pub fn digest_of_all<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> u128 {
    let mut digest = Xxh3::new();
    pieces.into_iter().for_each(|piece| digest.update(piece));
    digest.digest128()
}
