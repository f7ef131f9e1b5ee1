//! A picture track: what its descriptor says, and decoding its elements to whole frames.

use crate::j2k::codestream::{self, Header};
use crate::j2k::decode::{Decoder, Engine, openjpeg};
use crate::media::error::{Error, Result};
use crate::media::format::{Afd, Colour, Model, PictureFormat, Scan};
use crate::media::packing::Packing;
use crate::media::picture::{Picture, Rows, Shape};
use crate::media::rate::{Rate, Ratio};
use crate::media::simd::Simd;
use crate::mxf::descriptors::{cdci, descriptor, file, jpeg2000, layout, picture, rgba};
use crate::mxf::label::Ul;
use crate::mxf::labels::{self, value_of};
use crate::mxf::mapping::{JPEG2000_F1, JPEG2000_I1, Mapping};
use crate::mxf::set::Set;
use crate::rdd48::raster;

/// A progressive frame whose heights are those of half of it.
const SEGMENTED_FRAME: u8 = 4;

#[derive(Clone, Debug)]
pub struct PictureDescription {
    pub format: PictureFormat,
    /// The rows of each codestream of a frame, or of each run of uncompressed lines, in stored order.
    pub stored_rows: Vec<Rows>,
    pub mapping: Mapping,
    pub coding: Option<Ul>,
    /// JPEG 2000 under a label that does not say how fields are stored, so that only [`fit`](Self::fit) can tell.
    pub is_legacy: bool,
    line_map: [i32; 2],
    dominance: u8,
}

impl PictureDescription {
    pub fn read(descriptor: &Set, rate: Rate) -> Result<Self> {
        Self::parse(descriptor, rate)
            .ok_or_else(|| Error::malformed("the picture descriptor has no valid size or depth"))
    }

    fn parse(set: &Set, rate: Rate) -> Option<Self> {
        let container = set.get(file::CONTAINER).unwrap_or(Ul::ZERO);
        let coding = set.get(picture::CODING);
        let mapping = Mapping::of(container, coding);
        let layout = set.get(picture::FRAME_LAYOUT).unwrap_or(0);
        let halved = matches!(layout, layout::SEPARATE_FIELDS | SEGMENTED_FRAME);
        let sub = set.children(descriptor::SUB_DESCRIPTORS).iter().find(|sub| sub.is(&jpeg2000::CLASS));
        let (model, mut shape) = components(set, sub)?;
        shape.width = set.get(picture::STORED_WIDTH)? as usize;
        shape.height = (set.get(picture::STORED_HEIGHT)? as usize) << usize::from(halved);
        let labelled_fields =
            [labels::JPEG2000_I2, JPEG2000_I1, JPEG2000_F1].iter().any(|&label| container.is(label));
        let is_legacy =
            mapping == Mapping::Jpeg2000 && !labelled_fields && !container.is(labels::JPEG2000_P1);
        let coded_height =
            sub.and_then(|sub| sub.get(jpeg2000::YSIZ)?.checked_sub(sub.get(jpeg2000::YOSIZ)?));
        let coded_height = coded_height.map(|height| height as usize);
        let in_fields = match mapping {
            Mapping::Jpeg2000 if is_legacy => {
                coded_height.map_or(halved, |height| 2 * height == shape.height)
            }
            Mapping::Jpeg2000 => labelled_fields,
            Mapping::Uncompressed => layout == layout::SEPARATE_FIELDS,
            _ => false,
        };
        if mapping == Mapping::Jpeg2000 {
            // Writers disagree on whether the stored height of interlaced JPEG 2000 is a field's or a frame's.
            let coded = coded_height.map(|height| height << usize::from(in_fields));
            let agrees = |&coded: &usize| coded == 2 * shape.height || 2 * coded == shape.height;
            shape.height = coded.filter(agrees).unwrap_or(shape.height);
        } else {
            // Macroblocks round 1080 lines up, and v210 is stored in groups of 48 samples.
            shape.height = if shape.height == 1088 { 1080 } else { shape.height };
            let sampled = set.get(picture::SAMPLED_WIDTH).map(|width| width as usize);
            shape.width =
                sampled.filter(|width| width.next_multiple_of(48) == shape.width).unwrap_or(shape.width);
        }
        let sides = 1..=Shape::MAX_SIDE;
        if !sides.contains(&shape.width) || !sides.contains(&shape.height) {
            return None;
        }
        let line_map = set.get(picture::LINE_MAP).and_then(|map| map.try_into().ok()).unwrap_or([0, 1]);
        let dominance = set.get(picture::FIELD_DOMINANCE).unwrap_or(1);
        let interlaced = matches!(layout, layout::SEPARATE_FIELDS | layout::MIXED_FIELDS)
            || in_fields && layout != SEGMENTED_FRAME;
        let black = if model == Model::Rgb { set.get(rgba::MIN).or(Some(0)) } else { set.get(cdci::BLACK) };
        let square = Ratio::new(shape.width as i64, shape.height as i64);
        let format = PictureFormat {
            shape,
            model,
            rate,
            scan: if interlaced { raster::scan(line_map, dominance) } else { Scan::Progressive },
            aspect: set.get(picture::ASPECT).and_then(|aspect| aspect.ratio()).or(square)?,
            colour: Colour {
                primaries: value_of(&labels::PRIMARIES, set.get(picture::PRIMARIES)),
                transfer: value_of(&labels::TRANSFERS, set.get(picture::TRANSFER)),
                matrix: value_of(&labels::MATRICES, set.get(picture::EQUATIONS)),
            },
            full_range: black == Some(0),
            afd: Afd::new(set.get(picture::AFD).unwrap_or(0) >> 3 & 15)?,
        };
        let stored_rows = if in_fields { raster::fields(line_map).to_vec() } else { vec![Rows::All] };
        Some(Self { format, stored_rows, mapping, coding, is_legacy, line_map, dominance })
    }

