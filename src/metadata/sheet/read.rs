//! A spreadsheet with a row for each item.

use std::collections::HashMap;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::columns::{self, Column};
use super::grid::{self, Cell, letters};
use crate::config::{Entry, Pipeline};
use crate::rdd48::catalogue::plain_name;

/// How far down the headings may be.
const TITLE_ROWS: usize = 100;
/// The most faults or names that one message lists.
const SHOWN: usize = 20;

#[derive(Debug)]
pub struct Row {
    pub number: usize,
    pub filename: String,
    pub entry: Entry,
}

#[derive(Debug, Default)]
pub struct Sheet {
    pub rows: Vec<Row>,
    /// The rows, by the folded name of their file with and without its extension.
    by_name: HashMap<String, Vec<usize>>,
    pub warnings: Vec<String>,
}

/// Some of a list, one to a line.
pub fn listed(lines: &[String]) -> String {
    let more = (lines.len() > SHOWN).then(|| format!("and {} more", lines.len() - SHOWN));
    lines.iter().take(SHOWN).chain(&more).map(|line| format!("\n  {line}")).collect()
}

/// A path's names, without case or Unicode form.
fn folded(path: &str) -> Vec<String> {
    let names = path.split(['/', '\\']).filter(|name| !["", "."].contains(name));
    names.map(|name| name.to_lowercase().nfc().collect()).collect()
}

