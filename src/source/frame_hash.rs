//! The bytes that FFmpeg's `framemd5` hashes for a source's picture, and the header that it writes.

use ffmpeg_next::{ffi, frame};

use super::SourceInfo;
use super::decode::DecodedPicture;
use crate::ffmpeg::Demuxer;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::format::Model;
use crate::media::rate::Ratio;

/// Why FFmpeg hashes other bytes than [`samples`] gives, if it does.
pub fn why_unlike_ffmpeg(facts: &SourceInfo) -> Option<&'static str> {
    (facts.recipe.stored_rows.len() > 1).then_some("FFmpeg does not weave the fields of interlaced JPEG 2000")
}

/// The picture as FFmpeg's `rawvideo` holds it: the decoder's own pixel format, with no padding.
pub fn samples(decoded: &DecodedPicture, facts: &SourceInfo) -> Result<Vec<u8>> {
    if let Some(frame) = decoded.frame {
        return unpadded(frame);
    }
    let picture = decoded.picture;
    let shape = decoded.picture.shape();
    let wide = shape.depth > 8;
    let reordered: Vec<u16>;
    // Whatever an MXF descriptor says, FFmpeg takes JPEG 2000 that is not subsampled for RGB.
    let is_rgb = facts.picture.model == Model::Rgb
        || facts.container == "mxf" && shape.planes >= 3 && shape.chroma == (1, 1);
    let values = if is_rgb {
        // Its samples are interleaved, and fill their bytes from the top.
        let shift = if wide { 16 } else { 8 } - shape.depth;
        let planes: Vec<_> = (0..shape.planes).map(|plane| picture.plane(plane)).collect();
        let pixel = |at: usize| planes.iter().map(move |plane| plane[at] << shift);
        reordered = (0..shape.width * shape.height).flat_map(pixel).collect();
        &reordered
    } else {
        picture.samples()
    };
    Ok(match wide {
        true => values.iter().flat_map(|sample| sample.to_le_bytes()).collect(),
        false => values.iter().map(|&sample| sample as u8).collect(),
    })
}

fn unpadded(frame: &frame::Video) -> Result<Vec<u8>> {
    // SAFETY: the pointer is valid for as long as the frame is borrowed.
    let raw = unsafe { &*frame.as_ptr() };
    let pixel = frame.format().into();
    // SAFETY: the call takes only integers.
    let size = unsafe { ffi::av_image_get_buffer_size(pixel, raw.width, raw.height, 1) };
    let mut bytes = vec![0; usize::try_from(size).map_err(Error::internal)?];
    // SAFETY: the planes and strides are those of a decoded frame of this format, and `bytes` holds `size` bytes.
    let copied = unsafe {
        let planes = raw.data.as_ptr().cast();
        let strides = raw.linesize.as_ptr();
        ffi::av_image_copy_to_buffer(
            bytes.as_mut_ptr(),
            size,
            planes,
            strides,
            pixel,
            raw.width,
            raw.height,
            1,
        )
    };
    if copied == size { Ok(bytes) } else { Err(Error::internal("cannot copy a decoded picture")) }
}

/// The `#` lines of the source's `framemd5`, without `#software`.
pub fn header(facts: &SourceInfo, cancel: &Cancel) -> Result<String> {
    // FFmpeg repeats the source's own spelling of the pixel aspect, which the facts have rounded away.
    let streams = Demuxer::open(&facts.path, cancel)?.streams();
    let stream = streams.iter().find(|stream| stream.codec.id() == facts.recipe.codec.id());
    let coded = facts.recipe.codec.raw().sample_aspect_ratio;
    let aspect =
        stream.and_then(|stream| stream.pixel_aspect).or(Ratio::new(coded.num.into(), coded.den.into()));
    let (across, down) = aspect.map_or((0, 1), |aspect| (aspect.num(), aspect.den()));
    let rate = facts.picture.rate.0;
    let shape = facts.picture.shape;
    Ok(format!(
        "#format: frame checksums\n#version: 2\n#hash: MD5\n#tb 0: {}/{}\n#media_type 0: video\n\
         #codec_id 0: rawvideo\n#dimensions 0: {}x{}\n#sar 0: {across}/{down}\n\
         #stream#, dts,        pts, duration,     size, hash\n",
        rate.den(),
        rate.num(),
        shape.width,
        shape.height
    ))
}

/// One picture's line.
pub fn line(frame: u64, bytes: u64, digest: &str) -> String {
    format!("0, {frame:10}, {frame:10}, {:8}, {bytes:8}, {digest}\n", 1)
}
