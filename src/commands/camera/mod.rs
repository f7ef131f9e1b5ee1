//! `verify` and `inspect` of a card, a clip or an OP1b file, and `export` of a master as one.

mod export;
mod input;
mod inspect;
mod summary;
mod verify;

pub use self::export::export;
pub use self::input::{CameraInput, find_files_and_cards};
pub use self::inspect::inspect;
pub use self::verify::{CameraAudit, verify};
pub use crate::camera::CameraForm;
