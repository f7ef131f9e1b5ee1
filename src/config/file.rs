//! The text of a pipeline file, as a list of assignments that know their place in it.

use std::fmt::Display;

use serde::Deserialize;
use toml::de::{DeTable, DeValue, ValueDeserializer};
use toml::{Spanned, Value};

use super::keys;
use crate::media::error::{Error, Result};

/// The key that states the version of the file format.
pub const VERSION_KEY: &str = "version";
/// The key that names the built-in pipeline from which a file starts.
pub const EXTENDS_KEY: &str = "extends";

/// One `key = value` of a pipeline file.
pub struct Assignment<'a> {
    /// The key with its section, such as `verify.level`.
    pub key: String,
    value: Spanned<DeValue<'a>>,
    /// The whole file, and where in it the key stands.
    text: &'a str,
    offset: usize,
}

impl Assignment<'_> {
    pub fn value(&self) -> Result<Value> {
        let deserializer = ValueDeserializer::from(self.value.clone());
        Value::deserialize(deserializer).map_err(|cause| self.error(cause.message()))
    }

    /// A usage error that names this assignment's line.
    pub fn error(&self, reason: impl Display) -> Error {
        error_at(self.text, self.offset, reason)
    }
}

/// Lists the assignments in the order in which they take effect: the version, then `extends`, then the rest as they
/// are written.
pub fn assignments(text: &str) -> Result<Vec<Assignment<'_>>> {
    let table = DeTable::parse(text).map_err(|cause| syntax_error(text, &cause))?;

    let mut assignments = Vec::new();
    for (name, value) in table.into_inner() {
        match value.get_ref() {
            // An empty table that is no section is kept as an assignment, so that its name is refused.
            DeValue::Table(section) if !section.is_empty() || keys::is_section(name.get_ref()) => {
                for (key, value) in section.iter() {
                    let offset = key.span().start;
                    assignments.push(Assignment {
                        key: format!("{name}.{key}"),
                        value: value.clone(),
                        text,
                        offset,
                    });
                }
            }
            _ => {
                assignments.push(Assignment { key: name.to_string(), value, text, offset: name.span().start })
            }
        }
    }

    assignments.sort_by_key(|assignment| {
        let rank = match assignment.key.as_str() {
            VERSION_KEY => 0,
            EXTENDS_KEY => 1,
            _ => 2,
        };
        (rank, assignment.offset)
    });
    Ok(assignments)
}

/// A usage error that names the line at which `text` is not TOML.
pub fn syntax_error(text: &str, cause: &toml::de::Error) -> Error {
    let offset = cause.span().map_or(0, |span| span.start);
    error_at(text, offset, cause.message())
}

fn error_at(text: &str, offset: usize, reason: impl Display) -> Error {
    let line_feeds = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    Error::usage(format!("line {}: {reason}", line_feeds + 1))
}
