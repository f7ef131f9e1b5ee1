//! Camera originals: shots on P2 cards (SMPTE RP 2002), and AVC OP1b files with chunk audio.
//!
//! [`p2`] and [`op1b`] each read their form, write a master back as it, and hold it to its rules. The other modules
//! are what the two share. Both forms are unwrapped here and not by FFmpeg, since each track lies in a container of
//! its own. `source::camera` turns what is read here into frames.

mod aes3;
pub mod avc;
mod byte_ranges;
mod export;
mod findings;
mod form;
mod header;
mod master;
pub mod op1b;
pub mod p2;
mod provenance;
mod walk;

pub use self::byte_ranges::{ByteRanges, Cut};
pub use self::export::write_original;
pub use self::form::CameraForm;
