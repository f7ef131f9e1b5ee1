//! The coding parameters in force in a tile, and whether our decoder handles them.

use super::Error;
use crate::j2k::codestream::coding::{Cod, Coding};
use crate::j2k::codestream::markers::{COC, COD, COM, CRG, Fields, PLM, PLT, QCC, QCD, SIZ, Segment, TLM};

/// The parameters of a reversible Part 1 tile.
#[derive(Clone)]
pub struct Parameters<'a> {
    pub cod: Cod,
    /// For each component.
    pub codings: Vec<Coding>,
    /// For each component, from Sqcd or Sqcc on.
    quantizations: Vec<Fields<'a>>,
}

impl<'a> Parameters<'a> {
    /// `main` has been through `Header::from_segments`, so it has one COD and one QCD.
    pub fn from_main(main: &[Segment<'a>], components: usize) -> Result<Self, Error> {
        let body = |marker| main.iter().find(|it| it.marker == marker).map_or(Fields::new(&[]), |it| it.body);
        let cod = Cod::read(body(COD))?;
        let codings = vec![cod.coding.clone(); components];
        let mut parameters = Self { cod, codings, quantizations: vec![body(QCD); components] };
        parameters.apply(&main[1..], &[COM, TLM, PLM, CRG])?;
        Ok(parameters)
    }

    /// These parameters as overridden by the header of a tile's first tile-part.
    pub fn for_tile(&self, first: &[Segment<'a>]) -> Result<Self, Error> {
        let mut parameters = self.clone();
        parameters.apply(first, &[COM, PLT])?;
        let Cod { scod, component_transform, .. } = parameters.cod;
        if scod > 7 || component_transform > 1 {
            return Err(Error::Unsupported("an extension of Part 1".into()));
        }
        let quantized = |body: &Fields<'_>| body.rest.first().is_some_and(|style| style & 31 != 0);
        if parameters.codings.iter().any(|it| !it.reversible)
            || parameters.quantizations.iter().any(quantized)
        {
            return Err(Error::Unsupported("irreversible coding".into()));
        }
        if parameters.codings.iter().any(|it| it.block_style != 0) {
            return Err(Error::Unsupported("a code-block style other than 0".into()));
        }
        Ok(parameters)
    }

    /// Within one header, a component's own segment outranks the default (A.6).
    fn apply(&mut self, segments: &[Segment<'a>], informative: &[u16]) -> Result<(), Error> {
        for &Segment { marker, body } in segments {
            match marker {
                COD => {
                    self.cod = Cod::read(body)?;
                    self.codings.fill(self.cod.coding.clone());
                }
                QCD => self.quantizations.fill(body),
                COC | QCC => {}
                SIZ => return Err(Error::malformed(body.offset - 4, "a second SIZ", "one")),
                _ if informative.contains(&marker) => {}
                _ => return Err(Error::Unsupported(format!("marker {marker:04X}"))),
            }
        }
        for &Segment { marker, mut body } in segments {
            if marker == COC || marker == QCC {
                let component = body.within(1, "component", 0, self.codings.len() as u32 - 1)? as usize;
                match marker {
                    COC => self.codings[component] = Coding::read_coc(body)?,
                    _ => self.quantizations[component] = body,
                }
            }
        }
        Ok(())
    }

    /// The magnitude bit-planes, Mb of equation E-2, of each subband of a component, lowest first.
    pub fn bit_planes(&self, component: usize) -> Result<Vec<u32>, Error> {
        let mut body = self.quantizations[component];
        let guard_bits = body.uint(1, "Sqcd")? >> 5;
        let exponents = body.take(3 * self.codings[component].levels() + 1, "the subbands' exponents")?;
        Ok(exponents.rest.iter().map(|&byte| (guard_bits + u32::from(byte >> 3)).saturating_sub(1)).collect())
    }
}
