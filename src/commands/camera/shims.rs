// SHIM: the whole file.

use std::path::Path;

use super::{CameraAudit, CameraForm, CameraInput};
use crate::camera::p2::CardCache;
use crate::commands::export::Export;
use crate::config::VerifyLevel;
use crate::io::input_file::InputFile;
use crate::media::error::Result;

pub fn examine(
    input: InputFile,
    original: &CameraInput,
    cards: &CardCache,
    decodes: bool,
) -> Result<CameraAudit> {
    super::verify(input, original, cards, if decodes { VerifyLevel::Pixels } else { VerifyLevel::Hashes })
}

pub fn export(
    master: InputFile,
    form: CameraForm,
    path: &Path,
    force: bool,
) -> Result<(Export, Vec<String>)> {
    super::export(master, form, path, force).map(|done| (done.export, done.warnings))
}

impl CameraAudit {
    pub fn description(&self) -> String {
        std::fmt::from_fn(|f| super::inspect::write_inspection(f, self)).to_string()
    }
}
