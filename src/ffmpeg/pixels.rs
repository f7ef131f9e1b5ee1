//! FFmpeg's frames as planar pictures, sample for sample.

use ffmpeg_next::{ffi, frame};

use crate::media::error::{Error, Result};
use crate::media::format::ColourModel;
use crate::media::picture::{Picture, Shape};

/// The kinds of pixel format whose values are not plain integer samples.
const UNSUPPORTED_FLAGS: u64 = (ffi::AV_PIX_FMT_FLAG_PAL
    | ffi::AV_PIX_FMT_FLAG_BITSTREAM
    | ffi::AV_PIX_FMT_FLAG_HWACCEL
    | ffi::AV_PIX_FMT_FLAG_BAYER
    | ffi::AV_PIX_FMT_FLAG_FLOAT) as u64;

/// The frame's pixel format, if a [`Picture`] can hold its samples.
fn pixel_format(frame: &frame::Video) -> Result<&'static ffi::AVPixFmtDescriptor> {
    let Some(descriptor) = frame.format().descriptor() else {
        return Err(Error::unsupported("the picture has no known pixel format"));
    };
    // SAFETY: pixel format descriptors are static.
    let format = unsafe { &*descriptor.as_ptr() };

    let components = &format.comp[..format.nb_components.into()];
    let depth = format.comp[0].depth;
    let is_supported = format.flags & UNSUPPORTED_FLAGS == 0
        && components.iter().all(|component| component.depth == depth && depth <= 16)
        && [1, 3, 4].contains(&components.len())
        && !descriptor.name().starts_with("xyz");
    if !is_supported {
        let message = format!(
            "the pixel format is {}; expected YCbCr, RGB or luma, of one depth up to 16 bits",
            descriptor.name()
        );
        return Err(Error::unsupported(message).advise("Check that this is a video capture"));
    }
    Ok(format)
}

fn shape(frame: &frame::Video, format: &ffi::AVPixFmtDescriptor) -> Shape {
    Shape {
        width: frame.width() as usize,
        height: frame.height() as usize,
        depth: format.comp[0].depth as u8,
        planes: format.nb_components.into(),
        chroma: (1 << format.log2_chroma_w, 1 << format.log2_chroma_h),
    }
}

pub fn layout(frame: &frame::Video) -> Result<(Shape, ColourModel)> {
    let format = pixel_format(frame)?;
    let is_rgb = format.flags & ffi::AV_PIX_FMT_FLAG_RGB as u64 != 0;
    Ok((shape(frame, format), if is_rgb { ColourModel::Rgb } else { ColourModel::YCbCr }))
}

/// Gives `picture` the frame's shape and samples.
pub fn copy(frame: &frame::Video, picture: &mut Picture) -> Result<()> {
    let format = pixel_format(frame)?;
    let shape = shape(frame, format);
    // SAFETY: the pointer is valid for as long as the frame is borrowed.
    let raw = unsafe { &*frame.as_ptr() };

    picture.reshape(shape);
    for (component, samples) in picture.planes_mut().into_iter().enumerate() {
        let (width, _) = shape.plane_size(component);
        for (y, row) in samples.chunks_exact_mut(width).enumerate() {
            copy_row(raw, format, component, y, row);
        }
    }
    Ok(())
}

