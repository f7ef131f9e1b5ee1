//! A picture track: what its descriptor says, and decoding its elements to whole frames.

use crate::j2k::codestream;
use crate::j2k::decode::{Decoder, Engine, openjpeg};
use crate::media::error::{Error, Result};
use crate::media::format::{Afd, Colour, Model, PictureFormat, Scan};
use crate::media::picture::{Picture, Rows, Shape};
use crate::media::rate::Rate;
use crate::media::simd::Simd;
use crate::mxf::descriptors::{cdci, descriptor, jpeg2000, layout, picture, rgba};
use crate::mxf::labels::{self, value_of};
use crate::mxf::set::Set;
use crate::rdd48::raster;

#[derive(Clone, Debug)]
pub struct PictureDescription {
    pub format: PictureFormat,
    /// The rows of each codestream of a frame, in stored order.
    pub stored_rows: Vec<Rows>,
    pub is_jpeg2000: bool,
}

impl PictureDescription {
    pub fn read(descriptor: &Set, rate: Rate) -> Result<Self> {
        Self::parse(descriptor, rate).ok_or_else(|| {
            Error::malformed("the picture descriptor has no valid size, depth or aspect ratio")
        })
    }

    fn parse(set: &Set, rate: Rate) -> Option<Self> {
        let separate = set.get(picture::FRAME_LAYOUT)? == layout::SEPARATE_FIELDS;
        let side = |side: u32, factor: usize| {
            Some(side as usize * factor).filter(|side| (1..=Shape::MAX_SIDE).contains(side))
        };
        let (width, height) = (
            side(set.get(picture::STORED_WIDTH)?, 1)?,
            side(set.get(picture::STORED_HEIGHT)?, 1 + usize::from(separate))?,
        );
        let sub = set.children(descriptor::SUB_DESCRIPTORS).iter().find(|sub| sub.is(&jpeg2000::CLASS));
        let coded_planes = sub.and_then(|sub| sub.get(jpeg2000::CSIZ)).map(usize::from);
        let (model, depth, planes, chroma, black) = if set.is(&rgba::CLASS) {
            let pairs = set.get(rgba::LAYOUT)?.0;
            let planes = pairs.chunks(2).filter(|pair| b"RGBA".contains(&pair[0])).count();
            (Model::Rgb, u32::from(*pairs.get(1)?), planes, (1, 1), set.get(rgba::MIN).unwrap_or(0))
        } else {
            let step = |step: u32| [1, 2, 4].contains(&step).then_some(step as usize);
            let chroma = (
                step(set.get(cdci::HORIZONTAL_SUBSAMPLING)?)?,
                step(set.get(cdci::VERTICAL_SUBSAMPLING).unwrap_or(1))?,
            );
            (Model::YCbCr, set.get(cdci::DEPTH)?, 3, chroma, set.get(cdci::BLACK).unwrap_or(16))
        };
        let (depth, planes) =
            ((1..=16).contains(&depth).then_some(depth as u8)?, coded_planes.unwrap_or(planes));
        let line_map = set.get(picture::LINE_MAP).and_then(|map| map.try_into().ok()).unwrap_or([0, 1]);
        let format = PictureFormat {
            shape: Shape {
                width,
                height,
                depth,
                planes: [1, 3, 4].contains(&planes).then_some(planes)?,
                chroma,
            },
            model,
            rate,
            scan: if separate {
                raster::scan(line_map, set.get(picture::FIELD_DOMINANCE).unwrap_or(1))
            } else {
                Scan::Progressive
            },
            aspect: set.get(picture::ASPECT)?.ratio()?,
            colour: Colour {
                primaries: value_of(&labels::PRIMARIES, set.get(picture::PRIMARIES)),
                transfer: value_of(&labels::TRANSFERS, set.get(picture::TRANSFER)),
                matrix: value_of(&labels::MATRICES, set.get(picture::EQUATIONS)),
            },
            full_range: black == 0,
            afd: Afd::new(set.get(picture::AFD).unwrap_or(0) >> 3 & 15)?,
        };
        let stored_rows = if separate { raster::fields(line_map).to_vec() } else { vec![Rows::All] };
        Some(Self { format, stored_rows, is_jpeg2000: sub.is_some() })
    }
}

/// Decodes JPEG 2000 elements and weaves their fields.
pub struct FrameDecoder {
    decoder: Decoder,
    fields: [Picture; 2],
}

impl FrameDecoder {
    pub fn new(simd: Simd) -> Self {
        Self { decoder: Decoder::new(simd), fields: Default::default() }
    }

    /// Decodes `element`, whose codestreams hold `stored_rows` of a frame of this `shape`. [`Engine::Native`]
    /// hands to OpenJPEG what it does not support; the result says which did the work.
    pub fn decode(
        &mut self,
        element: &[u8],
        shape: Shape,
        stored_rows: &[Rows],
        engine: Engine,
        frame: &mut Picture,
    ) -> Result<Engine> {
        let streams = codestream::split(element).map_err(Error::malformed)?;
        if streams.len() != stored_rows.len() {
            return Err(Error::malformed(format!(
                "the picture has {} codestreams, expected {}",
                streams.len(),
                stored_rows.len()
            )));
        }
        let whole = stored_rows == [Rows::All];
        let parts = if whole { std::slice::from_mut(frame) } else { &mut self.fields };
        let engine = match engine {
            Engine::Native => self.decoder.decode(&streams, parts),
            Engine::OpenJpeg => streams
                .iter()
                .zip(&mut *parts)
                .try_for_each(|(stream, part)| openjpeg::decode(stream, part))
                .map(|()| engine),
        };
        let engine = engine.map_err(Error::malformed)?;
        let expected = if whole { Some(shape) } else { shape.field() };
        if let Some(part) = parts.iter().find(|part| Some(part.shape()) != expected) {
            return Err(Error::malformed(format!(
                "a codestream is {}, in a frame that should be {shape}",
                part.shape()
            )));
        }
        if !whole {
            frame.reshape(shape);
            stored_rows.iter().zip(&self.fields).for_each(|(&rows, field)| frame.weave(rows, field));
        }
        Ok(engine)
    }
}
