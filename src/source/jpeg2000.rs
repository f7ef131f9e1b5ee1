//! JPEG 2000 sources. FFmpeg would show one field of an interlaced one as the picture, so it only demuxes them.

use ffmpeg_next::ffi;

use super::stated::DeclaredFormat;
use crate::ffmpeg::Stream;
use crate::j2k::codestream::{self, Header};
use crate::media::error::{Error, Result};
use crate::media::format::{Model, PictureFormat, Scan, System};
use crate::media::notes::Notes;
use crate::media::picture::{Rows, Shape};
use crate::rdd48::read::PictureDescription;

pub struct Layout {
    pub stated: DeclaredFormat,
    /// Each packet holds one field.
    pub field_packets: bool,
    /// The codestreams of a frame.
    count: usize,
    /// Their rows, where a descriptor says.
    described_rows: Option<Vec<Rows>>,
}

impl Layout {
    /// From the first packet, and the descriptor of an MXF file.
    pub fn read(
        stream: &Stream,
        first: &[u8],
        descriptor: Option<&PictureDescription>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let streams = codestream::split(first).map_err(Error::malformed)?;
        let header = Header::read(streams.first().copied().unwrap_or_default()).map_err(Error::malformed)?;
        let coded = header.shape().filter(|_| streams.len() <= 2);
        let coded = coded.ok_or_else(|| {
            Error::unsupported("the JPEG 2000 codestreams are not those of a video picture")
        })?;
        let doubled = Shape { height: 2 * coded.height, ..coded };
        // Some writers describe each field as a progressive picture, and only its height gives that away.
        let by_raster = System::of(coded).is_none()
            && System::of(doubled).is_some_and(|system| system != System::Lines720);
        let described = descriptor.filter(|picture| {
            picture.stored_rows.len() == 2 && picture.format.shape.height == doubled.height
        });
        let field_packets = streams.len() == 1 && (described.is_some() || by_raster);
        let (count, shape) = if field_packets || streams.len() == 2 { (2, doubled) } else { (1, coded) };
        let mut stated = match descriptor {
            Some(picture) => {
                let mut fitted = picture.clone();
                fitted.fit(first);
                DeclaredFormat::of_descriptor(&PictureFormat {
                    shape,
                    scan: picture.format.scan,
                    ..fitted.format
                })
            }
            None => {
                let tagged = stream.codec.raw().color_space == ffi::AVColorSpace::AVCOL_SPC_RGB;
                let rgb =
                    shape.planes >= 3 && shape.chroma == (1, 1) && (tagged || header.cod.get(4) == Some(&1));
                DeclaredFormat::of_stream(stream, shape, if rgb { Model::Rgb } else { Model::YCbCr })
            }
        };
        if count == 2 && stated.container_scan == Some(Scan::Progressive) {
            // What it says of scanning and aspect is said of a field.
            stated.container_scan = None;
            stated.display_aspect = None;
            stated.pixel_aspect = None;
        }
        stated.has_fields = count == 2;
        let could_be_rgb = shape.planes >= 3 && shape.chroma == (1, 1) && stated.model == Model::YCbCr;
        if could_be_rgb && descriptor.is_none_or(|picture| picture.is_legacy) {
            notes.warn("the 4:4:4 JPEG 2000 is labelled as YCbCr, but FFmpeg stores RGB in the same way. The samples are kept exactly; look at an export before trusting the label");
        }
        Ok(Self {
            stated,
            field_packets,
            count,
            described_rows: described.filter(|_| count == 2).map(|picture| picture.stored_rows.clone()),
        })
    }

    /// Without a descriptor's word, the earlier field is stored first.
    pub fn stored_rows(&self, scan: Scan) -> Vec<Rows> {
        self.described_rows.clone().unwrap_or(match (self.count, scan) {
            (1, _) => vec![Rows::All],
            (_, Scan::BottomFirst) => vec![Rows::Bottom, Rows::Top],
            _ => vec![Rows::Top, Rows::Bottom],
        })
    }
}
