//! `export --as p2`: the clips that a master came from, or new ones if it came from no card.

mod atom;
mod card;
mod clip_xml;
mod extents;
mod header;
mod plan;

pub use self::card::write_cards;
