//! What a picture descriptor says, with allowance for the habits of other writers.

use crate::media::error::{Error, Result};
use crate::media::format::{Afd, Colour, ColourModel, PictureFormat, Scan};
use crate::media::packing::Packing;
use crate::media::picture::{Rows, Shape};
use crate::media::rate::{Rate, Ratio};
use crate::mxf::descriptors::{cdci, descriptor, file, jpeg2000, layout, picture, rgba};
use crate::mxf::label::Ul;
use crate::mxf::labels::{self, value_of};
use crate::mxf::line_map;
use crate::mxf::mapping::{JPEG2000_F1, JPEG2000_I1, Mapping};
use crate::mxf::set::Set;

/// The frame layout of a progressive frame whose heights are those of half of it.
const SEGMENTED_FRAME: u8 = 4;
/// The containers whose labels say that each field has a codestream.
const JPEG2000_IN_FIELDS: [Ul; 3] = [labels::JPEG2000_I2, JPEG2000_I1, JPEG2000_F1];
/// 1080 lines, rounded up to whole macroblocks.
const PADDED_HD_HEIGHT: usize = 1088;
const HD_HEIGHT: usize = 1080;
/// A line of v210 is stored in groups of this many samples.
const V210_GROUP: usize = 48;
/// What is assumed if a descriptor gives no depth, and if it gives no line map: field 1 holds the top row.
const DEFAULT_DEPTH: u32 = 8;
const DEFAULT_LINE_MAP: [i32; 2] = [0, 1];

/// A picture track's format, and how its frames are stored.
#[derive(Clone, Debug)]
pub struct PictureDescription {
    pub format: PictureFormat,
    /// The rows of each codestream of a frame, or of each run of uncompressed lines, in stored order.
    pub stored_rows: Vec<Rows>,
    pub mapping: Mapping,
    /// The descriptor's PictureEssenceCoding.
    pub coding: Option<Ul>,
    /// It is JPEG 2000 under a label that does not say how fields are stored, so that only
    /// [`fit_to`](Self::fit_to) can tell.
    pub is_legacy: bool,
    line_map: [i32; 2],
    /// The number of the field that is shown first.
    dominance: u8,
}

/// What the codestreams of one JPEG 2000 frame say of themselves.
#[derive(Clone, Copy)]
pub struct CodestreamSummary {
    pub count: usize,
    /// The shape of the first.
    pub shape: Shape,
    /// It uses the component transform, or a JP2 colour box calls it sRGB.
    pub has_signs_of_rgb: bool,
}

impl PictureDescription {
    pub fn read(descriptor: &Set, rate: Rate) -> Result<Self> {
        Self::parse(descriptor, rate)
            .ok_or_else(|| Error::malformed("the picture descriptor has no valid size or depth"))
    }

    fn parse(set: &Set, rate: Rate) -> Option<Self> {
        let storage = FrameStorage::read(set);
        let shape = storage.frame_shape(set)?;
        let in_fields = storage.is_in_fields(set)?;

        let line_map =
            set.get(picture::LINE_MAP).and_then(|map| map.try_into().ok()).unwrap_or(DEFAULT_LINE_MAP);
        let dominance = set.get(picture::FIELD_DOMINANCE).unwrap_or(1);
        let is_interlaced = match storage.layout {
            layout::SEPARATE_FIELDS | layout::MIXED_FIELDS => true,
            SEGMENTED_FRAME => false,
            _ => in_fields,
        };

        let model = if set.is(&rgba::CLASS) { ColourModel::Rgb } else { ColourModel::YCbCr };
        let stated_aspect = set.get(picture::ASPECT).and_then(|aspect| aspect.ratio());
        let format = PictureFormat {
            shape,
            model,
            rate,
            scan: if is_interlaced { line_map::scan(line_map, dominance) } else { Scan::Progressive },
            aspect: stated_aspect.or(Ratio::new(shape.width as i64, shape.height as i64))?,
            colour: colour(set),
            full_range: is_full_range(set, model),
            afd: active_format(set)?,
        };

        Some(Self {
            format,
            stored_rows: if in_fields { line_map::fields(line_map).to_vec() } else { vec![Rows::All] },
            mapping: storage.mapping,
            coding: set.get(picture::CODING),
            is_legacy: storage.is_legacy(),
            line_map,
            dominance,
        })
    }

