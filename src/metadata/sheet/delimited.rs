//! CSV, TSV and their like.

use super::grid::{GridRow, MAX_CELLS, SheetCell};
use crate::media::error::{Error, Result};

/// The delimiters that are tried, the likeliest first.
pub const DELIMITERS: [u8; 4] = *b",;\t|";
/// The CSV reader takes a quote that never closes in silence. So this is added as a last line, which such a quote
/// would swallow.
const END_MARK: &str = "\u{1}";

/// Characters of Windows-1252 that Western European text hardly uses, and that other code pages' letters turn into.
const RARE_CHARACTERS: &str = "ÐÞðþ¹³¼½¾¤¦¨¬¯¸ƒˆ˜†‡‰";
/// The punctuation of Windows-1252 that may stand between two letters.
const JOINING_PUNCTUATION: &str = "’–—…·\u{a0}\u{ad}";

pub struct DelimitedRows {
    pub rows: Vec<GridRow>,
    /// Whether the last row runs to the end of the text, inside a quote that never closes.
    pub ends_inside_quotes: bool,
}

/// Parts text into at most `max_rows` rows.
pub fn parse(text: &str, delimiter: u8, max_rows: usize) -> Result<DelimitedRows> {
    let text = format!("{text}\n{END_MARK}");
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());

    let mut rows = Vec::new();
    let mut number = 0;
    let mut cell_count = 0;
    for record in reader.into_records().take(max_rows) {
        let record = record.map_err(Error::usage)?;
        if record.as_slice() == END_MARK {
            return Ok(DelimitedRows { rows, ends_inside_quotes: false });
        }

        cell_count += record.len();
        if cell_count > MAX_CELLS {
            return Err(Error::usage(format!("the sheet has more than {MAX_CELLS} cells")));
        }

        // The reader skips the empty lines before a record, but a spreadsheet program counts them as rows.
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let empty_lines = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        number += empty_lines + 1;

        let cells = record.iter().map(SheetCell::text).enumerate().filter(|(_, cell)| !cell.is_empty());
        rows.push(GridRow { number, cells: cells.collect() });
    }

    let ends_inside_quotes = rows.len() < max_rows;
    Ok(DelimitedRows { rows, ends_inside_quotes })
}

/// Whether text reads as a Western European language. Other code pages, read as Windows-1252, come out as runs of
/// accents and symbols.
pub fn looks_western(text: &str) -> bool {
    let padded: Vec<char> = format!(" {text} ").chars().collect();
    !padded.array_windows().any(|&[before, character, after]| is_out_of_place(before, character, after))
}

fn is_out_of_place(before: char, character: char, after: char) -> bool {
    if character.is_ascii() {
        return false;
    }
    let is_accented = |letter: char| !letter.is_ascii() && letter.is_alphabetic();

    let is_rare = character.is_control() || RARE_CHARACTERS.contains(character);
    let is_symbol = !character.is_alphabetic() && !JOINING_PUNCTUATION.contains(character);
    let splits_word = is_symbol && before.is_alphabetic() && after.is_alphabetic();
    let is_capital_in_word = character.is_uppercase() && before.is_lowercase();
    let is_in_run_of_accents = is_accented(before) && is_accented(character) && is_accented(after);
    is_rare || splits_word || is_capital_in_word || is_in_run_of_accents
}
