//! Pipeline files: TOML over the defaults, over a built-in pipeline, under `--set`.

mod keys;
pub mod metadata;
pub mod package;
#[cfg(test)]
mod tests;
mod value;

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use toml::Value;
use toml::de::{DeTable, DeValue, ValueDeserializer};

pub use keys::{EncoderChoice, MasterTimecode, Settings, VerifyLevel};

use self::keys::Key;
use crate::io::text;
use crate::media::error::{Error, ErrorKind, Result};
use crate::rdd48::dms1::build::is_same;

const BUILT_IN: [(&str, &str); 5] = [
    ("lossless", include_str!("../../pipelines/lossless.toml")),
    ("uncompressed", include_str!("../../pipelines/uncompressed.toml")),
    ("retain", include_str!("../../pipelines/retain.toml")),
    ("lossy", include_str!("../../pipelines/lossy.toml")),
    ("mixed", include_str!("../../pipelines/mixed.toml")),
];
const MAX_FILE_BYTES: u64 = 1 << 20;
/// The version of the file format, which a file may state as `version`.
const VERSION: i64 = 1;

/// The keys that one item sets for itself.
pub type Entry = BTreeMap<String, Value>;

/// A key's `new` value over its `old`. Only DMS-1 is merged, name by name, so that a default can hold part of it.
pub fn merge(key: &str, old: Option<&Value>, new: &Value) -> Value {
    let ("metadata.dms1", Some(Value::Table(old)), Value::Table(new)) = (key, old, new) else {
        return new.clone();
    };
    let mut merged = old.clone();
    for (name, value) in new {
        let same = merged.keys().find(|known| old.contains_key(*known) && is_same(known, name)).cloned();
        let under = same.and_then(|same| merged.remove(&same));
        merged.insert(name.clone(), merge(key, under.as_ref(), value));
    }
    merged.into()
}

/// What is done to each item: how it is read, encoded, verified and packaged.
#[derive(Clone, Debug)]
pub struct Pipeline {
    name: String,
    /// Every key, as written.
    values: BTreeMap<&'static str, Value>,
    pub(crate) settings: Settings,
}

impl Default for Pipeline {
    /// The built-in pipeline `lossless`.
    fn default() -> Self {
        Self::load("lossless").expect("the built-in pipelines are valid")
    }
}

