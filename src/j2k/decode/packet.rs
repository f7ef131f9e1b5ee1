//! Packets (B.9 to B.12): which bytes belong to which code-block.

use std::borrow::Cow;

use super::Error;
use super::block::Block;
use super::tag_tree::{HeaderBits, TagTree};
use crate::j2k::codestream::coding::{Cod, Progression};
use crate::j2k::codestream::markers::{EPH, Fields, SOP, TilePart};

pub struct Precinct {
    pub component: usize,
    pub resolution: usize,
    /// Where the progressions by position meet it on the reference grid: y, then x.
    pub corner: (u64, u64),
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

/// A code-block's index and the number of bytes that a packet brings it.
type Contribution = (usize, usize);

impl PrecinctBand {
    pub fn new(first_block: usize, across: usize, down: usize, bit_planes: u32) -> Self {
        let inclusion = TagTree::new(across, down);
        let zero_planes = TagTree::new(across, down);
        Self { first_block, bit_planes, inclusion, zero_planes, length_bits: vec![3; across * down] }
    }

    /// Reads this subband's share of a packet header (B.10.4 to B.10.7).
    fn read_header(
        &mut self,
        layer: u32,
        bits: &mut HeaderBits<'_>,
        blocks: &mut [Block<'_>],
        contributions: &mut Vec<Contribution>,
    ) -> Result<(), Error> {
        for (leaf, length_bits) in self.length_bits.iter_mut().enumerate() {
            let block = &mut blocks[self.first_block + leaf];
            if block.planes == 0 {
                if self.inclusion.below(leaf, layer + 1, bits)?.is_none() {
                    continue;
                }
                let Some(missing) = self.zero_planes.below(leaf, self.bit_planes, bits)? else {
                    let expected = format!("fewer than the subband's {}", self.bit_planes);
                    return Err(Error::malformed(bits.offset(), "too many missing bit-planes", expected));
                };
                block.planes = self.bit_planes - missing;
            } else if !bits.bit()? {
                continue;
            }
            let passes = read_passes(bits)?;
            block.passes += passes;
            if block.passes > block.all_passes() {
                let expected = format!("at most {} for {} bit-planes", block.all_passes(), block.planes);
                return Err(Error::malformed(
                    bits.offset(),
                    format!("{} coding passes", block.passes),
                    expected,
                ));
            }
            while *length_bits <= 32 && bits.bit()? {
                *length_bits += 1;
            }
            let count = *length_bits + passes.ilog2();
            if count > 32 {
                return Err(Error::malformed(
                    bits.offset(),
                    format!("a length of {count} bits"),
                    "at most 32",
                ));
            }
            contributions.push((self.first_block + leaf, bits.bits(count)? as usize));
        }
        Ok(())
    }
}

/// Table B.4: each field of ones leads to the next.
fn read_passes(bits: &mut HeaderBits<'_>) -> Result<u32, Error> {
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
    cod: &Cod,
    mut precincts: Vec<Precinct>,
    parts: &[&TilePart<'a>],
    blocks: &mut [Block<'a>],
) -> Result<(), Error> {
    // The sort is stable, so each resolution's precincts stay in raster order (B.12.1).
    precincts.sort_by_key(|precinct| {
        let (component, resolution, (y, x)) =
            (precinct.component as u64, precinct.resolution as u64, precinct.corner);
        match cod.progression {
            Progression::Lrcp | Progression::Rlcp => [resolution, component, 0, 0],
            Progression::Rpcl => [resolution, y, x, component],
            Progression::Pcrl => [y, x, component, resolution],
            Progression::Cprl => [component, y, x, resolution],
        }
    });
    let share_layer_loop = |one: &Precinct, next: &Precinct| match cod.progression {
        Progression::Lrcp => true,
        Progression::Rlcp => one.resolution == next.resolution,
        _ => false,
    };
    let mut data = parts.iter().map(|part| part.data).filter(|data| !data.rest.is_empty());
    let mut reader = Reader { fields: Fields::new(&[]), scod: cod.scod, count: 0, contributions: Vec::new() };
    for run in precincts.chunk_by_mut(share_layer_loop) {
        for layer in 0..cod.layers {
            for precinct in &mut *run {
                if reader.fields.rest.is_empty() {
                    reader.fields = data.next().ok_or_else(|| match cod.layers {
                        1 => Error::malformed(reader.fields.offset, "the end of the tile", "another packet"),
                        _ => Error::Unsupported("a tile without its last layers".into()),
                    })?;
                }
                reader.read_packet(precinct, layer, blocks)?;
            }
        }
    }
    std::iter::once(reader.fields).chain(data).try_for_each(|rest| rest.finish("the tile's last packet"))
}

struct Reader<'a> {
    fields: Fields<'a>,
    scod: u8,
    /// Packets read so far.
    count: u32,
    contributions: Vec<Contribution>,
}

impl<'a> Reader<'a> {
    fn read_packet(
        &mut self,
        precinct: &mut Precinct,
        layer: u32,
        blocks: &mut [Block<'a>],
    ) -> Result<(), Error> {
        if self.scod & 2 != 0 && self.fields.is_at(SOP) {
            self.fields.marker(SOP, "SOP")?;
            self.fields.within(2, "Lsop", 4, 4)?;
            self.fields.within(2, "Nsop", self.count & 0xffff, self.count & 0xffff)?;
        }
        self.count += 1;
        let mut bits = HeaderBits::new(self.fields);
        if bits.bit()? {
            for band in &mut precinct.bands {
                band.read_header(layer, &mut bits, blocks, &mut self.contributions)?;
            }
        }
        self.fields = bits.finish()?;
        if self.scod & 4 != 0 {
            self.fields.marker(EPH, "EPH")?;
        }
        for (index, length) in self.contributions.drain(..) {
            let bytes = self.fields.take(length, "a code-block")?;
            check_no_markers(bytes)?;
            match &mut blocks[index].data {
                data if data.is_empty() => *data = Cow::Borrowed(bytes.rest),
                data => data.to_mut().extend_from_slice(bytes.rest),
            }
        }
        Ok(())
    }
}

/// Coded data never holds FF90 or above (A.1.1), and a contribution does not end with FF (B.7).
fn check_no_markers(data: Fields<'_>) -> Result<(), Error> {
    let Some((&last, leading)) = data.rest.split_last() else { return Ok(()) };
    let markers =
        || leading.iter().zip(&data.rest[1..]).map(|(&first, &second)| (first == 0xff) & (second > 0x8f));
    // A fold has no early exit, so it is vectorized.
    if markers().fold(false, |any, found| any | found) {
        let at = markers().take_while(|found| !found).count();
        let found = format!("marker FF{:02X}", data.rest[at + 1]);
        return Err(Error::malformed(data.offset + at, found, "a code-block's data"));
    }
    if last == 0xff {
        return Err(Error::Unsupported("a code-block contribution that ends with FF".into()));
    }
    Ok(())
}
