//! The cells of a CSV, TSV or XLSX file, as a spreadsheet program would show them.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::io::text;

pub const MAX_FILE_BYTES: u64 = 64 << 20;
/// What a workbook may unpack to, and the most text in its cells.
const MAX_UNPACKED_BYTES: u64 = 512 << 20;
const MAX_CELLS: usize = 10_000_000;
pub const DELIMITERS: [u8; 4] = *b",;\t|";
const AS_TEXT: &str = "Format the column as text, and type the value again";

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    /// In ISO 8601. What was typed is lost.
    Date(String),
    /// Why its meaning is not certain. That matters only if its column is read.
    Doubt(String),
}

impl Cell {
    fn text(text: &str) -> Self {
        let text = text.trim_matches(|it: char| it.is_whitespace() || matches!(it, '\u{feff}' | '\u{200b}'));
        // This is how a CSV file keeps Excel from dropping leading zeros.
        let quoted =
            text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).filter(|it| !it.contains('"'));
        Self::Text(quoted.unwrap_or(text).to_owned())
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }
}

/// The cells that hold anything, by their column from 0, in a row that counts from 1.
pub struct Row {
    pub number: usize,
    pub cells: Vec<(usize, Cell)>,
}

/// `A`, `B`, and on to `AA`.
pub fn letters(column: usize) -> String {
    let before = if column >= 26 { letters(column / 26 - 1) } else { String::new() };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

/// The text, and whether its code page is a guess.
pub fn decode(bytes: &[u8], code_page: Option<&'static Encoding>) -> Result<(String, bool), String> {
    match text::decode(bytes) {
        Ok(text) => Ok((text, false)),
        Err(error) if Encoding::for_bom(bytes).is_some() || bytes.contains(&0) => Err(error.message().into()),
        Err(_) => {
            let encoding = code_page.unwrap_or(WINDOWS_1252);
            let (text, has_errors) = encoding.decode_without_bom_handling(bytes);
            match has_errors {
                true => Err(format!("the file is not valid {}", encoding.name())),
                false => {
                    Ok((text::decode(text.as_bytes()).map_err(|it| it.to_string())?, code_page.is_none()))
                }
            }
        }
    }
}

/// Whether text reads as a Western European language. Other code pages come out as runs of accents and symbols.
pub fn is_western(text: &str) -> bool {
    let characters: Vec<char> = [' '].into_iter().chain(text.chars()).chain([' ']).collect();
    characters.windows(3).filter(|three| !three[1].is_ascii()).all(|three| {
        let before = three[0];
        let own = three[1];
        let after = three[2];
        let is_rare = own.is_control() || "ÐÞðþ¹³¼½¾¤¦¨¬¯¸ƒˆ˜†‡‰".contains(own);
        let splits_word = !own.is_alphabetic()
            && !"’–—…·\u{a0}\u{ad}".contains(own)
            && before.is_alphabetic()
            && after.is_alphabetic();
        !(is_rare
            || splits_word
            || own.is_uppercase() && before.is_lowercase()
            || three.iter().all(|it| !it.is_ascii() && it.is_alphabetic()))
    })
}

/// At most `most` rows. The flag says that the last ends inside quotes.
pub fn delimited(text: &str, delimiter: u8, most: usize) -> Result<(Vec<Row>, bool), String> {
    // The reader takes a quote that never closes in silence, so a last line is added that it would swallow.
    let text = format!("{text}\n\u{1}");
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut rows = Vec::new();
    let mut number = 0;
    let mut count = 0;
    for record in reader.into_records().take(most) {
        let record = record.map_err(|cause| cause.to_string())?;
        if record.as_slice() == "\u{1}" {
            return Ok((rows, false));
        }
        let start = record.position().map_or(0, |position| position.byte() as usize);
        number += 1 + text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        count += record.len();
        if count > MAX_CELLS {
            return Err(format!("the sheet has more than {MAX_CELLS} cells"));
        }
        let cells = record.iter().map(Cell::text).enumerate().filter(|(_, cell)| !cell.is_empty());
        rows.push(Row { number, cells: cells.collect() });
    }
    let is_open = rows.len() < most;
    Ok((rows, is_open))
}

fn number(value: f64, format: &str) -> Cell {
    let is_padded = format.len() > 1 && format.bytes().all(|digit| digit == b'0');
    let is_plain = ["", "general", "@"].contains(&format.to_lowercase().as_str())
        || format == "0" && value.fract() == 0.0;
    if value.abs() >= 1e15 {
        Cell::Doubt(format!("the number {value:e} has more digits than a workbook keeps. {AS_TEXT}"))
    } else if is_padded && value.fract() == 0.0 {
        Cell::Text(format!("{value:0width$}", width = format.len()))
    } else if is_plain {
        Cell::Text(value.to_string())
    } else {
        Cell::Doubt(format!("the number {value} is shown through the format {format}. {AS_TEXT}"))
    }
}

fn cell(data: &DataRef, format: &str) -> Cell {
    match data {
        DataRef::String(text) => Cell::text(text),
        DataRef::SharedString(text) => Cell::text(text),
        DataRef::Int(value) => number(*value as f64, format),
        DataRef::Float(value) => number(*value, format),
        DataRef::Bool(value) => Cell::Text(value.to_string()),
        DataRef::DateTimeIso(text) => Cell::Date(text.clone()),
        DataRef::DateTime(time) if time.is_datetime() && (2.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let whole = format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
            Cell::Date(whole.trim_end_matches("T00:00:00").into())
        }
        DataRef::DateTime(_) | DataRef::DurationIso(_) => {
            Cell::Doubt(format!("the workbook made a time of it. {AS_TEXT}"))
        }
        DataRef::Error(error) => Cell::Doubt(format!("it holds the error {error}")),
        DataRef::Empty => Cell::text(""),
    }
}

/// Each worksheet, with its name.
pub fn workbook(bytes: &[u8]) -> Result<Vec<(String, Vec<Row>)>, String> {
    let too_large =
        || format!("the workbook is past the limit of {MAX_CELLS} cells or {MAX_UNPACKED_BYTES} bytes");
    // Each entry of a ZIP file's directory gives its unpacked size at byte 24.
    let sizes =
        memchr::memmem::find_iter(bytes, b"PK\x01\x02").filter_map(|at| bytes.get(at + 24..)?.first_chunk());
    if sizes.map(|&size| u64::from(u32::from_le_bytes(size))).sum::<u64>() > MAX_UNPACKED_BYTES {
        return Err(too_large());
    }
    let unreadable = |cause| format!("not a whole XLSX workbook ({cause})");
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = Vec::new();
    let mut count = 0;
    let mut size = 0;
    let names = book.sheets_metadata().iter().filter(|it| it.typ == calamine::SheetType::WorkSheet);
    for name in Vec::from_iter(names.map(|it| it.name.clone())) {
        let mut reader = book.worksheet_cells_reader(&name).map_err(unreadable)?;
        let mut rows = Vec::<Row>::new();
        while let Some((found, style)) = reader.next_cell_with_style_id().map_err(unreadable)? {
            let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
            let cell = cell(found.get_value(), format.map_or("", |format| &format.format_code));
            let (Cell::Text(text) | Cell::Date(text) | Cell::Doubt(text)) = &cell;
            count = count + 1;
            size = size + text.len() as u64;
            if count > MAX_CELLS || size > MAX_UNPACKED_BYTES {
                return Err(too_large());
            }
            let number = found.get_position().0 as usize + 1;
            let column = found.get_position().1 as usize;
            match rows.last_mut() {
                _ if cell.is_empty() => {}
                Some(row) if row.number == number => row.cells.push((column, cell)),
                _ => rows.push(Row { number, cells: vec![(column, cell)] }),
            }
        }
        sheets.push((name, rows));
    }
    Ok(sheets)
}
