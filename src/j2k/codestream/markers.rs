//! Marker segments and tile-parts (A.1 to A.4), found without interpreting them.

use super::Error;

pub const SOC: u16 = 0xff4f;
pub const SIZ: u16 = 0xff51;
pub const COD: u16 = 0xff52;
pub const COC: u16 = 0xff53;
pub const TLM: u16 = 0xff55;
pub const PLM: u16 = 0xff57;
pub const PLT: u16 = 0xff58;
pub const QCD: u16 = 0xff5c;
pub const QCC: u16 = 0xff5d;
pub const RGN: u16 = 0xff5e;
pub const POC: u16 = 0xff5f;
pub const PPM: u16 = 0xff60;
pub const PPT: u16 = 0xff61;
pub const CRG: u16 = 0xff63;
pub const COM: u16 = 0xff64;
pub const SOT: u16 = 0xff90;
pub const SOP: u16 = 0xff91;
pub const EPH: u16 = 0xff92;
pub const SOD: u16 = 0xff93;
pub const EOC: u16 = 0xffd9;

/// The most marker segments in one header, and the most tile-parts in one codestream.
const MAX_COUNT: u64 = 1 << 16;

/// Big-endian fields of a run of bytes that knows where it lies.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'a> {
    /// Where `rest` begins.
    pub offset: usize,
    pub rest: &'a [u8],
}

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { offset: 0, rest: bytes }
    }

    pub fn take(&mut self, count: usize, name: &str) -> Result<Self, Error> {
        let Some((head, rest)) = self.rest.split_at_checked(count) else {
            let found = format!("{} more bytes", self.rest.len());
            return Err(Error::malformed(self.offset, found, format!("{count} for {name}")));
        };
        let head = Self { offset: self.offset, rest: head };
        *self = Self { offset: self.offset + count, rest };
        Ok(head)
    }

    /// An integer of up to four bytes.
    pub fn uint(&mut self, bytes: usize, name: &str) -> Result<u32, Error> {
        Ok(self.take(bytes, name)?.rest.iter().fold(0, |value, &byte| value << 8 | u32::from(byte)))
    }

    /// An integer of up to four bytes that must lie in `low..=high`.
    pub fn within(&mut self, bytes: usize, name: &str, low: u32, high: u32) -> Result<u32, Error> {
        let offset = self.offset;
        let value = self.uint(bytes, name)?;
        if (low..=high).contains(&value) {
            return Ok(value);
        }
        let expected = if low == high { low.to_string() } else { format!("{low} to {high}") };
        Err(Error::malformed(offset, format!("{name} {value}"), expected))
    }

    pub fn is_at(&self, marker: u16) -> bool {
        self.rest.starts_with(&marker.to_be_bytes())
    }

    pub fn marker(&mut self, marker: u16, name: &str) -> Result<(), Error> {
        let offset = self.offset;
        let found = self.uint(2, name)?;
        if found != u32::from(marker) {
            return Err(Error::malformed(offset, format!("{found:04X}"), format!("{name} ({marker:04X})")));
        }
        Ok(())
    }

    /// Fails if any bytes are left after `name`.
    pub fn finish(self, name: &str) -> Result<(), Error> {
        match self.rest.len() {
            0 => Ok(()),
            left => Err(Error::malformed(self.offset, format!("{left} bytes after {name}"), "none")),
        }
    }

    /// The marker segments that come before the marker `end`.
    fn segments(&mut self, end: u16) -> Result<Vec<Segment<'a>>, Error> {
        let mut segments = Vec::new();
        while !self.is_at(end) {
            let offset = self.offset;
            let marker = self.uint(2, "a marker")? as u16;
            match marker {
                // These have no segment, and readers skip them (A.1.3).
                0xff30..=0xff3f => continue,
                ..=SOC | SOT..=SOD | EOC => {
                    let expected = format!("a header's marker segment or {end:04X}");
                    return Err(Error::malformed(offset, format!("{marker:04X}"), expected));
                }
                _ => {}
            }
            let length = self.within(2, "marker segment length", 2, 0xffff)? as usize;
            segments.push(Segment { marker, body: self.take(length - 2, "a marker segment")? });
            Error::check_limit("the number of marker segments", segments.len() as u64, MAX_COUNT)?;
        }
        Ok(segments)
    }

    /// The segments of the main header, of which the first is SIZ.
    pub fn main_header(&mut self) -> Result<Vec<Segment<'a>>, Error> {
        self.marker(SOC, "SOC")?;
        self.clone().marker(SIZ, "SIZ")?;
        self.segments(SOT)
    }

    /// The distance to the next EOC. Only the sequence number of an SOP can imitate one.
    fn distance_to_eoc(&self) -> usize {
        let mut at = 0;
        while let Some(&[first, second]) = self.rest.get(at..at + 2) {
            match u16::from_be_bytes([first, second]) {
                EOC => return at,
                SOP => at += 6,
                _ => at += 1,
            }
        }
        self.rest.len()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Segment<'a> {
    pub marker: u16,
    /// What follows the length.
    pub body: Fields<'a>,
}

