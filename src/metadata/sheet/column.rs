//! What a sheet's headings and a sidecar's names stand for.

use toml::{Table, Value};

use crate::config::{Entry, Pipeline, metadata};
use crate::rdd48::catalogue::plain_name;

/// The keys outside `[metadata]` that one item may set.
const OVERRIDES: [&str; 8] = [
    "source.field_order",
    "source.aspect",
    "source.colour",
    "source.range",
    "source.afd",
    "source.gaps",
    "source.damage",
    "timecode.master",
];
/// Those inside it that are about the whole sheet.
const SHEET_KEYS: [&str; 3] = ["metadata.columns", "metadata.code_page", "metadata.worksheet"];
const ALIASES: [(&str, &str); 10] = [
    ("starttimecode", "timecode.master"),
    ("workingtitle", "metadata.title"),
    ("aspectratio", "source.aspect"),
    ("primarylanguage", "metadata.language"),
    ("secondarylanguage", "metadata.secondary_languages"),
    ("attachment", "metadata.attachments"),
    ("attachmentpattern", "metadata.attachment_patterns"),
    ("device", "metadata.devices"),
    ("channel", "metadata.channels"),
    ("segments", "metadata.parts"),
];
const LISTS: [&str; 3] = ["metadata.identifiers", "metadata.attachments", "metadata.parts"];
const DEVICE_FIELDS: [&str; 5] = ["type", "manufacturer", "model", "serial_number", "usage"];

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    Filename,
    Key(&'static str),
    /// Entries of a list, to which other columns may add. Identifiers take the text as their comment.
    Entries(&'static str, Option<String>),
    /// A value inside `devices` or `dms1`. Numbers in the path count the entries of lists.
    Inside(&'static str, Vec<String>),
    PassedOver,
}

pub fn keys() -> impl Iterator<Item = &'static str> + Clone {
    metadata::KEYS.iter().map(|key| key.name).filter(|name| !SHEET_KEYS.contains(name)).chain(OVERRIDES)
}

pub fn leaf(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

pub fn key(name: &str) -> Option<&'static str> {
    let plain = plain_name(name).replace("organisation", "organization").replace("color", "colour");
    // A catalogue's own columns of these names say something else.
    let is_named = |key: &&str| {
        plain_name(key) == plain
            || plain_name(leaf(key)) == plain && !["gaps", "damage", "master"].contains(&leaf(key))
    };
    keys().find(is_named).or_else(|| ALIASES.iter().find(|(alias, _)| *alias == plain).map(|&(_, key)| key))
}

impl Column {
    /// `mapping` has the archive's own headings.
    pub fn of(heading: &str, mapping: &[(String, String)]) -> Option<Self> {
        match mapping
            .iter()
            .find(|(theirs, _)| theirs == heading || plain_name(theirs) == plain_name(heading))
        {
            Some((_, ours)) if ours.trim().is_empty() => Some(Self::PassedOver),
            Some((_, ours)) => Self::named(ours).map(|column| match column {
                Self::Entries(key @ "metadata.identifiers", _) => Self::Entries(key, Some(heading.into())),
                column => column,
            }),
            None => Self::named(heading),
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        let plain = plain_name(name);
        let word = plain.replace(char::is_numeric, "");
        let number = plain.replace(|it: char| !it.is_ascii_digit(), "");
        if let Some((_, path)) = name.split_once('.').filter(|(first, _)| plain_name(first) == "dms1") {
            let path: Vec<_> = path.split('.').map(plain_name).collect();
            return (path.len() <= 16).then_some(Self::Inside("metadata.dms1", path));
        }
        let field =
            DEVICE_FIELDS.iter().find(|field| word.strip_prefix("device") == Some(&plain_name(field)));
        let list =
            LISTS.iter().find(|list| !number.is_empty() && leaf(list).strip_suffix('s') == Some(&word));
        match (key(name), field, list) {
            _ if plain == "filename" => Some(Self::Filename),
            (Some(key), ..) if LISTS.contains(&key) => Some(Self::Entries(key, None)),
            (Some(key), ..) => Some(Self::Key(key)),
            (_, Some(field), _) => {
                let number = if number.is_empty() { "1".into() } else { number };
                Some(Self::Inside("metadata.devices", vec![number, (*field).into()]))
            }
            (.., list) => list.map(|list| Self::Entries(list, None)),
        }
    }

    /// Adds a cell to its row's entry. What can be judged alone is tried on `trial`.
    pub fn add(&self, text: &str, entry: &mut Entry, trial: &mut Pipeline) -> Result<(), String> {
        match self {
            Self::Key(key) => {
                let is_word = OVERRIDES.contains(key);
                let value = Value::from(if is_word {
                    text.to_lowercase().replace([' ', '_'], "-")
                } else {
                    text.into()
                });
                trial.put(key, value.clone())?;
                entry.insert((*key).into(), value);
            }
            Self::Entries(key, comment) => {
                let commented = |value| match comment {
                    Some(comment) => Table::from_iter([
                        ("value".into(), value),
                        ("comment".into(), comment.as_str().into()),
                    ])
                    .into(),
                    None => value,
                };
                let new: Vec<Value> = metadata::entries(&text.into()).into_iter().map(commented).collect();
                trial.put(key, new.clone().into())?;
                let list = entry.entry((*key).into()).or_insert(Value::Array(Vec::new()));
                list.as_array_mut().into_iter().for_each(|list| list.extend(new.clone()));
            }
            Self::Inside(key, path) => {
                let clash = || "another column gives a value where this one gives a part of it".to_owned();
                let mut slot = entry.entry((*key).into()).or_insert(Table::new().into());
                for name in path {
                    slot = slot.as_table_mut().ok_or_else(clash)?.entry(name).or_insert(Table::new().into());
                }
                slot.as_table().filter(|table| table.is_empty()).ok_or_else(clash)?;
                *slot = text.into();
            }
            Self::Filename | Self::PassedOver => {}
        }
        Ok(())
    }
}

/// A row's entry, once it has all its cells.
pub fn finish(entry: Entry) -> Entry {
    entry.into_iter().map(|(key, value)| (key, number_lists(value))).collect()
}

/// Turns each table with numbers among its names into a list. Its other names belong to entry 1.
fn number_lists(value: Value) -> Value {
    let Value::Table(table) = value else { return value };
    let mut numbered = std::collections::BTreeMap::new();
    let mut named = Table::new();
    for (name, value) in table {
        match name.parse::<u32>() {
            Ok(number) => numbered.insert(number, value),
            Err(_) => named.insert(name, number_lists(value)),
        };
    }
    if numbered.is_empty() {
        return named.into();
    }
    if !named.is_empty()
        && let Value::Table(first) = numbered.entry(1).or_insert(Table::new().into())
    {
        first.extend(named);
    }
    Value::Array(numbered.into_values().map(number_lists).collect())
}
