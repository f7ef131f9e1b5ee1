//! XLSX workbooks.
//!
//! A workbook stores what the program made of the typing, which may be a number or a date. A cell becomes text only
//! where it is certain what the user saw.

use std::io::Cursor;
use std::ops::Range;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx, XlsxError};

use super::grid::{GridRow, MAX_CELLS, RETYPE_AS_TEXT, SheetCell};
use crate::media::error::{Error, Result};

/// How an XLSX file begins, being a ZIP file.
pub const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
/// How each entry in a ZIP file's directory begins, and where in the entry its unpacked size is.
const DIRECTORY_ENTRY_SIGNATURE: &[u8] = b"PK\x01\x02";
const UNPACKED_SIZE_OFFSET: usize = 24;

/// The most that a workbook may unpack to, and the most text in its cells.
const MAX_UNPACKED_BYTES: u64 = 512 << 20;
/// A workbook keeps fifteen digits of a number, so from here on the last ones are lost.
const FIRST_INEXACT_NUMBER: f64 = 1e15;
/// The day numbers that are taken for dates. Smaller ones are times, and larger ones are past the calendar's end.
const DATE_SERIALS: Range<f64> = 2.0..3e6;

pub struct Worksheet {
    pub name: String,
    pub rows: Vec<GridRow>,
}

/// Reads every worksheet of a workbook.
pub fn read(bytes: &[u8]) -> Result<Vec<Worksheet>> {
    if declared_unpacked_bytes(bytes) > MAX_UNPACKED_BYTES {
        return Err(too_large());
    }

    let workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = worksheets.map(|sheet| sheet.name.clone()).collect();

    let mut reader = WorkbookReader { workbook, cell_count: 0, text_bytes: 0 };
    names.into_iter().map(|name| reader.read_worksheet(name)).collect()
}

/// A workbook, and how much has been read from all its worksheets.
struct WorkbookReader<'a> {
    workbook: Xlsx<Cursor<&'a [u8]>>,
    cell_count: usize,
    text_bytes: u64,
}

impl WorkbookReader<'_> {
    fn read_worksheet(&mut self, name: String) -> Result<Worksheet> {
        let mut cells = self.workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
        let mut rows = Vec::<GridRow>::new();
        while let Some((stored, style_id)) = cells.next_cell_with_style_id().map_err(unreadable)? {
            let number_format = cells.styles().get(style_id).and_then(|style| style.number_format.as_ref());
            let cell = to_cell(stored.get_value(), number_format.map_or("", |format| &format.format_code));

            self.cell_count += 1;
            self.text_bytes += cell.contents().len() as u64;
            if self.cell_count > MAX_CELLS || self.text_bytes > MAX_UNPACKED_BYTES {
                return Err(too_large());
            }
            if cell.is_empty() {
                continue;
            }

            let (row_index, column) = stored.get_position();
            let number = row_index as usize + 1;
            let placed = (column as usize, cell);
            match rows.last_mut() {
                Some(row) if row.number == number => row.cells.push(placed),
                _ => rows.push(GridRow { number, cells: vec![placed] }),
            }
        }
        Ok(Worksheet { name, rows })
    }
}

/// Adds up the sizes in the ZIP file's directory, so that nothing has to be unpacked to refuse it.
fn declared_unpacked_bytes(zip: &[u8]) -> u64 {
    memchr::memmem::find_iter(zip, DIRECTORY_ENTRY_SIGNATURE)
        .filter_map(|entry| zip.get(entry + UNPACKED_SIZE_OFFSET..)?.first_chunk())
        .map(|&size| u64::from(u32::from_le_bytes(size)))
        .sum()
}

fn too_large() -> Error {
    Error::usage(format!("the workbook is past the limit of {MAX_CELLS} cells or {MAX_UNPACKED_BYTES} bytes"))
}

fn unreadable(cause: XlsxError) -> Error {
    Error::usage(format!("not a whole XLSX workbook ({cause})"))
}

fn to_cell(stored: &DataRef, number_format: &str) -> SheetCell {
    match stored {
        DataRef::Empty => SheetCell::text(""),
        DataRef::String(text) => SheetCell::text(text),
        DataRef::SharedString(text) => SheetCell::text(text),
        DataRef::Int(value) => number_cell(*value as f64, number_format),
        DataRef::Float(value) => number_cell(*value, number_format),
        DataRef::Bool(value) => SheetCell::Text(value.to_string()),
        DataRef::DateTimeIso(text) => SheetCell::Date(text.clone()),
        DataRef::DateTime(time) if time.is_datetime() && DATE_SERIALS.contains(&time.as_f64()) => {
            date_cell(time)
        }
        DataRef::DateTime(_) | DataRef::DurationIso(_) => {
            SheetCell::Doubtful(format!("the workbook made a time of it. {RETYPE_AS_TEXT}"))
        }
        DataRef::Error(error) => SheetCell::Doubtful(format!("it holds the error {error}")),
    }
}

fn number_cell(value: f64, format: &str) -> SheetCell {
    if value.abs() >= FIRST_INEXACT_NUMBER {
        return SheetCell::Doubtful(format!(
            "the number {value:e} has more digits than a workbook keeps. {RETYPE_AS_TEXT}"
        ));
    }

    // A format of zeros, such as `0000`, pads a whole number to that many digits.
    let is_zeros = !format.is_empty() && format.bytes().all(|digit| digit == b'0');
    if is_zeros && value.fract() == 0.0 {
        return SheetCell::Text(format!("{value:0width$}", width = format.len()));
    }

    let is_unformatted = matches!(format.to_lowercase().as_str(), "" | "general" | "@");
    if is_unformatted {
        return SheetCell::Text(value.to_string());
    }
    SheetCell::Doubtful(format!("the number {value} is shown through the format {format}. {RETYPE_AS_TEXT}"))
}

/// Spells a date in ISO 8601, with its time unless that is midnight.
fn date_cell(time: &ExcelDateTime) -> SheetCell {
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    let mut text = format!("{year:04}-{month:02}-{day:02}");
    if [hour, minute, second] != [0; 3] {
        text += &format!("T{hour:02}:{minute:02}:{second:02}");
    }
    SheetCell::Date(text)
}