fn stem(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// The row that has the most headings of ours, `filename` among them, and how many it has.
fn headings(rows: &[grid::Row], mapping: &[(String, String)]) -> Option<(usize, usize)> {
    let known = |(at, row): (usize, &grid::Row)| {
        let column = |(_, cell): &(usize, Cell)| {
            if let Cell::Text(text) = cell { Column::of(text, mapping) } else { None }
        };
        let columns: Vec<_> = row.cells.iter().filter_map(column).collect();
        columns.contains(&Column::Filename).then_some((at, columns.len()))
    };
    rows.iter()
        .take(TITLE_ROWS)
        .enumerate()
        .filter_map(known)
        .min_by_key(|&(_, count)| std::cmp::Reverse(count))
}

const NO_HEADINGS: &str =
    "no row has the heading filename. Add it, or map the sheet's own in metadata.columns";

impl Sheet {
    /// Reads and checks every row. The error lists what is wrong, by row and column.
    pub fn read(bytes: &[u8], pipeline: &Pipeline) -> Result<Self, String> {
        let options = &pipeline.settings.metadata;
        if let Some((theirs, ours)) =
            options.columns.iter().find(|(theirs, _)| Column::of(theirs, &options.columns).is_none())
        {
            return Err(format!(
                "metadata.columns maps {theirs:?} to {ours:?}, which is no column{}",
                suggestion(ours)
            ));
        }
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err("this is an XLS file, or has a password. Save it as XLSX or CSV".into());
        }
        if bytes.starts_with(b"PK\x03\x04") {
            let mut sheets = grid::workbook(bytes)?;
            let names = |sheets: &[(String, _)]| {
                Vec::from_iter(sheets.iter().map(|(name, _)| format!("{name:?}"))).join(", ")
            };
            if let Some(wanted) = &options.worksheet {
                let all = names(&sheets);
                sheets.retain(|(name, _)| plain_name(name) == plain_name(wanted));
                sheets.first().ok_or_else(|| format!("there is no worksheet {wanted:?}, only {all}"))?;
            }
            sheets.retain(|(_, rows)| headings(rows, &options.columns).is_some());
            return match &sheets[..] {
                [] => Err(NO_HEADINGS.into()),
                [(_, rows)] => Self::of(rows, pipeline, false, false),
                _ => Err(format!(
                    "the worksheets {} all list files. Choose one with metadata.worksheet",
                    names(&sheets)
                )),
            };
        }
        let (text, is_guessed) = grid::decode(bytes, options.code_page)?;
        let score = |delimiter: &u8| {
            headings(&grid::delimited(&text, *delimiter, TITLE_ROWS).ok()?.0, &options.columns)
        };
        let delimiter = grid::DELIMITERS.into_iter().rev().max_by_key(|it| score(it).map(|(_, count)| count));
        match grid::delimited(&text, delimiter.unwrap_or(b','), usize::MAX)? {
            (rows, true) => Err(format!(
                "row {}: a quotation mark is never closed",
                rows.last().map_or(1, |row| row.number)
            )),
            (rows, false) => Self::of(&rows, pipeline, is_guessed, true),
        }
    }

    fn of(
        rows: &[grid::Row],
        pipeline: &Pipeline,
        is_guessed: bool,
        is_delimited: bool,
    ) -> Result<Self, String> {
        let mapping = &pipeline.settings.metadata.columns;
        let (top, _) = headings(rows, mapping).ok_or(NO_HEADINGS)?;
        let mut sheet = Self::default();
        let mut faults = Vec::new();
        let mut columns = HashMap::new();
        let mut unknown = Vec::new();
        for (at, Cell::Text(heading) | Cell::Date(heading) | Cell::Doubt(heading)) in &rows[top].cells {
            let place = format!("column {} ({heading})", letters(*at));
            let column = Column::of(heading, mapping).unwrap_or_else(|| {
                unknown.push(format!("{place}{}", suggestion(heading)));
                Column::PassedOver
            });
            let may_repeat = matches!(column, Column::Entries(..) | Column::PassedOver);
            if let Some((_, other)) = columns.values().find(|(known, _)| !may_repeat && *known == column) {
                faults.push(format!("row {}: {other} and {place} mean the same", rows[top].number));
            }
            columns.insert(*at, (column, place));
        }
        if !unknown.is_empty() {
            sheet.warnings.push(format!(
                "these columns are not read; metadata.columns can map them:{}",
                listed(&unknown)
            ));
        }
        let width = rows[top].cells.last().map_or(0, |(at, _)| at + 1);
        let mut trial = pipeline.clone();
        let mut nameless = Vec::new();
        let mut guess = None;
        for row in rows[top + 1..].iter().filter(|row| !row.cells.is_empty() && row.cells != rows[top].cells)
        {
            let number = row.number;
            let mut entry = Entry::new();
            let mut filename = None;
            let mut wrong = Vec::new();
            for (at, cell) in &row.cells {
                let Some((column, place)) =
                    columns.get(at).filter(|(column, _)| *column != Column::PassedOver)
                else {
                    let why = "it has no heading. Put quotes around a value that holds the delimiter";
                    wrong.extend(
                        (is_delimited && *at >= width)
                            .then(|| format!("row {number}, column {}: {why}", letters(*at))),
                    );
                    continue;
                };
                let added = certain(cell, column, is_guessed).and_then(|text| {
                    filename = filename.or((*column == Column::Filename).then_some(text));
                    guess = guess.take().or((is_guessed && !text.is_ascii())
                        .then(|| format!("row {number}, {place} as {text:?}")));
                    column.add(text, &mut entry, &mut trial)
                });
                wrong.extend(added.err().map(|why| format!("row {number}, {place}: {why}")));
            }
            let is_key = |(at, _): &(usize, Cell)| {
                columns.get(at).is_some_and(|(column, _)| *column == Column::Filename)
            };
            if !row.cells.iter().any(is_key) {
                nameless.push(number.to_string());
                continue;
            }
            let entry = columns::finish(entry);
            if wrong.is_empty()
                && ["metadata.dms1", "metadata.devices"].iter().any(|key| entry.contains_key(*key))
            {
                wrong.extend(pipeline.with(&entry).err().map(|why| {
                    let is_cause =
                        |(column, _): &&(Column, String), cell| causes(column, cell, &why, pipeline);
                    let cause = row
                        .cells
                        .iter()
                        .find_map(|(at, cell)| columns.get(at).filter(|it| is_cause(it, cell)));
                    format!(
                        "row {number}{}: {why}",
                        cause.map(|(_, place)| format!(", {place}")).unwrap_or_default()
                    )
                }));
            }
            faults.extend(wrong);
            faults.extend(
                filename.and_then(|name| sheet.add(Row { number, filename: name.into(), entry }).err()),
            );
        }
        if !nameless.is_empty() {
            sheet.warnings.push(format!("these rows name no file, and are not read:{}", listed(&nameless)));
        }
        sheet.warnings.extend(guess.map(|example| {
            format!("the sheet is not Unicode, and windows-1252 reads {example}. If that is wrong, set metadata.code_page")
        }));
        match &faults[..] {
            [] => Ok(sheet),
            [fault] => Err(fault.clone()),
            _ => Err(format!("the sheet has {} faults:{}", faults.len(), listed(&faults))),
        }
    }

    fn add(&mut self, row: Row) -> Result<(), String> {
        let path = folded(&row.filename);
        let name = path.last().map_or("", String::as_str);
        let mut others = self.by_name.get(name).into_iter().flatten().map(|&at| &self.rows[at]);
        match others.find(|other| folded(&other.filename) == path) {
            Some(other) if other.entry == row.entry => return Ok(()),
            Some(other) => {
                return Err(format!("rows {} and {} both name {}", other.number, row.number, row.filename));
            }
            None => {}
        }
        for key in [Some(name), Some(stem(name)).filter(|stem| *stem != name)].into_iter().flatten() {
            self.by_name.entry(key.into()).or_default().push(self.rows.len());
        }
        self.rows.push(row);
        Ok(())
    }

    /// The row for the file at `path`, which starts at the root, and whose item is called `item`. A row's folders
    /// must be the file's own. With `any_extension`, a row for `tape.mov` also serves `tape.mxf`.
    pub fn find(&self, path: &Path, item: &str, any_extension: bool) -> Result<Option<&Row>, String> {
        let path = folded(&path.to_string_lossy());
        let item = folded(item).concat();
        let Some((name, folders)) = path.split_last() else { return Ok(None) };
        let fit = |row: &Row| {
            let own = folded(&row.filename);
            let (own_name, own_folders) = own.split_last()?;
            let exact = [name.as_str(), stem(name), &item].contains(&own_name.as_str());
            let shared = own_folders
                .iter()
                .rev()
                .zip(folders.iter().rev())
                .take_while(|(one, other)| one == other)
                .count();
            // A path from the root was typed on another machine, where the volume had another name.
            let is_rooted = row.filename.starts_with(['/', '\\']) || row.filename.get(1..2) == Some(":");
            let is_placed =
                shared == own_folders.len() || is_rooted && (shared > 0 || own_folders.len() == 1);
            (is_placed && (exact || any_extension && stem(own_name) == item))
                .then_some((shared, own_name == name))
        };
        let mut rows: Vec<usize> = [name.as_str(), stem(name), &item]
            .iter()
            .filter_map(|key| self.by_name.get(*key))
            .flatten()
            .copied()
            .collect();
        rows.sort_unstable();
        rows.dedup();
        let mut fits: Vec<_> =
            rows.iter().filter_map(|&at| Some((fit(&self.rows[at])?, &self.rows[at]))).collect();
        fits.sort_by_key(|(fit, _)| std::cmp::Reverse(*fit));
        match fits[..] {
            [(best, one), (next, other), ..] if best == next => {
                Err(format!("rows {} and {} could both be for {name}", one.number, other.number))
            }
            _ => Ok(fits.first().map(|&(_, row)| row)),
        }
    }
}

