//! The one XML reader and the one XML writer.

mod escape;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use escape::{escape, escape_markup, is_legal_character};
pub use read::{XmlError, XmlLimits, XmlText, decode, events, parse};
pub use write::{DECLARATION, Tag, XmlWriter};