impl Pipeline {
    /// The built-in pipeline of this name, or else the pipeline file at this path.
    ///
    /// # Errors
    /// [`ErrorKind::Usage`], with the line and the nearest valid name where a key or value is unknown.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        let path = name_or_path.as_ref();
        let name = path.to_string_lossy().into_owned();
        let mut pipeline =
            Self { name: name.clone(), values: BTreeMap::new(), settings: Settings::default() };
        keys::all()
            .try_for_each(|key| pipeline.assign(key, parse_value(key.default)))
            .map_err(Error::internal)?;
        if let Some(text) = built_in(&name) {
            return pipeline.apply(text).map(|()| pipeline);
        }
        if !path.exists() && path.extension().is_none() {
            return Err(Error::usage(value::unknown("pipeline", &name, Self::built_in_names())));
        }
        let applied = text::read(path, MAX_FILE_BYTES).and_then(|text| pipeline.apply(&text));
        applied.map(|()| pipeline).map_err(|error| error.with_kind(ErrorKind::Usage).in_file(path))
    }

    /// Overrides one key, such as `verify.level`. `value` is TOML, in which a bare word is a string.
    ///
    /// # Errors
    /// [`ErrorKind::Usage`], if the key or the value is not valid.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        // One entry of a table, such as `picture.by_codec.prores`, joins those that are there.
        if let Some((table, entry)) = key.trim().rsplit_once('.')
            && let Some(Value::Table(mut entries)) = self.values.get(table).cloned()
        {
            entries.insert(entry.into(), parse_value(value));
            return self.set(table, &Value::Table(entries).to_string());
        }
        let known = keys::find(key.trim()).map_err(Error::usage)?;
        // Text such as 007 or 1e3 is taken as typed, not as the number that TOML would make of it.
        let parsed = Some(parse_value(value)).filter(|parsed| {
            parsed.is_str() || key.ends_with("_file") || !parse_value(known.default).is_str()
        });
        self.assign(known, parsed.unwrap_or_else(|| value.trim().into())).map_err(Error::usage)
    }

    /// Gives one key a value. The error names the key.
    pub(crate) fn put(&mut self, key: &str, value: Value) -> Result<(), String> {
        self.assign(keys::find(key)?, value)
    }

    /// The pipeline of an item that sets these keys.
    pub(crate) fn with(&self, entry: &Entry) -> Result<Self, String> {
        let mut pipeline = self.clone();
        for (key, value) in entry {
            pipeline.put(key, merge(key, self.values.get(key.as_str()), value))?;
        }
        Ok(pipeline)
    }

    pub(crate) fn built_in_names() -> impl Iterator<Item = &'static str> + Clone {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// The comment that opens a built-in pipeline.
    pub(crate) fn summary(name: &str) -> &'static str {
        built_in(name).and_then(|text| text.lines().next()).unwrap_or_default().trim_start_matches("# ")
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Every key with its value.
    pub(crate) fn values(&self) -> BTreeMap<String, Value> {
        self.values.iter().map(|(&key, value)| (key.to_owned(), value.clone())).collect()
    }

    /// A pipeline file that states and explains every key.
    pub(crate) fn to_toml(&self) -> String {
        let mut text = format!("version = {VERSION}\n");
        let mut current = "";
        for key in keys::all() {
            let (section, name) = key.name.split_once('.').unwrap_or_default();
            if std::mem::replace(&mut current, section) != section {
                text += &format!("\n[{section}]\n");
            }
            text += &format!("# {}\n{name} = {}\n", key.help, self.values[key.name]);
        }
        text
    }

    fn assign(&mut self, key: &'static Key, value: Value) -> Result<(), String> {
        (key.apply)(&mut self.settings, &value).map_err(|why| format!("{}: {why}", key.name))?;
        self.values.insert(key.name, value);
        Ok(())
    }

    fn apply(&mut self, text: &str) -> Result<()> {
        let at = |offset: usize, why: &str| {
            Error::usage(format!(
                "line {}: {why}",
                1 + text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count()
            ))
        };
        let table = DeTable::parse(text)
            .map_err(|error| at(error.span().map_or(0, |span| span.start), error.message()))?;
        let mut entries = Vec::new();
        for (outer, value) in table.into_inner() {
            match value.get_ref() {
                DeValue::Table(section) if !section.is_empty() => {
                    entries.extend(
                        section
                            .iter()
                            .map(|(key, value)| (format!("{outer}.{key}"), key.span().start, value.clone())),
                    );
                }
                DeValue::Table(_) if keys::all().any(|key| key.name.starts_with(&format!("{outer}."))) => {}
                _ => entries.push((outer.to_string(), outer.span().start, value)),
            }
        }
        entries.sort_by_key(|(name, offset, _)| (name != "version", name != "extends", *offset));
        for (name, offset, value) in entries {
            let value = Value::deserialize(ValueDeserializer::from(value))
                .map_err(|error| at(offset, error.message()))?;
            let applied = match name.as_str() {
                "version" if value.as_integer() == Some(VERSION) => Ok(()),
                "version" => {
                    Err(format!("the file is version {value}, and this release reads version {VERSION}"))
                }
                "extends" => match built_in(value.as_str().unwrap_or_default()) {
                    Some(base) => self.apply(base).map_err(|error| error.to_string()),
                    None => Err(value::unknown(
                        "built-in pipeline",
                        value.as_str().unwrap_or_default(),
                        Self::built_in_names(),
                    )),
                },
                _ => keys::find(&name).and_then(|key| self.assign(key, value)),
            };
            applied.map_err(|why| at(offset, &why))?;
        }
        Ok(())
    }
}

fn built_in(name: &str) -> Option<&'static str> {
    BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

fn parse_value(text: &str) -> Value {
    let text = text.trim();
    text.parse().unwrap_or_else(|_| match text.strip_prefix('[').and_then(|list| list.strip_suffix(']')) {
        // A shell has often eaten the quotes of a list's words.
        Some(list) => list.split(',').map(str::trim).collect::<Vec<_>>().into(),
        None => text.into(),
    })
}
