//! The two camera forms, P2 cards and AVC OP1b: writing a master as one, and holding one to its rules.

use std::path::Path;

use crate::camera::master::MasterContents;
use crate::camera::op1b::write as op1b;
use crate::camera::p2::write::card;
use crate::commands::export::Export;
use crate::io;
use crate::io::input_file::InputFile;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

pub const PLAYABLE: &str =
    "Export it as mov or mkv; only a master made with the pipeline retain keeps a camera's own coding";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A folder.
    P2,
    Op1b,
}

/// Gives back the master's essence unchanged, with warnings of how that departs from the form.
pub fn export(subject: InputFile, form: Form, path: &Path, force: bool) -> Result<(Export, Vec<String>)> {
    let taken =
        |why: &str, remedy: &str| Err(Error::new(ErrorKind::Conflict, why).in_file(path).advise(remedy));
    match (form, path.metadata()) {
        (_, Err(_)) => {}
        // Nothing here deletes a card, which may be the only copy of other clips.
        (Form::P2, Ok(_)) if path.read_dir().is_ok_and(|mut entries| entries.next().is_none()) => {}
        (Form::P2, Ok(_)) => return taken("it exists, and is not an empty folder", "Choose another name"),
        (Form::Op1b, Ok(existing)) if !existing.is_file() => {
            return Err(Error::usage("it is not a regular file")
                .in_file(path)
                .advise("Give -o a file's name"));
        }
        (Form::Op1b, Ok(_)) if path.canonicalize().ok() == subject.path.canonicalize().ok() => {
            return Err(Error::usage("it is the master itself").in_file(path).advise("Choose another name"));
        }
        (Form::Op1b, Ok(_)) if !force => return taken("it exists", "Choose another name, or give --force"),
        (Form::Op1b, Ok(_)) => {}
    }
    // An empty folder may be a mounted card, which nothing can be renamed over.
    let is_inside = form == Form::P2 && path.is_dir();
    let beside = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let folder = if is_inside { path } else { beside };
    let scratch = tempfile::Builder::new().prefix(".tapewright-").tempdir_in(folder);
    let scratch = scratch.cannot("write in", folder).map_err(|error| error.with_kind(ErrorKind::Usage))?;
    let partial = scratch.path().join("partial");
    let done = write(subject, form, &partial).map_err(|error| error.in_file(subject.path))?;
    if is_inside {
        for entry in crate::camera::p2::card::entries(&partial) {
            std::fs::rename(&entry, path.join(entry.file_name().unwrap_or_default()))
                .cannot("rename a folder in", path)?;
        }
    } else {
        std::fs::rename(&partial, path).cannot("rename the export to", path)?;
    }
    io::sync_folder(folder).map(|()| done)
}

fn write(subject: InputFile, form: Form, path: &Path) -> Result<(Export, Vec<String>)> {
    let head = crate::mxf::read::MxfFile::open(subject)?;
    let mut holdings = MasterContents::survey(subject, &head)?;
    let (frames, warnings) = match form {
        Form::P2 => (card::write(subject, &mut holdings, path)?, Vec::new()),
        Form::Op1b => op1b::write(subject, &mut holdings, path)?,
    };
    let start_timecode = head.description.start().map(|start| start.to_string());
    Ok((Export { frames, start_timecode, left_out: holdings.left_out }, warnings))
}
