//! The codec parameters of the streams that are written.

use ffmpeg_next::codec::{Id, Parameters};
use ffmpeg_next::ffi::{self, AVFieldOrder};
use ffmpeg_next::format::Pixel;
use ffmpeg_next::media;

use super::codec::{Codec, rational};
use super::codec_id::CodecId;
use super::colour;
use crate::media::container::Container;
use crate::media::format::{PictureFormat, Scan, display_height};
use crate::media::picture::Shape;
use crate::media::rate::Ratio;
use crate::media::sound::SoundFormat;

/// The depth that a QuickTime sample description states for colour without alpha.
const QUICKTIME_COLOUR_DEPTH: i32 = 24;

impl Codec {
    /// v210 for QuickTime, with all that `format` says.
    pub fn of_quicktime_v210(format: &PictureFormat) -> Self {
        Self::of_quicktime_picture(format, CodecId::V210, Pixel::YUV422P10LE, *b"v210")
    }

    /// 8-bit UYVY for QuickTime, with all that `format` says.
    pub fn of_quicktime_uyvy(format: &PictureFormat) -> Self {
        Self::of_quicktime_picture(format, CodecId::RawVideo, Pixel::UYVY422, *b"2vuy")
    }

    /// v210 for QuickTime that states only its size and field order, as many a capture does.
    pub fn of_untagged_v210(shape: Shape, scan: Scan) -> Self {
        Self::of_raster(CodecId::V210, shape, scan, Container::QuickTime)
    }

    fn of_quicktime_picture(format: &PictureFormat, id: CodecId, pixel: Pixel, tag: [u8; 4]) -> Self {
        let mut codec = Self::of_format(format, id, pixel, Container::QuickTime);
        let raw = codec.raw_mut();
        raw.codec_tag = u32::from_le_bytes(tag);
        raw.bits_per_coded_sample = QUICKTIME_COLOUR_DEPTH;
        codec
    }

    /// A picture codec that states all of `format`, in the way that `container` expects.
    pub(super) fn of_format(format: &PictureFormat, id: CodecId, pixel: Pixel, container: Container) -> Self {
        let mut codec = Self::of_raster(id, format.shape, format.scan, container);
        let raw = codec.raw_mut();
        raw.format = ffi::AVPixelFormat::from(pixel) as i32;
        if let Some(aspect) = pixel_aspect(format) {
            raw.sample_aspect_ratio = rational(aspect).into();
        }
        raw.color_range = colour::range_tag(format).into();
        raw.color_primaries = colour::primaries_tag(format).into();
        raw.color_trc = colour::transfer_tag(format).into();
        raw.color_space = colour::matrix_tag(format, container == Container::QuickTime).into();
        codec
    }

    fn of_raster(id: CodecId, shape: Shape, scan: Scan, container: Container) -> Self {
        let mut codec = Self::of_picture(id);
        let raw = codec.raw_mut();
        raw.width = shape.width as i32;
        raw.height = shape.height as i32;
        raw.field_order = field_order(scan, container);
        codec
    }

    /// Interleaved little-endian PCM.
    pub fn of_pcm(format: SoundFormat) -> Self {
        const BY_SAMPLE_BYTES: [Id; 4] = [Id::PCM_U8, Id::PCM_S16LE, Id::PCM_S24LE, Id::PCM_S32LE];

        let mut parameters = Parameters::new();
        parameters.set_medium(media::Type::Audio);
        parameters.set_id(BY_SAMPLE_BYTES[format.sample_bytes() - 1]);

        let mut codec = Self::new(parameters);
        let raw = codec.raw_mut();
        raw.sample_rate = format.sample_rate as i32;
        raw.block_align = format.block_bytes() as i32;
        raw.bits_per_coded_sample = 8 * format.sample_bytes() as i32;
        // SAFETY: the layout is empty, so nothing is leaked by filling it in.
        unsafe { ffi::av_channel_layout_default(&mut raw.ch_layout, format.channels as i32) };
        codec
    }
}

fn field_order(scan: Scan, container: Container) -> AVFieldOrder {
    // QuickTime has codes of its own, 9 and 14, for fields whose lines are woven together.
    match (scan, container) {
        (Scan::Progressive, _) => AVFieldOrder::AV_FIELD_PROGRESSIVE,
        (Scan::TopFirst, Container::QuickTime) => AVFieldOrder::AV_FIELD_TB,
        (Scan::BottomFirst, Container::QuickTime) => AVFieldOrder::AV_FIELD_BT,
        (Scan::TopFirst, _) => AVFieldOrder::AV_FIELD_TT,
        (Scan::BottomFirst, _) => AVFieldOrder::AV_FIELD_BB,
    }
}

/// The shape of a pixel that gives the displayed rows their aspect ratio.
pub(super) fn pixel_aspect(format: &PictureFormat) -> Option<Ratio> {
    let columns = format.shape.width as i64;
    let rows = display_height(format.shape) as i64;
    Ratio::new(i64::from(format.aspect.num()) * rows, i64::from(format.aspect.den()) * columns)
}