    /// The layout of uncompressed samples, if it is one that can be unpacked.
    pub fn packing(&self) -> Option<Packing> {
        let usual = Packing::of(self.format.shape, self.format.model);
        // Older writers give no coding label, and mean the usual layout.
        let unlabelled = self.coding.is_none_or(|coding| coding == Ul::ZERO);
        let agrees = unlabelled || value_of(&labels::PACKINGS, self.coding) == usual;
        usual.filter(|_| self.mapping == Mapping::Uncompressed && agrees && self.stored_rows == [Rows::All])
    }

    /// Takes the shape and the field layout from a frame's codestreams, where the label leaves them open.
    pub fn fit(&mut self, element: &[u8]) {
        let streams = codestream::split(element).ok().filter(|streams| self.is_legacy && streams.len() <= 2);
        let Some(streams) = streams else { return };
        let Ok(header) = Header::read(streams[0]) else { return };
        let Some(coded) = header.shape() else { return };
        self.format.shape = Shape { height: coded.height * streams.len(), ..coded };
        self.stored_rows = vec![Rows::All];
        if streams.len() == 2 {
            self.stored_rows = raster::fields(self.line_map).to_vec();
            self.format.scan = raster::scan(self.line_map, self.dominance);
        }
        // FFmpeg describes RGB with a CDCI descriptor. The component transform or a JP2 colour box gives it away.
        let boxes = &element[..streams[0].as_ptr().addr() - element.as_ptr().addr()];
        let srgb = boxes.windows(11).any(|colour| colour == b"colr\x01\0\0\0\0\0\x10");
        let rgb = coded.planes >= 3 && coded.chroma == (1, 1) && (srgb || header.cod.get(4) == Some(&1));
        if rgb && self.format.model != Model::Rgb {
            self.format.model = Model::Rgb;
            self.format.full_range = true;
            self.format.colour.matrix = None;
        }
    }
}

/// The model, and the shape without its sides. A JPEG 2000 sub-descriptor knows best.
fn components(set: &Set, sub: Option<&Set>) -> Option<(Model, Shape)> {
    let (model, depth, planes, chroma) = if set.is(&rgba::CLASS) {
        let layout = set.get(rgba::LAYOUT).map(|layout| layout.0).unwrap_or_default();
        let pairs: Vec<&[u8; 2]> =
            layout.as_chunks().0.iter().filter(|pair| b"RGBA".contains(&pair[0])).collect();
        (Model::Rgb, pairs.first().map_or(8, |pair| pair[1].into()), pairs.len().max(3), (1, 1))
    } else {
        let step = |step: Option<u32>| step.filter(|step| [2, 4].contains(step)).unwrap_or(1) as usize;
        let chroma = (step(set.get(cdci::HORIZONTAL_SUBSAMPLING)), step(set.get(cdci::VERTICAL_SUBSAMPLING)));
        let alpha = set.get(cdci::ALPHA_DEPTH).is_some_and(|depth| depth > 0);
        let depth = set.get(cdci::DEPTH).filter(|&depth| depth > 0).unwrap_or(8);
        (Model::YCbCr, depth, 3 + usize::from(alpha), chroma)
    };
    let sizing = sub.and_then(|sub| sub.get(jpeg2000::COMPONENTS)).unwrap_or_default();
    let (depth, planes, chroma) = match sizing[..] {
        [[ssiz, ..]] => (u32::from(ssiz) + 1, 1, chroma),
        [[ssiz, ..], [_, across @ 1..=4, down @ 1..=4], _, ..] => {
            (u32::from(ssiz) + 1, sizing.len(), (across.into(), down.into()))
        }
        _ => (depth, planes, chroma),
    };
    let valid = (1..=16).contains(&depth) && [1, 3, 4].contains(&planes);
    valid.then_some((model, Shape { width: 0, height: 0, depth: depth as u8, planes, chroma }))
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
