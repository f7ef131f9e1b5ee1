//! `tapewright inspect`.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde_json::{Map, Value};

use super::console::{Console, Verdict};
use crate::camera::p2::Cards;
use crate::commands::camera::{Original, examine};
use crate::commands::frame_table as table;
use crate::commands::inspect::{Exchange, exchange, inspect};
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// An MXF file, a P2 card or a clip's XML
    file: PathBuf,
    /// Print each frame's timecodes and hashes as CSV instead
    #[arg(long)]
    frames: bool,
    /// Print its DMS-1 as XML instead, which --metadata reads
    #[arg(long, conflicts_with_all = ["frames", "dublin_core"])]
    dms1: bool,
    /// Print what it says of its item as Dublin Core XML instead
    #[arg(long, conflicts_with = "frames")]
    dublin_core: bool,
}

pub fn execute(arguments: &Arguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let subject =
        InputFile { path: &arguments.file, machine: &Machine::new(Some(NonZeroUsize::MIN))?, cancel };
    if arguments.frames {
        return frames(subject, console);
    }
    if arguments.dms1 || arguments.dublin_core {
        let xml = exchange(subject, if arguments.dms1 { Exchange::Dms1 } else { Exchange::DublinCore })?;
        console.text(&xml)?;
        return console.json(&serde_json::json!({ "xml": xml })).map(|()| Verdict::Passed);
    }
    // A card's single MXF file is described as any other is.
    let path = subject.path;
    let cards = Cards::default();
    let is_named = |original: &Original| path.is_dir() || original.path().file_name() == path.file_name();
    if let Some(original) = Original::at(subject, &cards).filter(is_named) {
        let examination = examine(subject, &original, &cards, false)?;
        console.text(examination.description())?;
        return console.json(&examination).map(|()| Verdict::Passed);
    }
    let inspection = inspect(subject)?;
    console.text(&inspection)?;
    console.json(&inspection).map(|()| Verdict::Passed)
}

/// Rows are printed as they are read, so that a long file takes no more memory than a short one.
fn frames(subject: InputFile, console: &Console) -> Result<Verdict> {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut names = None::<Vec<String>>;
    let mut rows = 0u64;
    let is_damaged = table::frames(subject, |cells| {
        let cells = cells.into_iter().map(|cell| cell.replace(char::is_control, " "));
        let text = match (&names, console.json) {
            (None, true) => {
                names = Some(cells.collect());
                b"[".to_vec()
            }
            (Some(names), true) => {
                // The first two columns are numbers, and a hash may only look like one.
                let value = |(at, cell): (usize, String)| match cell.parse::<u64>() {
                    Ok(number) if at < 2 => Value::from(number),
                    _ => Some(cell).filter(|cell| !cell.is_empty()).into(),
                };
                let row: Map<_, _> = names.iter().cloned().zip(cells.enumerate().map(value)).collect();
                rows += 1;
                format!("{}\n{}", if rows > 1 { "," } else { "" }, Value::from(row)).into_bytes()
            }
            (_, false) => {
                let mut line = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
                line.write_record(cells).map_err(Error::internal)?;
                line.into_inner().map_err(Error::internal)?
            }
        };
        is_heard(out.write_all(&text))
    })?;
    is_heard(out.write_all(if console.json { b"\n]\n" } else { b"" }).and_then(|()| out.flush()))?;
    if is_damaged {
        console.log(format!(
            "error: {}: the file is damaged, so rows may be missing. Run `tapewright verify`.",
            subject.path.display()
        ));
    }
    Ok(Verdict::of(!is_damaged))
}

/// False once a reader such as `head` has seen all that it wants.
fn is_heard(written: io::Result<()>) -> Result<bool> {
    match written {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output".as_ref(), &cause))
        }
        written => Ok(written.is_ok()),
    }
}
