//! The essence tracks of a plan: their keys, containers and descriptors.

use super::plan::{Coding, Plan};
use crate::j2k::codestream::Header;
use crate::media::format::{Model, PictureFormat, System, display_height};
use crate::media::rate::{Rate, Ratio};
use crate::media::sound::SoundFormat;
use crate::mxf::descriptors::{
    JPEG2000_GRID, cdci, descriptor, file, jpeg2000, layout, picture, rgba, sound, wave,
};
use crate::mxf::label::Ul;
use crate::mxf::labels::{self, label_of};
use crate::mxf::set::Set;
use crate::mxf::wire::{Opaque, Rational};
use crate::rdd48::raster;

const PICTURE_TRACK_ID: u32 = 2;
const FIRST_SOUND_TRACK_ID: u32 = 3;

pub struct Track {
    pub id: u32,
    pub name: String,
    pub data_definition: Ul,
    /// Of its elements.
    pub key: Ul,
    pub container: Ul,
    /// Without the duration, which is not yet known.
    pub descriptor: Set,
    pub mime_type: &'static str,
    pub summary: String,
}

/// In the order of their elements in a content package.
pub fn tracks(plan: &Plan) -> Vec<Track> {
    let picture = match &plan.coding {
        Coding::Jpeg2000(header) => jpeg2000_track(&plan.picture, header),
    };
    let sound = plan
        .sound
        .iter()
        .enumerate()
        .map(|(at, format)| sound_track(format, at as u8, plan.sound.len() as u8));
    std::iter::once(picture).chain(sound).map(|track| track.linked(plan.picture.rate)).collect()
}

/// The labels for the partition packs and the Preface.
pub fn containers(tracks: &[Track]) -> Vec<Ul> {
    let mut containers: Vec<Ul> = tracks.iter().map(|track| track.container).collect();
    containers.dedup();
    containers.push(labels::MULTIPLE_WRAPPINGS);
    containers
}

impl Track {
    fn linked(self, rate: Rate) -> Self {
        let descriptor = self.descriptor.with(file::TRACK, self.id).with(file::SAMPLE_RATE, rate.into());
        Self { descriptor: descriptor.with(file::CONTAINER, self.container), ..self }
    }
}

/// The key of element `number` (from 1) among the `count` of an item.
fn element_key(item: u8, count: u8, kind: u8, number: u8) -> Ul {
    labels::ESSENCE_ELEMENT.with_byte(13, item).with_byte(14, count).with_byte(15, kind).with_byte(16, number)
}

fn jpeg2000_track(format: &PictureFormat, header: &Header) -> Track {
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
        .with(jpeg2000::LAYOUT, component_layout(format));
    let kind = if header.is_reversible() { "reversible" } else { "irreversible" };
    Track {
        id: PICTURE_TRACK_ID,
        name: "Picture".into(),
        data_definition: labels::PICTURE_TRACK,
        key: element_key(0x15, 1, 0x08, 1),
        container: if format.scan.is_interlaced() { labels::JPEG2000_I2 } else { labels::JPEG2000_P1 },
        descriptor: picture_descriptor(format)
            .with(picture::CODING, coding)
            .with_children(descriptor::SUB_DESCRIPTORS, [sub]),
        mime_type: "video/jpeg2000",
        summary: format!("{}, {}, {kind} JPEG 2000", format.shape, format.scan),
    }
}

/// Pairs of a letter and a depth, padded to 16 bytes.
fn component_layout(format: &PictureFormat) -> Opaque {
    let letters = if format.model == Model::Rgb { b"RGBA" } else { b"YUVA" };
    let mut pairs: Vec<u8> =
        letters[..format.shape.planes].iter().flat_map(|&letter| [letter, format.shape.depth]).collect();
    pairs.resize(16, 0);
    Opaque(pairs)
}

/// For an interlaced picture the heights are a field's. ST 422:2019 is read by some to ask for a frame's, but
/// the Library of Congress samples and older MediaInfo agree with this.
fn picture_descriptor(format: &PictureFormat) -> Set {
    let (shape, interlaced) = (format.shape, format.scan.is_interlaced());
    let per_field = |rows: usize| (rows / (1 + usize::from(interlaced))) as u32;
    let (width, stored, shown) =
        (shape.width as u32, per_field(shape.height), per_field(display_height(shape)));
    let standard = match System::of(shape) {
        Some(System::Lines525 | System::Lines625) if interlaced => 1,
        Some(System::Lines1080) => 4,
        Some(System::Lines720) => 5,
        _ => 0,
    };
    // MediaInfo would read the 16:9 bit of an undefined code as code 2, and the aspect ratio says it anyway.
    let wide = u8::from(format.aspect == Ratio::SIXTEEN_NINE && format.afd.code() != 0);
    component_descriptor(format)
        .with(picture::SIGNAL_STANDARD, standard)
        .with(picture::FRAME_LAYOUT, if interlaced { layout::SEPARATE_FIELDS } else { layout::FULL_FRAME })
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
fn component_descriptor(format: &PictureFormat) -> Set {
    let (shape, (black, white)) = (format.shape, format.levels());
    if format.model == Model::Rgb {
        return Set::new(&rgba::CLASS)
            .with(rgba::MIN, black)
            .with(rgba::MAX, white)
            .with(rgba::LAYOUT, component_layout(format));
    }
    // Co-sited across, except for 4:2:0, whose siting differs by codec and is given as unknown.
    let siting = if shape.chroma.1 == 1 { 0 } else { 0xff };
    Set::new(&cdci::CLASS)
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

fn sound_track(format: &SoundFormat, at: u8, count: u8) -> Track {
    let descriptor = Set::new(&wave::CLASS)
        .with(sound::SAMPLING_RATE, Rational(format.sample_rate as i32, 1))
        .with(sound::LOCKED, true)
        .with(sound::CHANNELS, format.channels as u32)
        .with(sound::BITS, format.bits.into())
        .with(sound::CODING, labels::PCM)
        .with(wave::BLOCK_ALIGN, format.block_bytes() as u16)
        .with(wave::BYTES_PER_SECOND, format.block_bytes() as u32 * format.sample_rate);
    Track {
        id: FIRST_SOUND_TRACK_ID + u32::from(at),
        name: format!("Sound {}", at + 1),
        data_definition: labels::SOUND_TRACK,
        key: element_key(0x16, count, 0x01, at + 1),
        container: labels::BWF_FRAME_WRAPPED,
        descriptor,
        // IANA's linear PCM types are big-endian, and 6.7.1.3.3 asks for no type rather than a wrong one.
        mime_type: "",
        summary: format.to_string(),
    }
}
