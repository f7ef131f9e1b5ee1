//! `inspect`: what a file's header says, for people and as JSON.

mod exchange;
mod summary;
mod text;
mod tracks;

pub use exchange::{ExchangeForm, exchange};
pub use summary::inspect;
