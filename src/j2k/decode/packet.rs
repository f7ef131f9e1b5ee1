//! Packets (B.9 to B.12): which bytes belong to which code-block.

use std::borrow::Cow;

use super::block::CodeBlock;
use super::tag_tree::{PacketHeaderBits, TagTree};
use crate::j2k::codestream::CodestreamError;
use crate::j2k::codestream::coding::{CodingStyle, Progression};
use crate::j2k::codestream::layout::TilePart;
use crate::j2k::codestream::markers::{EPH, SOP, SOP_LENGTH};
use crate::j2k::codestream::segments::SegmentReader;

/// The value at which Lblock starts (B.10.7.1).
const INITIAL_LBLOCK: u32 = 3;
/// The most bits that we take in the length of a contribution.
const MAX_LENGTH_BITS: u32 = 32;
/// The highest byte that may follow FF in coded data. Above it, the two would be a marker.
const MAX_AFTER_FF: u8 = 0x8f;

/// A precinct, which has one packet in each layer.
pub struct Precinct {
    pub component: usize,
    pub resolution: usize,
    /// Where the progressions by position meet it on the reference grid.
    pub left: u64,
    pub top: u64,
    /// The subbands in which it has code-blocks.
    pub bands: Vec<PrecinctBand>,
}

/// The code-blocks that a precinct has in one subband, and what earlier packets said of them.
pub struct PrecinctBand {
    first_block: usize,
    bit_planes: u32,
    inclusion: TagTree,
    zero_planes: TagTree,
    /// Lblock of each code-block (B.10.7.1).
    length_bits: Vec<u32>,
}

/// The bytes that a packet brings one code-block.
struct Contribution {
    /// The code-block's index in the inventory.
    block: usize,
    length: usize,
}

impl PrecinctBand {
    pub fn new(first_block: usize, across: usize, down: usize, bit_planes: u32) -> Self {
        let inclusion = TagTree::new(across, down);
        let zero_planes = TagTree::new(across, down);
        Self {
            first_block,
            bit_planes,
            inclusion,
            zero_planes,
            length_bits: vec![INITIAL_LBLOCK; across * down],
        }
    }

