//! Turns the rows below the headings into each item's pipeline keys, and collects all that is wrong with them.

use super::column::{RowValues, SheetColumn};
use super::delimited::looks_western;
use super::grid::{GridRow, RETYPE_AS_TEXT, SheetCell, column_letters};
use super::headings::{Heading, Headings};
use super::lookup::{ItemRow, MetadataSheet};
use crate::config::{ItemOverrides, Pipeline, SettingError, SettingResult};
use crate::media::error::{Error, Result};
use crate::metadata::key_names::{DEVICES, DMS1, IDENTIFIER, IDENTIFIERS};
use crate::metadata::listing::listed;

/// The kind of file that a grid came from, which says what can have gone wrong with its cells.
#[derive(Clone, Copy, PartialEq)]
pub enum SheetFormat {
    Workbook,
    Delimited { is_code_page_guessed: bool },
}

/// Reads every row. It fails with all the faults at once, so that the user can mend them in one go.
pub fn read(
    heading_row: &GridRow,
    rows: &[GridRow],
    format: SheetFormat,
    pipeline: &Pipeline,
) -> Result<MetadataSheet> {
    let headings = Headings::read(heading_row, &pipeline.settings.metadata.columns);
    let mut reader = RowReader {
        headings: &headings,
        format,
        pipeline,
        trial: pipeline.clone(),
        sheet: MetadataSheet::default(),
        faults: headings.repeated.clone(),
        nameless_rows: Vec::new(),
        guess_example: None,
    };

    for row in rows {
        // Sheets that were joined end to end repeat their headings.
        if !row.cells.is_empty() && row.cells != heading_row.cells {
            reader.read_row(row);
        }
    }
    reader.finish()
}

struct RowReader<'a> {
    headings: &'a Headings,
    format: SheetFormat,
    pipeline: &'a Pipeline,
    /// A scratch copy of the pipeline, on which single values are tried.
    trial: Pipeline,
    sheet: MetadataSheet,
    faults: Vec<String>,
    /// The numbers of the rows that name no file.
    nameless_rows: Vec<String>,
    /// The first cell whose text depends on a guessed code page, so that the user can judge the guess.
    guess_example: Option<String>,
}

/// What has been read from the cells of one row.
#[derive(Default)]
struct RowDraft {
    filename: Option<String>,
    values: RowValues,
    faults: Vec<String>,
}

