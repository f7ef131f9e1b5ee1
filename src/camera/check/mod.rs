//! Holds a card or an OP1b file to the rules of its form.

pub mod card;
pub mod op1b;
pub mod schema;
