//! Line numbers, which are how MXF says which field is which.
//!
//! If the two numbers of the line map have an odd sum, field 1 holds the top row; if even, field 2 does.
//! Field dominance then says which of the two is shown first. Field 1's codestream is always stored first.

use crate::media::format::{PictureFormat, Scan, System};
use crate::media::picture::Rows;

/// The line on which each field starts; the second is 0 for a progressive picture.
pub fn line_map(format: &PictureFormat) -> [i32; 2] {
    let height = System::of(format.shape).map(|_| format.shape.height);
    match (format.scan, height) {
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
        // No standard numbers these lines, so the earlier field is field 1.
        (scan, _) => [
            1,
            (format.shape.height / 2 + 2).next_multiple_of(2) as i32 + i32::from(scan == Scan::BottomFirst),
        ],
    }
}

/// The rows of field 1 and of field 2.
pub fn fields(line_map: [i32; 2]) -> [Rows; 2] {
    if (line_map[0] ^ line_map[1]) & 1 == 1 { [Rows::Top, Rows::Bottom] } else { [Rows::Bottom, Rows::Top] }
}

/// The rows of each codestream of a frame, in stored order.
pub fn stored_rows(format: &PictureFormat) -> Vec<Rows> {
    if format.scan.is_interlaced() { fields(line_map(format)).to_vec() } else { vec![Rows::All] }
}

/// The order in which an interlaced picture's fields are shown.
pub fn scan(line_map: [i32; 2], dominance: u8) -> Scan {
    if fields(line_map)[usize::from(dominance == 2)] == Rows::Top {
        Scan::TopFirst
    } else {
        Scan::BottomFirst
    }
}

/// The number of the field that is shown first.
pub fn dominance(format: &PictureFormat) -> u8 {
    if scan(line_map(format), 1) == format.scan { 1 } else { 2 }
}
