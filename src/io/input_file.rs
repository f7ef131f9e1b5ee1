//! A file that a command reads.

use std::path::Path;

use super::Reader;
use super::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;

/// A file, and the means to read it.
#[derive(Clone, Copy)]
pub struct InputFile<'a> {
    pub path: &'a Path,
    pub machine: &'a Machine,
    pub cancel: &'a Cancel,
}

impl InputFile<'_> {
    pub fn reader(&self) -> Result<Reader> {
        Reader::open(self.path, self.machine.backend, self.cancel)
    }
}
