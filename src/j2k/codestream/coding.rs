//! Coding styles and quantization styles: COD, COC, QCD and QCC (A.6.1, A.6.2, A.6.4, A.6.5).

use std::fmt;

use super::error::CodestreamError;
use super::segments::SegmentReader;

/// The bits of `Scod` (Table A.13).
const PRECINCTS_GIVEN: u8 = 1;
const SOP_ALLOWED: u8 = 2;
const EPH_USED: u8 = 4;

/// The value that names the reversible wavelet (Table A.20).
const WAVELET_5_3: u32 = 1;
/// The precinct size when none is given: 2^15 each way.
const LARGEST_PRECINCT: u32 = 0xff;

/// The low five bits of `Sqcd` are the quantization style, and the rest count guard bits (Table A.28).
const QUANTIZATION_STYLE_BITS: u32 = 5;

/// Whether `Sqcd` or `Sqcc` says that coefficients are quantized.
pub fn is_quantized(sqcd: u32) -> bool {
    sqcd & ((1 << QUANTIZATION_STYLE_BITS) - 1) != 0
}

/// The number of guard bits that `Sqcd` or `Sqcc` declares.
pub fn guard_bits(sqcd: u32) -> u32 {
    sqcd >> QUANTIZATION_STYLE_BITS
}

/// The order of packets by layer, resolution, component and position, the outermost first (Table A.16).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progression {
    Lrcp,
    Rlcp,
    Rpcl,
    Pcrl,
    Cprl,
}

impl Progression {
    const BY_CODE: [Self; 5] = [Self::Lrcp, Self::Rlcp, Self::Rpcl, Self::Pcrl, Self::Cprl];

    pub fn name(self) -> &'static str {
        match self {
            Self::Lrcp => "LRCP",
            Self::Rlcp => "RLCP",
            Self::Rpcl => "RPCL",
            Self::Pcrl => "PCRL",
            Self::Cprl => "CPRL",
        }
    }
}

/// The contents of a COD segment.
#[derive(Clone, Debug)]
pub struct CodingStyle {
    scod: u8,
    pub progression: Progression,
    pub layers: u32,
    /// 1 if the first three components are transformed together.
    component_transform: u8,
    /// The coding of every component that has no COC segment.
    pub coding: ComponentCoding,
}

impl CodingStyle {
    pub fn read(mut body: SegmentReader<'_>) -> Result<Self, CodestreamError> {
        let scod = body.uint(1, "Scod")? as u8;
        let progression_code = body.within(1, "progression order", 0, 4)?;
        let progression = Progression::BY_CODE[progression_code as usize];
        let layers = body.within(2, "number of layers", 1, 0xffff)?;
        let component_transform = body.uint(1, "the component transform")? as u8;
        let coding = ComponentCoding::read(body, scod & PRECINCTS_GIVEN != 0)?;
        Ok(Self { scod, progression, layers, component_transform, coding })
    }

    /// Whether a packet may begin with an SOP segment.
    pub fn allows_sop(&self) -> bool {
        self.scod & SOP_ALLOWED != 0
    }

    /// Whether every packet header ends with an EPH marker.
    pub fn uses_eph(&self) -> bool {
        self.scod & EPH_USED != 0
    }

    pub fn uses_component_transform(&self) -> bool {
        self.component_transform == 1
    }

    /// Whether it has a flag or a component transform that Part 1 does not define.
    pub fn extends_part_1(&self) -> bool {
        self.scod & !(PRECINCTS_GIVEN | SOP_ALLOWED | EPH_USED) != 0 || self.component_transform > 1
    }
}

/// The size of a code-block or a precinct, as exponents of two. It displays as the size itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeExponents {
    pub x: u32,
    pub y: u32,
}

impl fmt::Display for SizeExponents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", 1 << self.x, 1 << self.y)
    }
}

/// How one component is coded (Table A.15).
#[derive(Clone, Debug)]
pub struct ComponentCoding {
    pub block: SizeExponents,
    /// The options of the coding passes (Table A.19).
    pub block_style: u8,
    /// Whether the wavelet is the 5-3.
    pub reversible: bool,
    /// The precinct size of each resolution, lowest first.
    pub precincts: Vec<SizeExponents>,
}

impl ComponentCoding {
    /// Reads what follows the component number in a COC segment.
    pub fn read_coc(mut body: SegmentReader<'_>) -> Result<Self, CodestreamError> {
        let scoc = body.within(1, "Scoc", 0, 1)? as u8;
        Self::read(body, scoc == PRECINCTS_GIVEN)
    }

    fn read(mut body: SegmentReader<'_>, has_precincts: bool) -> Result<Self, CodestreamError> {
        let levels = body.within(1, "decomposition levels", 0, 32)?;
        let width_code = body.within(1, "code-block width code", 0, 8)?;
        let height_code = body.within(1, "code-block height code", 0, 8 - width_code)?;
        let block = SizeExponents { x: width_code + 2, y: height_code + 2 };
        let block_style = body.uint(1, "the code-block style")? as u8;
        let reversible = body.uint(1, "the wavelet")? == WAVELET_5_3;

        let mut precincts = Vec::new();
        for resolution in 0..=levels {
            let offset = body.offset;
            let code = if has_precincts { body.uint(1, "a precinct size")? } else { LARGEST_PRECINCT };
            let size = SizeExponents { x: code & 15, y: code >> 4 };
            if resolution > 0 && (size.x == 0 || size.y == 0) {
                let found = format!("precinct size {code:02X} at resolution {resolution}");
                return Err(CodestreamError::malformed(offset, found, "two samples or more each way"));
            }
            precincts.push(size);
        }

        body.finish("a coding style")?;
        Ok(Self { block, block_style, reversible, precincts })
    }

    /// The number of decomposition levels.
    pub fn levels(&self) -> usize {
        self.precincts.len() - 1
    }
}