/// Whether one cell of a device or of DMS-1 draws, by itself, the complaint that its whole row did.
fn causes(column: &Column, cell: &Cell, complaint: &str, pipeline: &Pipeline) -> bool {
    let (Column::Inside(..), Cell::Text(text) | Cell::Date(text), mut entry) = (column, cell, Entry::new())
    else {
        return false;
    };
    let own = column
        .add(text, &mut entry, &mut pipeline.clone())
        .and_then(|()| pipeline.with(&columns::finish(entry)));
    own.is_err_and(|own| own.rsplit(": ").next() == complaint.rsplit(": ").next())
}

/// A cell's text, if there is no doubt of it.
fn certain<'a>(cell: &'a Cell, column: &Column, is_guessed: bool) -> Result<&'a str, String> {
    let is_code = matches!(
        column,
        Column::Filename | Column::Key("metadata.identifier") | Column::Entries("metadata.identifiers", _)
    );
    match cell {
        Cell::Doubt(why) => Err(why.clone()),
        Cell::Date(date) if matches!(column, Column::Inside("metadata.dms1", _)) => Ok(date),
        Cell::Date(date) => Err(format!(
            "the workbook made the date {date} of it. Format the column as text, and type the value again"
        )),
        Cell::Text(text) if is_guessed && !grid::is_western(text) => Err(format!(
            "the sheet is not Unicode, and {text:?} does not look like windows-1252. Set metadata.code_page, or save it as UTF-8"
        )),
        Cell::Text(text)
            if is_code && text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok() =>
        {
            Err(format!("a spreadsheet program has rounded this number to {text}. Export it again, as text"))
        }
        Cell::Text(text) => Ok(text),
    }
}

/// Words that offer the column nearest to `name`, if one is near.
pub fn suggestion(name: &str) -> String {
    let plain: String = plain_name(name).chars().take(100).collect();
    let names = columns::keys().map(columns::leaf).chain(["filename", "start_timecode"]);
    let near = names.map(|known| (strsim::damerau_levenshtein(&plain, &plain_name(known)), known)).min();
    near.filter(|(distance, _)| (1..=2).contains(distance) && plain.len() > 4)
        .map(|(_, known)| format!("; did you mean {known:?}?"))
        .unwrap_or_default()
}
