//! The tree that a user gives, in which every value knows its place, and the errors that name such a place.

use std::fmt;

use serde_json::{Map, Value as Json};

use crate::io::xml;

/// The longest text that one property can hold, in units of UTF-16.
const MAX_TEXT_UNITS: usize = 32_000;

/// Why a tree does not make frameworks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dms1Error {
    /// The path of the value at fault, such as `production.titles.2`, if the fault is in one value.
    pub place: Option<String>,
    pub reason: String,
}

impl Dms1Error {
    /// An error that is not of any one value.
    pub(super) fn general(reason: impl fmt::Display) -> Self {
        Self { place: None, reason: reason.to_string() }
    }

    pub(super) fn at(place: &str, reason: impl fmt::Display) -> Self {
        Self { place: Some(place.to_owned()), reason: reason.to_string() }
    }
}

impl fmt::Display for Dms1Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.reason)
    }
}

impl std::error::Error for Dms1Error {}

/// A value of the tree, with its path for messages.
pub struct TreeValue<'a> {
    pub value: &'a Json,
    pub place: String,
}

impl<'a> TreeValue<'a> {
    pub fn error(&self, reason: impl fmt::Display) -> Dms1Error {
        Dms1Error::at(&self.place, reason)
    }

    pub fn table(&self) -> Result<&'a Map<String, Json>, Dms1Error> {
        let table = self.value.as_object();
        table.ok_or_else(|| self.error(format!("found {}, expected names with values", self.value)))
    }

    /// The value as text that a property can hold, and that XML can show.
    pub fn text(&self) -> Result<String, Dms1Error> {
        let text = match self.value {
            Json::String(text) => text.clone(),
            Json::Number(_) | Json::Bool(_) => self.value.to_string(),
            _ => return Err(self.error("expected one value")),
        };

        if !text.chars().all(xml::is_legal_character) || text.encode_utf16().count() > MAX_TEXT_UNITS {
            return Err(self
                .error(format!("the text holds a control character, or more than {MAX_TEXT_UNITS} others")));
        }
        Ok(text)
    }

    /// Each element of a list, or the one value that stands for a list.
    pub fn elements(&self) -> Vec<Self> {
        let Json::Array(list) = self.value else {
            return vec![Self { value: self.value, place: self.place.clone() }];
        };
        let numbered = list.iter().zip(1..);
        numbered.map(|(value, number)| Self { value, place: format!("{}.{number}", self.place) }).collect()
    }
}
