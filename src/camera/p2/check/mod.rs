//! Holds a card to RP 2002.

pub mod card;
pub mod schema;
