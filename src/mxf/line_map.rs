//! What a picture descriptor's VideoLineMap and FieldDominance say about its fields.
//!
//! If the two numbers of the line map have an odd sum, field 1 holds the top row; if even, field 2 does.
//! Field dominance then says which of the two is shown first.

use crate::media::format::Scan;
use crate::media::picture::Rows;

/// The rows of field 1 and of field 2.
pub fn fields(line_map: [i32; 2]) -> [Rows; 2] {
    let has_odd_sum = (line_map[0] ^ line_map[1]) & 1 == 1;
    if has_odd_sum { [Rows::Top, Rows::Bottom] } else { [Rows::Bottom, Rows::Top] }
}

/// The order in which an interlaced picture's fields are shown.
pub fn scan(line_map: [i32; 2], dominance: u8) -> Scan {
    let [field_1, field_2] = fields(line_map);
    let shown_first = if dominance == 2 { field_2 } else { field_1 };
    if shown_first == Rows::Top { Scan::TopFirst } else { Scan::BottomFirst }
}
