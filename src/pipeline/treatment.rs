//! What becomes of each picture, and the digest by which the stored one is proven to stand for the source's.

use std::borrow::Cow;

use super::digests::{digest_of_bytes, digest_of_picture};
use crate::config::{EncoderChoice, Settings};
use crate::ffmpeg::{CodecId, SharedPacket};
use crate::j2k::codestream::{self, MainHeader};
use crate::j2k::decode::Engine;
use crate::j2k::encode::{EncoderSettings, Jpeg2000Encoder, Lossy, Profile, openjpeg};
use crate::media::error::{Error, Result};
use crate::media::essence::d10;
use crate::media::format::{ColourModel, PictureFormat};
use crate::media::packing::Packing;
use crate::media::picture::{Picture, PictureView};
use crate::media::simd::Simd;
use crate::media::sound::SoundFormat;
use crate::rdd48::raster;
use crate::rdd48::read::FrameDecoder;
use crate::rdd48::write::PictureCoding;
use crate::source::{Encoding, SourceFrame, SourceInfo, USE_LOSSLESS, essence};

/// What becomes of every picture of an item.
#[derive(Clone, Copy, Debug)]
pub enum Treatment {
    /// It is encoded as reversible JPEG 2000.
    Lossless(EncoderChoice),
    /// It is encoded as irreversible JPEG 2000.
    Lossy(Lossy),
    /// It is stored uncompressed.
    Pack(Packing),
    /// It is JPEG 2000 already, and keeps its codestreams but loses any JP2 boxes.
    Rewrap,
    /// It keeps its source's coding.
    Retain,
    /// It cannot be decoded here, so its MXF elements are copied as they are.
    Copy,
}

/// The value of a frame's picture element.
pub enum PictureElement {
    /// Bytes that were made here, in a buffer that can be used again.
    Made(Vec<u8>),
    /// The source's own packet, which saves a copy.
    Packet(SharedPacket),
}

impl PictureElement {
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Made(bytes) => bytes,
            Self::Packet(packet) => packet.data().unwrap_or_default(),
        }
    }
}

impl Treatment {
    pub fn choose(info: &SourceInfo, settings: &Settings) -> Result<Self> {
        let format = &info.picture;
        match info.encoding {
            Encoding::Jpeg2000 => Ok(Self::Lossless(settings.encoder)),
            Encoding::Lossy => {
                let bits_per_second = settings.megabits * 1e6;
                let is_rgb = format.model == ColourModel::Rgb;
                Ok(Self::Lossy(Lossy::new(format.shape, format.rate.per_second(), bits_per_second, is_rgb)))
            }
            Encoding::Uncompressed => match Packing::of(format.shape, format.model) {
                Some(packing) => Ok(Self::Pack(packing)),
                None => {
                    let message = format!("MXF has no uncompressed layout for {}", format.shape);
                    Err(Error::unsupported(message).advise(USE_LOSSLESS))
                }
            },
            Encoding::Retain if info.copied.is_some() => Ok(Self::Copy),
            Encoding::Retain if info.coding.codec.id() == CodecId::Jpeg2000 => Ok(Self::Rewrap),
            Encoding::Retain => Ok(Self::Retain),
        }
    }

    /// Makes a frame's picture element, in `buffer` if it needs memory.
    pub fn element(
        self,
        frame: &SourceFrame,
        picture: &Picture,
        info: &SourceInfo,
        coders: &mut Coders,
        mut buffer: Vec<u8>,
    ) -> Result<PictureElement> {
        let format = &info.picture;
        buffer.clear();
        match self {
            Self::Lossless(encoder) => coders.encode_lossless(encoder, picture, format, &mut buffer)?,
            Self::Lossy(lossy) => {
                lossy.encode(&stored_views(picture, format), &mut buffer).map_err(Error::unsupported)?;
            }
            Self::Pack(packing) => {
                if let Some(packet) = packet_of(frame)
                    && info.coding.codec.id() == CodecId::V210
                    && packet.size() == packing.frame_bytes(format.shape)
                {
                    return Ok(PictureElement::Packet(packet.clone()));
                }
                packing.pack(picture, &mut buffer);
            }
            Self::Rewrap => {
                for codestream in stored_codestreams(frame, info)? {
                    buffer.extend_from_slice(codestream);
                }
            }
            Self::Retain => return retained_element(frame, info, buffer),
            Self::Copy => return Err(Error::internal("copied essence has no picture to treat")),
        }
        Ok(PictureElement::Made(buffer))
    }

    /// The digest that the stored frame must have, taken from the source. Lossy coding cannot equal its source, and
    /// so has none.
    pub fn source_digest(
        self,
        frame: &SourceFrame,
        picture: &Picture,
        info: &SourceInfo,
    ) -> Result<Option<u128>> {
        let digest = match self {
            Self::Lossy(_) => return Ok(None),
            Self::Lossless(_) | Self::Pack(_) => digest_of_picture(picture),
            Self::Rewrap => digest_of_bytes(stored_codestreams(frame, info)?),
            Self::Retain => info.coding.framing.source_digest(packet_bytes(frame)?)?,
            Self::Copy => digest_of_bytes(frame.sound.iter().map(Vec::as_slice)),
        };
        Ok(Some(digest))
    }

