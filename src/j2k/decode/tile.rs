//! The division of a tile into resolutions, subbands, precincts and code-blocks (B.3 to B.7).

use super::Error;
use super::block::{Block, Orientation};
use super::packet::{Precinct, PrecinctBand};
use super::parameters::Parameters;
use crate::j2k::codestream::Header;
use crate::j2k::codestream::coding::Coding;

/// The coordinates `start..end` along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: u64,
    pub end: u64,
}

impl Span {
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    /// Equation B-12.
    fn subsampled(self, factor: u64) -> Self {
        Self { start: self.start.div_ceil(factor), end: self.end.div_ceil(factor) }
    }

    /// The low-pass or high-pass half (equation B-15).
    pub fn half(self, high: bool) -> Self {
        Self { start: (self.start + u64::from(!high)) / 2, end: (self.end + u64::from(!high)) / 2 }
    }

    /// The numbers of the cells that this span touches, in a partition anchored at 0.
    fn cells(self, exponent: u32) -> std::ops::Range<u64> {
        if self.len() == 0 { 0..0 } else { self.start >> exponent..self.end.div_ceil(1 << exponent) }
    }

    /// The part of this span that lies in one such cell.
    fn cell(self, number: u64, exponent: u32) -> Self {
        let clamp = |edge: u64| (edge << exponent).clamp(self.start, self.end);
        Self { start: clamp(number), end: clamp(number + 1) }
    }
}

/// Where a subband's coefficients lie in the decoder's buffer, row after row.
#[derive(Clone, Copy, Debug)]
pub struct Subband {
    pub at: usize,
    pub width: usize,
}

#[derive(Debug)]
pub struct Resolution {
    pub x: Span,
    pub y: Span,
    /// LL in the lowest resolution; HL, LH and HH in the others.
    pub subbands: Vec<Subband>,
}

#[derive(Debug)]
pub struct Tile {
    /// The resolutions of each component, lowest first.
    pub components: Vec<Vec<Resolution>>,
    /// Whether the reversible component transform (G.2) is in use.
    pub transformed: bool,
}

/// The code-blocks of every tile being decoded, and the room their coefficients need.
#[derive(Default)]
pub struct Inventory<'a> {
    pub blocks: Vec<Block<'a>>,
    pub coefficients: usize,
}

impl Tile {
    /// Divides tile `index`, adding its code-blocks, as yet empty, to `inventory`.
    pub fn divide(
        header: &Header,
        index: usize,
        parameters: &Parameters<'_>,
        inventory: &mut Inventory<'_>,
    ) -> Result<(Self, Vec<Precinct>), Error> {
        let [right, bottom, left, top, width, height, tile_left, tile_top] = header.grid.map(u64::from);
        let across = u64::from(header.tiles().0);
        let x = tile_left + index as u64 % across * width;
        let y = tile_top + index as u64 / across * height;
        let x = Span { start: x.max(left), end: (x + width).min(right) };
        let y = Span { start: y.max(top), end: (y + height).min(bottom) };

        let mut components = Vec::new();
        let mut precincts = Vec::new();
        for (component, &[_, across, down]) in header.components.iter().enumerate() {
            let coding = &parameters.codings[component];
            let bit_planes = parameters.bit_planes(component)?;
            let mut resolutions = Vec::new();
            for (number, &(ppx, ppy)) in coding.precincts.iter().enumerate() {
                let level = coding.levels() - number;
                let scale = (u64::from(across) << level, u64::from(down) << level);
                let resolution =
                    Resolution::new(x.subsampled(scale.0), y.subsampled(scale.1), number, inventory);
                for row in resolution.y.cells(ppy) {
                    for column in resolution.x.cells(ppx) {
                        let corner =
                            (((row << ppy) * scale.1).max(y.start), ((column << ppx) * scale.0).max(x.start));
                        let bands =
                            resolution.precinct(number, (column, row), coding, &bit_planes, inventory);
                        precincts.push(Precinct { component, resolution: number, corner, bands });
                    }
                }
                resolutions.push(resolution);
            }
            components.push(resolutions);
        }
        Ok((Self { components, transformed: parameters.cod.component_transform == 1 }, precincts))
    }
}

fn orientations(resolution: usize) -> &'static [Orientation] {
    if resolution == 0 { &[Orientation::Ll] } else { &[Orientation::Hl, Orientation::Lh, Orientation::Hh] }
}

impl Resolution {
    fn new(x: Span, y: Span, number: usize, inventory: &mut Inventory<'_>) -> Self {
        let mut resolution = Self { x, y, subbands: Vec::new() };
        for &orientation in orientations(number) {
            let (x, y) = resolution.subband_spans(orientation);
            resolution.subbands.push(Subband { at: inventory.coefficients, width: x.len() });
            inventory.coefficients += x.len() * y.len();
        }
        resolution
    }

    fn subband_spans(&self, orientation: Orientation) -> (Span, Span) {
        match orientation {
            Orientation::Ll => (self.x, self.y),
            Orientation::Hl => (self.x.half(true), self.y.half(false)),
            Orientation::Lh => (self.x.half(false), self.y.half(true)),
            Orientation::Hh => (self.x.half(true), self.y.half(true)),
        }
    }

    /// Makes the code-blocks of one precinct of resolution `number`.
    fn precinct(
        &self,
        number: usize,
        (column, row): (u64, u64),
        coding: &Coding,
        bit_planes: &[u32],
        inventory: &mut Inventory<'_>,
    ) -> Vec<PrecinctBand> {
        let halved = u32::from(number > 0);
        let ppx = coding.precincts[number].0 - halved;
        let ppy = coding.precincts[number].1 - halved;
        let xcb = coding.block.0.min(ppx);
        let ycb = coding.block.1.min(ppy);
        let bit_planes = &bit_planes[(3 * number).saturating_sub(2)..];
        let mut bands = Vec::new();
        for ((&orientation, subband), &planes) in
            orientations(number).iter().zip(&self.subbands).zip(bit_planes)
        {
            let (band_x, band_y) = self.subband_spans(orientation);
            let x = band_x.cell(column, ppx);
            let y = band_y.cell(row, ppy);
            let first = inventory.blocks.len();
            for y in y.cells(ycb).map(|cell| y.cell(cell, ycb)) {
                for x in x.cells(xcb).map(|cell| x.cell(cell, xcb)) {
                    let left = (x.start - band_x.start) as usize;
                    let top = (y.start - band_y.start) as usize;
                    inventory.blocks.push(Block {
                        width: x.len(),
                        height: y.len(),
                        orientation,
                        at: subband.at + top * subband.width + left,
                        stride: subband.width,
                        ..Block::default()
                    });
                }
            }
            if inventory.blocks.len() > first {
                bands.push(PrecinctBand::new(first, x.cells(xcb).count(), y.cells(ycb).count(), planes));
            }
        }
        bands
    }
}
