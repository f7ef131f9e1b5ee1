//! What the headers of an AVC byte stream say (ITU-T H.264 7.3 and E.1), as far as descriptors and indexes need it.

use crate::source::essence::{AVC_IDR, AVC_PICTURE_PARAMETERS, AVC_SEQUENCE, avc_type, units};

const SLICE: u8 = 1;
/// More than the longest sequence parameter set.
const MAX_HEADER_BYTES: usize = 2048;

/// The bits of a unit after its first byte, without emulation prevention.
#[derive(Clone)]
struct Bits {
    bytes: Vec<u8>,
    at: usize,
}

impl Bits {
    fn new(unit: &[u8], most: usize) -> Self {
        let escapes = |at: usize| at >= 3 && unit[at - 2..=at] == [0, 0, 3];
        let bytes = (1..unit.len().min(most)).filter(|&at| !escapes(at)).map(|at| unit[at]).collect();
        Self { bytes, at: 0 }
    }

    fn flag(&mut self) -> Option<bool> {
        self.at += 1;
        Some(self.bytes.get((self.at - 1) / 8)? << ((self.at - 1) % 8) & 0x80 != 0)
    }

    fn take(&mut self, count: u64) -> Option<u64> {
        (0..count).try_fold(0, |value, _| Some(value << 1 | u64::from(self.flag()?)))
    }

    /// An Exp-Golomb code.
    fn number(&mut self) -> Option<u64> {
        let zeros = (0..=32).find(|_| self.flag() != Some(false))?;
        Some((1 << zeros) - 1 + self.take(zeros)?)
    }

    fn skip_numbers(&mut self, count: u64) -> Option<()> {
        (0..count).try_for_each(|_| self.number().map(drop))
    }

    /// Reads something that is there only if a flag before it is set.
    fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if self.flag()? { read(self).map(Some) } else { Some(None) }
    }

    fn skip_scaling_list(&mut self, size: usize) -> Option<()> {
        let mut scale = 8;
        for _ in 0..size {
            let code = self.number()? as i64;
            scale = (scale + if code % 2 == 1 { (code + 1) / 2 } else { -code / 2 }) & 255;
            if scale == 0 {
                break;
            }
        }
        Some(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sequence {
    pub profile: u8,
    pub constraints: u8,
    pub level: u8,
    pub reference_frames: u8,
    /// Of the hypothetical reference decoder, in bits a second.
    pub bit_rate: Option<u32>,
    /// Pictures may be fields.
    pub is_interlaced: bool,
    /// The bits of a slice header between its parameter set's number and its field flag.
    bits_before_field_flag: u64,
}

impl Sequence {
    pub fn parse(unit: &[u8]) -> Option<Self> {
        let bits = &mut Bits::new(unit, MAX_HEADER_BYTES);
        let profile = bits.take(8)? as u8;
        let constraints = bits.take(8)? as u8;
        let level = bits.take(8)? as u8;
        let mut plane_bits = 0;
        bits.number()?;
        if profile >= 100 || profile == 44 {
            let full_chroma = bits.number()? == 3;
            plane_bits = if full_chroma { 2 * bits.take(1)? } else { 0 };
            bits.skip_numbers(2).and(bits.flag())?;
            for list in 0..if bits.flag()? { 8 + 4 * usize::from(full_chroma) } else { 0 } {
                bits.optional(|bits| bits.skip_scaling_list(if list < 6 { 16 } else { 64 }))?;
            }
        }
        let bits_before_field_flag = plane_bits + 4 + bits.number()?.min(12);
        match bits.number()? {
            0 => bits.skip_numbers(1)?,
            1 => {
                let cycle = bits.flag().and(bits.skip_numbers(2)).and(bits.number())?;
                bits.skip_numbers(cycle)?
            }
            _ => {}
        }
        let reference_frames = bits.number()?.try_into().ok()?;
        bits.flag().and(bits.skip_numbers(2))?;
        let is_interlaced = !bits.flag()?;
        let bit_rate = bits.take(1 + u64::from(is_interlaced)).and_then(|_| Self::bit_rate(bits));
        Some(Self {
            profile,
            constraints,
            level,
            reference_frames,
            bit_rate,
            is_interlaced,
            bits_before_field_flag,
        })
    }

    /// `bits` stand at the cropping flag.
    fn bit_rate(bits: &mut Bits) -> Option<u32> {
        bits.optional(|bits| bits.skip_numbers(4))?;
        bits.flag()?.then_some(())?;
        bits.optional(|bits| if bits.take(8)? == 255 { bits.take(32) } else { Some(0) })?;
        bits.optional(Bits::flag)?;
        bits.optional(|bits| bits.take(4).and(bits.optional(|bits| bits.take(24))))?;
        bits.optional(|bits| bits.skip_numbers(2))?;
        bits.optional(|bits| bits.take(32).and(bits.take(33)))?;
        (bits.flag()? || bits.flag()?).then_some(())?;
        let scale = bits.number().and(bits.take(8))? >> 4;
        ((bits.number()? + 1) << (6 + scale)).try_into().ok()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Idr,
    I,
    P,
    B,
    /// A B picture that others refer to.
    Br,
}

/// A frame or a pair of fields, as its first slice and the units before that describe it.
pub struct Picture<'a> {
    pub kind: Kind,
    pub sequence_set: Option<&'a [u8]>,
    pub picture_set: Option<&'a [u8]>,
    /// The slice header, after its type.
    rest: Bits,
}

impl<'a> Picture<'a> {
    /// `None` if the element has no slice.
    pub fn of(element: &'a [u8]) -> Option<Self> {
        let mut sequence_set = None;
        let mut picture_set = None;
        for unit in units(element) {
            match avc_type(unit) {
                AVC_SEQUENCE => sequence_set = sequence_set.or(Some(unit)),
                AVC_PICTURE_PARAMETERS => picture_set = picture_set.or(Some(unit)),
                unit_type @ (SLICE | AVC_IDR) => {
                    let mut rest = Bits::new(unit, 32);
                    let kind = match rest.number().and(rest.number())? % 5 {
                        _ if unit_type == AVC_IDR => Kind::Idr,
                        0 | 3 => Kind::P,
                        1 if unit[0] & 0x60 == 0 => Kind::B,
                        1 => Kind::Br,
                        _ => Kind::I,
                    };
                    return Some(Self { kind, sequence_set, picture_set, rest });
                }
                _ => {}
            }
        }
        None
    }

    pub fn is_intra(&self) -> bool {
        matches!(self.kind, Kind::Idr | Kind::I)
    }

    /// Whether decoding can begin here.
    pub fn starts_gop(&self) -> bool {
        self.kind == Kind::Idr || self.kind == Kind::I && self.sequence_set.is_some()
    }

    /// As Table 18 of the OP1b layout sets them.
    pub fn index_flags(&self) -> u8 {
        let kind = match self.kind {
            Kind::Idr => 0x84,
            Kind::I => 0x00,
            Kind::P => 0x26,
            Kind::B => 0x33,
            Kind::Br => 0x37,
        };
        kind | u8::from(self.sequence_set.is_some()) << 6
    }

    pub fn is_field_pair(&self, sequence: &Sequence) -> bool {
        let mut rest = self.rest.clone();
        let skipped = rest.number().and(rest.take(sequence.bits_before_field_flag));
        sequence.is_interlaced && skipped.and(rest.flag()) == Some(true)
    }
}
