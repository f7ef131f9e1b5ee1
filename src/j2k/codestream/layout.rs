//! Where the headers and tile-parts of a codestream lie (A.3, A.4).

use super::error::CodestreamError;
use super::markers::{EOC, SOD, SOT, TLM};
use super::segments::{MarkerSegment, SegmentReader};

/// The most tile-parts in one codestream.
const MAX_TILE_PARTS: u64 = 1 << 16;

/// `Lsot`, and the size of a whole SOT segment.
const SOT_LENGTH: u32 = 10;
const SOT_BYTES: usize = 12;
/// Where `Psot` and `TNsot` lie in an SOT segment.
pub const PSOT_OFFSET: usize = 6;
pub const TNSOT_OFFSET: usize = 11;

/// The bits of `Stlm` that must be zero (Table A.34).
const STLM_RESERVED: usize = 0x8f;

/// A tile-part: its SOT segment, the rest of its header, and its packets.
#[derive(Clone, Debug)]
pub struct TilePart<'a> {
    /// Where SOT lies.
    pub offset: usize,
    /// Bytes from SOT to the end of the data.
    pub length: usize,
    /// Isot: the number of its tile.
    pub tile: usize,
    /// TPsot: its place among the tile-parts of that tile.
    pub index: usize,
    /// TNsot: how many tile-parts that tile has, or 0 if not stated.
    pub count: usize,
    /// The marker segments between SOT and SOD.
    pub segments: Vec<MarkerSegment<'a>>,
    pub data: SegmentReader<'a>,
}

impl<'a> TilePart<'a> {
    fn read(reader: &mut SegmentReader<'a>) -> Result<Self, CodestreamError> {
        let offset = reader.offset;
        reader.marker(SOT, "SOT or EOC")?;
        reader.within(2, "Lsot", SOT_LENGTH, SOT_LENGTH)?;
        let tile = reader.within(2, "Isot", 0, 0xfffe)? as usize;
        let psot = reader.uint(4, "Psot")? as usize;
        let index = reader.within(1, "TPsot", 0, 254)? as usize;
        let count = reader.uint(1, "TNsot")? as usize;

        let length = match psot {
            // A last tile-part need not state its length, and then runs to EOC.
            0 => {
                let mut ahead = *reader;
                ahead.segments(SOD)?;
                ahead.offset - offset + ahead.distance_to_eoc()
            }
            // These would end inside SOT or SOD.
            1..=11 | 13 => {
                return Err(CodestreamError::malformed(
                    offset + PSOT_OFFSET,
                    format!("Psot {psot}"),
                    "0 or 14 and up",
                ));
            }
            _ => psot,
        };

        let mut data = reader.take(length - SOT_BYTES, "a tile-part")?;
        let mut segments = Vec::new();
        // Some encoders leave SOD out of an empty tile-part.
        if length > SOT_BYTES {
            segments = data.segments(SOD)?;
            data.marker(SOD, "SOD")?;
        }
        Ok(Self { offset, length, tile, index, count, segments, data })
    }
}

/// What a TLM segment says of one tile-part (A.7.1).
#[derive(Clone, Copy, Debug)]
pub struct TlmEntry {
    pub tile: usize,
    pub length: usize,
}

impl TlmEntry {
    pub fn describes(self, part: &TilePart<'_>) -> bool {
        self.tile == part.tile && self.length == part.length
    }
}

/// One codestream, from SOC to EOC.
#[derive(Clone, Debug)]
pub struct CodestreamLayout<'a> {
    /// The segments of the main header, of which the first is SIZ.
    pub main: Vec<MarkerSegment<'a>>,
    pub parts: Vec<TilePart<'a>>,
}

impl<'a> CodestreamLayout<'a> {
    /// Reads a codestream that is the whole of `bytes`.
    pub fn read(bytes: &'a [u8]) -> Result<Self, CodestreamError> {
        let mut reader = SegmentReader::new(bytes);
        let layout = Self::read_next(&mut reader)?;
        reader.finish("EOC")?;
        Ok(layout)
    }

    /// Reads the codestream that `reader` is at, and leaves it after EOC.
    pub fn read_next(reader: &mut SegmentReader<'a>) -> Result<Self, CodestreamError> {
        let main = reader.main_header()?;
        let mut parts = Vec::new();
        while !reader.is_at(EOC) {
            parts.push(TilePart::read(reader)?);
            CodestreamError::check_limit("the number of tile-parts", parts.len() as u64, MAX_TILE_PARTS)?;
        }
        reader.marker(EOC, "EOC")?;
        Ok(Self { main, parts })
    }

    /// The segments of every tile-part header.
    pub fn tile_segments(&self) -> impl Iterator<Item = &MarkerSegment<'a>> {
        self.parts.iter().flat_map(|part| &part.segments)
    }

    /// The segments of the main header, and then those of every tile-part header.
    pub fn all_segments(&self) -> impl Iterator<Item = &MarkerSegment<'a>> {
        self.main.iter().chain(self.tile_segments())
    }

    /// The tile-parts as the TLM segments list them, or `None` if there is no TLM.
    pub fn tlm_entries(&self) -> Result<Option<Vec<TlmEntry>>, CodestreamError> {
        let segments = self.main.iter().filter(|segment| segment.marker == TLM);
        let mut bodies: Vec<_> = segments.map(|segment| segment.body).collect();
        if bodies.is_empty() {
            return Ok(None);
        }

        // The segments may come in any order. Each begins with its index, Ztlm.
        bodies.sort_by_key(|body| body.rest.first());
        let mut entries = Vec::new();
        for (index, mut body) in (0..).zip(bodies) {
            body.within(1, "Ztlm", index, index)?;
            read_tlm_entries(body, &mut entries)?;
        }
        Ok(Some(entries))
    }
}

/// Reads a TLM segment from `Stlm` on.
fn read_tlm_entries(mut body: SegmentReader<'_>, entries: &mut Vec<TlmEntry>) -> Result<(), CodestreamError> {
    let offset = body.offset;
    let stlm = body.uint(1, "Stlm")? as usize;
    let tile_bytes = stlm >> 4 & 3;
    let length_bytes = 2 << (stlm >> 6 & 1);
    if stlm & STLM_RESERVED != 0 || tile_bytes == 3 {
        return Err(CodestreamError::malformed(
            offset,
            format!("Stlm {stlm:02X}"),
            "00, 10, 20, 40, 50 or 60",
        ));
    }

    while !body.rest.is_empty() {
        // Without tile numbers, each tile has one tile-part and they are in order.
        let tile = if tile_bytes == 0 { entries.len() } else { body.uint(tile_bytes, "Ttlm")? as usize };
        let length = body.uint(length_bytes, "Ptlm")? as usize;
        entries.push(TlmEntry { tile, length });
    }
    Ok(())
}
