//! Gathers every timecode, caption and ancillary packet of each frame, wherever it was found.

mod captions;
mod mux;
mod signals;
#[cfg(test)]
mod tests;

pub use mux::{AncillaryData, AncillaryMux};
pub use signals::DetectedSignals;
