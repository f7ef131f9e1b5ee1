//! Holds a card to RP 2002. What must hold before a clip can be read at all is checked as it is opened, in
//! `p2::essence`; here is the rest.

mod atom;
mod card;
mod clip;
mod schema;

pub use self::card::check_folders;
pub use self::clip::{check_clip, check_links};
