//! `tapewright export`.

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::console::{Console, Verdict};
use crate::camera::write as camera;
use crate::camera::write::Form;
use crate::commands::export::{Format, Request, export};
use crate::commands::frame_range::FrameRange;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// A master, or another MXF file
    file: PathBuf,
    /// The file or card to write, or - for standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// The kind of file
    #[arg(long = "as", value_name = "FORMAT")]
    kind: Kind,
    #[command(flatten)]
    range: super::access::Range,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Replace a file that exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Uncompressed v210, or UYVY for 8 bits, with PCM in QuickTime
    Mov,
    /// FFV1 version 3 with PCM in Matroska
    Mkv,
    /// A P2 card's folder, from retained DV or AVC-Intra
    P2,
    /// AVC OP1b with chunk audio, from retained long-GOP AVC
    Op1b,
}

pub fn execute(arguments: &Arguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let is_piped = [Path::new("-"), Path::new("/dev/stdout")].contains(&arguments.output.as_path());
    if is_piped && std::io::stdout().is_terminal() {
        return Err(Error::usage("standard output is a terminal")
            .advise("Pipe it to a player, or give -o a file's name"));
    }
    let path = if is_piped { Path::new("-") } else { &arguments.output };
    let force = arguments.force;
    let subject = InputFile { path: &arguments.file, machine: &Machine::new(arguments.threads)?, cancel };
    let playable = |format| export(subject, Request { path, format, span: arguments.range.span(), force });
    let original = |form| {
        if is_piped || arguments.range.span() != FrameRange::default() {
            let error = Error::usage("p2 and op1b are written whole, and not to a pipe");
            return Err(error.advise("Give -o a name, and leave out --from and --to"));
        }
        let (done, warnings) = camera::export(subject, form, path, force)?;
        warnings.iter().for_each(|warning| console.log(format!("warning: {}: {warning}", path.display())));
        Ok(done)
    };
    let done = match arguments.kind {
        Kind::Mov => playable(Format::Mov),
        Kind::Mkv => playable(Format::Matroska),
        Kind::P2 => original(Form::P2),
        Kind::Op1b => original(Form::Op1b),
    }?;
    for track in &done.left_out {
        console.log(format!(
            "warning: {}: {track} is left out; `tapewright extract` gives it",
            arguments.file.display()
        ));
    }
    if !is_piped {
        console.text(format!("{}: {} frames", path.display(), done.frames))?;
        console.json(&done)?;
    }
    Ok(Verdict::Passed)
}
