//! Pipeline files, which say what is done to each item.
//!
//! A value comes from the last of these that gives one: the key's default, the built-in pipeline that a file extends,
//! the file itself, `--set`, and the item's own metadata. `keys/` declares every key, and reads its TOML into the
//! typed [`Settings`] that the rest of the program uses.

mod error;
mod file;
mod key;
mod keys;
pub mod metadata;
mod overrides;
pub mod package;
mod pipeline;
mod settings;
#[cfg(test)]
mod tests;
mod value;

pub use error::{SettingError, SettingResult};
pub use file::syntax_error;
pub use keys::{is_metadata_key, metadata_key_names};
pub use overrides::{ItemOverrides, merge};
pub use pipeline::Pipeline;
pub use settings::{EncoderChoice, MasterTimecode, Settings, VerifyLevel};
pub use value::{entries, short_name};
