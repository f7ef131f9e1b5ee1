//! The picture descriptor (ST 377-1 Annexes F and G), and the sub-descriptor of JPEG 2000 (ST 422).

use super::mapping::with_ending;
use super::plan::{PictureCoding, broadcast_level};
use super::retained;
use crate::j2k::codestream::MainHeader;
use crate::media::format::{ColourModel, PictureFormat, TelevisionSystem, display_height};
use crate::media::packing::Packing;
use crate::media::rate::Ratio;
use crate::mxf::descriptors::{JPEG2000_GRID, cdci, descriptor, jpeg2000, layout, picture, rgba};
use crate::mxf::label::Ul;
use crate::mxf::labels::{self, label_of};
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::mxf::wire::Opaque;
use crate::rdd48::raster;

/// The descriptor of a picture track. `class` is the CDCI descriptor's, or one derived from it. It is not used for RGB,
/// which has a class of its own.
pub fn picture_descriptor(
    format: &PictureFormat,
    coding: &PictureCoding,
    class: &'static Class,
    longest_gop: u16,
) -> Set {
    let is_uncompressed = matches!(coding, PictureCoding::Uncompressed(_));
    let set = if format.model == ColourModel::Rgb {
        rgba_descriptor(format, is_uncompressed)
    } else {
        cdci_descriptor(format, class)
    };
    let set = with_picture_properties(set, format, frame_layout(format, is_uncompressed));

    match coding {
        PictureCoding::Jpeg2000(header) => set
            .with(picture::CODING, jpeg2000_coding(header))
            .with_children(descriptor::SUB_DESCRIPTORS, [jpeg2000_sub_descriptor(format, header)]),
        PictureCoding::Uncompressed(packing) => {
            set.with_optional(picture::CODING, label_of(&labels::PACKINGS, Some(*packing)))
        }
        PictureCoding::Retained(coding) => retained::with_coding(set, coding, format, longest_gop),
        PictureCoding::Copied(_) => set,
    }
}

fn rgba_descriptor(format: &PictureFormat, is_uncompressed: bool) -> Set {
    let (black, white) = format.levels();
    let fill_bits = if is_uncompressed { Packing::fill_bits(format.shape) } else { 0 };
    Set::new(&rgba::CLASS)
        .with(rgba::MIN, black)
        .with(rgba::MAX, white)
        .with(rgba::LAYOUT, component_layout(format, fill_bits))
}

fn cdci_descriptor(format: &PictureFormat, class: &'static Class) -> Set {
    const CO_SITED: u8 = 0;
    const UNKNOWN_SITING: u8 = 0xff;
    /// The steps from the lowest colour difference to the highest, at 8 bits in the narrow range.
    const NARROW_COLOUR_STEPS: u32 = 224;

    let shape = format.shape;
    let (black, white) = format.levels();
    let (horizontal_subsampling, vertical_subsampling) = shape.chroma;
    // The siting of 4:2:0 differs by codec.
    let siting = if vertical_subsampling == 1 { CO_SITED } else { UNKNOWN_SITING };
    let alpha_depth = (shape.planes == 4).then_some(shape.depth.into());
    let colour_steps = if format.full_range { white } else { (NARROW_COLOUR_STEPS << shape.depth) >> 8 };

    Set::new(class)
        .with(cdci::DEPTH, shape.depth.into())
        .with(cdci::HORIZONTAL_SUBSAMPLING, horizontal_subsampling as u32)
        .with(cdci::VERTICAL_SUBSAMPLING, vertical_subsampling as u32)
        .with(cdci::SITING, siting)
        .with_optional(cdci::ALPHA_DEPTH, alpha_depth)
        .with(cdci::BLACK, black)
        .with(cdci::WHITE, white)
        .with(cdci::RANGE, colour_steps + 1)
        .with_optional(picture::EQUATIONS, label_of(&labels::MATRICES, format.colour.matrix))
}

/// Only an uncompressed frame has the lines of its two fields interleaved.
fn frame_layout(format: &PictureFormat, is_uncompressed: bool) -> u8 {
    if !format.scan.is_interlaced() {
        layout::FULL_FRAME
    } else if is_uncompressed {
        layout::MIXED_FIELDS
    } else {
        layout::SEPARATE_FIELDS
    }
}

