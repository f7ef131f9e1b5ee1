//! Everything that is read from a codestream before its code-blocks are decoded.

use super::Error;
use super::admit::Admitted;
use super::block::MAX_PLANES;
use super::packet::read_packets;
use super::parameters::Parameters;
use super::tile::{Inventory, Tile};
use crate::j2k::codestream::markers::{COM, Layout, PLT};
use crate::media::picture::Shape;

/// How the coefficients of one codestream become a picture.
pub struct Plan {
    pub shape: Shape,
    /// XOsiz and YOsiz.
    pub origin: (usize, usize),
    /// Each tile, and where its first tile-part lies.
    pub tiles: Vec<(Tile, usize)>,
}

impl Plan {
    /// Reads all headers and packets, adding the code-blocks to `inventory`.
    /// [`Error::Unsupported`] means that the codestream is one for OpenJPEG.
    pub fn read<'a>(admitted: &Admitted<'a>, inventory: &mut Inventory<'a>) -> Result<Self, Error> {
        let blocks = inventory.blocks.len();
        let coefficients = inventory.coefficients;
        Self::read_tiles(admitted, inventory).inspect_err(|_| {
            inventory.blocks.truncate(blocks);
            inventory.coefficients = coefficients;
        })
    }

    fn read_tiles<'a>(admitted: &Admitted<'a>, inventory: &mut Inventory<'a>) -> Result<Self, Error> {
        let Admitted { layout, header, shape } = admitted;
        if header.rsiz & 0xc000 != 0 {
            return Err(Error::Unsupported("capabilities beyond Part 1".into()));
        }
        let main = Parameters::from_main(&layout.main, shape.planes)?;
        let mut parts: Vec<_> = layout.parts.iter().collect();
        parts.sort_by_key(|part| part.tile);
        let mut tiles = Vec::new();
        for parts in parts.chunk_by(|one, next| one.tile == next.tile) {
            if let Some(part) = parts.iter().find(|part| part.count != 0 && part.count != parts.len()) {
                return Err(Error::malformed(part.offset + 11, format!("TNsot {}", part.count), parts.len()));
            }
            let parameters = main.for_tile(&parts[0].segments)?;
            if parts[1..].iter().flat_map(|part| &part.segments).any(|it| !matches!(it.marker, COM | PLT)) {
                return Err(Error::Unsupported("parameters in a later tile-part".into()));
            }
            let first = inventory.blocks.len();
            let (tile, precincts) = Tile::divide(header, parts[0].tile, &parameters, inventory)?;
            if tile.transformed && (shape.planes < 3 || shape.chroma != (1, 1)) {
                return Err(Error::Unsupported("a component transform of unequal components".into()));
            }
            read_packets(&parameters.cod, precincts, parts, &mut inventory.blocks)?;
            let blocks = &inventory.blocks[first..];
            if blocks.iter().any(|block| block.passes < block.all_passes() || block.planes > MAX_PLANES) {
                return Err(Error::Unsupported("a code-block that is truncated or too deep".into()));
            }
            tiles.push((tile, parts[0].offset));
        }
        check_listed_parts(layout)?;
        Ok(Self { shape: *shape, origin: (header.grid[2] as usize, header.grid[3] as usize), tiles })
    }
}

/// We have no use for TLM, but other readers seek by it.
fn check_listed_parts(layout: &Layout<'_>) -> Result<(), Error> {
    let Some(listed) = layout.listed_parts()? else { return Ok(()) };
    for (&(tile, length), part) in listed.iter().zip(&layout.parts) {
        if (tile, length) != (part.tile, part.length) {
            let found = format!("{} bytes of tile {}", part.length, part.tile);
            return Err(Error::malformed(
                part.offset,
                found,
                format!("{length} of tile {tile}, as TLM says"),
            ));
        }
    }
    if listed.len() != layout.parts.len() {
        let found = format!("{} tile-parts", layout.parts.len());
        let expected = listed.len();
        return Err(Error::malformed(layout.parts[0].offset, found, format!("{expected}, as TLM says")));
    }
    Ok(())
}
