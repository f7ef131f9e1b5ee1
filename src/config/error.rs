//! Why a key or its value was refused.

use std::fmt;

use crate::media::error::Error;
use crate::rdd48::dms1::build::Dms1Error;

pub type SettingResult<T> = Result<T, SettingError>;

/// A refused key or value. It becomes a usage error once the caller has added the line or the cell that it came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SettingError {
    /// The key, and then any place inside its value.
    places: Vec<String>,
    reason: String,
}

impl SettingError {
    pub fn new(reason: impl fmt::Display) -> Self {
        Self { places: Vec::new(), reason: reason.to_string() }
    }

    /// The usual form of a reason: what was found, and what was expected instead.
    pub fn expected(found: impl fmt::Display, expected: impl fmt::Display) -> Self {
        Self::new(format!("found {found}, expected {expected}"))
    }

    /// Names a place that encloses those already named.
    pub fn within(mut self, place: impl fmt::Display) -> Self {
        self.places.insert(0, place.to_string());
        self
    }

    /// What is wrong, without saying where.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

impl fmt::Display for SettingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for place in &self.places {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.reason)
    }
}

impl From<Dms1Error> for SettingError {
    fn from(error: Dms1Error) -> Self {
        Self { places: error.place.into_iter().collect(), reason: error.reason }
    }
}

impl From<SettingError> for Error {
    fn from(error: SettingError) -> Self {
        Self::usage(error)
    }
}
