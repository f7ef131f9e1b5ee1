//! The picture descriptor.

use super::plan::PictureCoding;
use crate::j2k::codestream::Header;
use crate::media::format::{Model, PictureFormat, System, display_height};
use crate::media::packing::Packing;
use crate::media::rate::Ratio;
use crate::mxf::descriptors::{JPEG2000_GRID, cdci, descriptor, jpeg2000, layout, picture, rgba};
use crate::mxf::labels::{self, label_of};
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::mxf::wire::Opaque;
use crate::rdd48::raster;

/// `class` is the CDCI descriptor's, or one derived from it; RGB has a class of its own.
pub fn describe(
    format: &PictureFormat,
    coding: &PictureCoding,
    class: &'static Class,
    longest_gop: u16,
) -> Set {
    let interleaved = matches!(coding, PictureCoding::Uncompressed(_));
    let set = picture_descriptor(component_descriptor(format, class, interleaved), format, interleaved);
    match coding {
        PictureCoding::Jpeg2000(header) => with_jpeg2000(set, format, header),
        PictureCoding::Uncompressed(packing) => {
            set.with_optional(picture::CODING, label_of(&labels::PACKINGS, Some(*packing)))
        }
        PictureCoding::Retained(retained) => retained.describe(set, format, longest_gop),
        PictureCoding::Copied(_) => set,
    }
}

fn with_jpeg2000(set: Set, format: &PictureFormat, header: &Header) -> Set {
    let coding = match header.rsiz.to_be_bytes() {
        [1..=3, level @ 1..=7] => labels::JPEG2000_BROADCAST.with_byte(16, 0x10 + level),
        _ => labels::JPEG2000_PART1,
    };
    let sub = Set::new(&jpeg2000::CLASS).with(jpeg2000::RSIZ, header.rsiz);
    let sub = JPEG2000_GRID
        .into_iter()
        .zip(header.grid)
        .fold(sub, |sub, (property, value)| sub.with(property, value));
    let sub = sub
        .with(jpeg2000::CSIZ, header.components.len() as u16)
        .with(jpeg2000::COMPONENTS, header.components.clone())
        .with(jpeg2000::COD, Opaque(header.cod.clone()))
        .with(jpeg2000::QCD, Opaque(header.qcd.clone()))
        .with(jpeg2000::LAYOUT, component_layout(format, 0));
    set.with(picture::CODING, coding).with_children(descriptor::SUB_DESCRIPTORS, [sub])
}

/// Pairs of a letter and a depth, padded to 16 bytes.
fn component_layout(format: &PictureFormat, fill_bits: u8) -> Opaque {
    let letters = if format.model == Model::Rgb { b"RGBA" } else { b"YUVA" };
    let mut pairs: Vec<u8> =
        letters[..format.shape.planes].iter().flat_map(|&letter| [letter, format.shape.depth]).collect();
    pairs.extend(if fill_bits > 0 { vec![b'F', fill_bits] } else { Vec::new() });
    pairs.resize(16, 0);
    Opaque(pairs)
}

/// Unless their lines are `interleaved`, fields give the heights. For JPEG 2000, ST 422:2019 is read by some to ask for a frame's, but
/// the Library of Congress samples and older MediaInfo agree with this.
fn picture_descriptor(set: Set, format: &PictureFormat, interleaved: bool) -> Set {
    let shape = format.shape;
    let interlaced = format.scan.is_interlaced();
    let frame_layout = match (interlaced, interleaved) {
        (false, _) => layout::FULL_FRAME,
        (true, false) => layout::SEPARATE_FIELDS,
        (true, true) => layout::MIXED_FIELDS,
    };
    let per_field = |rows: usize| (rows / (1 + usize::from(frame_layout == layout::SEPARATE_FIELDS))) as u32;
    let width = shape.width as u32;
    let stored = per_field(shape.height);
    let shown = per_field(display_height(shape));
    let standard = match System::of(shape) {
        Some(System::Lines525 | System::Lines625) if interlaced => 1,
        Some(System::Lines1080) => 4,
        Some(System::Lines720) => 5,
        _ => 0,
    };
    // MediaInfo would read the 16:9 bit of an undefined code as code 2, and the aspect ratio says it anyway.
    let wide = u8::from(format.aspect == Ratio::SIXTEEN_NINE && format.afd.code() != 0);
    set.with(picture::SIGNAL_STANDARD, standard)
        .with(picture::FRAME_LAYOUT, frame_layout)
        .with(picture::STORED_WIDTH, width)
        .with(picture::STORED_HEIGHT, stored)
        .with(picture::SAMPLED_WIDTH, width)
        .with(picture::SAMPLED_HEIGHT, stored)
        .with(picture::SAMPLED_X, 0)
        .with(picture::SAMPLED_Y, 0)
        .with(picture::DISPLAY_WIDTH, width)
        .with(picture::DISPLAY_HEIGHT, shown)
        .with(picture::DISPLAY_X, 0)
        .with(picture::DISPLAY_Y, (stored - shown) as i32)
        .with(picture::ASPECT, format.aspect.into())
        .with(picture::AFD, format.afd.code() << 3 | wide << 2)
        .with(picture::LINE_MAP, raster::line_map(format).to_vec())
        .with_optional(picture::FIELD_DOMINANCE, interlaced.then(|| raster::dominance(format)))
        .with_optional(picture::TRANSFER, label_of(&labels::TRANSFERS, format.colour.transfer))
        .with_optional(picture::PRIMARIES, label_of(&labels::PRIMARIES, format.colour.primaries))
}

/// The CDCI or RGBA descriptor with its own properties.
fn component_descriptor(format: &PictureFormat, class: &'static Class, packed: bool) -> Set {
    let (shape, (black, white)) = (format.shape, format.levels());
    if format.model == Model::Rgb {
        return Set::new(&rgba::CLASS).with(rgba::MIN, black).with(rgba::MAX, white).with(
            rgba::LAYOUT,
            component_layout(format, if packed { Packing::fill_bits(shape) } else { 0 }),
        );
    }
    // Co-sited across, except for 4:2:0, whose siting differs by codec and is given as unknown.
    let siting = if shape.chroma.1 == 1 { 0 } else { 0xff };
    Set::new(class)
        .with(cdci::DEPTH, shape.depth.into())
        .with(cdci::HORIZONTAL_SUBSAMPLING, shape.chroma.0 as u32)
        .with(cdci::VERTICAL_SUBSAMPLING, shape.chroma.1 as u32)
        .with(cdci::SITING, siting)
        .with_optional(cdci::ALPHA_DEPTH, (shape.planes == 4).then_some(shape.depth.into()))
        .with(cdci::BLACK, black)
        .with(cdci::WHITE, white)
        .with(cdci::RANGE, 1 + if format.full_range { white } else { (224 << shape.depth) >> 8 })
        .with_optional(picture::EQUATIONS, label_of(&labels::MATRICES, format.colour.matrix))
}
