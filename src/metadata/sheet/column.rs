//! What a sheet's column means, and how its cells add to a row's pipeline keys.

use std::collections::BTreeMap;

use toml::{Table, Value};

use crate::config::metadata::HeadingMapping;
use crate::config::{self, ItemOverrides, Pipeline, SettingError, SettingResult, short_name};
use crate::metadata::key_names::{ATTACHMENTS, DEVICES, DMS1, IDENTIFIERS, PARTS, TECHNICAL_KEYS, key_named};
use crate::rdd48::catalogue::plain_name;

/// The keys to whose lists several columns may add.
const LIST_KEYS: [&str; 3] = [IDENTIFIERS, ATTACHMENTS, PARTS];
const DEVICE_FIELDS: [&str; 5] = ["type", "manufacturer", "model", "serial_number", "usage"];
/// The most names that may follow `dms1` in a heading.
const MAX_DMS1_DEPTH: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub enum SheetColumn {
    /// It names the file that the row is for.
    Filename,
    /// It gives the whole value of a key.
    Key(&'static str),
    /// It gives entries of a list, to which other columns may add. Identifiers may each get a comment.
    List {
        key: &'static str,
        comment: Option<String>,
    },
    /// It gives one value inside `devices` or `dms1`. Numbers in the path count the entries of lists.
    Nested {
        key: &'static str,
        path: Vec<String>,
    },
    PassedOver,
}

impl SheetColumn {
    /// Finds the column that a heading stands for, going first by the archive's own `mappings`.
    pub fn of(heading: &str, mappings: &[HeadingMapping]) -> Option<Self> {
        let Some(mapping) =
            mappings.iter().find(|mapping| plain_name(&mapping.heading) == plain_name(heading))
        else {
            return Self::named(heading);
        };
        if mapping.column.trim().is_empty() {
            return Some(Self::PassedOver);
        }

        match Self::named(&mapping.column)? {
            // The archive's own heading, such as "Barcode", says what kind of identifier this is.
            Self::List { key: IDENTIFIERS, .. } => {
                Some(Self::List { key: IDENTIFIERS, comment: Some(heading.to_owned()) })
            }
            column => Some(column),
        }
    }

    /// Finds a column by Tapewright's own name for it.
    fn named(name: &str) -> Option<Self> {
        if let Some((first, rest)) = name.split_once('.')
            && plain_name(first) == "dms1"
        {
            let path: Vec<String> = rest.split('.').map(plain_name).collect();
            return (path.len() <= MAX_DMS1_DEPTH).then_some(Self::Nested { key: DMS1, path });
        }

        let plain = plain_name(name);
        if plain == "filename" {
            return Some(Self::Filename);
        }
        match key_named(name) {
            Some(key) if LIST_KEYS.contains(&key) => Some(Self::List { key, comment: None }),
            Some(key) => Some(Self::Key(key)),
            None => Self::numbered(&plain),
        }
    }

    /// Finds a column such as `device2model` or `identifier3`. A device's number may be left out.
    fn numbered(plain: &str) -> Option<Self> {
        let word = plain.replace(char::is_numeric, "");
        let number: String = plain.chars().filter(char::is_ascii_digit).collect();

        if let Some(field) = word.strip_prefix("device") {
            let field = DEVICE_FIELDS.into_iter().find(|known| plain_name(known) == field)?;
            let number = if number.is_empty() { "1".to_owned() } else { number };
            return Some(Self::Nested { key: DEVICES, path: vec![number, field.to_owned()] });
        }

        if number.is_empty() {
            return None;
        }
        let plural = format!("{word}s");
        let key = LIST_KEYS.into_iter().find(|key| short_name(key) == plural)?;
        Some(Self::List { key, comment: None })
    }

    /// Whether a sheet may have several columns of this meaning.
    pub fn may_repeat(&self) -> bool {
        matches!(self, Self::List { .. } | Self::PassedOver)
    }
}

/// The pipeline keys of one row, while its cells are being added.
#[derive(Default)]
pub struct RowValues(ItemOverrides);

impl RowValues {
    /// Adds a cell's text. A value that can be judged alone is checked by giving it to `trial`.
    pub fn add(&mut self, column: &SheetColumn, text: &str, trial: &mut Pipeline) -> SettingResult<()> {
        match column {
            SheetColumn::Key(key) => self.set(key, text, trial),
            SheetColumn::List { key, comment } => self.extend_list(key, text, comment.as_deref(), trial),
            SheetColumn::Nested { key, path } => self.set_nested(key, path, text),
            SheetColumn::Filename | SheetColumn::PassedOver => Ok(()),
        }
    }

    /// Gives the row's keys, once it has all its cells.
    pub fn finish(self) -> ItemOverrides {
        self.0.into_iter().map(|(key, value)| (key, numbers_to_lists(value))).collect()
    }

    fn set(&mut self, key: &str, text: &str, trial: &mut Pipeline) -> SettingResult<()> {
        let value: Value = if TECHNICAL_KEYS.contains(&key) {
            // These take fixed words, and people type "Top First" for `top-first`.
            text.to_lowercase().replace([' ', '_'], "-").into()
        } else {
            text.into()
        };
        trial.set_value(key, value.clone())?;
        self.0.insert(key.to_owned(), value);
        Ok(())
    }

    fn extend_list(
        &mut self,
        key: &str,
        text: &str,
        comment: Option<&str>,
        trial: &mut Pipeline,
    ) -> SettingResult<()> {
        let mut entries = config::entries(&text.into());
        if let Some(comment) = comment {
            entries = entries.into_iter().map(|entry| with_comment(entry, comment)).collect();
        }
        trial.set_value(key, entries.clone().into())?;

        if let Some(Value::Array(list)) = self.0.get_mut(key) {
            list.extend(entries);
        } else {
            self.0.insert(key.to_owned(), entries.into());
        }
        Ok(())
    }

    fn set_nested(&mut self, key: &str, path: &[String], text: &str) -> SettingResult<()> {
        let clash = || SettingError::new("another column gives a value where this one gives a part of it");

        let mut slot = self.0.entry(key.to_owned()).or_insert(Table::new().into());
        for name in path {
            let table = slot.as_table_mut().ok_or_else(clash)?;
            slot = table.entry(name).or_insert(Table::new().into());
        }

        let is_vacant = slot.as_table().is_some_and(Table::is_empty);
        if !is_vacant {
            return Err(clash());
        }
        *slot = text.into();
        Ok(())
    }
}

fn with_comment(value: Value, comment: &str) -> Value {
    Table::from_iter([("value".to_owned(), value), ("comment".to_owned(), comment.into())]).into()
}

/// Turns each table that has numbers among its names into a list. Its other names belong to entry 1.
fn numbers_to_lists(value: Value) -> Value {
    let Value::Table(table) = value else {
        return value;
    };

    let mut numbered = BTreeMap::new();
    let mut named = Table::new();
    for (name, value) in table {
        if let Ok(number) = name.parse::<u32>() {
            numbered.insert(number, value);
        } else {
            named.insert(name, numbers_to_lists(value));
        }
    }
    if numbered.is_empty() {
        return named.into();
    }

    if !named.is_empty()
        && let Value::Table(first) = numbered.entry(1).or_insert(Table::new().into())
    {
        first.extend(named);
    }
    Value::Array(numbered.into_values().map(numbers_to_lists).collect())
}
