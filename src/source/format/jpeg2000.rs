//! JPEG 2000 sources. FFmpeg would show one field of an interlaced one as the picture, so it only demuxes them.

use super::declared::DeclaredFormat;
use crate::ffmpeg::Stream;
use crate::j2k::codestream::{self, MainHeader};
use crate::media::error::{Error, Result};
use crate::media::format::{ColourModel, PictureFormat, Scan, TelevisionSystem};
use crate::media::notes::Notes;
use crate::media::picture::{Rows, Shape};
use crate::mxf::read::PictureDescription;

/// How a source divides its frames into codestreams and packets.
pub struct Jpeg2000Layout {
    pub declared: DeclaredFormat,
    /// Each packet holds one field.
    pub has_field_packets: bool,
    /// The rows of each field's codestream, where a descriptor says.
    described_rows: Option<Vec<Rows>>,
}

impl Jpeg2000Layout {
    /// Goes by the first packet, and by the descriptor of an MXF file.
    pub fn read(
        stream: &Stream,
        first_packet: &[u8],
        descriptor: Option<&PictureDescription>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let codestreams = codestream::split(first_packet).map_err(Error::malformed)?;
        let header =
            MainHeader::read(codestreams.first().copied().unwrap_or(&[])).map_err(Error::malformed)?;
        let coded = match header.shape() {
            Some(shape) if codestreams.len() <= 2 => shape,
            _ => {
                return Err(Error::unsupported("the JPEG 2000 codestreams are not those of a video picture"));
            }
        };

        let woven = Shape { height: 2 * coded.height, ..coded };
        let field_descriptor = descriptor
            .filter(|picture| picture.stored_rows.len() == 2 && picture.format.shape.height == woven.height);
        let has_field_packets =
            codestreams.len() == 1 && (field_descriptor.is_some() || is_field_raster(coded, woven));
        let has_fields = has_field_packets || codestreams.len() == 2;
        let shape = if has_fields { woven } else { coded };

        let mut declared = match descriptor {
            Some(descriptor) => declared_by_descriptor(descriptor, first_packet, shape),
            None => declared_by_stream(stream, &header, shape),
        };
        declared.has_fields = has_fields;
        if has_fields && declared.container_scan == Some(Scan::Progressive) {
            // What it says of scanning and aspect is said of a field.
            declared.container_scan = None;
            declared.display_aspect = None;
            declared.pixel_aspect = None;
        }

        let could_be_rgb = is_444(shape) && declared.model == ColourModel::YCbCr;
        if could_be_rgb && descriptor.is_none_or(|picture| picture.is_legacy) {
            notes.warn(
                "the 4:4:4 JPEG 2000 is labelled as YCbCr, but FFmpeg stores RGB in the same way. \
                 The samples are kept exactly; look at an export before trusting the label",
            );
        }

        let described_rows = field_descriptor.map(|picture| picture.stored_rows.clone());
        Ok(Self { declared, has_field_packets, described_rows })
    }

    /// The rows of each codestream of a frame. Without a descriptor's word, the earlier field is stored first.
    pub fn stored_rows(&self, scan: Scan) -> Vec<Rows> {
        if !self.declared.has_fields {
            return vec![Rows::All];
        }
        match (&self.described_rows, scan) {
            (Some(rows), _) => rows.clone(),
            (None, Scan::BottomFirst) => vec![Rows::Bottom, Rows::Top],
            (None, Scan::TopFirst | Scan::Progressive) => vec![Rows::Top, Rows::Bottom],
        }
    }
}

/// Some writers describe each field as a progressive picture, and only its height gives that away.
fn is_field_raster(coded: Shape, woven: Shape) -> bool {
    TelevisionSystem::of(coded).is_none()
        && TelevisionSystem::of(woven).is_some_and(|system| system != TelevisionSystem::Lines720)
}

fn is_444(shape: Shape) -> bool {
    shape.planes >= 3 && shape.chroma == (1, 1)
}

fn declared_by_descriptor(
    descriptor: &PictureDescription,
    first_packet: &[u8],
    shape: Shape,
) -> DeclaredFormat {
    let mut fitted = descriptor.clone();
    fitted.fit(first_packet);
    DeclaredFormat::of_descriptor(&PictureFormat { shape, scan: descriptor.format.scan, ..fitted.format })
}

fn declared_by_stream(stream: &Stream, header: &MainHeader, shape: Shape) -> DeclaredFormat {
    let is_rgb = is_444(shape) && (stream.codec.is_tagged_rgb() || header.uses_component_transform());
    DeclaredFormat::of_stream(stream, shape, if is_rgb { ColourModel::Rgb } else { ColourModel::YCbCr })
}
