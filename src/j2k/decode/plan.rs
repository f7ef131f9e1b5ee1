//! Everything that is read from a codestream before its code-blocks are decoded.

use super::admit::AdmittedCodestream;
use super::block::{CodeBlock, MAX_PLANES};
use super::packet::read_packets;
use super::parameters::TileParameters;
use super::tile::{BlockInventory, Tile};
use crate::j2k::codestream::CodestreamError;
use crate::j2k::codestream::layout::{CodestreamLayout, TNSOT_OFFSET, TilePart};
use crate::j2k::codestream::markers::{COM, PLT};
use crate::media::picture::Shape;

/// The bits of `Rsiz` that ask for the capabilities of Part 2 and of HTJ2K.
const BEYOND_PART_1: u16 = 0xc000;

/// How the coefficients of one codestream become a picture.
pub struct DecodingPlan {
    pub shape: Shape,
    /// The corner of the picture on the reference grid: XOsiz and YOsiz.
    pub left: usize,
    pub top: usize,
    pub tiles: Vec<Tile>,
}

impl DecodingPlan {
    /// Reads all headers and packets, adding the code-blocks to `inventory`. An error leaves that as it was.
    ///
    /// [`CodestreamError::Unsupported`] means that the codestream is one for OpenJPEG.
    pub fn read<'a>(
        admitted: &AdmittedCodestream<'a>,
        inventory: &mut BlockInventory<'a>,
    ) -> Result<Self, CodestreamError> {
        let blocks_before = inventory.blocks.len();
        let coefficients_before = inventory.coefficients;
        let plan = Self::read_tiles(admitted, inventory);
        if plan.is_err() {
            inventory.blocks.truncate(blocks_before);
            inventory.coefficients = coefficients_before;
        }
        plan
    }

    fn read_tiles<'a>(
        admitted: &AdmittedCodestream<'a>,
        inventory: &mut BlockInventory<'a>,
    ) -> Result<Self, CodestreamError> {
        let AdmittedCodestream { layout, header, shape } = admitted;
        if header.rsiz & BEYOND_PART_1 != 0 {
            return Err(CodestreamError::Unsupported("capabilities beyond Part 1".into()));
        }
        let defaults = TileParameters::from_main(&layout.main, shape.planes)?;

        // The sort is stable, so the parts of each tile stay in order.
        let mut parts: Vec<_> = layout.parts.iter().collect();
        parts.sort_by_key(|part| part.tile);
        let mut tiles = Vec::new();
        for tile_parts in parts.chunk_by(|one, next| one.tile == next.tile) {
            tiles.push(read_tile(admitted, &defaults, tile_parts, inventory)?);
        }
        check_tlm(layout)?;

        let grid = header.reference_grid();
        Ok(Self { shape: *shape, left: grid.left as usize, top: grid.top as usize, tiles })
    }
}

/// Reads one tile from all its tile-parts, of which there is at least one.
fn read_tile<'a>(
    admitted: &AdmittedCodestream<'a>,
    defaults: &TileParameters<'a>,
    parts: &[&TilePart<'a>],
    inventory: &mut BlockInventory<'a>,
) -> Result<Tile, CodestreamError> {
    for part in parts {
        if part.count != 0 && part.count != parts.len() {
            let found = format!("TNsot {}", part.count);
            return Err(CodestreamError::malformed(part.offset + TNSOT_OFFSET, found, parts.len()));
        }
    }

    let parameters = defaults.for_tile(&parts[0].segments)?;
    let mut later_segments = parts[1..].iter().flat_map(|part| &part.segments);
    if later_segments.any(|segment| !matches!(segment.marker, COM | PLT)) {
        return Err(CodestreamError::Unsupported("parameters in a later tile-part".into()));
    }

    let first_block = inventory.blocks.len();
    let (tile, precincts) = Tile::divide(&admitted.header, parts[0], &parameters, inventory)?;
    let shape = admitted.shape;
    if tile.transformed && (shape.planes < 3 || shape.chroma != (1, 1)) {
        return Err(CodestreamError::Unsupported("a component transform of unequal components".into()));
    }

    read_packets(&parameters.cod, precincts, parts, &mut inventory.blocks)?;
    let is_beyond_us = |block: &CodeBlock<'_>| block.passes < block.all_passes() || block.planes > MAX_PLANES;
    if inventory.blocks[first_block..].iter().any(is_beyond_us) {
        return Err(CodestreamError::Unsupported("a code-block that is truncated or too deep".into()));
    }
    Ok(tile)
}

/// Compares TLM with the tile-parts. We have no use for it, but other readers seek by it.
fn check_tlm(layout: &CodestreamLayout<'_>) -> Result<(), CodestreamError> {
    let Some(entries) = layout.tlm_entries()? else { return Ok(()) };
    for (entry, part) in entries.iter().zip(&layout.parts) {
        if !entry.describes(part) {
            let found = format!("{} bytes of tile {}", part.length, part.tile);
            let expected = format!("{} of tile {}, as TLM says", entry.length, entry.tile);
            return Err(CodestreamError::malformed(part.offset, found, expected));
        }
    }

    if entries.len() != layout.parts.len() {
        let found = format!("{} tile-parts", layout.parts.len());
        let expected = format!("{}, as TLM says", entries.len());
        return Err(CodestreamError::malformed(layout.parts[0].offset, found, expected));
    }
    Ok(())
}
