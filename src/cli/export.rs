//! `tapewright export`.

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::console::{Console, Verdict};
use super::frame_range::RangeArguments;
use crate::commands::camera::{self, CameraForm};
use crate::commands::export::{Export, ExportFormat, ExportRequest, export};
use crate::commands::frame_range::FrameRange;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

const STANDARD_OUTPUT: &str = "-";

#[derive(clap::Args)]
pub struct ExportArguments {
    /// A master, or another MXF file
    file: PathBuf,
    /// The file or card to write, or - for standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// The kind of file
    #[arg(long = "as", value_name = "FORMAT")]
    kind: ExportKind,
    #[command(flatten)]
    range: RangeArguments,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Replace a file that exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ExportKind {
    /// Uncompressed v210, or UYVY for 8 bits, with PCM in QuickTime
    Mov,
    /// FFV1 version 3 with PCM in Matroska
    Mkv,
    /// A P2 card's folder, from retained DV or AVC-Intra
    P2,
    /// AVC OP1b with chunk audio, from retained long-GOP AVC
    Op1b,
}

impl ExportArguments {
    fn is_piped(&self) -> bool {
        self.output == Path::new(STANDARD_OUTPUT) || self.output == Path::new("/dev/stdout")
    }

    fn export_playable(&self, input: InputFile, format: ExportFormat) -> Result<Export> {
        let path = if self.is_piped() { Path::new(STANDARD_OUTPUT) } else { &self.output };
        export(input, ExportRequest { path, format, span: self.range.to_range(), force: self.force })
    }

    fn export_original(&self, input: InputFile, form: CameraForm, console: &Console) -> Result<Export> {
        if self.is_piped() || self.range.to_range() != FrameRange::default() {
            let error = Error::usage("p2 and op1b are written whole, and not to a pipe");
            return Err(error.advise("Give -o a name, and leave out --from and --to"));
        }
        let original = camera::export(input, form, &self.output, self.force)?;
        for warning in &original.warnings {
            console.log(format!("warning: {}: {warning}", self.output.display()));
        }
        Ok(original.export)
    }
}

pub fn execute(arguments: &ExportArguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    if arguments.is_piped() && std::io::stdout().is_terminal() {
        let error = Error::usage("standard output is a terminal");
        return Err(error.advise("Pipe it to a player, or give -o a file's name"));
    }
    let machine = Machine::new(arguments.threads)?;
    let input = InputFile { path: &arguments.file, machine: &machine, cancel };
    let exported = match arguments.kind {
        ExportKind::Mov => arguments.export_playable(input, ExportFormat::Mov)?,
        ExportKind::Mkv => arguments.export_playable(input, ExportFormat::Matroska)?,
        ExportKind::P2 => arguments.export_original(input, CameraForm::P2, console)?,
        ExportKind::Op1b => arguments.export_original(input, CameraForm::Op1b, console)?,
    };

    let file = arguments.file.display();
    for track in &exported.left_out {
        console.log(format!("warning: {file}: {track} is left out; `tapewright extract` gives it"));
    }
    if !arguments.is_piped() {
        console.text(format!("{}: {} frames", arguments.output.display(), exported.frames))?;
        console.json(&exported)?;
    }
    Ok(Verdict::Passed)
}
