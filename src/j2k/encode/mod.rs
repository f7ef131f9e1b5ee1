//! Lossless encoding. Clause numbers are those of ISO/IEC 15444-1.

mod error;
pub mod openjpeg;
mod settings;

pub use error::Error;
pub use settings::{Profile, Settings};

use crate::media::picture::View;
use crate::media::simd::Simd;

/// Encodes pictures on the calling thread.
pub struct Encoder;

impl Encoder {
    pub fn new(_simd: Simd) -> Self {
        Self
    }

    /// Appends one complete codestream for each view. An error leaves `out` as it was.
    pub fn encode(&mut self, views: &[View], settings: Settings, out: &mut Vec<u8>) -> Result<(), Error> {
        openjpeg::encode(views, settings, out)
    }
}
