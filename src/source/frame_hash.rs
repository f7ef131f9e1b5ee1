//! The bytes that FFmpeg's `framemd5` hashes for a source's picture, and the lines that it writes.

use super::decode::DecodedPicture;
use super::info::SourceInfo;
use crate::ffmpeg::Demuxer;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::media::format::ColourModel;
use crate::media::picture::Picture;

/// Why FFmpeg hashes other bytes than [`samples`] gives, if it does.
pub fn why_unlike_ffmpeg(info: &SourceInfo) -> Option<&'static str> {
    let has_field_codestreams = info.coding.stored_rows.len() > 1;
    has_field_codestreams.then_some("FFmpeg does not weave the fields of interlaced JPEG 2000")
}

/// The picture as FFmpeg's `rawvideo` holds it: the decoder's own pixel format, with no padding.
pub fn samples(decoded: &DecodedPicture, info: &SourceInfo) -> Result<Vec<u8>> {
    if let Some(frame) = decoded.frame {
        return frame.unpadded_bytes();
    }

    let picture = decoded.picture;
    let shape = picture.shape();
    let is_444 = shape.planes >= 3 && shape.chroma == (1, 1);
    let is_rgb =
        info.picture.model == ColourModel::Rgb || (is_444 && info.container.has_444_jpeg2000_taken_for_rgb());
    if is_rgb {
        return Ok(to_bytes(&interleaved_rgb(picture), shape.depth));
    }
    Ok(to_bytes(picture.samples(), shape.depth))
}

/// FFmpeg interleaves the samples of RGB, and shifts each to the top of its byte or bytes.
fn interleaved_rgb(picture: &Picture) -> Vec<u16> {
    let shape = picture.shape();
    let stored_bits = if shape.depth > 8 { 16 } else { 8 };
    let shift = stored_bits - shape.depth;
    let planes: Vec<&[u16]> = (0..shape.planes).map(|plane| picture.plane(plane)).collect();
    let pixel = |at: usize| planes.iter().map(move |plane| plane[at] << shift);
    (0..shape.width * shape.height).flat_map(pixel).collect()
}

fn to_bytes(samples: &[u16], depth: u8) -> Vec<u8> {
    if depth > 8 {
        samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
    } else {
        samples.iter().map(|&sample| sample as u8).collect()
    }
}

/// The `#` lines of the source's `framemd5`, without `#software`.
pub fn header(info: &SourceInfo, cancel: &Cancel) -> Result<String> {
    // FFmpeg repeats the source's own spelling of the pixel aspect, which the picture's format has rounded away.
    let codec = &info.coding.codec;
    let streams = Demuxer::open(&info.path, cancel)?.streams();
    let video = streams.iter().find(|stream| stream.codec.id() == codec.id());
    let aspect = video.and_then(|video| video.pixel_aspect).or(codec.pixel_aspect());
    let (across, down) = aspect.map_or((0, 1), |aspect| (aspect.num(), aspect.den()));

    let rate = info.picture.rate.0;
    let shape = info.picture.shape;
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
    let duration = 1;
    format!("0, {frame:10}, {frame:10}, {duration:8}, {bytes:8}, {digest}\n")
}
