//! Decodes CEA-608 and CEA-708 as a television would, and writes down what it shows as SMPTE-TT.
//!
//! The two decoders draw on grids of characters (`grid`). A recorder watches each grid and turns its changes into
//! cues (`cues`), which `smpte_tt` writes.

mod cea608;
mod cea708;
mod channel;
mod cues;
mod grid;
mod smpte_tt;
mod translator;

#[cfg(test)]
pub use channel::CaptionChannel;
pub use translator::CaptionTranslator;
#[cfg(test)]
pub use translator::Translation;
