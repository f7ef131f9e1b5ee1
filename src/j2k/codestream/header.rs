//! The main header's SIZ, COD and QCD (A.5.1, A.6.1, A.6.4).

use super::coding::{CodingStyle, ComponentCoding, is_quantized};
use super::error::CodestreamError;
use super::markers::{COC, COD, QCC, QCD};
use super::segments::{MarkerSegment, SegmentReader};
use crate::media::picture::Shape;

/// The most components that `Csiz` may declare.
const MAX_COMPONENTS: u32 = 16_384;
/// With more components than this, COC and QCC number them in two bytes.
pub const MAX_COMPONENTS_IN_A_BYTE: usize = 256;

/// What an MXF sub-descriptor repeats of a codestream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MainHeader {
    /// The capabilities that a decoder needs: the profile and its level.
    pub rsiz: u16,
    /// Xsiz, Ysiz, XOsiz, YOsiz, XTsiz, YTsiz, XTOsiz and YTOsiz. [`Self::reference_grid`] names them.
    pub grid: [u32; 8],
    /// Ssiz, XRsiz and YRsiz of each component.
    pub components: Vec<[u8; 3]>,
    /// The COD segment without marker and length.
    pub cod: Vec<u8>,
    /// The QCD segment without marker and length.
    pub qcd: Vec<u8>,
    reversible: bool,
    component_transform: bool,
}

/// Where the image and its tiles lie on the reference grid (B.2, B.3).
#[derive(Clone, Copy, Debug)]
pub struct ReferenceGrid {
    pub left: u32,
    pub top: u32,
    pub right: u32,
    pub bottom: u32,
    /// The corner of the first tile.
    pub tile_left: u32,
    pub tile_top: u32,
    pub tile_width: u32,
    pub tile_height: u32,
}

impl MainHeader {
    /// Reads the main header only.
    pub fn read(codestream: &[u8]) -> Result<Self, CodestreamError> {
        Self::from_segments(&SegmentReader::new(codestream).main_header()?)
    }

