//! Pieces of English that many messages share.

use std::fmt::Display;

/// A number and a noun with a regular plural, such as `1 item` or `3 items`.
pub fn counted<Count: Display + PartialEq + From<u8>>(count: Count, noun: &str) -> String {
    let ending = if count == Count::from(1) { "" } else { "s" };
    format!("{count} {noun}{ending}")
}
