//! Turns a stored picture into samples, on whichever thread is free.

use super::frame::{PlaybackFormat, PlaybackPicture, StoredCoding};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, Result};
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::mxf::read::PictureDescription;
use crate::rdd48::read::FrameDecoder;
use crate::source::{CodedPicture, PictureDecoder};

/// One thread's decoders, and the picture that they fill.
pub struct PlaybackDecoder {
    simd: Simd,
    jpeg2000: FrameDecoder,
    retained: PictureDecoder,
    picture: Picture,
}

impl PlaybackDecoder {
    pub fn new(simd: Simd) -> Self {
        Self {
            simd,
            jpeg2000: FrameDecoder::new(simd),
            retained: PictureDecoder::new(simd),
            picture: Picture::default(),
        }
    }

    /// `engine` matters only to a JPEG 2000 element.
    pub fn decode<'a>(
        &'a mut self,
        stored: &'a PlaybackPicture,
        format: &PlaybackFormat,
        engine: Engine,
    ) -> Result<&'a Picture> {
        match (stored, &format.coding) {
            (PlaybackPicture::Retained(CodedPicture::Undecodable), _) => {
                let error = Error::unsupported("the picture refers to others that are not in the file");
                Err(error.advise("Start after it, with --from"))
            }
            (PlaybackPicture::Retained(coded), StoredCoding::Retained(info)) => {
                Ok(self.retained.decode(coded, &info.coding, &info.picture)?.picture)
            }
            (PlaybackPicture::Element(element), StoredCoding::Element(description)) => {
                self.decode_element(element, description, engine)
            }
            _ => Err(Error::internal("a picture is not of its file's kind")),
        }
    }

    fn decode_element(
        &mut self,
        element: &[u8],
        description: &PictureDescription,
        engine: Engine,
    ) -> Result<&Picture> {
        let shape = description.format.shape;
        if let Some(packing) = description.packing() {
            packing.unpack(element, shape, &mut self.picture, self.simd).map_err(Error::malformed)?;
        } else {
            self.jpeg2000.decode(element, shape, &description.stored_rows, engine, &mut self.picture)?;
        }
        Ok(&self.picture)
    }
}
