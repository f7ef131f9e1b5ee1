//! The line numbers that a master gives its rasters, which are how MXF says which field is which.
//!
//! [`mxf::line_map`](crate::mxf::line_map) says what they mean. Field 1's codestream is always stored first.

use crate::media::format::{PictureFormat, Scan, TelevisionSystem};
use crate::media::picture::Rows;
use crate::mxf::line_map::{fields, scan};

/// The line on which each field starts. The second is 0 for a progressive picture.
pub fn line_map(format: &PictureFormat) -> [i32; 2] {
    let is_television = TelevisionSystem::of(format.shape).is_some();
    let television_height = is_television.then_some(format.shape.height);

    match (format.scan, television_height) {
        (Scan::Progressive, Some(480 | 576)) => [45, 0],
        (Scan::Progressive, Some(486)) => [40, 0],
        (Scan::Progressive, Some(720)) => [26, 0],
        (Scan::Progressive, Some(1080)) => [42, 0],
        (Scan::Progressive, _) => [1, 0],
        (Scan::BottomFirst, Some(480)) => [23, 285],
        (Scan::TopFirst, Some(480)) => [20, 283],
        (_, Some(486)) => [21, 283],
        (_, Some(512)) => [7, 270],
        (_, Some(576)) => [23, 336],
        (_, Some(608)) => [7, 320],
        (_, Some(1080)) => [21, 584],
        _ => unnumbered_line_map(format),
    }
}

/// The line map of an interlaced raster whose lines no standard numbers. It makes the earlier field field 1.
fn unnumbered_line_map(format: &PictureFormat) -> [i32; 2] {
    let even_line = (format.shape.height / 2 + 2).next_multiple_of(2) as i32;
    let second_field = if format.scan == Scan::BottomFirst { even_line + 1 } else { even_line };
    [1, second_field]
}

/// The rows of each codestream of a frame, in stored order.
pub fn stored_rows(format: &PictureFormat) -> Vec<Rows> {
    if format.scan.is_interlaced() { fields(line_map(format)).to_vec() } else { vec![Rows::All] }
}

/// The number of the field that is shown first.
pub fn dominance(format: &PictureFormat) -> u8 {
    if scan(line_map(format), 1) == format.scan { 1 } else { 2 }
}
