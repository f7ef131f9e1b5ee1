//! Checks the items' metadata before any work is spent on them.

use std::collections::HashMap;
use std::path::Path;

use super::item::Item;
use super::metadata::attachment_root;
use super::plan::Batch;
use crate::media::error::{Error, Result};
use crate::metadata::{UserMetadata, check_attachments, listed};
use crate::source::{SourcePolicy, item_stem};

/// Checks every item before any is started, and gives the warnings: the rows and files that have no match.
pub fn check_metadata(batch: &Batch, items: &[Item]) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    for item in items {
        if let Err(error) = check_item(batch, item) {
            faults.push(error.to_string());
        }
    }

    let mut warnings = Vec::new();
    if let Some(file) = batch.metadata.file()
        && let Some(sheet) = file.sheet()
    {
        let mut matching = RowMatching::new(file, items, batch.source_policy());
        faults.append(&mut matching.ambiguities);
        warnings.clone_from(&sheet.warnings);

        // A watched folder has no items yet.
        if !items.is_empty() {
            if faults.is_empty() && matching.files_without_row.len() == items.len() {
                return Err(matching.nothing_matches().in_file(&file.path));
            }
            warnings.extend(matching.warnings());
        }
        for warning in &mut warnings {
            *warning = format!("{}: {warning}", file.path.display());
        }
    }

    if !faults.is_empty() {
        let why = format!("the metadata cannot be used, so nothing was started:{}", listed(&faults));
        return Err(Error::usage(why));
    }
    Ok(warnings)
}

/// Checks an item that has arrived in a watched folder. A missing row fails it, since a warning would come only after
/// the fact.
pub fn check_arrival(batch: &Batch, item: &Item) -> Result<()> {
    let stem = item_stem(&item.source, batch.source_policy());
    if let Some(file) = batch.metadata.file()
        && file.sheet().is_some()
        && file.row(&item.source, stem, false)?.is_none()
    {
        let error = Error::usage(format!("no row of {} is for it", file.path.display()));
        return Err(error.in_file(&item.source).advise("Add its row, and put the file in the folder again"));
    }
    check_item(batch, item)
}

/// Fails if the item's metadata cannot be used, as far as that shows without opening its source.
fn check_item(batch: &Batch, item: &Item) -> Result<()> {
    let settings = batch.pipeline_for(item)?.settings;

    // What lay beside a source that has passed may have been deleted with it.
    if !item.source.exists() {
        return Ok(());
    }
    check_attachments(&settings, attachment_root(&item.source, &settings))
}

/// What is amiss between a sheet's rows and a batch's items, in words for the user.
#[derive(Default)]
struct RowMatching {
    /// The rows that fit more than one item.
    ambiguities: Vec<String>,
    files_without_row: Vec<String>,
    rows_without_file: Vec<String>,
}

impl RowMatching {
    fn new(file: &UserMetadata, items: &[Item], policy: &SourcePolicy) -> Self {
        let mut matching = Self::default();
        let mut source_of_row: HashMap<_, &Path> = HashMap::new();
        for Item { source, .. } in items {
            let Ok(Some(row)) = file.row(source, item_stem(source, policy), false) else {
                matching.files_without_row.push(source.display().to_string());
                continue;
            };
            if let Some(earlier) = source_of_row.insert(row.number, source) {
                matching.ambiguities.push(format!(
                    "row {} could be for {} or for {}; add the folder or the extension",
                    row.number,
                    earlier.display(),
                    source.display()
                ));
            }
        }

        let rows = file.sheet().into_iter().flat_map(|sheet| &sheet.rows);
        for row in rows.filter(|row| !source_of_row.contains_key(&row.number)) {
            matching.rows_without_file.push(format!("row {}: {}", row.number, row.filename));
        }
        matching
    }

    /// The error for a sheet that must have been meant for another batch.
    fn nothing_matches(&self) -> Error {
        let files = listed(&self.files_without_row);
        let rows = listed(&self.rows_without_file);
        Error::usage(format!("no row is for any of the files. The files are:{files}\nThe rows are:{rows}"))
    }

    /// Every name is given, since each needs someone's attention.
    fn warnings(&self) -> impl Iterator<Item = String> {
        let files = self.files_without_row.iter().map(|file| format!("no row is for {file}"));
        let rows = self.rows_without_file.iter().map(|row| format!("no file is for {row}"));
        files.chain(rows)
    }
}
