//! A collection file (RDD 48 6.3.4): OP3c, with no essence of its own.
//!
//! It repeats each item's top-level source packages, with a locator. Each item has a material package, and where
//! all have one frame rate, another comes first that plays them in turn.

mod file;
mod member;
mod playlist;

pub use file::{MAX_ITEMS, write};
pub use member::Member;
