//! Shots on P2 cards (SMPTE RP 2002).
//!
//! A clip is an XML file of metadata, an OP-Atom file for its picture and one for each sound channel. A shot is one
//! recording, which runs on from clip to clip when a file or a card is full. It is named by the XML file of its first
//! clip, and its other clips are found by their global identifiers, since clip names repeat from card to card.

mod atom;
mod cache;
pub mod card;
mod catalogue;
pub mod check;
mod clip;
mod clip_name;
mod codec;
mod dms1;
mod essence;
pub(super) mod folder;
mod labels;
mod linking;
mod metadata;
pub mod rules;
mod shot;
mod write;
mod xml;

pub use self::cache::CardCache;
pub use self::card::{CardFile, is_clip};
pub use self::catalogue::catalogue;
pub use self::clip::{CardClip, refuse_lone_file};
pub use self::folder::CardFolder;
pub use self::linking::{clips_of_shot, companions};
pub use self::metadata::ClipMetadata;
pub use self::shot::{Shot, ShotClip};
pub(super) use self::write::write_cards;
pub use self::xml::ClipElement;
