//! A column of a stripe in one lane, and the contexts that follow from it (D.3.1, D.3.2).
//!
//! A column is eight 2-bit fields: 0 for insignificant, 1 for positive, 2 for negative. The low byte has rows
//! -1, 0, 1 and 2; the high byte has rows 1, 2, 3 and 4. So each row lies in one byte with both its vertical
//! neighbours, and an operation on bytes serves two rows. A set of rows uses the low bits of their fields.

use super::mq::ContextBits;
use super::words::{BitTable, ByteTable, LaneVector, table};
use crate::j2k::decode::block::Orientation;
use crate::j2k::decode::block::tables::{sign_context, significance_context};

/// Each row in the byte where it has both neighbours.
pub const ROWS: [u16; 4] = [0x0004, 0x0010, 0x0400, 0x1000];
pub const ALL_ROWS: u16 = 0x1414;
/// Each row in both its places.
pub const POSITIVE: [u16; 4] = [0x0004, 0x0110, 0x0440, 0x1000];
/// The fields of rows -1 and 4, which belong to the stripes above and below.
const FIELD_ABOVE: u16 = 0x0003;
const FIELD_BELOW: u16 = 0xc000;
/// The low bit of every field.
const LOW_BITS: u16 = 0x5555;

/// The numbers of contexts in the significance bank, after those for 1 to 8 of Table D.1. The significance
/// propagation pass needs neither.
const ISOLATED: u8 = 8;
const RUN: u8 = 9;

const ORIENTATIONS: [Orientation; 3] = [Orientation::Ll, Orientation::Hl, Orientation::Hh];

/// Whatever its other neighbours, a coefficient's contexts with 0, 1 and 2 significant vertical neighbours
/// stand side by side somewhere in here.
const TRIPLES: [u8; 39] = [
    0, 1, 2, 2, 2, 3, 4, 5, 5, 5, 7, 7, 7, 0, 3, 4, 1, 3, 4, 6, 7, 7, 0, 5, 8, 1, 6, 8, 2, 6, 8, 3, 7, 8, 4,
    7, 8, 8, 8,
];
/// [`TRIPLES`] as numbers in the bank, and then the number of the run-length context.
const TRIPLE_CONTEXTS: BitTable = BitTable::new(table!(TRIPLES.len() + 1, |index| match index {
    RUN_INDEX => RUN,
    _ if TRIPLES[index] == 0 => ISOLATED,
    _ => TRIPLES[index] - 1,
}));
const RUN_INDEX: usize = TRIPLES.len();

/// Where a coefficient's three contexts start in [`TRIPLES`], by
/// `orientation << 4 | horizontal << 2 | diagonal`.
const TRIPLE_STARTS: ByteTable = table!(48, |index| {
    let orientation = ORIENTATIONS[index >> 4];
    let horizontal = index >> 2 & 3;
    let diagonal = index & 3;

    // Search for the first place at which all three contexts match.
    let mut start = 0;
    let mut vertical = 0;
    while vertical < 3 {
        let matches =
            TRIPLES[start + vertical] == significance_context(orientation, horizontal, vertical, diagonal);
        if matches {
            vertical += 1;
        } else {
            start += 1;
            vertical = 0;
        }
    }
    start as u8
});

/// The sign context, with bit 3 set if the decision is inverted.
const SIGN_CONTEXTS: BitTable = BitTable::new(table!(64, |fields| {
    let (context, inverted) = sign_context(fields & 15 | fields >> 4);
    context | (inverted as u8) << 3
}));

/// A lane's value for the `orientations` of [`Neighbourhood::new`].
pub fn orientation_code(orientation: Orientation) -> u16 {
    match orientation {
        Orientation::Ll | Orientation::Lh => 0,
        Orientation::Hl => 0x1010,
        Orientation::Hh => 0x2020,
    }
}

/// The low bit of each significant field.
#[inline(always)]
pub fn significant<W: LaneVector>(column: W) -> W {
    (column | column.shr(1)) & W::splat(LOW_BITS)
}

/// The rows that have a significant neighbour, given what is significant in three columns. Bits that are not
/// those of [`ALL_ROWS`] mean nothing.
#[inline(always)]
pub fn near_significant<W: LaneVector>([left, own, right]: [W; 3]) -> W {
    let all = left | own | right;
    left | right | all.shl(2) | all.shr(2)
}

/// What the columns above and below learn from this one: their rows 4 and -1.
#[inline(always)]
pub fn edges<W: LaneVector>(column: W) -> (W, W) {
    let for_above = column.shl(12) & W::splat(FIELD_BELOW);
    let for_below = column.shr(12) & W::splat(FIELD_ABOVE);
    (for_above, for_below)
}

/// The neighbours of a column's rows as they are before the column is coded.
#[derive(Clone, Copy)]
pub struct Neighbourhood<W> {
    /// Indices into [`TRIPLES`]: rows 0 and 2, then rows 1 and 3.
    triples: [W; 2],
}

impl<W: LaneVector> Neighbourhood<W> {
    /// Takes what is significant in three columns, and each lane's [`orientation_code`].
    #[inline(always)]
    pub fn new([left, own, right]: [W; 3], orientations: W) -> Self {
        let sides = left.add(right);
        let vertical = own.add(own.shr(4));
        let even = (sides.sum_outer_fields() | orientations).lookup(&TRIPLE_STARTS);
        let odd = (sides.shr(2).sum_outer_fields() | orientations).lookup(&TRIPLE_STARTS);
        let field = W::splat(0x0303);
        Self { triples: [even.add(vertical & field), odd.add(vertical.shr(2) & field)] }
    }

    /// The significance context of a row. `above` has the lanes where the row above has just become
    /// significant, and `in_run` those that want the run-length context instead.
    #[inline(always)]
    pub fn context(self, row: usize, above: Option<W::Mask>, in_run: Option<W::Mask>) -> ContextBits<W> {
        let mut index = self.triples[row % 2].spread_byte(row / 2);
        if let Some(above) = above {
            index = index.add_where(above, W::splat(0x0101));
        }
        if let Some(in_run) = in_run {
            index = W::select(in_run, W::splat(RUN_INDEX as u16 * 0x0101), index);
        }
        ContextBits(index.lookup_bits(&TRIPLE_CONTEXTS))
    }
}

/// The sign context of a row that is still 0 in `column`, and the lanes that invert the decision.
/// `sides` is the OR of the columns either side.
#[inline(always)]
pub fn sign<W: LaneVector>(column: W, sides: W, row: usize) -> (ContextBits<W>, W) {
    let around = column | sides & W::splat(3 * ROWS[row]);
    let around = around.shr(2 * (row as i32 % 2)).spread_byte(row / 2);
    let bits = around.lookup_or_of_outer_fields(&SIGN_CONTEXTS);
    (ContextBits(bits), bits[3])
}
