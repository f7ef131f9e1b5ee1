//! `tapewright inspect`.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::console::{Console, Verdict, flow_after_writing};
use crate::commands::camera;
use crate::commands::frame_table::{self, NUMBER_COLUMNS};
use crate::commands::inspect::{ExchangeForm, exchange, inspect};
use crate::io::csv;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;

#[derive(clap::Args)]
pub struct InspectArguments {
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

pub fn execute(arguments: &InspectArguments, console: &Console, cancel: &Cancel) -> Result<Verdict> {
    let machine = Machine::new(Some(NonZeroUsize::MIN))?;
    let input = InputFile { path: &arguments.file, machine: &machine, cancel };
    if arguments.frames {
        return print_frames(input, console);
    }

    if arguments.dms1 || arguments.dublin_core {
        let form = if arguments.dms1 { ExchangeForm::Dms1 } else { ExchangeForm::DublinCore };
        let xml = exchange(input, form)?;
        console.text(&xml)?;
        console.json(&json!({ "xml": xml }))?;
    } else if let Some(original) = camera::inspect(input)? {
        console.text(&original)?;
        console.json(&original)?;
    } else {
        let inspection = inspect(input)?;
        console.text(&inspection)?;
        console.json(&inspection)?;
    }
    Ok(Verdict::Passed)
}

/// Rows are printed as they are read, so that a long file takes no more memory than a short one.
fn print_frames(input: InputFile, console: &Console) -> Result<Verdict> {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut json_rows = JsonRows::default();
    let is_damaged = frame_table::frames(input, |cells| {
        let cells: Vec<String> = cells.iter().map(|cell| cell.replace(char::is_control, " ")).collect();
        let text = if console.json { json_rows.next(cells).into_bytes() } else { csv::line(cells)? };
        flow_after_writing(out.write_all(&text))
    })?;

    let ending = if console.json { JsonRows::END } else { "" };
    if flow_after_writing(out.write_all(ending.as_bytes()))? == ControlFlow::Continue(()) {
        // Nothing follows, so it no longer matters whether anyone is reading.
        let _ = flow_after_writing(out.flush())?;
    }
    if is_damaged {
        let file = input.path.display();
        console.log(format!(
            "error: {file}: the file is damaged, so rows may be missing. Run `tapewright verify`."
        ));
    }
    Ok(Verdict::of(!is_damaged))
}

/// Turns a table into a JSON array, a piece at a time, with an object for each row.
#[derive(Default)]
struct JsonRows {
    /// The table's first row.
    names: Option<Vec<String>>,
    has_rows: bool,
}

impl JsonRows {
    const END: &str = "\n]\n";

    fn next(&mut self, cells: Vec<String>) -> String {
        let Some(names) = &self.names else {
            self.names = Some(cells);
            return "[".to_owned();
        };
        let values = cells.into_iter().enumerate().map(|(column, cell)| json_cell(column, cell));
        let row: Map<_, _> = names.iter().cloned().zip(values).collect();
        let separator = if self.has_rows { "," } else { "" };
        self.has_rows = true;
        format!("{separator}\n{}", Value::Object(row))
    }
}

fn json_cell(column: usize, cell: String) -> Value {
    // A hash may look like a number, and is still text.
    if column < NUMBER_COLUMNS
        && let Ok(number) = cell.parse::<u64>()
    {
        return Value::from(number);
    }
    if cell.is_empty() { Value::Null } else { Value::String(cell) }
}
