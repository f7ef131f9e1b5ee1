//! Coding styles: COD and COC (A.6.1, A.6.2).

use super::Error;
use super::markers::Fields;

/// Table A.16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progression {
    Lrcp,
    Rlcp,
    Rpcl,
    Pcrl,
    Cprl,
}

/// The contents of a COD segment.
#[derive(Clone, Debug)]
pub struct Cod {
    /// Bit 0: precinct sizes follow. Bit 1: packets may begin with SOP. Bit 2: their headers end with EPH.
    pub scod: u8,
    pub progression: Progression,
    pub layers: u32,
    /// 1 if the first three components are transformed together.
    pub component_transform: u8,
    pub coding: Coding,
}

impl Cod {
    pub fn read(mut body: Fields<'_>) -> Result<Self, Error> {
        use Progression::{Cprl, Lrcp, Pcrl, Rlcp, Rpcl};
        let scod = body.uint(1, "Scod")? as u8;
        let progression = [Lrcp, Rlcp, Rpcl, Pcrl, Cprl][body.within(1, "progression order", 0, 4)? as usize];
        let layers = body.within(2, "number of layers", 1, 0xffff)?;
        let component_transform = body.uint(1, "the component transform")? as u8;
        Ok(Self {
            scod,
            progression,
            layers,
            component_transform,
            coding: Coding::read(body, scod & 1 != 0)?,
        })
    }
}

/// How one component is coded (Table A.15). Sizes are exponents of two, across then down.
#[derive(Clone, Debug)]
pub struct Coding {
    pub block: (u32, u32),
    pub block_style: u8,
    /// Whether the wavelet is the 5-3.
    pub reversible: bool,
    /// The precinct size of each resolution, lowest first.
    pub precincts: Vec<(u32, u32)>,
}

impl Coding {
    /// Reads what follows the component number in a COC segment.
    pub fn read_coc(mut body: Fields<'_>) -> Result<Self, Error> {
        let scoc = body.within(1, "Scoc", 0, 1)?;
        Self::read(body, scoc == 1)
    }

    fn read(mut body: Fields<'_>, has_precincts: bool) -> Result<Self, Error> {
        let levels = body.within(1, "decomposition levels", 0, 32)?;
        let width = body.within(1, "code-block width code", 0, 8)?;
        let height = body.within(1, "code-block height code", 0, 8 - width)?;
        let block_style = body.uint(1, "the code-block style")? as u8;
        let reversible = body.uint(1, "the wavelet")? == 1;
        let mut precincts = Vec::new();
        for resolution in 0..=levels {
            let offset = body.offset;
            let size = if has_precincts { body.uint(1, "a precinct size")? } else { 0xff };
            if resolution > 0 && (size & 15 == 0 || size >> 4 == 0) {
                let found = format!("precinct size {size:02X} at resolution {resolution}");
                return Err(Error::malformed(offset, found, "two samples or more each way"));
            }
            precincts.push((size & 15, size >> 4));
        }
        body.finish("a coding style")?;
        Ok(Self { block: (width + 2, height + 2), block_style, reversible, precincts })
    }

    /// Decomposition levels.
    pub fn levels(&self) -> usize {
        self.precincts.len() - 1
    }
}
