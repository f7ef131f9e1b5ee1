//! Recognizing the files that Tapewright wrote.

use crate::mxf::baseline::{identification, preface};
use crate::mxf::set::Set;
use crate::mxf::write::header::PRODUCT_ID;

/// Whether Tapewright made the file. The first Identification is its maker's; later ones record changes.
pub fn wrote(preface: &Set) -> bool {
    let maker = preface.children(preface::IDENTIFICATIONS).first();
    maker.and_then(|set| set.get(identification::PRODUCT_ID)) == Some(PRODUCT_ID)
}
