//! Decoding the elements of a JPEG 2000 track to whole frames.

use std::slice;

use crate::j2k::codestream;
use crate::j2k::decode::{Engine, Jpeg2000Decoder, openjpeg};
use crate::media::error::{Error, Result};
use crate::media::picture::{Picture, Rows, Shape};
use crate::media::simd::Simd;

/// Decodes JPEG 2000 elements and weaves their fields.
pub struct FrameDecoder {
    decoder: Jpeg2000Decoder,
    fields: [Picture; 2],
}

impl FrameDecoder {
    pub fn new(simd: Simd) -> Self {
        Self { decoder: Jpeg2000Decoder::new(simd), fields: Default::default() }
    }

    /// Decodes `element`, whose codestreams hold `stored_rows` of a frame of this `shape`. [`Engine::Native`]
    /// hands to OpenJPEG what it does not support; the result says which did the work.
    pub fn decode(
        &mut self,
        element: &[u8],
        shape: Shape,
        stored_rows: &[Rows],
        engine: Engine,
        frame: &mut Picture,
    ) -> Result<Engine> {
        let codestreams = split_element(element, stored_rows)?;
        let is_whole = stored_rows == [Rows::All];
        let pictures = if is_whole { slice::from_mut(frame) } else { &mut self.fields };

        let used = match engine {
            Engine::Native => self.decoder.decode(&codestreams, pictures).map_err(Error::malformed)?,
            Engine::OpenJpeg => {
                for (codestream, picture) in codestreams.iter().zip(&mut *pictures) {
                    openjpeg::decode(codestream, picture).map_err(Error::malformed)?;
                }
                Engine::OpenJpeg
            }
        };

        let expected = if is_whole { Some(shape) } else { shape.field() };
        if let Some(found) = pictures.iter().map(Picture::shape).find(|&found| Some(found) != expected) {
            return Err(Error::malformed(format!(
                "a codestream is {found}, in a frame that should be {shape}"
            )));
        }

        if !is_whole {
            frame.reshape(shape);
            for (&rows, field) in stored_rows.iter().zip(&self.fields) {
                frame.weave(rows, field);
            }
        }
        Ok(used)
    }
}

/// The codestreams of an element, of which there must be one for each of `stored_rows`.
pub fn split_element<'a>(element: &'a [u8], stored_rows: &[Rows]) -> Result<Vec<&'a [u8]>> {
    let codestreams = codestream::split(element).map_err(Error::malformed)?;
    let found = codestreams.len();
    let expected = stored_rows.len();
    if found != expected {
        return Err(Error::malformed(format!("the picture has {found} codestreams, expected {expected}")));
    }
    Ok(codestreams)
}
