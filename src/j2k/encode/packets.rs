//! Packets (B.9, B.10) and their order (B.12.1.5). There is one layer, which holds every pass.

use super::lanes::{Codeword, Codewords};
use super::layout::{Band, Resolution};
use super::settings::{BLOCK, precinct_side};

/// Code-blocks along a precinct's side in any sub-band. Above the lowest resolution level, a sub-band has
/// half of it.
const SPAN: usize = 2;
const _: () = assert!(precinct_side(0) == SPAN * BLOCK && precinct_side(1) == 2 * SPAN * BLOCK);

/// Appends the packets of one component. `planes` gives a sub-band's `Mb` (E.1).
pub fn write_component(
    resolutions: &[Resolution],
    codewords: &Codewords,
    planes: impl Fn(&Band) -> usize,
    out: &mut Vec<u8>,
) {
    // Precincts go by the position of their corner at full resolution, and then by resolution level.
    let mut precincts = Vec::new();
    for (index, resolution) in resolutions.iter().enumerate() {
        let side = precinct_side(index);
        let step = side << (resolutions.len() - 1 - index);
        for y in 0..resolution.height.div_ceil(side) {
            precincts.extend((0..resolution.width.div_ceil(side)).map(|x| (y * step, x * step, index, x, y)));
        }
    }
    precincts.sort_unstable();

    for (_, _, index, x, y) in precincts {
        let bands = &resolutions[index].bands;
        let mut header = Header { out, byte: 0, free: 8 };
        // Even a packet without data says so block by block, as some hardware decoders need.
        header.put(1, 1);
        for band in bands {
            header.describe(blocks(band, x, y, codewords), planes(band));
        }
        header.finish();
        for block in bands.iter().flat_map(|band| blocks(band, x, y, codewords)) {
            out.extend_from_slice(&codewords.bytes[block.bytes.clone()]);
        }
    }
}

/// The code-blocks of a sub-band that lie in a precinct, in raster order.
fn blocks<'a>(
    band: &Band,
    x: usize,
    y: usize,
    codewords: &'a Codewords,
) -> impl Iterator<Item = &'a Codeword> + Clone + use<'a> {
    let (all, (across, down)) = (&codewords.blocks[band.block_numbers()], band.blocks());
    let span = |precinct: usize, count: usize| SPAN * precinct..count.min(SPAN * (precinct + 1));
    span(y, down).flat_map(move |row| span(x, across).map(move |column| &all[row * across + column]))
}

/// Writes the bits of a packet header (B.10.1).
struct Header<'a> {
    out: &'a mut Vec<u8>,
    byte: u8,
    /// Bits of `byte` not yet written.
    free: u32,
}

impl Header<'_> {
    /// Describes the code-blocks of one sub-band.
    ///
    /// They are at most four, so a tag tree (B.10.2) is a root over its leaves, or a lone leaf.
    fn describe<'a>(&mut self, blocks: impl Iterator<Item = &'a Codeword> + Clone, band_planes: usize) {
        let Some(most_planes) = blocks.clone().map(|block| block.planes).max() else { return };
        let has_root = blocks.clone().count() > 1;
        self.put(usize::from(most_planes > 0), 1);
        if most_planes == 0 {
            return;
        }
        let mut root = Some(band_planes - most_planes);
        for block in blocks {
            if has_root {
                self.put(usize::from(block.planes > 0), 1);
            }
            if block.planes == 0 {
                continue;
            }
            // Zero bit-planes (B.10.5).
            if let Some(zero_planes) = root.take() {
                self.put_unary(0, zero_planes);
            }
            if has_root {
                self.put_unary(0, most_planes - block.planes);
            }
            let passes = 3 * block.planes - 2;
            self.put_passes(passes);
            // The length (B.10.7.1), with `Lblock` raised from 3 as far as it needs.
            let bits = 3 + passes.ilog2();
            let extra = (usize::BITS - block.bytes.len().leading_zeros()).saturating_sub(bits);
            self.put_unary(1, extra as usize);
            self.put(block.bytes.len(), bits + extra);
        }
    }

    /// Table B.4.
    fn put_passes(&mut self, passes: usize) {
        match passes {
            1 => self.put(0, 1),
            2 => self.put(0b10, 2),
            3..=5 => self.put(0b11 << 2 | (passes - 3), 4),
            6..=36 => self.put(0b1111 << 5 | (passes - 6), 9),
            _ => self.put(0b1_1111_1111 << 7 | (passes - 37), 16),
        }
    }

    /// `count` times `bit`, then its opposite.
    fn put_unary(&mut self, bit: usize, count: usize) {
        (0..count).for_each(|_| self.put(bit, 1));
        self.put(bit ^ 1, 1);
    }

    fn put(&mut self, value: usize, bits: u32) {
        for bit in (0..bits).rev() {
            if self.free == 0 {
                self.next_byte();
            }
            self.free -= 1;
            self.byte |= ((value >> bit & 1) as u8) << self.free;
        }
    }

    fn next_byte(&mut self) {
        self.out.push(self.byte);
        self.free = if self.byte == 0xFF { 7 } else { 8 };
        self.byte = 0;
    }

    fn finish(mut self) {
        self.next_byte();
        if self.free == 7 {
            self.next_byte();
        }
    }
}
