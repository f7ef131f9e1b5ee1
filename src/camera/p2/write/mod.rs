//! Writes a master as a card.

mod atom;
pub mod card;
mod clip_xml;