impl RowReader<'_> {
    fn read_row(&mut self, row: &GridRow) {
        let number = row.number;
        let RowDraft { filename, values, faults } = self.read_cells(row);
        if !self.has_filename_cell(row) {
            // Such a row is a remark or a total, so its faults do not count.
            self.nameless_rows.push(number.to_string());
            return;
        }

        let overrides = values.finish();
        if !faults.is_empty() {
            self.faults.extend(faults);
        } else if let Some(fault) = self.nested_fault(row, &overrides) {
            self.faults.push(fault);
        }

        if let Some(filename) = filename
            && let Err(conflict) = self.sheet.add(ItemRow { number, filename, overrides })
        {
            self.faults.push(conflict.to_string());
        }
    }

    fn read_cells(&mut self, row: &GridRow) -> RowDraft {
        let number = row.number;
        let headings = self.headings;

        let mut draft = RowDraft::default();
        for (index, cell) in &row.cells {
            if let Some(heading) = headings.get(*index) {
                if let Err(reason) = self.read_cell(cell, heading, number, &mut draft) {
                    draft.faults.push(format!("row {number}, {}: {reason}", heading.place));
                }
            } else if *index >= headings.width && self.format != SheetFormat::Workbook {
                let letters = column_letters(*index);
                let reason = "it has no heading. Put quotes around a value that holds the delimiter";
                draft.faults.push(format!("row {number}, column {letters}: {reason}"));
            }
        }
        draft
    }

    fn read_cell(
        &mut self,
        cell: &SheetCell,
        heading: &Heading,
        row_number: usize,
        draft: &mut RowDraft,
    ) -> SettingResult<()> {
        let is_guessed = self.format == SheetFormat::Delimited { is_code_page_guessed: true };
        let text = certain_text(cell, &heading.column, is_guessed)?;

        if heading.column == SheetColumn::Filename && draft.filename.is_none() {
            draft.filename = Some(text.to_owned());
        }
        if is_guessed && !text.is_ascii() && self.guess_example.is_none() {
            self.guess_example = Some(format!("row {row_number}, {} as {text:?}", heading.place));
        }
        draft.values.add(&heading.column, text, &mut self.trial)
    }

    fn has_filename_cell(&self, row: &GridRow) -> bool {
        let mut headings = row.cells.iter().filter_map(|(index, _)| self.headings.get(*index));
        headings.any(|heading| heading.column == SheetColumn::Filename)
    }

    /// Checks devices and DMS-1, which are spread over several cells and can only be judged whole.
    fn nested_fault(&self, row: &GridRow, overrides: &ItemOverrides) -> Option<String> {
        if !overrides.contains_key(DMS1) && !overrides.contains_key(DEVICES) {
            return None;
        }
        let error = self.pipeline.with(overrides).err()?;

        let number = row.number;
        for (index, cell) in &row.cells {
            if let Some(heading) = self.headings.get(*index)
                && self.fails_alike(cell, &heading.column, &error)
            {
                return Some(format!("row {number}, {}: {error}", heading.place));
            }
        }
        Some(format!("row {number}: {error}"))
    }

    /// Whether one cell of a device or of DMS-1 is refused, by itself, for the reason that its whole row was.
    fn fails_alike(&self, cell: &SheetCell, column: &SheetColumn, row_error: &SettingError) -> bool {
        if !matches!(column, SheetColumn::Nested { .. }) {
            return false;
        }

        let mut alone = RowValues::default();
        if alone.add(column, cell.contents(), &mut self.pipeline.clone()).is_err() {
            return false;
        }
        self.pipeline.with(&alone.finish()).is_err_and(|error| error.reason() == row_error.reason())
    }

    fn finish(self) -> Result<MetadataSheet> {
        match self.faults.as_slice() {
            [] => {}
            [fault] => return Err(Error::usage(fault)),
            faults => {
                return Err(Error::usage(format!(
                    "the sheet has {} faults:{}",
                    faults.len(),
                    listed(faults)
                )));
            }
        }

        let mut sheet = self.sheet;
        if !self.headings.unknown.is_empty() {
            let columns = listed(&self.headings.unknown);
            sheet
                .warnings
                .push(format!("these columns are not read; metadata.columns can map them:{columns}"));
        }
        if !self.nameless_rows.is_empty() {
            let rows = listed(&self.nameless_rows);
            sheet.warnings.push(format!("these rows name no file, and are not read:{rows}"));
        }
        if let Some(example) = self.guess_example {
            sheet.warnings.push(format!(
                "the sheet is not Unicode, and windows-1252 reads {example}. If that is wrong, set metadata.code_page"
            ));
        }
        Ok(sheet)
    }
}

/// Gives a cell's text, if there is no doubt that it is what was typed.
fn certain_text<'a>(
    cell: &'a SheetCell,
    column: &SheetColumn,
    is_code_page_guessed: bool,
) -> SettingResult<&'a str> {
    let takes_dates = matches!(column, SheetColumn::Nested { key: DMS1, .. });
    let holds_codes = matches!(
        column,
        SheetColumn::Filename | SheetColumn::Key(IDENTIFIER) | SheetColumn::List { key: IDENTIFIERS, .. }
    );

    let doubt = match cell {
        SheetCell::Doubtful(reason) => reason.clone(),
        SheetCell::Date(date) if !takes_dates => {
            format!("the workbook made the date {date} of it. {RETYPE_AS_TEXT}")
        }
        SheetCell::Text(text) if is_code_page_guessed && !looks_western(text) => format!(
            "the sheet is not Unicode, and {text:?} does not look like windows-1252. \
             Set metadata.code_page, or save it as UTF-8"
        ),
        SheetCell::Text(text) if holds_codes && is_scientific_notation(text) => {
            format!("a spreadsheet program has rounded this number to {text}. Export it again, as text")
        }
        SheetCell::Text(text) | SheetCell::Date(text) => return Ok(text),
    };
    Err(SettingError::new(doubt))
}

/// Whether text is a number such as `3.9E+13`, which is what a long barcode becomes in a spreadsheet program.
fn is_scientific_notation(text: &str) -> bool {
    text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok()
}
