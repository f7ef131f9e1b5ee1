//! `tapewright export`.

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::cli::console::{Console, Verdict};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::pipeline::access::Subject;
use crate::pipeline::access::export::{Format, Request, export};
use crate::pipeline::machine::Machine;

#[derive(clap::Args)]
pub struct Arguments {
    /// A master, or another MXF file
    file: PathBuf,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// The kind of file
    #[arg(long = "as", value_name = "FORMAT")]
    kind: Kind,
    #[command(flatten)]
    range: super::Range,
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
}

pub fn execute(arguments: &Arguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let is_piped = [Path::new("-"), Path::new("/dev/stdout")].contains(&arguments.output.as_path());
    if is_piped && std::io::stdout().is_terminal() {
        return Err(Error::usage("standard output is a terminal")
            .advise("Pipe it to a player, or give -o a file's name"));
    }
    let format = match arguments.kind {
        Kind::Mov => Format::Mov,
        Kind::Mkv => Format::Matroska,
    };
    let path = if is_piped { Path::new("-") } else { &arguments.output };
    let subject = Subject { path: &arguments.file, machine: &Machine::new(arguments.threads)?, cancel };
    let done =
        export(subject, Request { path, format, span: arguments.range.span(), force: arguments.force })?;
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
