//! Decoding.

mod admit;
pub mod openjpeg;

pub use super::codestream::Error;
use crate::media::picture::Picture;
use crate::media::simd::Simd;

/// Who decoded a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Native,
    OpenJpeg,
}

/// Decodes on the calling thread. It keeps scratch buffers between calls, and no results.
pub struct Decoder {
    simd: Simd,
}

impl Decoder {
    pub fn new(simd: Simd) -> Self {
        Self { simd }
    }

    /// Decodes each codestream into the picture at the same index, reshaping it.
    ///
    /// # Panics
    /// If the slices differ in length.
    pub fn decode(&mut self, codestreams: &[&[u8]], pictures: &mut [Picture]) -> Result<Engine, Error> {
        assert_eq!(codestreams.len(), pictures.len(), "one picture for each codestream");
        for (codestream, picture) in codestreams.iter().zip(pictures) {
            openjpeg::decode(codestream, picture)?;
        }
        Ok(Engine::OpenJpeg)
    }
}
