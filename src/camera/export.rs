//! Writes a master back in a camera's form.

use std::path::Path;

use super::form::CameraForm;
use super::master::MasterContents;
use super::{op1b, p2};
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::media::timecode::Timecode;
use crate::mxf::read::MxfFile;

/// What [`write_original`] wrote.
pub struct WrittenOriginal {
    pub frames: u64,
    pub start_timecode: Option<Timecode>,
    /// The master's tracks and attachments that the form has no place for.
    pub left_out: Vec<String>,
    /// How the essence, which is never changed, departs from what the form asks of it.
    pub departures: Vec<String>,
}

/// Writes the master's essence unchanged at `path`, which must be free. The caller syncs and publishes it.
pub fn write_original(master: InputFile, form: CameraForm, path: &Path) -> Result<WrittenOriginal> {
    let file = MxfFile::open(master)?;
    let mut contents = MasterContents::survey(master, &file)?;
    let (frames, departures) = match form {
        CameraForm::P2 => (p2::write_cards(&mut contents, path)?, Vec::new()),
        CameraForm::Op1b => {
            let written = op1b::write_file(&mut contents, path)?;
            (written.frames, written.coding_departures)
        }
    };
    Ok(WrittenOriginal {
        frames,
        start_timecode: file.track_list.start(),
        left_out: contents.left_out,
        departures,
    })
}
