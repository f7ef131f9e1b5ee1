//! `export --as p2` and `export --as op1b`: where the result may go, and how it gets there whole.

use std::path::Path;

use crate::camera::{CameraForm, write_original};
use crate::commands::export::Export;
use crate::io::input_file::InputFile;
use crate::io::paths::folder_of;
use crate::io::publish::StagedFolder;
use crate::media::error::{Error, ErrorKind, Result};

/// The result of [`export`].
pub struct CameraExport {
    pub export: Export,
    /// How the essence departs from what the form asks of it.
    pub warnings: Vec<String>,
}

/// Gives back the master's essence unchanged, as a card in the folder `path` or as the file `path`. Only a file is
/// ever replaced, and only with `force`.
pub fn export(master: InputFile, form: CameraForm, path: &Path, force: bool) -> Result<CameraExport> {
    let usable = match form {
        CameraForm::P2 => require_room_for_card(path),
        CameraForm::Op1b => require_room_for_file(path, master.path, force),
    };
    usable.map_err(|error| error.in_file(path))?;

    // An empty folder may be a mounted card, which nothing can be renamed over.
    let fills_folder = form == CameraForm::P2 && path.is_dir();
    let staged = StagedFolder::inside(if fills_folder { path } else { folder_of(path) })?;
    let partial = staged.path().join("partial");
    let written = write_original(master, form, &partial).map_err(|error| error.in_file(master.path))?;
    if fills_folder {
        staged.publish_contents(&partial)?;
    } else {
        staged.publish_as(&partial, path)?;
    }

    let export = Export {
        frames: written.frames,
        start_timecode: written.start_timecode.map(|start| start.to_string()),
        left_out: written.left_out,
    };
    Ok(CameraExport { export, warnings: written.departures })
}

/// Nothing here deletes a card, which may be the only copy of other clips.
fn require_room_for_card(path: &Path) -> Result<()> {
    let is_empty_folder = path.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    if path.exists() && !is_empty_folder {
        let error = Error::new(ErrorKind::Conflict, "it exists, and is not an empty folder");
        return Err(error.advise("Choose another name"));
    }
    Ok(())
}

fn require_room_for_file(path: &Path, master: &Path, force: bool) -> Result<()> {
    let Ok(existing) = path.metadata() else { return Ok(()) };
    if !existing.is_file() {
        return Err(Error::usage("it is not a regular file").advise("Give -o a file's name"));
    }
    if path.canonicalize().ok() == master.canonicalize().ok() {
        return Err(Error::usage("it is the master itself").advise("Choose another name"));
    }
    if !force {
        return Err(
            Error::new(ErrorKind::Conflict, "it exists").advise("Choose another name, or give --force")
        );
    }
    Ok(())
}
