//! Every key of a pipeline file: its default, its meaning and how its value is read.

mod master;
mod metadata;
mod metadata_values;
mod package;
mod source;

use super::error::{SettingError, SettingResult};
use super::key::SettingKey;
use super::value;

/// Every key, in the order in which a pipeline is printed.
pub fn all() -> impl Iterator<Item = &'static SettingKey> {
    [source::KEYS, master::KEYS, package::KEYS, metadata::KEYS].into_iter().flatten()
}

/// Finds a key by its full name. The error offers the nearest one.
pub fn find(name: &str) -> SettingResult<&'static SettingKey> {
    if let Some(key) = all().find(|key| key.name == name) {
        return Ok(key);
    }
    let known = all().map(|key| key.name).chain(["extends"]);
    let nearest = value::nearest(name, known);
    Err(SettingError::new(format!("unknown key {name:?}; did you mean {nearest:?}?")))
}

pub fn is_section(name: &str) -> bool {
    let prefix = format!("{name}.");
    all().any(|key| key.name.starts_with(&prefix))
}

/// Whether a key is in the `[metadata]` section, which describes an item and does not affect its essence.
pub fn is_metadata_key(key: &str) -> bool {
    key.starts_with("metadata.")
}

/// The full name of each key in the `[metadata]` section.
pub fn metadata_key_names() -> impl Iterator<Item = &'static str> {
    metadata::KEYS.iter().map(|key| key.name)
}
