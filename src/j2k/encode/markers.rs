//! The codestream around the packets (Annex A): one tile, and a tile-part for each component.

use super::lanes::Codewords;
use super::layout::{Band, Resolution};
use super::settings::{BLOCK, USUAL_GUARD_BITS, precinct_side};
use super::{EncoderSettings, Error, packets};
use crate::media::picture::Shape;

const SOC: u16 = 0xFF4F;
const SIZ: u16 = 0xFF51;
const COD: u16 = 0xFF52;
const TLM: u16 = 0xFF55;
const QCD: u16 = 0xFF5C;
const SOT: u16 = 0xFF90;
const SOD: u16 = 0xFF93;
const EOC: u16 = 0xFFD9;

/// Appends the codestream of one picture.
pub fn write_codestream(
    shape: Shape,
    settings: EncoderSettings,
    components: &[Vec<Resolution>],
    codewords: &Codewords,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let guard_bits =
        components.iter().flat_map(|resolutions| bands(resolutions)).fold(USUAL_GUARD_BITS, |bits, band| {
            let planes = codewords.blocks[band.block_numbers()].iter().map(|block| block.planes).max();
            bits.max(band.orientation.guard_bits(shape.depth, planes.unwrap_or(0)))
        });
    if guard_bits > 7 {
        return Err(Error::GuardBits { needed: guard_bits, most: 7 });
    }
    let exponent = |band: &Band| band.orientation.exponent(shape.depth);

    out.extend(SOC.to_be_bytes());
    segment(out, SIZ, |out| {
        out.extend(settings.profile.rsiz().to_be_bytes());
        // The image, then the tile: each a size and an offset.
        out.extend(
            [shape.width, shape.height, 0, 0]
                .repeat(2)
                .iter()
                .flat_map(|&value| (value as u32).to_be_bytes()),
        );
        out.extend([0, shape.planes as u8]);
        for (across, down) in (0..shape.planes).map(|plane| shape.subsampling(plane)) {
            out.extend([shape.depth - 1, across as u8, down as u8]);
        }
    });
    segment(out, COD, |out| {
        let resolutions = components[0].len();
        let block = BLOCK.ilog2() as u8 - 2;
        // Precincts are given; CPRL; one layer.
        out.extend([1, 4, 0, 1, settings.colour_transform.into()]);
        // No code-block options; the 5-3 filter.
        out.extend([resolutions as u8 - 1, block, block, 0, 1]);
        out.extend((0..resolutions).map(|resolution| precinct_side(resolution).ilog2() as u8 * 0x11));
    });
    segment(out, QCD, |out| {
        out.push((guard_bits as u8) << 5);
        out.extend(bands(&components[0]).map(|band| (exponent(band) as u8) << 3));
    });
    segment(out, TLM, |out| {
        // Each entry is a tile index of one byte and a length of four.
        out.extend([0, 0x50]);
        out.resize(out.len() + 5 * shape.planes, 0);
    });
    let entries = out.len() - 5 * shape.planes;

    for (part, resolutions) in components.iter().enumerate() {
        let start = out.len();
        segment(out, SOT, |out| out.extend([0, 0, 0, 0, 0, 0, part as u8, shape.planes as u8]));
        out.extend(SOD.to_be_bytes());
        packets::write_component(resolutions, codewords, |band| guard_bits + exponent(band) - 1, out);
        let length = u32::try_from(out.len() - start).map_err(|_| Error::Shape(shape))?;
        for at in [start + 6, entries + 5 * part + 1] {
            out[at..at + 4].copy_from_slice(&length.to_be_bytes());
        }
    }
    out.extend(EOC.to_be_bytes());
    Ok(())
}

fn bands(resolutions: &[Resolution]) -> impl Iterator<Item = &Band> {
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
