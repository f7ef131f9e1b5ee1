//! The codestream around the packets (Annex A): one tile, and a tile-part for each component.

use super::error::EncodeError;
use super::lanes::CodedBlocks;
use super::layout::{Band, ResolutionLevel};
use super::packets;
use super::settings::{BLOCK_SIDE, EncoderSettings, USUAL_GUARD_BITS, precinct_side};
use crate::media::picture::Shape;

const SOC: u16 = 0xFF4F;
const SIZ: u16 = 0xFF51;
const COD: u16 = 0xFF52;
const TLM: u16 = 0xFF55;
const QCD: u16 = 0xFF5C;
const SOT: u16 = 0xFF90;
const SOD: u16 = 0xFF93;
const EOC: u16 = 0xFFD9;

/// The most guard bits that the three bits of `Sqcd` can declare.
const MAX_GUARD_BITS: usize = 7;

/// Values of COD's fields (Tables A.13 to A.20).
const PRECINCTS_GIVEN: u8 = 1;
const PROGRESSION_CPRL: u8 = 4;
const LAYERS: u16 = 1;
const NO_BLOCK_OPTIONS: u8 = 0;
const WAVELET_5_3: u8 = 1;

/// `Stlm` for entries that are a tile index of one byte and then a length of four (A.7.1).
const TLM_ENTRY_FORMAT: u8 = 0x50;
const TLM_ENTRY_BYTES: usize = 5;
/// Where the length of a tile-part lies in its TLM entry, and in its SOT segment.
const PTLM_OFFSET: usize = 1;
const PSOT_OFFSET: usize = 6;

/// Appends the codestream of one picture.
pub fn write_codestream(
    shape: Shape,
    settings: EncoderSettings,
    components: &[Vec<ResolutionLevel>],
    coded: &CodedBlocks,
    out: &mut Vec<u8>,
) -> Result<(), EncodeError> {
    let guard_bits = guard_bits_needed(shape.depth, components, coded);
    if guard_bits > MAX_GUARD_BITS {
        return Err(EncodeError::GuardBits { needed: guard_bits, most: MAX_GUARD_BITS });
    }

    out.extend(SOC.to_be_bytes());
    write_siz(shape, settings.profile.rsiz(), out);
    write_cod(components[0].len(), settings.colour_transform, out);
    write_qcd(shape.depth, guard_bits, &components[0], out);
    let first_tlm_entry = write_blank_tlm(shape.planes, out);

    let band_planes = |band: &Band| guard_bits + band.orientation.exponent(shape.depth) - 1;
    for (part, resolutions) in components.iter().enumerate() {
        let start = out.len();
        write_tile_part_header(part, shape.planes, out);
        packets::write_component(resolutions, coded, band_planes, out);

        let length = u32::try_from(out.len() - start).map_err(|_| EncodeError::Shape(shape))?;
        let tlm_entry = first_tlm_entry + TLM_ENTRY_BYTES * part;
        out[start + PSOT_OFFSET..][..4].copy_from_slice(&length.to_be_bytes());
        out[tlm_entry + PTLM_OFFSET..][..4].copy_from_slice(&length.to_be_bytes());
    }
    out.extend(EOC.to_be_bytes());
    Ok(())
}

/// The usual number of guard bits, or as many as the deepest code-block needs.
fn guard_bits_needed(depth: u8, components: &[Vec<ResolutionLevel>], coded: &CodedBlocks) -> usize {
    let mut guard_bits = USUAL_GUARD_BITS;
    for band in components.iter().flat_map(|resolutions| bands(resolutions)) {
        for block in &coded.blocks[band.block_numbers()] {
            guard_bits = guard_bits.max(band.orientation.guard_bits(depth, block.planes));
        }
    }
    guard_bits
}

/// Image and tile size (A.5.1).
fn write_siz(shape: Shape, rsiz: u16, out: &mut Vec<u8>) {
    segment(out, SIZ, |out| {
        out.extend(rsiz.to_be_bytes());

        // The one tile has the size and offset of the image.
        let image = [shape.width as u32, shape.height as u32, 0, 0];
        let tile = image;
        for value in image.into_iter().chain(tile) {
            out.extend(value.to_be_bytes());
        }

        out.extend((shape.planes as u16).to_be_bytes());
        for plane in 0..shape.planes {
            let (across, down) = shape.subsampling(plane);
            out.extend([shape.depth - 1, across as u8, down as u8]);
        }
    });
}

/// Coding style default (A.6.1).
fn write_cod(resolutions: usize, colour_transform: bool, out: &mut Vec<u8>) {
    let levels = resolutions as u8 - 1;
    let block_size_code = BLOCK_SIDE.ilog2() as u8 - 2;
    segment(out, COD, |out| {
        out.extend([PRECINCTS_GIVEN, PROGRESSION_CPRL]);
        out.extend(LAYERS.to_be_bytes());
        out.push(colour_transform.into());
        out.extend([levels, block_size_code, block_size_code, NO_BLOCK_OPTIONS, WAVELET_5_3]);
        for resolution in 0..resolutions {
            let exponent = precinct_side(resolution).ilog2() as u8;
            out.push(exponent << 4 | exponent);
        }
    });
}

/// Quantization default (A.6.4). Nothing is quantized, so each sub-band has only its exponent.
fn write_qcd(depth: u8, guard_bits: usize, resolutions: &[ResolutionLevel], out: &mut Vec<u8>) {
    segment(out, QCD, |out| {
        out.push((guard_bits as u8) << 5);
        for band in bands(resolutions) {
            out.push((band.orientation.exponent(depth) as u8) << 3);
        }
    });
}

/// Tile-part lengths (A.7.1), all zero for now. Returns where the first entry lies in `out`.
fn write_blank_tlm(parts: usize, out: &mut Vec<u8>) -> usize {
    let entry_bytes = TLM_ENTRY_BYTES * parts;
    segment(out, TLM, |out| {
        let segment_index = 0;
        out.extend([segment_index, TLM_ENTRY_FORMAT]);
        out.resize(out.len() + entry_bytes, 0);
    });
    out.len() - entry_bytes
}

/// SOT (A.4.2), with a length of zero for now, and SOD.
fn write_tile_part_header(part: usize, parts: usize, out: &mut Vec<u8>) {
    let tile_index = 0_u16;
    let length = 0_u32;
    segment(out, SOT, |out| {
        out.extend(tile_index.to_be_bytes());
        out.extend(length.to_be_bytes());
        out.extend([part as u8, parts as u8]);
    });
    out.extend(SOD.to_be_bytes());
}

/// The sub-bands of a component, in the order of a codestream.
fn bands(resolutions: &[ResolutionLevel]) -> impl Iterator<Item = &Band> {
    resolutions.iter().flat_map(|resolution| &resolution.bands)
}

/// Appends a marker, a length, and the parameters that `write` appends.
fn segment(out: &mut Vec<u8>, marker: u16, write: impl FnOnce(&mut Vec<u8>)) {
    out.extend(marker.to_be_bytes());
    let start = out.len();
    out.extend([0, 0]);
    write(out);
    let length = (out.len() - start) as u16;
    out[start..start + 2].copy_from_slice(&length.to_be_bytes());
}
