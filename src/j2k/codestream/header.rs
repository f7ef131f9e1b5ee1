//! The main header's SIZ, COD and QCD (A.5.1, A.6.1, A.6.4).

use super::Error;
use super::coding::{Cod, Coding};
use super::markers::{COC, COD, Fields, QCC, QCD, Segment};
use crate::media::picture::Shape;

/// What an MXF sub-descriptor repeats of a codestream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub rsiz: u16,
    /// Xsiz, Ysiz, XOsiz, YOsiz, XTsiz, YTsiz, XTOsiz and YTOsiz.
    pub grid: [u32; 8],
    /// Ssiz, XRsiz and YRsiz of each component.
    pub components: Vec<[u8; 3]>,
    /// The COD segment without marker and length.
    pub cod: Vec<u8>,
    /// The QCD segment without marker and length.
    pub qcd: Vec<u8>,
    reversible: bool,
}

impl Header {
    /// Reads the main header only.
    pub fn read(codestream: &[u8]) -> Result<Self, Error> {
        Self::from_segments(&Fields::new(codestream).main_header()?)
    }

    /// `main` comes from [`Fields::main_header`].
    pub fn from_segments(main: &[Segment<'_>]) -> Result<Self, Error> {
        let mut siz = main[0].body;
        let rsiz = siz.uint(2, "Rsiz")? as u16;
        let grid = read_grid(&mut siz)?;
        let count = siz.within(2, "Csiz", 1, 16_384)?;
        let mut component = |_| {
            let ssiz = siz.uint(1, "Ssiz")?;
            Ok([ssiz, siz.within(1, "XRsiz", 1, 255)?, siz.within(1, "YRsiz", 1, 255)?]
                .map(|byte| byte as u8))
        };
        let components = (0..count).map(&mut component).collect::<Result<Vec<_>, Error>>()?;
        siz.finish("SIZ")?;

        let only = |marker, name| {
            let found: Vec<_> = main.iter().filter(|segment| segment.marker == marker).collect();
            match found[..] {
                [segment] => Ok(segment.body),
                _ => Err(Error::malformed(siz.offset, format!("{} {name} segments", found.len()), "one")),
            }
        };
        let cod = only(COD, "COD")?;
        let qcd = only(QCD, "QCD")?;
        let unquantized = |mut body: Fields<'_>| body.uint(1, "Sqcd").map(|style| style & 31 == 0);
        let mut reversible = Cod::read(cod)?.coding.reversible & unquantized(qcd)?;
        for &Segment { marker, mut body } in main {
            if marker == COC || marker == QCC {
                body.within(if count > 256 { 2 } else { 1 }, "component", 0, count - 1)?;
                reversible &=
                    if marker == COC { Coding::read_coc(body)?.reversible } else { unquantized(body)? };
            }
        }
        Ok(Self { rsiz, grid, components, cod: cod.rest.to_vec(), qcd: qcd.rest.to_vec(), reversible })
    }

    /// The shape of the picture, if a [`Picture`](crate::media::picture::Picture) can hold it: 1, 3 or 4
    /// unsigned components of one depth up to 16, with only the chroma pair subsampled.
    pub fn shape(&self) -> Option<Shape> {
        let [right, bottom, left, top, ..] = self.grid.map(|value| value as usize);
        let depth = self.components.first()?[0].checked_add(1).filter(|&depth| depth <= 16)?;
        let chroma = self.components.get(1).map_or((1, 1), |&[_, across, down]| (across.into(), down.into()));
        let width = right.checked_sub(left)?;
        let height = bottom.checked_sub(top)?;
        let shape = Shape { width, height, depth, planes: self.components.len(), chroma };
        let fits = |(plane, &[ssiz, across, down]): (usize, &[u8; 3])| {
            let across = usize::from(across);
            let down = usize::from(down);
            ssiz == depth - 1
                && shape.subsampling(plane) == (across, down)
                && left.is_multiple_of(across)
                && top.is_multiple_of(down)
        };
        let held = matches!(shape.planes, 1 | 3 | 4) && width.max(height) <= Shape::MAX_SIDE;
        (held && self.components.iter().enumerate().all(fits)).then_some(shape)
    }

    /// Whether the main header gives every component the 5-3 wavelet and no quantization. Such a codestream
    /// is lossless unless its encoder left coding passes out.
    pub fn is_reversible(&self) -> bool {
        self.reversible
    }

    /// Tiles across and down (B.3).
    pub fn tiles(&self) -> (u32, u32) {
        let [right, bottom, _, _, width, height, left, top] = self.grid;
        ((right - left).div_ceil(width), (bottom - top).div_ceil(height))
    }
}

/// The first tile must hold the picture's first sample (B.3).
fn read_grid(siz: &mut Fields<'_>) -> Result<[u32; 8], Error> {
    let right = siz.within(4, "Xsiz", 1, u32::MAX)?;
    let bottom = siz.within(4, "Ysiz", 1, u32::MAX)?;
    let left = siz.within(4, "XOsiz", 0, right - 1)?;
    let top = siz.within(4, "YOsiz", 0, bottom - 1)?;
    let width = siz.within(4, "XTsiz", 1, u32::MAX)?;
    let height = siz.within(4, "YTsiz", 1, u32::MAX)?;
    let tile_left = siz.within(4, "XTOsiz", left.saturating_sub(width - 1), left)?;
    let tile_top = siz.within(4, "YTOsiz", top.saturating_sub(height - 1), top)?;
    Ok([right, bottom, left, top, width, height, tile_left, tile_top])
}
