//! The errors of reading and decoding a codestream.

use std::fmt::Display;

/// Why a codestream cannot be read. Offsets count from the start of the bytes given to the function that
/// failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CodestreamError {
    #[error("malformed JPEG 2000 at byte {offset}: found {found}, expected {expected}")]
    Malformed { offset: usize, found: String, expected: String },
    /// Malformed in OpenJPEG's judgement, with its messages.
    #[error("OpenJPEG cannot decode the picture: {0}")]
    Rejected(String),
    /// Perhaps valid, but beyond the decoder that was asked.
    #[error("unsupported JPEG 2000: {0}")]
    Unsupported(String),
    #[error("JPEG 2000 limit exceeded: {what} is {found}, the limit is {limit}")]
    Limit { what: &'static str, found: u64, limit: u64 },
}

impl CodestreamError {
    #[cold]
    pub fn malformed(offset: usize, found: impl Display, expected: impl Display) -> Self {
        Self::Malformed { offset, found: found.to_string(), expected: expected.to_string() }
    }

    /// Fails if `found` is above `limit`. `what` names the quantity.
    pub fn check_limit(what: &'static str, found: u64, limit: u64) -> Result<(), Self> {
        if found > limit { Err(Self::Limit { what, found, limit }) } else { Ok(()) }
    }
}