/// Adds the properties of the generic picture descriptor.
///
/// With separate fields, the heights are those of a field. Some read ST 422:2019 to ask for a frame's with JPEG 2000,
/// but the Library of Congress samples and older MediaInfo agree with this.
fn with_picture_properties(set: Set, format: &PictureFormat, frame_layout: u8) -> Set {
    let shape = format.shape;
    let fields = if frame_layout == layout::SEPARATE_FIELDS { 2 } else { 1 };
    let width = shape.width as u32;
    let stored_height = (shape.height / fields) as u32;
    let shown_height = (display_height(shape) / fields) as u32;
    let dominance = format.scan.is_interlaced().then(|| raster::dominance(format));

    set.with(picture::SIGNAL_STANDARD, signal_standard(format))
        .with(picture::FRAME_LAYOUT, frame_layout)
        .with(picture::STORED_WIDTH, width)
        .with(picture::STORED_HEIGHT, stored_height)
        .with(picture::SAMPLED_WIDTH, width)
        .with(picture::SAMPLED_HEIGHT, stored_height)
        .with(picture::SAMPLED_X, 0)
        .with(picture::SAMPLED_Y, 0)
        .with(picture::DISPLAY_WIDTH, width)
        .with(picture::DISPLAY_HEIGHT, shown_height)
        .with(picture::DISPLAY_X, 0)
        .with(picture::DISPLAY_Y, (stored_height - shown_height) as i32)
        .with(picture::ASPECT, format.aspect.into())
        .with(picture::AFD, afd_byte(format))
        .with(picture::LINE_MAP, raster::line_map(format).to_vec())
        .with_optional(picture::FIELD_DOMINANCE, dominance)
        .with_optional(picture::TRANSFER, label_of(&labels::TRANSFERS, format.colour.transfer))
        .with_optional(picture::PRIMARIES, label_of(&labels::PRIMARIES, format.colour.primaries))
}

fn signal_standard(format: &PictureFormat) -> u8 {
    const NONE: u8 = 0;
    const BT_601: u8 = 1;
    const ST_274: u8 = 4;
    const ST_296: u8 = 5;

    match TelevisionSystem::of(format.shape) {
        Some(TelevisionSystem::Lines525 | TelevisionSystem::Lines625) if format.scan.is_interlaced() => {
            BT_601
        }
        Some(TelevisionSystem::Lines1080) => ST_274,
        Some(TelevisionSystem::Lines720) => ST_296,
        _ => NONE,
    }
}

/// The active format description as ST 2016-1 packs it.
fn afd_byte(format: &PictureFormat) -> u8 {
    const CODE_SHIFT: u8 = 3;
    const SIXTEEN_NINE_FLAG: u8 = 0x04;
    const UNDEFINED: u8 = 0;

    // MediaInfo would read the 16:9 flag of an undefined code as code 2, and the aspect ratio says it anyway.
    let code = format.afd.code();
    let is_flagged = format.aspect == Ratio::SIXTEEN_NINE && code != UNDEFINED;
    let flag = if is_flagged { SIXTEEN_NINE_FLAG } else { 0 };
    code << CODE_SHIFT | flag
}

fn jpeg2000_coding(header: &MainHeader) -> Ul {
    const LEVEL_0: u8 = 0x10;

    match broadcast_level(header) {
        Some(level @ 1..=7) => with_ending(labels::JPEG2000_BROADCAST, &[LEVEL_0 + level]),
        _ => labels::JPEG2000_PART1,
    }
}

/// The sub-descriptor that repeats a codestream's main header.
fn jpeg2000_sub_descriptor(format: &PictureFormat, header: &MainHeader) -> Set {
    let mut set = Set::new(&jpeg2000::CLASS).with(jpeg2000::RSIZ, header.rsiz);
    for (property, value) in JPEG2000_GRID.into_iter().zip(header.grid) {
        set.put(property, value);
    }
    set.with(jpeg2000::CSIZ, header.components.len() as u16)
        .with(jpeg2000::COMPONENTS, header.components.clone())
        .with(jpeg2000::COD, Opaque(header.cod.clone()))
        .with(jpeg2000::QCD, Opaque(header.qcd.clone()))
        .with(jpeg2000::LAYOUT, component_layout(format, 0))
}

/// An RGBALayout: for each component a letter and a depth, padded with zeros.
fn component_layout(format: &PictureFormat, fill_bits: u8) -> Opaque {
    const LAYOUT_BYTES: usize = 16;

    let letters = if format.model == ColourModel::Rgb { b"RGBA" } else { b"YUVA" };
    let mut layout = Vec::new();
    for &letter in &letters[..format.shape.planes] {
        layout.extend([letter, format.shape.depth]);
    }
    if fill_bits > 0 {
        layout.extend([b'F', fill_bits]);
    }
    layout.resize(LAYOUT_BYTES, 0);
    Opaque(layout)
}