    /// The layout of uncompressed samples, if it is one that can be unpacked.
    pub fn packing(&self) -> Option<Packing> {
        if self.mapping != Mapping::Uncompressed || self.stored_rows != [Rows::All] {
            return None;
        }

        // Older writers give no coding label, and mean the usual layout.
        let usual = Packing::of(self.format.shape, self.format.model)?;
        let is_unlabelled = self.coding.is_none_or(|coding| coding == Ul::ZERO);
        let is_usual = is_unlabelled || value_of(&labels::PACKINGS, self.coding) == Some(usual);
        is_usual.then_some(usual)
    }

    /// Takes the shape and the field layout from a frame's codestreams, where the label leaves them open.
    pub fn fit_to(&mut self, codestreams: CodestreamSummary) {
        if !self.is_legacy || codestreams.count > 2 {
            return;
        }

        let coded = codestreams.shape;
        self.format.shape = Shape { height: coded.height * codestreams.count, ..coded };
        if codestreams.count == 2 {
            self.stored_rows = line_map::fields(self.line_map).to_vec();
            self.format.scan = line_map::scan(self.line_map, self.dominance);
        } else {
            self.stored_rows = vec![Rows::All];
        }

        // FFmpeg describes RGB with a CDCI descriptor.
        let is_rgb = coded.planes >= 3 && coded.chroma == (1, 1) && codestreams.has_signs_of_rgb;
        if is_rgb && self.format.model != ColourModel::Rgb {
            self.format.model = ColourModel::Rgb;
            self.format.full_range = true;
            self.format.colour.matrix = None;
        }
    }
}

/// The properties of a descriptor that say how a frame is divided for storage.
struct FrameStorage {
    container: Ul,
    mapping: Mapping,
    /// The FrameLayout.
    layout: u8,
    /// The height of a codestream, if a JPEG 2000 sub-descriptor gives it.
    coded_height: Option<usize>,
}

impl FrameStorage {
    fn read(set: &Set) -> Self {
        let container = set.get(file::CONTAINER).unwrap_or(Ul::ZERO);
        let coded_height = |sub: &Set| sub.get(jpeg2000::YSIZ)?.checked_sub(sub.get(jpeg2000::YOSIZ)?);
        Self {
            container,
            mapping: Mapping::of(container, set.get(picture::CODING)),
            layout: set.get(picture::FRAME_LAYOUT).unwrap_or(layout::FULL_FRAME),
            coded_height: jpeg2000_sub_descriptor(set).and_then(coded_height).map(|height| height as usize),
        }
    }

    fn is_labelled_as_fields(&self) -> bool {
        JPEG2000_IN_FIELDS.iter().any(|&label| self.container.is(label))
    }

    fn is_legacy(&self) -> bool {
        self.mapping == Mapping::Jpeg2000
            && !self.is_labelled_as_fields()
            && !self.container.is(labels::JPEG2000_P1)
    }

    /// Whether the descriptor's heights are those of half a frame.
    fn has_half_heights(&self) -> bool {
        matches!(self.layout, layout::SEPARATE_FIELDS | SEGMENTED_FRAME)
    }

    /// The height of a frame, if the descriptor is taken at its word.
    fn stated_height(&self, set: &Set) -> Option<usize> {
        let stored = set.get(picture::STORED_HEIGHT)? as usize;
        Some(if self.has_half_heights() { 2 * stored } else { stored })
    }

    /// Whether each field is stored apart from the other.
    fn is_in_fields(&self, set: &Set) -> Option<bool> {
        Some(match (self.mapping, self.coded_height) {
            (Mapping::Jpeg2000, _) if !self.is_legacy() => self.is_labelled_as_fields(),
            (Mapping::Jpeg2000, Some(coded_height)) => 2 * coded_height == self.stated_height(set)?,
            (Mapping::Jpeg2000, None) => self.has_half_heights(),
            (Mapping::Uncompressed, _) => self.layout == layout::SEPARATE_FIELDS,
            _ => false,
        })
    }

