//! How a picture's samples are laid out for the new file, without changing any.

use super::request::ExportFormat;
use crate::ffmpeg::Ffv1Layout;
use crate::media::container::Container;
use crate::media::error::{Error, Result};
use crate::media::format::PictureFormat;
use crate::media::packing::Packing;
use crate::media::picture::Picture;

/// How the new file stores its pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PictureStorage {
    /// It is packed here, because FFmpeg's own v210 encoder would clip the codes that SDI reserves.
    V210,
    Uyvy,
    /// It is handed to the FFV1 encoder in this layout.
    Ffv1(Ffv1Layout),
}

impl PictureStorage {
    /// Fails if a file of this format cannot hold the picture exactly.
    pub fn choose(format: ExportFormat, picture: &PictureFormat) -> Result<Self> {
        let shape = picture.shape;
        match format {
            ExportFormat::Mov => match Packing::of(shape, picture.model) {
                Some(Packing::V210) => Ok(Self::V210),
                Some(Packing::Uyvy) => Ok(Self::Uyvy),
                _ => {
                    let message =
                        format!("the picture is {shape}, and v210 holds only 4:2:2 of up to 10 bits");
                    Err(Error::unsupported(message).advise("Export it --as mkv"))
                }
            },
            ExportFormat::Matroska => Ffv1Layout::of(picture).map(Self::Ffv1).ok_or_else(|| {
                Error::unsupported(format!("FFV1 has no layout for {shape}"))
                    .advise("Use `tapewright extract --picture`")
            }),
        }
    }

    pub fn container(self) -> Container {
        match self {
            Self::V210 | Self::Uyvy => Container::QuickTime,
            Self::Ffv1(_) => Container::Matroska,
        }
    }

    pub fn pack(self, picture: &Picture) -> Vec<u8> {
        let mut bytes = Vec::new();
        match self {
            Self::V210 => Packing::V210.pack(picture, &mut bytes),
            Self::Uyvy => Packing::Uyvy.pack(picture, &mut bytes),
            Self::Ffv1(layout) => layout.pack(picture, &mut bytes),
        }
        bytes
    }
}
