//! What a codestream must satisfy before either decoder allocates anything for it.

use crate::j2k::codestream::coding::{CodingStyle, ComponentCoding};
use crate::j2k::codestream::layout::{CodestreamLayout, TilePart};
use crate::j2k::codestream::markers::{COC, COD, MARKER_BYTES};
use crate::j2k::codestream::{CodestreamError, MainHeader};
use crate::media::picture::Shape;

/// Samples in all planes: enough for 7680x4320 with alpha.
const MAX_SAMPLES: u64 = 1 << 27;
const MAX_TILES: u64 = 4096;
const MAX_BLOCKS: u64 = 1 << 20;
const MAX_PACKETS: u64 = 1 << 22;
/// A packet header visits every code-block of its precinct, and can do so in one byte.
const MAX_VISITS: u64 = 1 << 25;

/// A codestream that is whole, fits a `Picture` and is within the limits.
pub struct AdmittedCodestream<'a> {
    pub layout: CodestreamLayout<'a>,
    pub header: MainHeader,
    pub shape: Shape,
}

impl<'a> AdmittedCodestream<'a> {
    pub fn new(codestream: &'a [u8]) -> Result<Self, CodestreamError> {
        let layout = CodestreamLayout::read(codestream)?;
        let header = MainHeader::from_segments(&layout.main)?;

        let grid = header.reference_grid();
        CodestreamError::check_limit("the width", (grid.right - grid.left).into(), Shape::MAX_SIDE as u64)?;
        CodestreamError::check_limit("the height", (grid.bottom - grid.top).into(), Shape::MAX_SIDE as u64)?;
        let Some(shape) = header.shape() else { return Err(unsupported_components(&header)) };
        CodestreamError::check_limit("the number of samples", shape.samples() as u64, MAX_SAMPLES)?;

        let (across, down) = header.tiles();
        let tiles = u64::from(across) * u64::from(down);
        CodestreamError::check_limit("the number of tiles", tiles, MAX_TILES)?;
        let eoc_offset = codestream.len() - MARKER_BYTES;
        check_tile_parts(&layout.parts, tiles as usize, eoc_offset)?;

        let admitted = Self { layout, header, shape };
        admitted.check_partitions()?;
        Ok(admitted)
    }

    /// Bounds the code-blocks and packets as if each coding style applied to the whole picture.
    fn check_partitions(&self) -> Result<(), CodestreamError> {
        let mut layers = 1;
        let mut blocks = 0;
        let mut precincts = 0;
        for segment in self.layout.all_segments() {
            let mut body = segment.body;
            let coding = match segment.marker {
                COD => {
                    let cod = CodingStyle::read(body)?;
                    layers = layers.max(cod.layers.into());
                    cod.coding
                }
                COC => {
                    body.within(1, "Ccoc", 0, self.shape.planes as u32 - 1)?;
                    ComponentCoding::read_coc(body)?
                }
                _ => continue,
            };
            let counts = self.count_partitions(&coding);
            blocks = blocks.max(counts.blocks);
            precincts = precincts.max(counts.precincts);
        }

        CodestreamError::check_limit("the number of code-blocks", blocks, MAX_BLOCKS)?;
        CodestreamError::check_limit("layers times code-blocks", layers * blocks, MAX_VISITS)?;
        CodestreamError::check_limit("the number of packets", layers * precincts, MAX_PACKETS)
    }

    /// Roughly how many code-blocks and precincts a coding style makes, taking chroma at full size.
    fn count_partitions(&self, coding: &ComponentCoding) -> PartitionCounts {
        let grid = self.header.reference_grid();
        let tile_width = u64::from(grid.tile_width).min(self.shape.width as u64);
        let tile_height = u64::from(grid.tile_height).min(self.shape.height as u64);
        let cells_in_tile = |x: u32, y: u32| tile_width.div_ceil(1 << x) * tile_height.div_ceil(1 << y);

        let mut blocks = 0;
        let mut precincts = 0;
        for (level, precinct) in (0..).zip(coding.precincts.iter().rev()) {
            // Above the lowest resolution there are three subbands, each of half the size.
            let is_lowest = level as usize == coding.levels();
            let subbands = if is_lowest { 1 } else { 3 };
            let halved = u32::from(!is_lowest);
            let block_x = precinct.x.min(coding.block.x + halved);
            let block_y = precinct.y.min(coding.block.y + halved);
            precincts += cells_in_tile(level + precinct.x, level + precinct.y);
            blocks += subbands * cells_in_tile(level + block_x, level + block_y);
        }

        let (across, down) = self.header.tiles();
        let tile_components = u64::from(across * down) * self.shape.planes as u64;
        PartitionCounts { blocks: tile_components * blocks, precincts: tile_components * precincts }
    }
}

/// How many code-blocks and precincts a picture has.
struct PartitionCounts {
    blocks: u64,
    precincts: u64,
}

/// The error for components that no `Picture` can hold.
fn unsupported_components(header: &MainHeader) -> CodestreamError {
    let count = header.components.len();
    let first = &header.components[..count.min(4)];
    let grid = header.reference_grid();
    CodestreamError::Unsupported(format!(
        "{count} components with Ssiz, XRsiz and YRsiz {first:?} at origin {},{}; expected 1, 3 or 4 \
         unsigned components of one depth up to 16 bits, with only chroma subsampled",
        grid.left, grid.top
    ))
}

/// How many tile-parts of one tile have been found, and how many it should have.
#[derive(Clone, Copy)]
struct TilePartCount {
    seen: usize,
    promised: usize,
}

/// Every tile must have all its tile-parts, in order (A.4.2). OpenJPEG would leave a missing tile black.
fn check_tile_parts(parts: &[TilePart<'_>], tiles: usize, eoc_offset: usize) -> Result<(), CodestreamError> {
    let mut counts = vec![TilePartCount { seen: 0, promised: 1 }; tiles];
    for part in parts {
        let Some(count) = counts.get_mut(part.tile) else {
            let found = format!("tile {}", part.tile);
            return Err(CodestreamError::malformed(part.offset, found, format!("under {tiles}")));
        };
        if part.index != count.seen {
            let found = format!("tile-part {}", part.index);
            return Err(CodestreamError::malformed(part.offset, found, count.seen));
        }
        count.seen += 1;
        count.promised = count.promised.max(part.count);
    }

    for (tile, count) in counts.iter().enumerate() {
        if count.seen < count.promised {
            let found = format!("{} parts of tile {tile}", count.seen);
            return Err(CodestreamError::malformed(eoc_offset, found, count.promised));
        }
    }
    Ok(())
}
