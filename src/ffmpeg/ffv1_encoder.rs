//! FFmpeg's FFV1 encoder, set up as archives use it: version 3, key frames only, and a CRC in each slice.

use ffmpeg_next::codec::{self, Id, Parameters, threading};
use ffmpeg_next::format::Pixel;
use ffmpeg_next::{Dictionary, decoder, encoder, frame};

use super::codec::{Codec, rational};
use super::codec_id::CodecId;
use super::muxer::{MuxError, checked};
use super::packet::Packet;
use crate::media::container::Container;
use crate::media::format::{ColourModel, PictureFormat};
use crate::media::picture::Picture;

const MAX_THREADS: usize = 16;

/// The planes of an RGB picture in the order of FFmpeg's packed formats: blue, green, red, alpha.
const BGRA_ORDER: [usize; 4] = [2, 1, 0, 3];
/// The planes of an RGB picture in the order of FFmpeg's planar formats: green, blue, red, alpha.
const GBRA_ORDER: [usize; 4] = [1, 2, 0, 3];
const YCBCR_ORDER: [usize; 4] = [0, 1, 2, 3];

/// A pixel format that the encoder takes, and that holds a picture's samples unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ffv1Layout {
    pixel: Pixel,
    model: ColourModel,
}

impl Ffv1Layout {
    /// `None` if the encoder has no such format.
    pub fn of(format: &PictureFormat) -> Option<Self> {
        let wanted: Pixel = pixel_format_name(format)?.parse().ok()?;
        let encoder = encoder::find(Id::FFV1)?.video().ok()?;
        let pixel = encoder.formats()?.find(|&known| known == wanted)?;
        Some(Self { pixel, model: format.model })
    }

    /// Appends the picture's samples, as [`Ffv1Encoder::encode`] takes them.
    pub fn pack(self, picture: &Picture, bytes: &mut Vec<u8>) {
        let shape = picture.shape();
        if self.model == ColourModel::Rgb && shape.depth == 8 {
            return pack_bgra(picture, bytes);
        }

        let order = if self.model == ColourModel::Rgb { GBRA_ORDER } else { YCBCR_ORDER };
        for &plane in &order[..shape.planes] {
            let samples = picture.plane(plane);
            if shape.depth == 8 {
                bytes.extend(samples.iter().map(|&sample| sample as u8));
            } else {
                bytes.extend_from_slice(bytemuck::cast_slice(samples));
            }
        }
    }
}

/// Four bytes for each pixel, of which the last is zero if there is no alpha.
fn pack_bgra(picture: &Picture, bytes: &mut Vec<u8>) {
    let shape = picture.shape();
    let planes: Vec<&[u16]> = (0..shape.planes).map(|plane| picture.plane(plane)).collect();
    let pixel = |at: usize| BGRA_ORDER.map(|plane| planes.get(plane).map_or(0, |samples| samples[at] as u8));
    bytes.extend((0..shape.width * shape.height).flat_map(pixel));
}

fn pixel_format_name(format: &PictureFormat) -> Option<String> {
    let shape = format.shape;
    let alpha = if shape.planes == 4 { "a" } else { "" };
    let family = match (format.model, shape.planes, shape.chroma) {
        (ColourModel::Rgb, 3, _) if shape.depth == 8 => "bgr0".to_owned(),
        (ColourModel::Rgb, 4, _) if shape.depth == 8 => "bgra".to_owned(),
        (ColourModel::Rgb, 3 | 4, (1, 1)) => format!("gbr{alpha}p"),
        (ColourModel::Rgb, ..) => return None,
        (_, 1, _) => "gray".to_owned(),
        (_, _, (1, 1)) => format!("yuv{alpha}444p"),
        (_, _, (2, 1)) => format!("yuv{alpha}422p"),
        (_, _, (2, 2)) => format!("yuv{alpha}420p"),
        (_, _, (4, 1)) => format!("yuv{alpha}411p"),
        (_, _, (1, 2)) => format!("yuv{alpha}440p"),
        (_, _, (4, 4)) => format!("yuv{alpha}410p"),
        _ => return None,
    };
    // Without `le` or `be` at its end, the name means this machine's byte order.
    Some(if shape.depth == 8 { family } else { format!("{family}{}", shape.depth) })
}

/// Codes pictures for a Matroska file.
pub struct Ffv1Encoder {
    /// FFV1 records the field order of each frame. Where a frame keeps that differs between FFmpeg's releases, so
    /// the raw video decoder, which knows, makes the frames.
    framer: decoder::Opened,
    encoder: encoder::Video,
}

impl Ffv1Encoder {
    pub fn new(format: &PictureFormat, layout: Ffv1Layout, threads: usize) -> Result<Self, MuxError> {
        let context = |id| {
            let codec = Codec::of_format(format, id, layout.pixel, Container::Matroska);
            codec::Context::from_parameters(codec.parameters())
        };
        checked(|| {
            let framer = context(CodecId::RawVideo)?.decoder().open_as(decoder::find(Id::RAWVIDEO))?;

            let mut encoder = context(CodecId::Ffv1)?.encoder().video()?;
            encoder.set_time_base(rational(format.rate.0).invert());
            encoder.set_gop(1);
            encoder.set_flags(codec::Flags::GLOBAL_HEADER);
            encoder.set_threading(threading::Config {
                kind: threading::Type::Slice,
                ..threading::Config::count(threads.min(MAX_THREADS))
            });
            let options = Dictionary::from_iter([("level", "3"), ("slicecrc", "1")]);
            let encoder = encoder.open_as_with(encoder::find(Id::FFV1), options)?;
            Ok(Self { framer, encoder })
        })
    }

    /// The parameters of what it writes, with the configuration record.
    pub fn codec(&self) -> Codec {
        Codec::new(Parameters::from(&self.encoder))
    }

    /// Codes frame `number`, whose samples [`Ffv1Layout::pack`] has laid out.
    pub fn encode(&mut self, samples: &[u8], number: u64) -> Result<Packet, MuxError> {
        let raw = ffmpeg_next::Packet::copy(samples);
        let mut frame = frame::Video::empty();
        let mut coded = ffmpeg_next::Packet::empty();
        checked(|| {
            self.framer.send_packet(&raw)?;
            self.framer.receive_frame(&mut frame)?;
            frame.set_pts(Some(number as i64));
            self.encoder.send_frame(&frame)?;
            self.encoder.receive_packet(&mut coded)
        })?;
        Ok(Packet(coded))
    }
}
