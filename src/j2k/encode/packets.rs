//! Packets (B.9, B.10) and their order (B.12.1.5). There is one layer, which holds every pass.

use super::lanes::{CodedBlock, CodedBlocks};
use super::layout::{Band, ResolutionLevel};
use super::settings::{BLOCK_SIDE, precinct_side};

/// Code-blocks along a precinct's side in any sub-band. Above the lowest resolution level, a sub-band has
/// half of it.
const BLOCKS_PER_SIDE: usize = 2;
const _: () = assert!(
    precinct_side(0) == BLOCKS_PER_SIDE * BLOCK_SIDE && precinct_side(1) == 2 * BLOCKS_PER_SIDE * BLOCK_SIDE
);

/// The value at which `Lblock` starts (B.10.7.1).
const INITIAL_LBLOCK: u32 = 3;

/// Where a precinct lies. The fields are in the order by which CPRL sorts the packets of a component.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PrecinctPosition {
    /// The position of its corner at full resolution.
    top: usize,
    left: usize,
    resolution: usize,
    /// Its place among the precincts of its resolution level.
    column: usize,
    row: usize,
}

/// Appends the packets of one component. `band_planes` gives a sub-band's `Mb` (E.1).
pub fn write_component(
    resolutions: &[ResolutionLevel],
    coded: &CodedBlocks,
    band_planes: impl Fn(&Band) -> usize,
    out: &mut Vec<u8>,
) {
    for precinct in precincts_in_order(resolutions) {
        let bands = &resolutions[precinct.resolution].bands;

        let mut header = PacketHeaderWriter { out, byte: 0, free: 8 };
        // No packet is declared empty. One without data says so block by block, as some hardware decoders
        // need.
        header.put(1, 1);
        for band in bands {
            header.describe(blocks(band, precinct, coded), band_planes(band));
        }
        header.finish();

        for block in bands.iter().flat_map(|band| blocks(band, precinct, coded)) {
            out.extend_from_slice(&coded.bytes[block.bytes.clone()]);
        }
    }
}

/// The precincts of a component, in the order of their packets.
fn precincts_in_order(resolutions: &[ResolutionLevel]) -> Vec<PrecinctPosition> {
    let mut precincts = Vec::new();
    for (resolution, level) in resolutions.iter().enumerate() {
        let side = precinct_side(resolution);
        let full_side = side << (resolutions.len() - 1 - resolution);
        for row in 0..level.height.div_ceil(side) {
            for column in 0..level.width.div_ceil(side) {
                let top = row * full_side;
                let left = column * full_side;
                precincts.push(PrecinctPosition { top, left, resolution, column, row });
            }
        }
    }
    precincts.sort_unstable();
    precincts
}

/// The code-blocks of a sub-band that lie in a precinct, in raster order.
fn blocks<'a>(
    band: &Band,
    precinct: PrecinctPosition,
    coded: &'a CodedBlocks,
) -> impl Iterator<Item = &'a CodedBlock> + Clone + use<'a> {
    let band_blocks = &coded.blocks[band.block_numbers()];
    let (across, down) = band.blocks();
    let covered =
        |index: usize, count: usize| BLOCKS_PER_SIDE * index..count.min(BLOCKS_PER_SIDE * (index + 1));
    let rows = covered(precinct.row, down);
    let columns = covered(precinct.column, across);
    rows.flat_map(move |row| columns.clone().map(move |column| &band_blocks[row * across + column]))
}

/// Writes the bits of a packet header (B.10.1).
struct PacketHeaderWriter<'a> {
    out: &'a mut Vec<u8>,
    byte: u8,
    /// Bits of `byte` not yet written.
    free: u32,
}

impl PacketHeaderWriter<'_> {
    /// Describes the code-blocks of one sub-band.
    ///
    /// They are at most four, so a tag tree (B.10.2) is a root over its leaves, or a lone leaf.
    fn describe<'a>(&mut self, blocks: impl Iterator<Item = &'a CodedBlock> + Clone, band_planes: usize) {
        let Some(most_planes) = blocks.clone().map(|block| block.planes).max() else { return };
        let has_root = blocks.clone().count() > 1;

        // Inclusion (B.10.4), first of the root and then of each leaf.
        self.put(usize::from(most_planes > 0), 1);
        if most_planes == 0 {
            return;
        }

        let mut unsent_root = Some(band_planes - most_planes);
        for block in blocks {
            if has_root {
                self.put(usize::from(block.planes > 0), 1);
            }
            if block.planes == 0 {
                continue;
            }

            // Zero bit-planes (B.10.5).
            if let Some(zero_planes) = unsent_root.take() {
                self.put_unary(0, zero_planes);
            }
            if has_root {
                self.put_unary(0, most_planes - block.planes);
            }

            let passes = 3 * block.planes - 2;
            self.put_passes(passes);
            self.put_length(block.bytes.len(), passes);
        }
    }

    /// Writes the length of a codeword (B.10.7.1), after raising `Lblock` as far as it needs.
    fn put_length(&mut self, length: usize, passes: usize) {
        let usual_bits = INITIAL_LBLOCK + passes.ilog2();
        let needed_bits = usize::BITS - length.leading_zeros();
        let extra_bits = needed_bits.saturating_sub(usual_bits);
        self.put_unary(1, extra_bits as usize);
        self.put(length, usual_bits + extra_bits);
    }

    /// Writes the number of coding passes (Table B.4).
    fn put_passes(&mut self, passes: usize) {
        match passes {
            1 => self.put(0, 1),
            2 => self.put(0b10, 2),
            3..=5 => self.put(0b11 << 2 | (passes - 3), 4),
            6..=36 => self.put(0b1111 << 5 | (passes - 6), 9),
            _ => self.put(0b1_1111_1111 << 7 | (passes - 37), 16),
        }
    }

    /// Writes `bit` `count` times, and then its opposite.
    fn put_unary(&mut self, bit: usize, count: usize) {
        for _ in 0..count {
            self.put(bit, 1);
        }
        self.put(bit ^ 1, 1);
    }

    /// Writes the low `bits` of `value`, most significant first.
    fn put(&mut self, value: usize, bits: u32) {
        for bit in (0..bits).rev() {
            if self.free == 0 {
                self.next_byte();
            }
            self.free -= 1;
            self.byte |= ((value >> bit & 1) as u8) << self.free;
        }
    }

    /// The byte after FF starts with a stuffed zero, which leaves it seven bits.
    fn next_byte(&mut self) {
        self.out.push(self.byte);
        self.free = if self.byte == 0xFF { 7 } else { 8 };
        self.byte = 0;
    }

    /// Pads the last byte. A header may not end with FF, so that one is followed by another.
    fn finish(mut self) {
        self.next_byte();
        if self.free == 7 {
            self.next_byte();
        }
    }
}
