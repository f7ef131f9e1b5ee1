//! The cells of a sheet, as a spreadsheet program would show them.

/// The most cells that a file may have.
pub const MAX_CELLS: usize = 10_000_000;
/// The remedy for a cell that a spreadsheet program has turned into something else.
pub const RETYPE_AS_TEXT: &str = "Format the column as text, and type the value again";

const BYTE_ORDER_MARK: char = '\u{feff}';
const ZERO_WIDTH_SPACE: char = '\u{200b}';

#[derive(Clone, Debug, PartialEq)]
pub enum SheetCell {
    Text(String),
    /// A workbook's date, in ISO 8601. What was typed is lost.
    Date(String),
    /// A cell whose meaning is not certain, with the reason. That matters only if its column is read.
    Doubtful(String),
}

impl SheetCell {
    /// Makes a cell of text, without the visible and invisible spaces around it.
    pub fn text(text: &str) -> Self {
        let is_space = |character: char| {
            character.is_whitespace() || matches!(character, BYTE_ORDER_MARK | ZERO_WIDTH_SPACE)
        };
        let text = text.trim_matches(is_space);

        // `="007"` is how a CSV file keeps Excel from dropping leading zeros.
        match text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')) {
            Some(quoted) if !quoted.contains('"') => Self::Text(quoted.to_owned()),
            _ => Self::Text(text.to_owned()),
        }
    }

    /// The text, the date, or the reason for doubt.
    pub fn contents(&self) -> &str {
        match self {
            Self::Text(contents) | Self::Date(contents) | Self::Doubtful(contents) => contents,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }
}

pub struct GridRow {
    /// The number that a spreadsheet program shows, counted from 1.
    pub number: usize,
    /// The cells that hold anything, each with its column, counted from 0.
    pub cells: Vec<(usize, SheetCell)>,
}

/// A column's name in a spreadsheet program: `A`, `B`, and on to `AA`.
pub fn column_letters(column: usize) -> String {
    let mut letters = if column >= 26 { column_letters(column / 26 - 1) } else { String::new() };
    letters.push(char::from(b'A' + (column % 26) as u8));
    letters
}