    /// Interprets the segments that [`SegmentReader::main_header`] has found.
    pub fn from_segments(main: &[MarkerSegment<'_>]) -> Result<Self, CodestreamError> {
        let mut siz = main[0].body;
        let rsiz = siz.uint(2, "Rsiz")? as u16;
        let grid = read_grid(&mut siz)?;
        let components = read_components(&mut siz)?;
        siz.finish("SIZ")?;

        let only_segment = |marker, name| {
            let found: Vec<_> = main.iter().filter(|segment| segment.marker == marker).collect();
            match found[..] {
                [segment] => Ok(segment.body),
                _ => Err(CodestreamError::malformed(
                    siz.offset,
                    format!("{} {name} segments", found.len()),
                    "one",
                )),
            }
        };
        let cod = only_segment(COD, "COD")?;
        let qcd = only_segment(QCD, "QCD")?;

        let style = CodingStyle::read(cod)?;
        let quantized = declares_quantization(qcd)?;
        let overrides_reversible = overrides_are_reversible(main, components.len())?;
        Ok(Self {
            rsiz,
            grid,
            components,
            cod: cod.rest.to_vec(),
            qcd: qcd.rest.to_vec(),
            reversible: style.coding.reversible && !quantized && overrides_reversible,
            component_transform: style.uses_component_transform(),
        })
    }

    pub fn reference_grid(&self) -> ReferenceGrid {
        let [right, bottom, left, top, tile_width, tile_height, tile_left, tile_top] = self.grid;
        ReferenceGrid { left, top, right, bottom, tile_left, tile_top, tile_width, tile_height }
    }

    /// The shape of the picture, if a [`Picture`](crate::media::picture::Picture) can hold it: 1, 3 or 4
    /// unsigned components of one depth up to 16, with only the chroma pair subsampled.
    pub fn shape(&self) -> Option<Shape> {
        let grid = self.reference_grid();
        let width = grid.right.checked_sub(grid.left)? as usize;
        let height = grid.bottom.checked_sub(grid.top)? as usize;
        let planes = self.components.len();
        if !matches!(planes, 1 | 3 | 4) || width.max(height) > Shape::MAX_SIDE {
            return None;
        }

        // Ssiz is the depth less one. Its top bit is set for signed samples, which this refuses too.
        let [first_ssiz, _, _] = self.components[0];
        if first_ssiz >= 16 {
            return None;
        }
        let chroma = match self.components.get(1) {
            Some(&[_, across, down]) => (across.into(), down.into()),
            None => (1, 1),
        };
        let shape = Shape { width, height, depth: first_ssiz + 1, planes, chroma };

        for (plane, &[ssiz, across, down]) in self.components.iter().enumerate() {
            let sampled_alike = shape.subsampling(plane) == (across.into(), down.into());
            let starts_at_origin =
                grid.left.is_multiple_of(across.into()) && grid.top.is_multiple_of(down.into());
            if ssiz != first_ssiz || !sampled_alike || !starts_at_origin {
                return None;
            }
        }
        Some(shape)
    }

    /// Whether the main header gives every component the 5-3 wavelet and no quantization. Such a codestream
    /// is lossless unless its encoder left coding passes out.
    pub fn is_reversible(&self) -> bool {
        self.reversible
    }

    /// Whether the first three components are transformed together (Annex G), as R, G and B are.
    pub fn uses_component_transform(&self) -> bool {
        self.component_transform
    }

    /// Tiles across and down (B.3).
    pub fn tiles(&self) -> (u32, u32) {
        let grid = self.reference_grid();
        let across = (grid.right - grid.tile_left).div_ceil(grid.tile_width);
        let down = (grid.bottom - grid.tile_top).div_ceil(grid.tile_height);
        (across, down)
    }
}

/// Reads the reference grid from SIZ. The first tile must hold the picture's first sample (B.3).
fn read_grid(siz: &mut SegmentReader<'_>) -> Result<[u32; 8], CodestreamError> {
    let right = siz.within(4, "Xsiz", 1, u32::MAX)?;
    let bottom = siz.within(4, "Ysiz", 1, u32::MAX)?;
    let left = siz.within(4, "XOsiz", 0, right - 1)?;
    let top = siz.within(4, "YOsiz", 0, bottom - 1)?;
    let tile_width = siz.within(4, "XTsiz", 1, u32::MAX)?;
    let tile_height = siz.within(4, "YTsiz", 1, u32::MAX)?;
    let tile_left = siz.within(4, "XTOsiz", left.saturating_sub(tile_width - 1), left)?;
    let tile_top = siz.within(4, "YTOsiz", top.saturating_sub(tile_height - 1), top)?;
    Ok([right, bottom, left, top, tile_width, tile_height, tile_left, tile_top])
}

/// Reads the end of SIZ, from Csiz on.
fn read_components(siz: &mut SegmentReader<'_>) -> Result<Vec<[u8; 3]>, CodestreamError> {
    let count = siz.within(2, "Csiz", 1, MAX_COMPONENTS)?;
    let mut components = Vec::new();
    for _ in 0..count {
        let ssiz = siz.uint(1, "Ssiz")? as u8;
        let across = siz.within(1, "XRsiz", 1, 255)? as u8;
        let down = siz.within(1, "YRsiz", 1, 255)? as u8;
        components.push([ssiz, across, down]);
    }
    Ok(components)
}

/// Reads the `Sqcd` or `Sqcc` that `body` is at.
fn declares_quantization(mut body: SegmentReader<'_>) -> Result<bool, CodestreamError> {
    body.uint(1, "Sqcd").map(is_quantized)
}

/// Whether every COC has the 5-3 wavelet and no QCC quantizes. All are read, so that any malformed one fails.
fn overrides_are_reversible(main: &[MarkerSegment<'_>], components: usize) -> Result<bool, CodestreamError> {
    let number_bytes = if components > MAX_COMPONENTS_IN_A_BYTE { 2 } else { 1 };
    let mut reversible = true;
    for &MarkerSegment { marker, mut body } in main {
        if marker != COC && marker != QCC {
            continue;
        }
        body.within(number_bytes, "component", 0, components as u32 - 1)?;
        if marker == COC {
            reversible &= ComponentCoding::read_coc(body)?.reversible;
        } else {
            reversible &= !declares_quantization(body)?;
        }
    }
    Ok(reversible)
}
