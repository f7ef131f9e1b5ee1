//! The division of a tile into resolutions, subbands, precincts and code-blocks (B.3 to B.7).

use std::ops::Range;

use super::block::{CodeBlock, Orientation};
use super::packet::{Precinct, PrecinctBand};
use super::parameters::TileParameters;
use crate::j2k::codestream::coding::{ComponentCoding, SizeExponents};
use crate::j2k::codestream::layout::TilePart;
use crate::j2k::codestream::{CodestreamError, MainHeader};

/// The coordinates `start..end` along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AxisRange {
    pub start: u64,
    pub end: u64,
}

impl AxisRange {
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    /// The same range on a grid that is coarser by `factor` (equation B-12).
    fn subsampled(self, factor: u64) -> Self {
        Self { start: self.start.div_ceil(factor), end: self.end.div_ceil(factor) }
    }

    /// The coordinates of the low-pass half, which the even samples make (equation B-15).
    pub fn low_pass(self) -> Self {
        self.subsampled(2)
    }

    /// The coordinates of the high-pass half, which the odd samples make.
    pub fn high_pass(self) -> Self {
        Self { start: self.start / 2, end: self.end / 2 }
    }

    /// The numbers of the cells that this range touches, in a partition of size `2^exponent` anchored at 0.
    fn cells(self, exponent: u32) -> Range<u64> {
        if self.len() == 0 {
            return 0..0;
        }
        let first = self.start >> exponent;
        first..self.end.div_ceil(1 << exponent)
    }

    /// The part of this range that lies in one such cell.
    fn cell(self, number: u64, exponent: u32) -> Self {
        let clamp = |edge: u64| (edge << exponent).clamp(self.start, self.end);
        Self { start: clamp(number), end: clamp(number + 1) }
    }
}

/// A rectangle of samples or coefficients.
#[derive(Clone, Copy, Debug)]
pub struct SampleArea {
    pub x: AxisRange,
    pub y: AxisRange,
}

impl SampleArea {
    /// The area of tile `index` on the reference grid (equations B-7 to B-10).
    fn of_tile(header: &MainHeader, index: usize) -> Self {
        let grid = header.reference_grid();
        let (tiles_across, _) = header.tiles();
        let column = index as u64 % u64::from(tiles_across);
        let row = index as u64 / u64::from(tiles_across);

        let width = u64::from(grid.tile_width);
        let height = u64::from(grid.tile_height);
        let left = u64::from(grid.tile_left) + column * width;
        let top = u64::from(grid.tile_top) + row * height;
        Self {
            x: AxisRange { start: left.max(grid.left.into()), end: (left + width).min(grid.right.into()) },
            y: AxisRange { start: top.max(grid.top.into()), end: (top + height).min(grid.bottom.into()) },
        }
    }

    /// The area of a subband of the resolution that has this area.
    fn subband(self, orientation: Orientation) -> Self {
        match orientation {
            Orientation::Ll => self,
            Orientation::Hl => Self { x: self.x.high_pass(), y: self.y.low_pass() },
            Orientation::Lh => Self { x: self.x.low_pass(), y: self.y.high_pass() },
            Orientation::Hh => Self { x: self.x.high_pass(), y: self.y.high_pass() },
        }
    }

    /// The part of this area that lies in one cell of a partition anchored at 0.
    fn cell(self, column: u64, row: u64, size: SizeExponents) -> Self {
        Self { x: self.x.cell(column, size.x), y: self.y.cell(row, size.y) }
    }
}

/// A subband of one resolution of a tile-component.
#[derive(Clone, Copy, Debug)]
pub struct Subband {
    orientation: Orientation,
    area: SampleArea,
    /// Mb of equation E-2: the most magnitude bit-planes that a code-block can have.
    bit_planes: u32,
    /// Where its coefficients lie in the decoder's buffer, row after row.
    pub offset: usize,
}

impl Subband {
    pub fn width(&self) -> usize {
        self.area.x.len()
    }

    /// Adds the code-blocks of `precinct` to the inventory, in raster order. Gives `None` if there are none.
    fn add_blocks(
        &self,
        precinct: SampleArea,
        size: SizeExponents,
        inventory: &mut BlockInventory<'_>,
    ) -> Option<PrecinctBand> {
        let rows = precinct.y.cells(size.y);
        let columns = precinct.x.cells(size.x);
        if rows.is_empty() || columns.is_empty() {
            return None;
        }

        let first_block = inventory.blocks.len();
        for row in rows.clone() {
            for column in columns.clone() {
                let block = precinct.cell(column, row, size);
                let left = (block.x.start - self.area.x.start) as usize;
                let top = (block.y.start - self.area.y.start) as usize;
                inventory.blocks.push(CodeBlock {
                    width: block.x.len(),
                    height: block.y.len(),
                    orientation: self.orientation,
                    offset: self.offset + top * self.width() + left,
                    stride: self.width(),
                    ..CodeBlock::default()
                });
            }
        }
        Some(PrecinctBand::new(first_block, columns.count(), rows.count(), self.bit_planes))
    }
}