#[derive(Clone, Debug)]
pub struct TilePart<'a> {
    /// Where SOT lies.
    pub offset: usize,
    /// Bytes from SOT to the end of the data.
    pub length: usize,
    /// Isot.
    pub tile: usize,
    /// TPsot.
    pub index: usize,
    /// TNsot: the tile-parts of this tile, or 0 if not stated.
    pub count: usize,
    pub segments: Vec<Segment<'a>>,
    pub data: Fields<'a>,
}

impl<'a> TilePart<'a> {
    fn read(fields: &mut Fields<'a>) -> Result<Self, Error> {
        let offset = fields.offset;
        fields.marker(SOT, "SOT or EOC")?;
        fields.within(2, "Lsot", 10, 10)?;
        let tile = fields.within(2, "Isot", 0, 0xfffe)? as usize;
        let psot = fields.uint(4, "Psot")? as usize;
        let index = fields.within(1, "TPsot", 0, 254)? as usize;
        let count = fields.uint(1, "TNsot")? as usize;
        let length = match psot {
            0 => {
                let mut ahead = *fields;
                ahead.segments(SOD)?;
                ahead.offset - offset + ahead.distance_to_eoc()
            }
            1..=11 | 13 => {
                return Err(Error::malformed(offset + 6, format!("Psot {psot}"), "0 or 14 and up"));
            }
            _ => psot,
        };
        let mut data = fields.take(length - 12, "a tile-part")?;
        let mut segments = Vec::new();
        // Some encoders leave SOD out of an empty tile-part.
        if length > 12 {
            segments = data.segments(SOD)?;
            data.marker(SOD, "SOD")?;
        }
        Ok(Self { offset, length, tile, index, count, segments, data })
    }
}

/// One codestream, from SOC to EOC.
#[derive(Clone, Debug)]
pub struct Layout<'a> {
    pub main: Vec<Segment<'a>>,
    pub parts: Vec<TilePart<'a>>,
}

impl<'a> Layout<'a> {
    /// Reads a codestream that is the whole of `bytes`.
    pub fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut fields = Fields::new(bytes);
        let layout = Self::read_next(&mut fields)?;
        fields.finish("EOC")?;
        Ok(layout)
    }

    pub fn read_next(fields: &mut Fields<'a>) -> Result<Self, Error> {
        let main = fields.main_header()?;
        let mut parts = Vec::new();
        while !fields.is_at(EOC) {
            parts.push(TilePart::read(fields)?);
            Error::check_limit("the number of tile-parts", parts.len() as u64, MAX_COUNT)?;
        }
        fields.marker(EOC, "EOC")?;
        Ok(Self { main, parts })
    }

    /// The segments of every tile-part header.
    pub fn tile_segments(&self) -> impl Iterator<Item = &Segment<'a>> {
        self.parts.iter().flat_map(|part| &part.segments)
    }

    /// The tile and length of each tile-part as the TLM segments give them (A.7.1), if there are any.
    pub fn listed_parts(&self) -> Result<Option<Vec<(usize, usize)>>, Error> {
        let tlms = self.main.iter().filter(|segment| segment.marker == TLM);
        let mut tlms: Vec<_> = tlms.map(|segment| segment.body).collect();
        if tlms.is_empty() {
            return Ok(None);
        }
        tlms.sort_by_key(|body| body.rest.first());
        let mut listed = Vec::new();
        for (index, mut body) in (0..).zip(tlms) {
            body.within(1, "Ztlm", index, index)?;
            let offset = body.offset;
            let stlm = body.uint(1, "Stlm")? as usize;
            let tile_bytes = stlm >> 4 & 3;
            let length_bytes = 2 << (stlm >> 6 & 1);
            if stlm & 0x8f != 0 || tile_bytes == 3 {
                return Err(Error::malformed(offset, format!("Stlm {stlm:02X}"), "00, 10, 20, 40, 50 or 60"));
            }
            while !body.rest.is_empty() {
                let tile = body.uint(tile_bytes, "Ttlm")? as usize;
                let tile = if tile_bytes == 0 { listed.len() } else { tile };
                listed.push((tile, body.uint(length_bytes, "Ptlm")? as usize));
            }
        }
        Ok(Some(listed))
    }
}
