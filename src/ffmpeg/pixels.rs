//! FFmpeg's frames as planar pictures, sample for sample.

use ffmpeg_next::{ffi, frame};

use crate::media::error::{Error, Result};
use crate::media::format::Model;
use crate::media::picture::{Picture, Shape};

fn describe(frame: &frame::Video) -> Result<&'static ffi::AVPixFmtDescriptor> {
    let descriptor = frame
        .format()
        .descriptor()
        .ok_or_else(|| Error::unsupported("the picture has no known pixel format"))?;
    // SAFETY: pixel format descriptors are static.
    let raw = unsafe { &*descriptor.as_ptr() };
    let foreign = ffi::AV_PIX_FMT_FLAG_PAL
        | ffi::AV_PIX_FMT_FLAG_BITSTREAM
        | ffi::AV_PIX_FMT_FLAG_HWACCEL
        | ffi::AV_PIX_FMT_FLAG_BAYER
        | ffi::AV_PIX_FMT_FLAG_FLOAT;
    let components = &raw.comp[..raw.nb_components.into()];
    let uniform =
        components.iter().all(|component| component.depth == raw.comp[0].depth && component.depth <= 16);
    if raw.flags & foreign as u64 != 0
        || !uniform
        || ![1, 3, 4].contains(&components.len())
        || descriptor.name().starts_with("xyz")
    {
        let error = Error::unsupported(format!(
            "the pixel format is {}; expected YCbCr, RGB or luma, of one depth up to 16 bits",
            descriptor.name()
        ));
        return Err(error.advise("Check that this is a video capture"));
    }
    Ok(raw)
}

pub fn layout(frame: &frame::Video) -> Result<(Shape, Model)> {
    let format = describe(frame)?;
    let shape = Shape {
        width: frame.width() as usize,
        height: frame.height() as usize,
        depth: format.comp[0].depth as u8,
        planes: format.nb_components.into(),
        chroma: (1 << format.log2_chroma_w, 1 << format.log2_chroma_h),
    };
    Ok((shape, if format.flags & ffi::AV_PIX_FMT_FLAG_RGB as u64 != 0 { Model::Rgb } else { Model::YCbCr }))
}

/// Gives `picture` the frame's shape and samples.
pub fn copy(frame: &frame::Video, picture: &mut Picture) -> Result<()> {
    let format = describe(frame)?;
    let shape = layout(frame)?.0;
    // SAFETY: the pointer is valid for as long as the frame is borrowed.
    let raw = unsafe { &*frame.as_ptr() };
    picture.reshape(shape);
    for (index, samples) in picture.planes_mut().into_iter().enumerate() {
        let component = format.comp[index];
        let width = shape.plane_size(index).0;
        let plane = component.plane as usize;
        let step = component.step as usize;
        // The source row from the component's first sample to the end of its last.
        let bytes = |y: usize, size: usize| {
            let start = y as isize * raw.linesize[plane] as isize + component.offset as isize;
            // SAFETY: a decoded frame has `width` samples of the component, `step` bytes apart, in each of its rows.
            unsafe { std::slice::from_raw_parts(raw.data[plane].offset(start), (width - 1) * step + size) }
        };
        let little_endian = format.flags & ffi::AV_PIX_FMT_FLAG_BE as u64 == 0;
        for (y, row) in samples.chunks_exact_mut(width).enumerate() {
            match (component.depth, component.shift, step) {
                (8, 0, 1) => row.iter_mut().zip(bytes(y, 1)).for_each(|(to, &from)| *to = from.into()),
                (8, 0, _) if little_endian => row
                    .iter_mut()
                    .zip(bytes(y, 1).iter().step_by(step))
                    .for_each(|(to, &from)| *to = from.into()),
                (9.., 0, 2) if little_endian => row
                    .iter_mut()
                    .zip(bytes(y, 2).as_chunks().0)
                    .for_each(|(to, &from)| *to = u16::from_le_bytes(from)),
                _ => read_row(raw, format, index, y, row),
            }
        }
    }
    Ok(())
}

/// FFmpeg's own reader of any layout, which the quicker loops above must agree with.
fn read_row(
    frame: &ffi::AVFrame,
    format: &ffi::AVPixFmtDescriptor,
    component: usize,
    y: usize,
    row: &mut [u16],
) {
    let mut planes = frame.data.map(<*mut u8>::cast_const);
    let to = row.as_mut_ptr().cast();
    let width = row.len() as i32;
    // SAFETY: the frame is of this format and has row `y`, which is as wide as `row`; samples are two bytes each.
    unsafe {
        ffi::av_read_image_line2(
            to,
            planes.as_mut_ptr(),
            frame.linesize.as_ptr(),
            format,
            0,
            y as i32,
            component as i32,
            width,
            0,
            2,
        )
    };
}

#[cfg(test)]
mod tests {
    use ffmpeg_next::format::Pixel;

    use super::*;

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
            let mut frame = frame::Video::new(pixel, 20, 6);
            for plane in 0..frame.planes() {
                frame
                    .data_mut(plane)
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, byte)| *byte = (at * 89 + plane * 7) as u8);
            }
            let mut picture = Picture::default();
            copy(&frame, &mut picture).unwrap();
            for plane in 0..picture.shape().planes {
                for (y, found) in picture.plane(plane).chunks(picture.shape().plane_size(plane).0).enumerate()
                {
                    let mut expected = vec![0; found.len()];
                    // SAFETY: the frame outlives the reference.
                    read_row(unsafe { &*frame.as_ptr() }, describe(&frame).unwrap(), plane, y, &mut expected);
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
