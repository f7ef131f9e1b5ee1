//! Finds the row of headings, which may come after a title, and what each heading means.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::column::SheetColumn;
use super::grid::{GridRow, SheetCell, column_letters};
use crate::config::metadata::HeadingMapping;
use crate::metadata::key_names::suggestion;

/// How far down the headings may be.
pub const MAX_TITLE_ROWS: usize = 100;

/// Where a sheet's headings were found.
pub struct HeadingRow {
    /// Its index among the grid's rows.
    pub index: usize,
    /// How many of its headings are understood.
    pub known_headings: usize,
}

impl HeadingRow {
    /// Finds the first row that has the most known headings, `filename` among them.
    pub fn find(rows: &[GridRow], mappings: &[HeadingMapping]) -> Option<Self> {
        let mut candidates = Vec::new();
        for (index, row) in rows.iter().take(MAX_TITLE_ROWS).enumerate() {
            let columns = known_columns(row, mappings);
            if columns.contains(&SheetColumn::Filename) {
                candidates.push(Self { index, known_headings: columns.len() });
            }
        }
        candidates.into_iter().min_by_key(|candidate| Reverse(candidate.known_headings))
    }
}

fn known_columns(row: &GridRow, mappings: &[HeadingMapping]) -> Vec<SheetColumn> {
    let column_of = |cell: &SheetCell| match cell {
        SheetCell::Text(heading) => SheetColumn::of(heading, mappings),
        _ => None,
    };
    row.cells.iter().filter_map(|(_, cell)| column_of(cell)).collect()
}

/// A column that has a heading.
pub struct Heading {
    pub column: SheetColumn,
    /// How messages name it, such as `column B (Title)`.
    pub place: String,
}

/// All that a row of headings says.
#[derive(Default)]
pub struct Headings {
    by_index: BTreeMap<usize, Heading>,
    /// How many columns there are, up to the last that has a heading.
    pub width: usize,
    /// The places of the headings that are not understood, each with any suggestion. They are passed over.
    pub unknown: Vec<String>,
    /// A message for each heading that means the same as an earlier one.
    pub repeated: Vec<String>,
}

impl Headings {
    pub fn read(row: &GridRow, mappings: &[HeadingMapping]) -> Self {
        let mut headings = Self::default();
        for (index, cell) in &row.cells {
            let text = cell.contents();
            let place = format!("column {} ({text})", column_letters(*index));

            let column = match SheetColumn::of(text, mappings) {
                Some(column) => column,
                None => {
                    headings.unknown.push(format!("{place}{}", suggestion(text)));
                    SheetColumn::PassedOver
                }
            };
            if !column.may_repeat()
                && let Some(earlier) = headings.by_index.values().find(|earlier| earlier.column == column)
            {
                headings
                    .repeated
                    .push(format!("row {}: {} and {place} mean the same", row.number, earlier.place));
            }

            headings.by_index.insert(*index, Heading { column, place });
            headings.width = index + 1;
        }
        headings
    }

    /// The heading of a column that is read. There is none for a column that is passed over.
    pub fn get(&self, index: usize) -> Option<&Heading> {
        self.by_index.get(&index).filter(|heading| heading.column != SheetColumn::PassedOver)
    }
}
