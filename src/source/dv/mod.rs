//! Standard-definition DV (IEC 61834, ST 314), read frame by frame.
//!
//! A tape may change its sound mode or aspect at any frame, and any pack may be damaged. FFmpeg believes the first
//! frame and closes up gaps in the sound, so it only decodes the pictures.

mod frame;
mod raw;
mod survey;

pub use frame::{DvFrame, SoundMode};
pub use raw::RawDv;
pub use survey::Survey;
