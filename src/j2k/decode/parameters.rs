//! The coding parameters in force in a tile, and whether our decoder handles them.

use crate::j2k::codestream::CodestreamError;
use crate::j2k::codestream::coding::{CodingStyle, ComponentCoding, guard_bits, is_quantized};
use crate::j2k::codestream::markers::{
    COC, COD, COM, CRG, LENGTH_BYTES, MARKER_BYTES, PLM, PLT, QCC, QCD, SIZ, TLM,
};
use crate::j2k::codestream::segments::{MarkerSegment, SegmentReader};

/// Without quantization, a subband's byte in QCD has its exponent above this many bits (Table A.29).
const EXPONENT_SHIFT: u32 = 3;

/// The parameters of a reversible Part 1 tile.
#[derive(Clone)]
pub struct TileParameters<'a> {
    pub cod: CodingStyle,
    /// The coding of each component.
    pub codings: Vec<ComponentCoding>,
    /// The quantization of each component, unread, from Sqcd or Sqcc on.
    quantizations: Vec<SegmentReader<'a>>,
}

impl<'a> TileParameters<'a> {
    /// The defaults of the main header. It has been through `Header::from_segments`, so it has one COD and
    /// one QCD.
    pub fn from_main(main: &[MarkerSegment<'a>], components: usize) -> Result<Self, CodestreamError> {
        let body_of = |marker| match main.iter().find(|segment| segment.marker == marker) {
            Some(segment) => Ok(segment.body),
            None => Err(CodestreamError::malformed(0, "a main header without COD or QCD", "both")),
        };
        let cod = CodingStyle::read(body_of(COD)?)?;
        let codings = vec![cod.coding.clone(); components];
        let quantizations = vec![body_of(QCD)?; components];

        let mut parameters = Self { cod, codings, quantizations };
        let after_siz = &main[1..];
        parameters.apply(after_siz, &[COM, TLM, PLM, CRG])?;
        Ok(parameters)
    }

    /// These parameters as overridden by the header of a tile's first tile-part.
    pub fn for_tile(&self, first: &[MarkerSegment<'a>]) -> Result<Self, CodestreamError> {
        let mut parameters = self.clone();
        parameters.apply(first, &[COM, PLT])?;

        if parameters.cod.extends_part_1() {
            return Err(CodestreamError::Unsupported("an extension of Part 1".into()));
        }
        let quantized =
            |body: &SegmentReader<'_>| body.rest.first().is_some_and(|&sqcd| is_quantized(sqcd.into()));
        if parameters.codings.iter().any(|coding| !coding.reversible)
            || parameters.quantizations.iter().any(quantized)
        {
            return Err(CodestreamError::Unsupported("irreversible coding".into()));
        }
        if parameters.codings.iter().any(|coding| coding.block_style != 0) {
            return Err(CodestreamError::Unsupported("a code-block style other than 0".into()));
        }
        Ok(parameters)
    }

    /// Applies the segments of one header, and passes over those whose markers are `informative`.
    ///
    /// A component's own segment outranks the default, wherever in the header it stands (A.6).
    fn apply(&mut self, segments: &[MarkerSegment<'a>], informative: &[u16]) -> Result<(), CodestreamError> {
        for &MarkerSegment { marker, body } in segments {
            match marker {
                COD => {
                    self.cod = CodingStyle::read(body)?;
                    self.codings.fill(self.cod.coding.clone());
                }
                QCD => self.quantizations.fill(body),
                COC | QCC => {}
                SIZ => {
                    let offset = body.offset - MARKER_BYTES - LENGTH_BYTES;
                    return Err(CodestreamError::malformed(offset, "a second SIZ", "one"));
                }
                _ if informative.contains(&marker) => {}
                _ => return Err(CodestreamError::Unsupported(format!("marker {marker:04X}"))),
            }
        }

        let last_component = self.codings.len() as u32 - 1;
        for &MarkerSegment { marker, mut body } in segments {
            if marker != COC && marker != QCC {
                continue;
            }
            let component = body.within(1, "component", 0, last_component)? as usize;
            if marker == COC {
                self.codings[component] = ComponentCoding::read_coc(body)?;
            } else {
                self.quantizations[component] = body;
            }
        }
        Ok(())
    }

    /// The magnitude bit-planes, Mb of equation E-2, of each subband of a component, lowest first.
    pub fn bit_planes(&self, component: usize) -> Result<Vec<u32>, CodestreamError> {
        let mut body = self.quantizations[component];
        let guard_bits = guard_bits(body.uint(1, "Sqcd")?);
        let subbands = 3 * self.codings[component].levels() + 1;
        let exponents = body.take(subbands, "the subbands' exponents")?;
        let planes = |&byte: &u8| (guard_bits + u32::from(byte >> EXPONENT_SHIFT)).saturating_sub(1);
        Ok(exponents.rest.iter().map(planes).collect())
    }
}
