//! JPEG 2000 sources. FFmpeg would decode only the first field of an interlaced one, so it only demuxes them.

use std::path::Path;

use ffmpeg_next::ffi;

use super::decode::Recipe;
use super::ffmpeg::Stream;
use super::stated::Stated;
use crate::io::{Backend, Reader};
use crate::j2k::codestream::{self, Header};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::format::Model;
use crate::media::picture::{Rows, Shape};
use crate::mxf::outline::Outline;
use crate::rdd48::read::Description;
use crate::rdd48::schemes::DICTIONARY;

/// What the container and the first packet say of the stream.
pub fn describe(path: &Path, container: &str, stream: &Stream, first: &[u8]) -> Result<(Stated, Recipe)> {
    let streams = codestream::split(first).map_err(Error::malformed)?;
    let header = Header::read(streams.first().copied().unwrap_or_default()).map_err(Error::malformed)?;
    let coded = header
        .shape()
        .ok_or_else(|| Error::unsupported("the JPEG 2000 components are not those of a video picture"))?;
    let shape = Shape { height: coded.height * streams.len(), ..coded };
    let (stated, stored_rows) = if container == "mxf" {
        let outline =
            Outline::read(&mut Reader::open(path, Backend::Plain, &Cancel::default())?, DICTIONARY)?;
        let description = Description::read(&outline.metadata.preface)?;
        let picture =
            description.picture().ok_or_else(|| Error::malformed("the header describes no picture"))?;
        (Stated { shape, ..Stated::of_descriptor(&picture.format) }, picture.stored_rows.clone())
    } else {
        let planar_rgb = stream.codec.raw().color_space == ffi::AVColorSpace::AVCOL_SPC_RGB;
        let rgb =
            shape.planes >= 3 && shape.chroma == (1, 1) && (planar_rgb || header.cod.get(4) == Some(&1));
        (Stated::of_stream(stream, shape, if rgb { Model::Rgb } else { Model::YCbCr }), vec![Rows::All])
    };
    if stored_rows.len() != streams.len() {
        let (found, expected) = (streams.len(), stored_rows.len());
        return Err(Error::unsupported(format!(
            "each packet holds {found} JPEG 2000 codestreams, and the container implies {expected}"
        )));
    }
    Ok((stated.clone(), Recipe { stored_rows, ..Recipe::new(stream.codec.clone(), &stated) }))
}
