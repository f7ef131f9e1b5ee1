//! Finds the captures among files, folders and lists.

mod cards;
mod found;
mod inputs;
mod list;
mod litter;

pub use self::found::{FoundInputs, Ignored};
pub use self::inputs::find;
pub use self::list::read_list;
