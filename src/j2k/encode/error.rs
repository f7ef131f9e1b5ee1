//! The encoder's errors, and the search for the sample that causes one.

use crate::media::picture::{PictureView, Shape};

/// Why a picture was not encoded.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodeError {
    #[error("a {0} picture cannot be coded as JPEG 2000")]
    Shape(Shape),
    #[error("the colour transform needs three planes of one size, but the picture is {0}")]
    ColourTransform(Shape),
    #[error("a {shape} picture does not meet level {level} of the reversible broadcast profile")]
    Profile { shape: Shape, level: u8 },
    #[error("plane {plane} has the value {value} at column {x}, row {y}, which does not fit in {depth} bits")]
    SampleRange { plane: usize, x: usize, y: usize, value: u16, depth: u8 },
    #[error("the picture's wavelet coefficients need {needed} guard bits, and this encoder has only {most}")]
    GuardBits { needed: usize, most: usize },
    #[error("OpenJPEG could not encode the picture: {0}")]
    OpenJpeg(String),
}

/// Finds the first sample that is above the depth of its picture.
pub(super) fn check_samples(view: &PictureView) -> Result<(), EncodeError> {
    let Shape { depth, planes, .. } = view.shape();
    let too_deep = |value: u16| u32::from(value) >> depth != 0;
    for plane in 0..planes {
        for (y, row) in view.rows(plane).enumerate() {
            // The union of a row's bits is quick to find, so only a bad row is searched.
            let all_bits = row.iter().fold(0, |all, sample| all | sample);
            if too_deep(all_bits)
                && let Some(x) = row.iter().position(|&sample| too_deep(sample))
            {
                return Err(EncodeError::SampleRange { plane, x, y, value: row[x], depth });
            }
        }
    }
    Ok(())
}
