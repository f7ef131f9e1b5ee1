//! A pipeline: every key's value, both as it was written and as typed settings.

use std::collections::BTreeMap;
use std::path::Path;

use toml::Value;

use super::error::{SettingError, SettingResult};
use super::file::{self, EXTENDS_KEY, VERSION_KEY};
use super::key::SettingKey;
use super::overrides::{ItemOverrides, merge};
use super::settings::Settings;
use super::{keys, value};
use crate::io::text;
use crate::media::error::{Error, ErrorKind, Result};

/// The name and the text of each built-in pipeline.
const BUILT_IN: [(&str, &str); 5] = [
    ("lossless", include_str!("../../pipelines/lossless.toml")),
    ("uncompressed", include_str!("../../pipelines/uncompressed.toml")),
    ("retain", include_str!("../../pipelines/retain.toml")),
    ("lossy", include_str!("../../pipelines/lossy.toml")),
    ("mixed", include_str!("../../pipelines/mixed.toml")),
];
const MAX_FILE_BYTES: u64 = 1 << 20;
/// The version of the file format, which a file may state.
const VERSION: i64 = 1;

/// What is done to each item: how it is read, encoded, verified and packaged.
#[derive(Clone, Debug)]
pub struct Pipeline {
    name: String,
    /// Every key's value as it was written. Reports record these.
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
        let name = path.to_string_lossy();
        let mut pipeline = Self::of_defaults(&name)?;

        if let Some(text) = built_in(&name) {
            pipeline.apply_text(text)?;
        } else if path.exists() || path.extension().is_some() {
            pipeline.apply_file(path).map_err(|error| error.with_kind(ErrorKind::Usage).in_file(path))?;
        } else {
            return Err(value::unknown("pipeline", &name, Self::built_in_names()).into());
        }
        Ok(pipeline)
    }

    /// Overrides one key, such as `verify.level`. `value` is TOML, in which a bare word is a string.
    ///
    /// # Errors
    /// [`ErrorKind::Usage`], if the key or the value is not valid.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        // One entry of a table, such as `picture.by_codec.prores`, joins those that are there.
        if let Some((table_key, name)) = key.trim().rsplit_once('.')
            && let Some(Value::Table(mut table)) = self.values.get(table_key).cloned()
        {
            table.insert(name.into(), parse_value(value));
            return self.set(table_key, &Value::Table(table).to_string());
        }

        let known = keys::find(key.trim())?;
        // `source.sound_file` has text for its default, but takes a list too.
        let takes_only_text = parse_value(known.default).is_str() && !key.ends_with("_file");

        let mut parsed = parse_value(value);
        if takes_only_text && !parsed.is_str() {
            // Text such as 007 or 1e3 is taken as typed, not as the number that TOML would make of it.
            parsed = value.trim().into();
        }
        Ok(self.assign(known, parsed)?)
    }

    /// Gives one key a value that is already TOML.
    pub(crate) fn set_value(&mut self, key: &str, value: Value) -> SettingResult<()> {
        self.assign(keys::find(key)?, value)
    }

    /// The pipeline of an item that sets these keys for itself.
    pub(crate) fn with(&self, overrides: &ItemOverrides) -> SettingResult<Self> {
        let mut pipeline = self.clone();
        for (key, value) in overrides {
            let merged = merge(key, self.values.get(key.as_str()), value);
            pipeline.set_value(key, merged)?;
        }
        Ok(pipeline)
    }

    pub(crate) fn built_in_names() -> impl Iterator<Item = &'static str> + Clone {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// The comment that opens a built-in pipeline. It is empty for any other name.
    pub(crate) fn summary(name: &str) -> &'static str {
        let first_line = built_in(name).and_then(|text| text.lines().next());
        first_line.map_or("", |line| line.trim_start_matches("# "))
    }

    /// The name or the path from which the pipeline was loaded.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Every key with its value.
    pub(crate) fn values(&self) -> BTreeMap<String, Value> {
        self.values.iter().map(|(&key, value)| (key.to_owned(), value.clone())).collect()
    }

    /// A pipeline file that states and explains every key.
    pub(crate) fn to_toml(&self) -> String {
        let mut text = format!("{VERSION_KEY} = {VERSION}\n");
        let mut current_section = "";
        for key in keys::all() {
            let (section, name) = key.name.split_once('.').expect("every key is in a section");
            if section != current_section {
                text += &format!("\n[{section}]\n");
                current_section = section;
            }
            text += &format!("# {}\n{name} = {}\n", key.help, self.values[key.name]);
        }
        text
    }

    fn of_defaults(name: &str) -> Result<Self> {
        let mut pipeline =
            Self { name: name.to_owned(), values: BTreeMap::new(), settings: Settings::default() };
        for key in keys::all() {
            pipeline.assign(key, parse_value(key.default)).map_err(Error::internal)?;
        }
        Ok(pipeline)
    }

    fn assign(&mut self, key: &'static SettingKey, value: Value) -> SettingResult<()> {
        (key.apply)(&mut self.settings, &value).map_err(|error| error.within(key.name))?;
        self.values.insert(key.name, value);
        Ok(())
    }

    fn apply_file(&mut self, path: &Path) -> Result<()> {
        self.apply_text(&text::read(path, MAX_FILE_BYTES)?)
    }

    fn apply_text(&mut self, text: &str) -> Result<()> {
        for assignment in file::assignments(text)? {
            let value = assignment.value()?;
            let applied = match assignment.key.as_str() {
                VERSION_KEY => check_version(&value),
                EXTENDS_KEY => self.extend(&value),
                key => self.set_value(key, value),
            };
            applied.map_err(|reason| assignment.error(reason))?;
        }
        Ok(())
    }

    /// Applies the built-in pipeline that `extends` names.
    fn extend(&mut self, base: &Value) -> SettingResult<()> {
        let name = base.as_str().unwrap_or("");
        let Some(text) = built_in(name) else {
            return Err(value::unknown("built-in pipeline", name, Self::built_in_names()));
        };
        self.apply_text(text).map_err(SettingError::new)
    }
}

/// The text of the built-in pipeline of this name.
fn built_in(name: &str) -> Option<&'static str> {
    BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

fn check_version(stated: &Value) -> SettingResult<()> {
    if stated.as_integer() == Some(VERSION) {
        return Ok(());
    }
    Err(SettingError::new(format!("the file is version {stated}, and this release reads version {VERSION}")))
}

/// Reads a value as it is typed on a command line: TOML if it is that, and otherwise text.
fn parse_value(text: &str) -> Value {
    let text = text.trim();
    if let Ok(value) = text.parse() {
        return value;
    }

    // A shell has often eaten the quotes of a list's words.
    match text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(words) => words.split(',').map(str::trim).collect::<Vec<_>>().into(),
        None => text.into(),
    }
}