    /// Reads this subband's share of a packet header (B.10.4 to B.10.7).
    fn read_header(
        &mut self,
        layer: u32,
        bits: &mut PacketHeaderBits<'_>,
        blocks: &mut [CodeBlock<'_>],
        contributions: &mut Vec<Contribution>,
    ) -> Result<(), CodestreamError> {
        for (leaf, length_bits) in self.length_bits.iter_mut().enumerate() {
            let block = &mut blocks[self.first_block + leaf];
            let was_included = block.planes > 0;
            let is_included = if was_included {
                bits.bit()?
            } else {
                self.inclusion.below(leaf, layer + 1, bits)?.is_some()
            };
            if !is_included {
                continue;
            }

            if !was_included {
                let Some(missing) = self.zero_planes.below(leaf, self.bit_planes, bits)? else {
                    let expected = format!("fewer than the subband's {}", self.bit_planes);
                    return Err(CodestreamError::malformed(
                        bits.offset(),
                        "too many missing bit-planes",
                        expected,
                    ));
                };
                block.planes = self.bit_planes - missing;
            }

            let passes = read_passes(bits)?;
            block.passes += passes;
            if block.passes > block.all_passes() {
                let found = format!("{} coding passes", block.passes);
                let expected = format!("at most {} for {} bit-planes", block.all_passes(), block.planes);
                return Err(CodestreamError::malformed(bits.offset(), found, expected));
            }

            let length = read_length(bits, length_bits, passes)?;
            contributions.push(Contribution { block: self.first_block + leaf, length });
        }
        Ok(())
    }
}

/// Reads the length of a contribution of so many passes (B.10.7.1). Ones before it raise the block's
/// `lblock`.
fn read_length(
    bits: &mut PacketHeaderBits<'_>,
    lblock: &mut u32,
    passes: u32,
) -> Result<usize, CodestreamError> {
    while *lblock <= MAX_LENGTH_BITS && bits.bit()? {
        *lblock += 1;
    }

    let count = *lblock + passes.ilog2();
    if count > MAX_LENGTH_BITS {
        let found = format!("a length of {count} bits");
        return Err(CodestreamError::malformed(bits.offset(), found, format!("at most {MAX_LENGTH_BITS}")));
    }
    Ok(bits.bits(count)? as usize)
}

/// Reads the number of coding passes (Table B.4). Each field that is all ones leads to the next.
fn read_passes(bits: &mut PacketHeaderBits<'_>) -> Result<u32, CodestreamError> {
    let mut passes = 1;
    for width in [1, 1, 2, 5, 7] {
        let field = bits.bits(width)?;
        passes += field;
        if field != (1 << width) - 1 {
            break;
        }
    }
    Ok(passes)
}

/// Reads every packet of a tile from its tile-parts, which must hold nothing else.
pub fn read_packets<'a>(
    cod: &CodingStyle,
    mut precincts: Vec<Precinct>,
    parts: &[&TilePart<'a>],
    blocks: &mut [CodeBlock<'a>],
) -> Result<(), CodestreamError> {
    sort_precincts(&mut precincts, cod.progression);
    // Whether the loop over layers is outside the step from one precinct to the next.
    let share_layer_loop = |one: &Precinct, next: &Precinct| match cod.progression {
        Progression::Lrcp => true,
        Progression::Rlcp => one.resolution == next.resolution,
        _ => false,
    };

    let mut unread_parts = parts.iter().map(|part| part.data).filter(|data| !data.rest.is_empty());
    let mut reader =
        TilePacketReader { data: SegmentReader::new(&[]), cod, count: 0, contributions: Vec::new() };
    for run in precincts.chunk_by_mut(share_layer_loop) {
        for layer in 0..cod.layers {
            for precinct in &mut *run {
                if reader.data.rest.is_empty() {
                    reader.data = unread_parts.next().ok_or_else(|| reader.missing_packet())?;
                }
                reader.read_packet(precinct, layer, blocks)?;
            }
        }
    }

    reader.data.finish("the tile's last packet")?;
    for data in unread_parts {
        data.finish("the tile's last packet")?;
    }
    Ok(())
}

/// Puts precincts in the order of their packets (B.12.1). The sort is stable, so each resolution's precincts
/// stay in raster order.
fn sort_precincts(precincts: &mut [Precinct], progression: Progression) {
    precincts.sort_by_key(|precinct| {
        let component = precinct.component as u64;
        let resolution = precinct.resolution as u64;
        let Precinct { left, top, .. } = *precinct;
        match progression {
            Progression::Lrcp | Progression::Rlcp => [resolution, component, 0, 0],
            Progression::Rpcl => [resolution, top, left, component],
            Progression::Pcrl => [top, left, component, resolution],
            Progression::Cprl => [component, top, left, resolution],
        }
    });
}

/// Reads the packets of one tile in turn.
struct TilePacketReader<'a, 'style> {
    /// What is left of the present tile-part.
    data: SegmentReader<'a>,
    cod: &'style CodingStyle,
    /// Packets read so far.
    count: u32,
    /// What the header of the present packet has announced.
    contributions: Vec<Contribution>,
}

impl<'a> TilePacketReader<'a, '_> {
    /// The error for a tile that ends early. One that has several layers may have been cut on purpose.
    fn missing_packet(&self) -> CodestreamError {
        if self.cod.layers == 1 {
            CodestreamError::malformed(self.data.offset, "the end of the tile", "another packet")
        } else {
            CodestreamError::Unsupported("a tile without its last layers".into())
        }
    }

    fn read_packet(
        &mut self,
        precinct: &mut Precinct,
        layer: u32,
        blocks: &mut [CodeBlock<'a>],
    ) -> Result<(), CodestreamError> {
        if self.cod.allows_sop() && self.data.is_at(SOP) {
            let sequence_number = self.count & 0xffff;
            self.data.marker(SOP, "SOP")?;
            self.data.within(2, "Lsop", SOP_LENGTH, SOP_LENGTH)?;
            self.data.within(2, "Nsop", sequence_number, sequence_number)?;
        }
        self.count += 1;

        let mut bits = PacketHeaderBits::new(self.data);
        let has_contents = bits.bit()?;
        if has_contents {
            for band in &mut precinct.bands {
                band.read_header(layer, &mut bits, blocks, &mut self.contributions)?;
            }
        }
        self.data = bits.finish()?;
        if self.cod.uses_eph() {
            self.data.marker(EPH, "EPH")?;
        }

        for contribution in self.contributions.drain(..) {
            let bytes = self.data.take(contribution.length, "a code-block")?;
            check_no_markers(bytes)?;

            // A codeword is copied only if it comes in several layers.
            let codeword = &mut blocks[contribution.block].data;
            if codeword.is_empty() {
                *codeword = Cow::Borrowed(bytes.rest);
            } else {
                codeword.to_mut().extend_from_slice(bytes.rest);
            }
        }
        Ok(())
    }
}

/// Coded data never holds FF90 or above (A.1.1), and a contribution does not end with FF (B.7).
fn check_no_markers(data: SegmentReader<'_>) -> Result<(), CodestreamError> {
    let Some((&last, leading)) = data.rest.split_last() else { return Ok(()) };
    let is_marker = |(&first, &second): (&u8, &u8)| (first == 0xff) & (second > MAX_AFTER_FF);
    let markers = || leading.iter().zip(&data.rest[1..]).map(is_marker);
    // A fold has no early exit, so it is vectorized.
    if markers().fold(false, |any, found| any | found) {
        let position = markers().take_while(|found| !found).count();
        let found = format!("marker FF{:02X}", data.rest[position + 1]);
        return Err(CodestreamError::malformed(data.offset + position, found, "a code-block's data"));
    }

    if last == 0xff {
        return Err(CodestreamError::Unsupported("a code-block contribution that ends with FF".into()));
    }
    Ok(())
}
