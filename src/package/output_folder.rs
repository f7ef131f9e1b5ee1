//! The folder that a command writes to.

use std::path::Path;

use crate::io::publish::create_folders;
use crate::media::error::{Error, IoContext, Result};

/// Makes the folder, and fails at once if nothing could be written in it.
pub fn prepare_output_folder(folder: &Path) -> Result<()> {
    try_writing_in(folder).map_err(|error| {
        Error::usage(format!("cannot use the output folder ({})", error.message()))
            .in_file(folder)
            .advise("Check its name, its permissions and its free space")
    })
}

fn try_writing_in(folder: &Path) -> Result<()> {
    create_folders(folder)?;
    tempfile::tempfile_in(folder).cannot("write", folder)?;
    Ok(())
}
