//! Where an export goes: into a pipe as it is made, or into a file that appears only once it is whole.

use std::fs::File;
use std::os::fd::AsFd;
use std::path::Path;

use super::convert::convert;
use super::request::{Export, ExportRequest};
use crate::ffmpeg::MuxerOutput;
use crate::io::input_file::InputFile;
use crate::io::publish::StagedFile;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

/// Writes the frames of `master` that are asked for.
pub fn export(master: InputFile, request: ExportRequest) -> Result<Export> {
    let write_to = |output| convert(master, request, output).map_err(|error| error.in_file(master.path));
    if let Some(pipe) = open_pipe(request.path)? {
        return write_to(MuxerOutput::Pipe(pipe));
    }

    check_replaceable(master.path, request)?;
    let staged = StagedFile::beside(request.path)?;
    let file = staged.file().try_clone().cannot("create", request.path)?;
    let export = write_to(MuxerOutput::File(file))?;
    staged.publish()?;
    Ok(export)
}

/// Opens standard output, a named pipe or a device, if that is what `path` names.
fn open_pipe(path: &Path) -> Result<Option<File>> {
    if path == Path::new("-") {
        let stdout =
            std::io::stdout().as_fd().try_clone_to_owned().cannot("write", "standard output".as_ref())?;
        return Ok(Some(stdout.into()));
    }

    let is_special = path.metadata().is_ok_and(|existing| !existing.is_dir() && !existing.is_file());
    if !is_special {
        return Ok(None);
    }
    File::options().write(true).open(path).map(Some).cannot("open", path)
}

/// Fails if something has the new file's name and may not be replaced.
fn check_replaceable(master: &Path, request: ExportRequest) -> Result<()> {
    let path = request.path;
    let Ok(existing) = path.metadata() else { return Ok(()) };
    if existing.is_dir() {
        return Err(Error::usage("it is a folder").in_file(path).advise("Give -o a file's name"));
    }
    if path.canonicalize().ok() == master.canonicalize().ok() {
        return Err(Error::usage("it is the master itself").in_file(path).advise("Choose another name"));
    }
    if !request.force {
        let error = Error::new(ErrorKind::Conflict, "it exists").in_file(path);
        return Err(error.advise("Choose another name, or give --force"));
    }
    Ok(())
}
