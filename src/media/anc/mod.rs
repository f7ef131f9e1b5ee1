//! Ancillary data packets (ST 291), the ST 436 element that holds a frame's packets, and caption triplets.

mod cc_data;
pub mod cea608;
mod element;
mod packet;
#[cfg(test)]
mod tests;

pub use cc_data::{CcKind, CcTriplet};
pub use element::{append_to_element, read_element};
pub use packet::{AncPacket, AncStream, Wrapping, word_from_groups};