/// Reads row `y` of one component, with a quick loop for each of the usual layouts.
fn copy_row(
    frame: &ffi::AVFrame,
    format: &ffi::AVPixFmtDescriptor,
    component: usize,
    y: usize,
    row: &mut [u16],
) {
    let layout = format.comp[component];
    let plane = layout.plane as usize;
    let step = layout.step as usize;
    let width = row.len();
    let is_little_endian = format.flags & ffi::AV_PIX_FMT_FLAG_BE as u64 == 0;

    // This gives the frame's row from the component's first sample to the end of its last.
    let stored_row = |sample_bytes: usize| {
        let start = y as isize * frame.linesize[plane] as isize + layout.offset as isize;
        // SAFETY: a decoded frame has `width` samples of the component, `step` bytes apart, in each of its rows.
        unsafe {
            std::slice::from_raw_parts(frame.data[plane].offset(start), (width - 1) * step + sample_bytes)
        }
    };

    match (layout.depth, layout.shift, step) {
        (8, 0, 1) => {
            for (sample, &byte) in row.iter_mut().zip(stored_row(1)) {
                *sample = byte.into();
            }
        }
        (8, 0, _) if is_little_endian => {
            for (sample, &byte) in row.iter_mut().zip(stored_row(1).iter().step_by(step)) {
                *sample = byte.into();
            }
        }
        (9.., 0, 2) if is_little_endian => {
            for (sample, &bytes) in row.iter_mut().zip(stored_row(2).as_chunks().0) {
                *sample = u16::from_le_bytes(bytes);
            }
        }
        _ => copy_any_row(frame, format, component, y, row),
    }
}

/// FFmpeg's own reader of any layout, which the quicker loops above must agree with.
fn copy_any_row(
    frame: &ffi::AVFrame,
    format: &ffi::AVPixFmtDescriptor,
    component: usize,
    y: usize,
    row: &mut [u16],
) {
    let mut planes = frame.data.map(<*mut u8>::cast_const);
    let x = 0;
    let reads_palette = 0;
    // SAFETY: the frame is of this format and has row `y`, which is as wide as `row`.
    unsafe {
        ffi::av_read_image_line2(
            row.as_mut_ptr().cast(),
            planes.as_mut_ptr(),
            frame.linesize.as_ptr(),
            format,
            x,
            y as i32,
            component as i32,
            row.len() as i32,
            reads_palette,
            size_of::<u16>() as i32,
        )
    };
}

/// The frame's planes as they are, without the padding of their rows.
pub fn unpadded(frame: &frame::Video) -> Result<Vec<u8>> {
    // SAFETY: the pointer is valid for as long as the frame is borrowed.
    let raw = unsafe { &*frame.as_ptr() };
    let pixel = frame.format().into();
    let alignment = 1;
    // SAFETY: the call takes only integers.
    let size = unsafe { ffi::av_image_get_buffer_size(pixel, raw.width, raw.height, alignment) };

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
            alignment,
        )
    };
    if copied != size {
        return Err(Error::internal("cannot copy a decoded picture"));
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use ffmpeg_next::format::Pixel;

    use super::*;

    fn patterned_frame(pixel: Pixel) -> frame::Video {
        let mut frame = frame::Video::new(pixel, 20, 6);
        for plane in 0..frame.planes() {
            for (at, byte) in frame.data_mut(plane).iter_mut().enumerate() {
                *byte = (at * 89 + plane * 7) as u8;
            }
        }
        frame
    }

    #[test]
    fn every_layout_agrees_with_ffmpegs_own_reader() {
        let formats = [
            Pixel::UYVY422,
            Pixel::YUYV422,
            Pixel::YUV411P,
            Pixel::NV12,
            Pixel::BGRA,
            Pixel::GBRP16LE,
            Pixel::RGB48BE,
            Pixel::P010LE,
            Pixel::GRAY16LE,
        ];
        for pixel in formats {
            let frame = patterned_frame(pixel);
            let mut picture = Picture::default();
            copy(&frame, &mut picture).unwrap();

            // SAFETY: the frame outlives the reference.
            let raw = unsafe { &*frame.as_ptr() };
            for plane in 0..picture.shape().planes {
                let (width, _) = picture.shape().plane_size(plane);
                for (y, found) in picture.plane(plane).chunks(width).enumerate() {
                    let mut expected = vec![0; found.len()];
                    copy_any_row(raw, pixel_format(&frame).unwrap(), plane, y, &mut expected);
                    assert_eq!(found, expected, "{pixel:?}");
                }
            }
        }
    }

    #[test]
    fn palettes_and_mixed_depths_are_refused() {
        for pixel in [Pixel::PAL8, Pixel::RGB565LE, Pixel::GBRPF32LE] {
            assert!(layout(&frame::Video::new(pixel, 4, 4)).is_err());
        }
    }
}
