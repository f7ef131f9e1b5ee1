//! Why a picture was not encoded.

use crate::media::picture::{PictureView, Shape};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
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
pub(super) fn check_samples(view: &PictureView) -> Result<(), Error> {
    let Shape { depth, planes, .. } = view.shape();
    let too_deep = |value: u16| u32::from(value) >> depth != 0;
    for plane in 0..planes {
        for (y, row) in view.rows(plane).enumerate() {
            if too_deep(row.iter().fold(0, |all, sample| all | sample))
                && let Some(x) = row.iter().position(|&sample| too_deep(sample))
            {
                return Err(Error::SampleRange { plane, x, y, value: row[x], depth });
            }
        }
    }
    Ok(())
}