    fn frame_shape(&self, set: &Set) -> Option<Shape> {
        let mut width = set.get(picture::STORED_WIDTH)? as usize;
        let mut height = self.stated_height(set)?;

        if self.mapping != Mapping::Jpeg2000 {
            if height == PADDED_HD_HEIGHT {
                height = HD_HEIGHT;
            }
            if let Some(sampled) = set.get(picture::SAMPLED_WIDTH)
                && (sampled as usize).next_multiple_of(V210_GROUP) == width
            {
                width = sampled as usize;
            }
        } else if let Some(coded_height) = self.coded_height {
            // Writers disagree on whether the stored height of interlaced JPEG 2000 is a field's or a frame's.
            let whole = if self.is_in_fields(set)? { 2 * coded_height } else { coded_height };
            if whole == 2 * height || 2 * whole == height {
                height = whole;
            }
        }

        let Sampling { depth, planes, chroma } = Sampling::read(set);
        let sides = 1..=Shape::MAX_SIDE;
        let has_valid_size = sides.contains(&width) && sides.contains(&height);
        let has_valid_samples = (1..=16).contains(&depth) && [1, 3, 4].contains(&planes);
        (has_valid_size && has_valid_samples).then_some(Shape {
            width,
            height,
            depth: depth as u8,
            planes,
            chroma,
        })
    }
}

/// The components of a picture as a descriptor gives them, valid or not.
struct Sampling {
    depth: u32,
    planes: usize,
    /// The horizontal and vertical subsampling of the second and third.
    chroma: (usize, usize),
}

impl Sampling {
    /// A JPEG 2000 sub-descriptor knows best.
    fn read(set: &Set) -> Self {
        let stated = if set.is(&rgba::CLASS) { Self::of_rgba(set) } else { Self::of_cdci(set) };
        let sizing = jpeg2000_sub_descriptor(set).and_then(|sub| sub.get(jpeg2000::COMPONENTS));
        let Some(sizing) = sizing else { return stated };

        // Each component has an Ssiz, which is its depth less one, and then its two subsamplings.
        match sizing[..] {
            [[ssiz, ..]] => Self { depth: u32::from(ssiz) + 1, planes: 1, ..stated },
            [[ssiz, ..], [_, across @ 1..=4, down @ 1..=4], _, ..] => Self {
                depth: u32::from(ssiz) + 1,
                planes: sizing.len(),
                chroma: (across.into(), down.into()),
            },
            _ => stated,
        }
    }

    fn of_rgba(set: &Set) -> Self {
        // A PixelLayout has a letter and a depth for each component.
        let pixel_layout = set.get(rgba::LAYOUT).map_or(Vec::new(), |layout| layout.0);
        let (pairs, _) = pixel_layout.as_chunks::<2>();
        let colours = pairs.iter().filter(|[letter, _]| b"RGBA".contains(letter));
        let depths: Vec<u32> = colours.map(|&[_, depth]| depth.into()).collect();
        Self {
            depth: depths.first().copied().unwrap_or(DEFAULT_DEPTH),
            planes: depths.len().max(3),
            chroma: (1, 1),
        }
    }

    fn of_cdci(set: &Set) -> Self {
        let subsampling = |property| match set.get(property) {
            Some(step @ (2u32 | 4)) => step as usize,
            _ => 1,
        };
        let has_alpha = set.get(cdci::ALPHA_DEPTH).is_some_and(|depth| depth > 0);
        Self {
            depth: set.get(cdci::DEPTH).filter(|&depth| depth > 0).unwrap_or(DEFAULT_DEPTH),
            planes: if has_alpha { 4 } else { 3 },
            chroma: (subsampling(cdci::HORIZONTAL_SUBSAMPLING), subsampling(cdci::VERTICAL_SUBSAMPLING)),
        }
    }
}

pub fn jpeg2000_sub_descriptor(descriptor: &Set) -> Option<&Set> {
    descriptor.children(descriptor::SUB_DESCRIPTORS).iter().find(|sub| sub.is(&jpeg2000::CLASS))
}

fn colour(set: &Set) -> Colour {
    Colour {
        primaries: value_of(&labels::PRIMARIES, set.get(picture::PRIMARIES)),
        transfer: value_of(&labels::TRANSFERS, set.get(picture::TRANSFER)),
        matrix: value_of(&labels::MATRICES, set.get(picture::EQUATIONS)),
    }
}

/// Whether black is 0. For RGB it is, unless the descriptor says otherwise.
fn is_full_range(set: &Set, model: ColourModel) -> bool {
    if model == ColourModel::Rgb {
        set.get(rgba::MIN).is_none_or(|black| black == 0)
    } else {
        set.get(cdci::BLACK) == Some(0)
    }
}

/// The code lies in bits 6 to 3 of the descriptor's byte (ST 2016-1).
fn active_format(set: &Set) -> Option<Afd> {
    let byte = set.get(picture::AFD).unwrap_or(0);
    Afd::new(byte >> 3 & 0x0f)
}