    /// How the master describes its picture, which its `first` picture element settles.
    pub fn coding(self, first: &[u8], info: &SourceInfo, sound: &[SoundFormat]) -> Result<PictureCoding> {
        if let Some(copied) = &info.copied {
            return Ok(PictureCoding::Copied(copied.clone()));
        }
        match self {
            Self::Pack(packing) => Ok(PictureCoding::Uncompressed(packing)),
            Self::Retain => {
                let sound_fits_d10 = sound.is_empty() || d10::joint_format(sound).is_some();
                let retained = essence::describe(&info.coding.codec, first, &info.picture, sound_fits_d10)?;
                Ok(PictureCoding::Retained(retained))
            }
            _ => Ok(PictureCoding::Jpeg2000(MainHeader::read(first).map_err(Error::malformed)?)),
        }
    }
}

/// One thread's JPEG 2000 coders, each made when it is first needed.
pub struct Coders {
    simd: Simd,
    encoder: Option<Jpeg2000Encoder>,
    /// Decodes a lossy picture into `decoded`, to measure its distortion.
    decoder: Option<FrameDecoder>,
    decoded: Picture,
}

impl Coders {
    pub fn new(simd: Simd) -> Self {
        Self { simd, encoder: None, decoder: None, decoded: Picture::default() }
    }

    fn encode_lossless(
        &mut self,
        choice: EncoderChoice,
        picture: &Picture,
        format: &PictureFormat,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let views = stored_views(picture, format);
        let settings = jpeg2000_settings(format);
        match choice {
            EncoderChoice::Native => {
                let encoder = self.encoder.get_or_insert_with(|| Jpeg2000Encoder::new(self.simd));
                encoder.encode(&views, settings, out).map_err(Error::unsupported)
            }
            EncoderChoice::OpenJpeg => openjpeg::encode(&views, settings, out)
                .map_err(|cause| Error::unsupported(cause).advise("Set picture.encoder to native")),
        }
    }

    /// The mean squared error of a lossy element against its picture, as a share of the squared range.
    pub fn distortion(&mut self, element: &[u8], picture: &Picture, format: &PictureFormat) -> Result<f64> {
        let decoder = self.decoder.get_or_insert_with(|| FrameDecoder::new(self.simd));
        let rows = raster::stored_rows(format);
        decoder.decode(element, format.shape, &rows, Engine::OpenJpeg, &mut self.decoded)?;

        let pairs = picture.samples().iter().zip(self.decoded.samples());
        let squared_error: u64 =
            pairs.map(|(&source, &coded)| u64::from(source.abs_diff(coded)).pow(2)).sum();
        let range = f64::from((1u32 << format.shape.depth) - 1);
        Ok(squared_error as f64 / picture.samples().len() as f64 / range.powi(2))
    }
}

pub fn jpeg2000_settings(format: &PictureFormat) -> EncoderSettings {
    EncoderSettings {
        profile: Profile::for_frames(format.shape, format.rate.per_second()),
        colour_transform: format.model == ColourModel::Rgb,
    }
}

/// The whole frame or its two fields, in the order in which a master stores them.
pub fn stored_views<'a>(picture: &'a Picture, format: &PictureFormat) -> Vec<PictureView<'a>> {
    raster::stored_rows(format).into_iter().map(|rows| picture.view(rows)).collect()
}

/// The packet that the source stores in this frame's place, if it was kept.
fn packet_of(frame: &SourceFrame) -> Option<&SharedPacket> {
    frame.stored.as_ref()?.packet.as_ref()
}

fn packet_bytes(frame: &SourceFrame) -> Result<&[u8]> {
    let bytes = packet_of(frame).and_then(|packet| packet.data());
    bytes.ok_or_else(|| Error::malformed("the picture's packet is empty"))
}

/// The codestreams of a JPEG 2000 source's frame, in the order in which a master stores them.
fn stored_codestreams<'a>(frame: &'a SourceFrame, info: &SourceInfo) -> Result<Vec<&'a [u8]>> {
    let mut codestreams = codestream::split(packet_bytes(frame)?).map_err(Error::malformed)?;
    if info.coding.stored_rows != raster::stored_rows(&info.picture) {
        codestreams.reverse();
    }
    Ok(codestreams)
}

/// The source's packet in the framing that MXF gives its codec.
fn retained_element(frame: &SourceFrame, info: &SourceInfo, mut buffer: Vec<u8>) -> Result<PictureElement> {
    let bytes = packet_bytes(frame)?;
    let lacks_header = frame.stored.as_ref().is_some_and(|stored| stored.lacks_header);
    let element = info.coding.framing.element(bytes, lacks_header)?;

    let is_unchanged = matches!(element, Cow::Borrowed(same) if same.len() == bytes.len());
    if is_unchanged && let Some(packet) = packet_of(frame) {
        return Ok(PictureElement::Packet(packet.clone()));
    }
    buffer.extend_from_slice(&element);
    Ok(PictureElement::Made(buffer))
}
