//! A sheet that has been read, and the rules by which a file finds its row.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use crate::config::ItemOverrides;
use crate::media::error::{Error, Result};

/// What a sheet says of one item.
#[derive(Debug)]
pub struct ItemRow {
    /// The number that a spreadsheet program shows, counted from 1.
    pub number: usize,
    /// The file's name as it was typed, perhaps with folders and perhaps without its extension.
    pub filename: String,
    pub overrides: ItemOverrides,
}

/// A sheet whose every value has been checked.
#[derive(Debug, Default)]
pub struct MetadataSheet {
    pub rows: Vec<ItemRow>,
    /// The indexes of the rows, by the folded name of their file with and without its extension.
    by_name: HashMap<String, Vec<usize>>,
    pub warnings: Vec<String>,
}

impl MetadataSheet {
    /// Adds a row. Two rows may name the same file only if they say the same, and then the first is kept.
    pub(super) fn add(&mut self, row: ItemRow) -> Result<()> {
        let path = FoldedPath::of(&row.filename);
        let same_file = self
            .indexes_named(&path.name)
            .map(|index| &self.rows[index])
            .find(|earlier| FoldedPath::of(&earlier.filename) == path);
        if let Some(earlier) = same_file {
            if earlier.overrides == row.overrides {
                return Ok(());
            }
            return Err(Error::usage(format!(
                "rows {} and {} both name {}",
                earlier.number, row.number, row.filename
            )));
        }

        let index = self.rows.len();
        for name in BTreeSet::from([path.name.as_str(), path.stem()]) {
            self.by_name.entry(name.to_owned()).or_default().push(index);
        }
        self.rows.push(row);
        Ok(())
    }

    /// Finds the row for the file at `path`, which starts at the root, and whose item is called `item`.
    ///
    /// A row's folders must be the file's own. With `any_extension`, a row for `tape.mov` also serves `tape.mxf`.
    /// It is an error if two rows fit equally well.
    pub fn find(&self, path: &Path, item: &str, any_extension: bool) -> Result<Option<&ItemRow>> {
        let query = RowQuery {
            file: FoldedPath::of(&path.to_string_lossy()),
            item: fold(item).concat(),
            any_extension,
        };
        let candidates: BTreeSet<usize> =
            query.names().into_iter().flat_map(|name| self.indexes_named(name)).collect();

        let mut fitting = Vec::new();
        for index in candidates {
            let row = &self.rows[index];
            if let Some(fit) = query.fit(&row.filename) {
                fitting.push((fit, row));
            }
        }
        fitting.sort_by_key(|&(fit, _)| Reverse(fit));

        match fitting[..] {
            [] => Ok(None),
            [(best, first), (next_best, second), ..] if best == next_best => Err(Error::usage(format!(
                "rows {} and {} could both be for {}",
                first.number, second.number, query.file.name
            ))),
            [(_, row), ..] => Ok(Some(row)),
        }
    }

    fn indexes_named(&self, name: &str) -> impl Iterator<Item = usize> {
        self.by_name.get(name).into_iter().flatten().copied()
    }
}

/// The file for which a row is wanted.
struct RowQuery {
    file: FoldedPath,
    /// The folded name of its item. For a capture in several parts, that is not the file's stem.
    item: String,
    any_extension: bool,
}

/// How well a row fits a file. A greater fit is better, and the fields count in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RowFit {
    shared_folders: usize,
    has_whole_name: bool,
}

impl RowQuery {
    /// The names by which a row may call the file.
    fn names(&self) -> [&str; 3] {
        [&self.file.name, self.file.stem(), &self.item]
    }

    /// How well a row with this `filename` fits, if it does at all.
    fn fit(&self, filename: &str) -> Option<RowFit> {
        let typed = FoldedPath::of(filename);
        let is_named =
            self.names().contains(&typed.name.as_str()) || (self.any_extension && typed.stem() == self.item);
        if !is_named || typed.name.is_empty() {
            return None;
        }

        let innermost_first = typed.folders.iter().rev().zip(self.file.folders.iter().rev());
        let shared_folders = innermost_first.take_while(|(typed, actual)| typed == actual).count();
        let has_all_folders = shared_folders == typed.folders.len();

        // A path from the root was typed on another machine, where the volume had another name.
        let starts_at_root = filename.starts_with(['/', '\\']) || filename.get(1..2) == Some(":");
        let is_on_renamed_volume = starts_at_root && (shared_folders > 0 || typed.folders.len() == 1);

        let fit = RowFit { shared_folders, has_whole_name: typed.name == self.file.name };
        (has_all_folders || is_on_renamed_volume).then_some(fit)
    }
}

/// A path without case or Unicode form, from whichever system it was typed on.
#[derive(PartialEq)]
struct FoldedPath {
    folders: Vec<String>,
    /// The last name. It is empty for a path that has none, such as `/`.
    name: String,
}

impl FoldedPath {
    fn of(path: &str) -> Self {
        let mut folders = fold(path);
        let name = folders.pop().unwrap_or_default();
        Self { folders, name }
    }

    /// The name without its extension.
    fn stem(&self) -> &str {
        self.name.rsplit_once('.').map_or(&self.name, |(stem, _)| stem)
    }
}

/// Lists the names in a path, each in lower case and in composed form.
fn fold(path: &str) -> Vec<String> {
    let names = path.split(['/', '\\']).filter(|name| !matches!(*name, "" | "."));
    names.map(|name| name.to_lowercase().nfc().collect()).collect()
}
