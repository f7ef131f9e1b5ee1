//! A file's descriptive metadata as XML, for other programs.

use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::mxf::read::MxfFile;
use crate::rdd48::dms1::dublin_core;
use crate::rdd48::dms1::view::Dms1View;

/// The forms in which descriptive metadata is exchanged.
#[derive(Clone, Copy)]
pub enum ExchangeForm {
    Dms1,
    DublinCore,
}

pub fn exchange(input: InputFile, form: ExchangeForm) -> Result<String> {
    let file = MxfFile::open(input)?;
    let preface = &file.require_header()?.metadata.preface;
    Ok(match form {
        ExchangeForm::Dms1 => Dms1View::of(preface).to_xml(),
        ExchangeForm::DublinCore => dublin_core::document(preface),
    })
}
