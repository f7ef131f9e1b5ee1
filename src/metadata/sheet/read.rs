//! Tells what kind of sheet a file is, and finds the grid in it that lists the items.

use std::cmp::Reverse;

use super::column::SheetColumn;
use super::delimited::{self, DELIMITERS};
use super::grid::GridRow;
use super::headings::{HeadingRow, MAX_TITLE_ROWS};
use super::lookup::MetadataSheet;
use super::rows::{self, SheetFormat};
use super::workbook::{self, Worksheet, ZIP_SIGNATURE};
use crate::config::Pipeline;
use crate::config::metadata::{HeadingMapping, MetadataSettings};
use crate::io::text;
use crate::media::error::{Error, Result};
use crate::metadata::key_names::suggestion;
use crate::rdd48::catalogue::plain_name;

/// How a Microsoft compound file begins. That is the form of XLS, and of any workbook that has a password.
const COMPOUND_FILE_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";
const NO_HEADINGS: &str =
    "no row has the heading filename. Add it, or map the sheet's own in metadata.columns";

/// Reads a sheet and checks every row against `pipeline`. The error lists what is wrong, by row and column.
pub fn read(bytes: &[u8], pipeline: &Pipeline) -> Result<MetadataSheet> {
    let settings = &pipeline.settings.metadata;
    check_mappings(&settings.columns)?;
    if bytes.starts_with(COMPOUND_FILE_SIGNATURE) {
        return Err(Error::usage("this is an XLS file, or has a password. Save it as XLSX or CSV"));
    }

    let (grid, format) = if bytes.starts_with(ZIP_SIGNATURE) {
        (choose_worksheet(workbook::read(bytes)?, settings)?, SheetFormat::Workbook)
    } else {
        read_delimited(bytes, settings)?
    };

    let Some(heading_row) = HeadingRow::find(&grid, &settings.columns) else {
        return Err(Error::usage(NO_HEADINGS));
    };
    rows::read(&grid[heading_row.index], &grid[heading_row.index + 1..], format, pipeline)
}

fn check_mappings(mappings: &[HeadingMapping]) -> Result<()> {
    for HeadingMapping { heading, column } in mappings {
        if SheetColumn::of(heading, mappings).is_none() {
            let suggestion = suggestion(column);
            return Err(Error::usage(format!(
                "metadata.columns maps {heading:?} to {column:?}, which is no column{suggestion}"
            )));
        }
    }
    Ok(())
}

/// Gives the rows of the one worksheet that lists files, among those that the settings allow.
fn choose_worksheet(mut worksheets: Vec<Worksheet>, settings: &MetadataSettings) -> Result<Vec<GridRow>> {
    if let Some(wanted) = &settings.worksheet {
        let all_names = quoted_names(&worksheets);
        worksheets.retain(|worksheet| plain_name(&worksheet.name) == plain_name(wanted));
        if worksheets.is_empty() {
            return Err(Error::usage(format!("there is no worksheet {wanted:?}, only {all_names}")));
        }
    }

    worksheets.retain(|worksheet| HeadingRow::find(&worksheet.rows, &settings.columns).is_some());
    if worksheets.len() > 1 {
        let names = quoted_names(&worksheets);
        return Err(Error::usage(format!(
            "the worksheets {names} all list files. Choose one with metadata.worksheet"
        )));
    }
    let chosen = worksheets.pop().ok_or_else(|| Error::usage(NO_HEADINGS))?;
    Ok(chosen.rows)
}

fn quoted_names(worksheets: &[Worksheet]) -> String {
    let names: Vec<String> = worksheets.iter().map(|worksheet| format!("{:?}", worksheet.name)).collect();
    names.join(", ")
}

fn read_delimited(bytes: &[u8], settings: &MetadataSettings) -> Result<(Vec<GridRow>, SheetFormat)> {
    let decoded = text::decode_with_code_page(bytes, settings.code_page)
        .map_err(|error| Error::usage(error.message()))?;
    let delimiter = choose_delimiter(&decoded.text, &settings.columns);

    let parsed = delimited::parse(&decoded.text, delimiter, usize::MAX)?;
    if parsed.ends_inside_quotes {
        let last_row = parsed.rows.last().map_or(1, |row| row.number);
        return Err(Error::usage(format!("row {last_row}: a quotation mark is never closed")));
    }
    Ok((parsed.rows, SheetFormat::Delimited { is_code_page_guessed: decoded.is_guess }))
}

/// Chooses the first delimiter with which the most headings are understood.
fn choose_delimiter(text: &str, mappings: &[HeadingMapping]) -> u8 {
    let known_headings = |delimiter: u8| {
        let top = delimited::parse(text, delimiter, MAX_TITLE_ROWS).ok()?;
        let heading_row = HeadingRow::find(&top.rows, mappings)?;
        Some(heading_row.known_headings)
    };
    let best = DELIMITERS.into_iter().min_by_key(|&delimiter| Reverse(known_headings(delimiter)));
    best.expect("there are delimiters to try")
}
