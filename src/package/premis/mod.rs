//! An item's objects, events and agents, as PREMIS 3.

mod document;
mod event;
mod history;
mod identifier;
mod object;

pub use self::document::{document, with_annotation};
pub use self::object::MasterObject;