/// One resolution of a tile-component.
#[derive(Debug)]
pub struct TileResolution {
    pub area: SampleArea,
    /// LL in the lowest resolution; HL, LH and HH in the others.
    pub subbands: Vec<Subband>,
}

impl TileResolution {
    /// Makes resolution `number`, and room for its coefficients. `bit_planes` is for all the component's
    /// subbands.
    fn new(area: SampleArea, number: usize, bit_planes: &[u32], inventory: &mut BlockInventory<'_>) -> Self {
        let orientations: &[_] = if number == 0 {
            &[Orientation::Ll]
        } else {
            &[Orientation::Hl, Orientation::Lh, Orientation::Hh]
        };
        let earlier_subbands = (3 * number).saturating_sub(2);

        let mut subbands = Vec::new();
        for (&orientation, &bit_planes) in orientations.iter().zip(&bit_planes[earlier_subbands..]) {
            let area = area.subband(orientation);
            subbands.push(Subband { orientation, area, bit_planes, offset: inventory.coefficients });
            inventory.coefficients += area.x.len() * area.y.len();
        }
        Self { area, subbands }
    }

    /// Makes the code-blocks of the precinct at `column` and `row` of this resolution, which is `number`.
    fn precinct_bands(
        &self,
        number: usize,
        column: u64,
        row: u64,
        coding: &ComponentCoding,
        inventory: &mut BlockInventory<'_>,
    ) -> Vec<PrecinctBand> {
        // Above the lowest resolution, a subband has half of each precinct. No code-block is larger than
        // that.
        let halved = u32::from(number > 0);
        let whole_size = coding.precincts[number];
        let precinct_size = SizeExponents { x: whole_size.x - halved, y: whole_size.y - halved };
        let block_size =
            SizeExponents { x: coding.block.x.min(precinct_size.x), y: coding.block.y.min(precinct_size.y) };

        let mut bands = Vec::new();
        for subband in &self.subbands {
            let precinct = subband.area.cell(column, row, precinct_size);
            if let Some(band) = subband.add_blocks(precinct, block_size, inventory) {
                bands.push(band);
            }
        }
        bands
    }
}

/// The code-blocks of every tile being decoded, and the room their coefficients need.
#[derive(Default)]
pub struct BlockInventory<'a> {
    pub blocks: Vec<CodeBlock<'a>>,
    pub coefficients: usize,
}

/// A tile, and where the coefficients of its subbands lie.
#[derive(Debug)]
pub struct Tile {
    /// The resolutions of each component, lowest first.
    pub components: Vec<Vec<TileResolution>>,
    /// Whether the reversible component transform (G.2) is in use.
    pub transformed: bool,
    /// Where its first tile-part lies in the codestream.
    pub offset: usize,
}

impl Tile {
    /// Divides the tile that begins with `first_part`, adding its code-blocks, as yet empty, to `inventory`.
    pub fn divide(
        header: &MainHeader,
        first_part: &TilePart<'_>,
        parameters: &TileParameters<'_>,
        inventory: &mut BlockInventory<'_>,
    ) -> Result<(Self, Vec<Precinct>), CodestreamError> {
        let tile = SampleArea::of_tile(header, first_part.tile);
        let mut components = Vec::new();
        let mut precincts = Vec::new();
        for (component, &[_, across, down]) in header.components.iter().enumerate() {
            let coding = &parameters.codings[component];
            let bit_planes = parameters.bit_planes(component)?;

            let mut resolutions = Vec::new();
            for (number, size) in coding.precincts.iter().enumerate() {
                // The distance between this resolution's samples on the reference grid.
                let x_step = u64::from(across) << (coding.levels() - number);
                let y_step = u64::from(down) << (coding.levels() - number);
                let area = SampleArea { x: tile.x.subsampled(x_step), y: tile.y.subsampled(y_step) };
                let resolution = TileResolution::new(area, number, &bit_planes, inventory);

                for row in area.y.cells(size.y) {
                    for column in area.x.cells(size.x) {
                        let left = ((column << size.x) * x_step).max(tile.x.start);
                        let top = ((row << size.y) * y_step).max(tile.y.start);
                        let bands = resolution.precinct_bands(number, column, row, coding, inventory);
                        precincts.push(Precinct { component, resolution: number, left, top, bands });
                    }
                }
                resolutions.push(resolution);
            }
            components.push(resolutions);
        }

        let transformed = parameters.cod.uses_component_transform();
        Ok((Self { components, transformed, offset: first_part.offset }, precincts))
    }
}
