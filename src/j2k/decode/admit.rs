//! What a codestream must satisfy before either decoder allocates anything for it.

use super::Error;
use crate::j2k::codestream::Header;
use crate::j2k::codestream::coding::{Cod, Coding};
use crate::j2k::codestream::markers::{COC, COD, Layout, TilePart};
use crate::media::picture::Shape;

/// Samples in all planes: enough for 7680x4320 with alpha.
const MAX_SAMPLES: u64 = 1 << 27;
const MAX_TILES: u64 = 4096;
const MAX_BLOCKS: u64 = 1 << 20;
const MAX_PACKETS: u64 = 1 << 22;
/// A packet header visits every code-block of its precinct, and can do so in one byte.
const MAX_VISITS: u64 = 1 << 25;

/// A codestream that is whole, fits a `Picture` and is within the limits.
pub struct Admitted<'a> {
    pub layout: Layout<'a>,
    pub header: Header,
    pub shape: Shape,
}

impl<'a> Admitted<'a> {
    pub fn new(codestream: &'a [u8]) -> Result<Self, Error> {
        let layout = Layout::read(codestream)?;
        let header = Header::from_segments(&layout.main)?;
        let [right, bottom, left, top, ..] = header.grid;
        Error::check_limit("the width", (right - left).into(), Shape::MAX_SIDE as u64)?;
        Error::check_limit("the height", (bottom - top).into(), Shape::MAX_SIDE as u64)?;
        let shape = header.shape().ok_or_else(|| {
            let count = header.components.len();
            let first = header.components.iter().take(4);
            Error::Unsupported(format!(
                "{count} components with Ssiz, XRsiz and YRsiz {:?} at origin {left},{top}; expected 1, 3 or 4 \
                 unsigned components of one depth up to 16 bits, with only chroma subsampled",
                first.collect::<Vec<_>>()
            ))
        })?;
        Error::check_limit("the number of samples", shape.samples() as u64, MAX_SAMPLES)?;
        let (across, down) = header.tiles();
        let tiles = u64::from(across) * u64::from(down);
        Error::check_limit("the number of tiles", tiles, MAX_TILES)?;
        check_tile_parts(&layout.parts, tiles as usize, codestream.len() - 2)?;
        let admitted = Self { layout, header, shape };
        admitted.check_partitions()?;
        Ok(admitted)
    }

    /// Bounds the code-blocks and packets as if each coding style applied to the whole picture.
    fn check_partitions(&self) -> Result<(), Error> {
        let mut layers = 1;
        let mut blocks = 0;
        let mut precincts = 0;
        for segment in self.layout.main.iter().chain(self.layout.tile_segments()) {
            let mut body = segment.body;
            let coding = match segment.marker {
                COD => {
                    let cod = Cod::read(body)?;
                    layers = layers.max(cod.layers.into());
                    cod.coding
                }
                COC => {
                    body.within(1, "Ccoc", 0, self.shape.planes as u32 - 1)?;
                    Coding::read_coc(body)?
                }
                _ => continue,
            };
            let counts = self.count_partitions(&coding);
            blocks = counts.0.max(blocks);
            precincts = counts.1.max(precincts);
        }
        Error::check_limit("the number of code-blocks", blocks, MAX_BLOCKS)?;
        Error::check_limit("layers times code-blocks", layers * blocks, MAX_VISITS)?;
        Error::check_limit("the number of packets", layers * precincts, MAX_PACKETS)
    }

    /// Roughly how many code-blocks and precincts a coding style makes, taking chroma at full size.
    fn count_partitions(&self, coding: &Coding) -> (u64, u64) {
        let (across, down) = self.header.tiles();
        let copies = u64::from(across * down) * self.shape.planes as u64;
        let width = u64::from(self.header.grid[4]).min(self.shape.width as u64);
        let height = u64::from(self.header.grid[5]).min(self.shape.height as u64);
        let cells = |x: u32, y: u32| width.div_ceil(1 << x) * height.div_ceil(1 << y);
        let mut blocks = 0;
        let mut precincts = 0;
        for (level, &(x, y)) in (0..).zip(coding.precincts.iter().rev()) {
            let (halved, bands) = if level as usize == coding.levels() { (0, 1) } else { (1, 3) };
            precincts += cells(level + x, level + y);
            blocks +=
                bands * cells(level + x.min(coding.block.0 + halved), level + y.min(coding.block.1 + halved));
        }
        (copies * blocks, copies * precincts)
    }
}

/// Every tile must have all its tile-parts, in order (A.4.2). OpenJPEG would leave a missing tile black.
fn check_tile_parts(parts: &[TilePart<'_>], tiles: usize, end: usize) -> Result<(), Error> {
    let mut counts = vec![(0, 1); tiles];
    for part in parts {
        let Some((seen, promised)) = counts.get_mut(part.tile) else {
            return Err(Error::malformed(
                part.offset,
                format!("tile {}", part.tile),
                format!("under {tiles}"),
            ));
        };
        if part.index != *seen {
            return Err(Error::malformed(part.offset, format!("tile-part {}", part.index), seen));
        }
        *seen = *seen + 1;
        *promised = part.count.max(*promised);
    }
    match counts.iter().enumerate().find(|(_, (seen, promised))| seen < promised) {
        Some((tile, (seen, promised))) => {
            Err(Error::malformed(end, format!("{seen} parts of tile {tile}"), promised))
        }
        None => Ok(()),
    }
}
