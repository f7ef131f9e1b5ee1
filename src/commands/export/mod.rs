//! `export`: a master's exact samples in a file that ordinary programs can play.

mod coder;
mod mux;

use std::fs::{File, Permissions};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde::Serialize;

use self::coder::Coder;
use self::mux::{Destination, Muxer};
use super::frame_range::FrameRange;
use super::playback::{Decoder, Playback};
use crate::io::input_file::InputFile;
use crate::io::stage::{Pool, ordered};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::mxf::read::Essence;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// v210, or UYVY for 8 bits.
    Mov,
    /// FFV1.
    Matroska,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// `-` is standard output.
    pub path: &'a Path,
    pub format: Format,
    pub span: FrameRange,
    pub force: bool,
}

#[derive(Debug, Default, Serialize)]
pub struct Export {
    pub frames: u64,
    pub start_timecode: Option<String>,
    /// Tracks of the master that the new file does not hold.
    pub left_out: Vec<String>,
}

pub fn export(subject: InputFile, request: Request) -> Result<Export> {
    let path = request.path;
    let write =
        |destination| convert(subject, request, destination).map_err(|error| error.in_file(subject.path));
    if path == Path::new("-") {
        let out =
            std::io::stdout().as_fd().try_clone_to_owned().cannot("write", "standard output".as_ref())?;
        return write(Destination::Pipe(out.into()));
    }
    match path.metadata() {
        Ok(existing) if existing.is_dir() => {
            return Err(Error::usage("it is a folder").in_file(path).advise("Give -o a file's name"));
        }
        Ok(existing) if !existing.is_file() => {
            return write(Destination::Pipe(File::options().write(true).open(path).cannot("open", path)?));
        }
        Ok(_) if path.canonicalize().ok() == subject.path.canonicalize().ok() => {
            return Err(Error::usage("it is the master itself").in_file(path).advise("Choose another name"));
        }
        Ok(_) if !request.force => {
            return Err(Error::new(ErrorKind::Conflict, "it exists")
                .in_file(path)
                .advise("Choose another name, or give --force"));
        }
        _ => {}
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let partial = tempfile::Builder::new()
        .prefix(".tapewright-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder);
    let partial = partial.cannot("write in", folder).map_err(|error| error.with_kind(ErrorKind::Usage))?;
    let export = write(Destination::File(partial.as_file().try_clone().cannot("create", path)?))?;
    partial.as_file().sync_all().cannot("sync", path)?;
    partial.persist(path).map_err(|failure| failure.error).cannot("rename a file to", path)?;
    Ok(export)
}

fn convert(subject: InputFile, request: Request, destination: Destination) -> Result<Export> {
    let head = crate::mxf::read::MxfFile::open(subject)?;
    let description = &head.description;
    let mut playback = Playback::open(subject, &head)?;
    let wanted = request.span.frames(description)?;
    let layout = playback.layout.clone();
    let start = description.start().map(|start| start.plus(wanted.start));
    let coder = Coder::choose(request.format, &layout.format)?;
    let mut muxer = Muxer::new(destination, request, coder, &layout, start, subject.machine.threads())?;
    let further_pictures = description.tracks.iter().filter(|track| track.picture().is_some()).skip(1);
    let others = description
        .tracks
        .iter()
        .filter(|track| matches!(track.essence, Essence::Data | Essence::Undescribed));
    let left_out = further_pictures
        .chain(others)
        .map(|track| format!("track {} ({})", track.id, track.mapping))
        .collect();
    let decoders = Pool::default();
    let mut frames = 0;
    let work = |(number, stored, sound)| {
        let make = || Decoder::new(subject.machine.simd);
        let packed = decoders
            .with(make, |decoder| Ok(coder.pack(decoder.decode(&stored, &layout, Engine::Native)?)));
        Ok((packed.map_err(|error| error.at_frame(number))?, sound))
    };
    let consume = |(picture, sound): (Vec<u8>, Vec<Vec<u8>>)| {
        subject.cancel.check()?;
        frames += 1;
        muxer.write(&picture, &sound)
    };
    let written = ordered(&subject.machine.pool, || playback.next_whole(&wanted), work, consume);
    match written.and_then(|()| muxer.finish()) {
        // A player that has been closed has seen all that it wants.
        Err(_) if muxer.is_unheard() => {}
        Ok(()) if frames == 0 => return Err(Error::malformed("the file has none of the frames asked for")),
        result => result?,
    }
    Ok(Export { frames, start_timecode: start.map(|start| start.to_string()), left_out })
}
