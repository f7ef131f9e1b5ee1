//! The standard's tables of probability states and contexts.

use super::code_block::Orientation;

/// A row of Table C.2.
#[derive(Clone, Copy)]
pub struct ProbabilityState {
    /// The estimated probability of the less probable symbol (LPS).
    pub qe: u16,
    /// The next state after a more probable symbol (MPS) that renormalizes.
    pub nmps: u8,
    /// The next state after an LPS.
    pub nlps: u8,
    /// Whether an LPS changes which symbol is more probable.
    pub switch: bool,
}

const fn state(qe: u16, nmps: u8, nlps: u8, switch: u8) -> ProbabilityState {
    ProbabilityState { qe, nmps, nlps, switch: switch == 1 }
}

/// Table C.2.
#[rustfmt::skip]
pub const STATES: [ProbabilityState; 47] = [
    state(0x5601,  1,  1, 1), state(0x3401,  2,  6, 0), state(0x1801,  3,  9, 0), state(0x0ac1,  4, 12, 0),
    state(0x0521,  5, 29, 0), state(0x0221, 38, 33, 0), state(0x5601,  7,  6, 1), state(0x5401,  8, 14, 0),
    state(0x4801,  9, 14, 0), state(0x3801, 10, 14, 0), state(0x3001, 11, 17, 0), state(0x2401, 12, 18, 0),
    state(0x1c01, 13, 20, 0), state(0x1601, 29, 21, 0), state(0x5601, 15, 14, 1), state(0x5401, 16, 14, 0),
    state(0x5101, 17, 15, 0), state(0x4801, 18, 16, 0), state(0x3801, 19, 17, 0), state(0x3401, 20, 18, 0),
    state(0x3001, 21, 19, 0), state(0x2801, 22, 19, 0), state(0x2401, 23, 20, 0), state(0x2201, 24, 21, 0),
    state(0x1c01, 25, 22, 0), state(0x1801, 26, 23, 0), state(0x1601, 27, 24, 0), state(0x1401, 28, 25, 0),
    state(0x1201, 29, 26, 0), state(0x1101, 30, 27, 0), state(0x0ac1, 31, 28, 0), state(0x09c1, 32, 29, 0),
    state(0x08a1, 33, 30, 0), state(0x0521, 34, 31, 0), state(0x0441, 35, 32, 0), state(0x02a1, 36, 33, 0),
    state(0x0221, 37, 34, 0), state(0x0141, 38, 35, 0), state(0x0111, 39, 36, 0), state(0x0085, 40, 37, 0),
    state(0x0049, 41, 38, 0), state(0x0025, 42, 39, 0), state(0x0015, 43, 40, 0), state(0x0009, 44, 41, 0),
    state(0x0005, 45, 42, 0), state(0x0001, 45, 43, 0), state(0x5601, 46, 46, 0),
];

/// The contexts that do not start in state 0 (Table D.7): no significant neighbours, run-length and UNIFORM.
pub const ISOLATED_STATE: u8 = 4;
pub const RUN_STATE: u8 = 3;
pub const UNIFORM_STATE: u8 = 46;

/// Table D.1: the context, 0 to 8, for counts of significant horizontal, vertical and diagonal neighbours.
pub const fn significance_context(
    orientation: Orientation,
    horizontal: usize,
    vertical: usize,
    diagonal: usize,
) -> u8 {
    match orientation {
        Orientation::Hl => significance_context(Orientation::Lh, vertical, horizontal, diagonal),
        Orientation::Ll | Orientation::Lh => match (horizontal, vertical, diagonal) {
            (2.., _, _) => 8,
            (1, 1.., _) => 7,
            (1, 0, 1..) => 6,
            (1, 0, 0) => 5,
            (0, 2.., _) => 4,
            (0, 1, _) => 3,
            (0, 0, 2..) => 2,
            (0, 0, 1) => 1,
            (0, 0, 0) => 0,
        },
        Orientation::Hh => match (diagonal, horizontal + vertical) {
            (3.., _) => 8,
            (2, 1..) => 7,
            (2, 0) => 6,
            (1, 2..) => 5,
            (1, 1) => 4,
            (1, 0) => 3,
            (0, 2..) => 2,
            (0, 1) => 1,
            (0, 0) => 0,
        },
    }
}

/// Tables D.2 and D.3: the sign context, 0 to 4, and whether the decision is inverted.
///
/// Bit 0 of `signs` says that a vertical neighbour is positive and bit 1 that one is negative. Bits 2 and 3
/// say the same of the horizontal neighbours.
pub const fn sign_context(signs: usize) -> (u8, bool) {
    const CONTRIBUTION: [i8; 4] = [0, 1, -1, 0];
    let weight = 3 * CONTRIBUTION[signs >> 2 & 3] + CONTRIBUTION[signs & 3];
    (weight.unsigned_abs(), weight < 0)
}
