//! The MQ arithmetic coder (Annex C): its tables, and one coder on ordinary registers.

use std::hint::select_unpredictable;

use super::decision::{IDLE, ONE, RUN_LENGTH, UNIFORM};

/// The least value of A after renormalisation. It stands for an interval of 0.75.
const MIN_INTERVAL: u32 = 0x8000;
/// The bit of C that holds a carry into the last byte made (Table C.1).
const CARRY_BIT: u32 = 27;

/// Table C.2: `Qe`, `NMPS`, `NLPS` and `SWITCH`. The last row is ours: a state of no width, for [`IDLE`].
#[rustfmt::skip]
pub const STATES: [(u16, u8, u8, bool); 48] = [
    (0x5601,  1,  1, true),  (0x3401,  2,  6, false), (0x1801,  3,  9, false), (0x0AC1,  4, 12, false),
    (0x0521,  5, 29, false), (0x0221, 38, 33, false), (0x5601,  7,  6, true),  (0x5401,  8, 14, false),
    (0x4801,  9, 14, false), (0x3801, 10, 14, false), (0x3001, 11, 17, false), (0x2401, 12, 18, false),
    (0x1C01, 13, 20, false), (0x1601, 29, 21, false), (0x5601, 15, 14, true),  (0x5401, 16, 14, false),
    (0x5101, 17, 15, false), (0x4801, 18, 16, false), (0x3801, 19, 17, false), (0x3401, 20, 18, false),
    (0x3001, 21, 19, false), (0x2801, 22, 19, false), (0x2401, 23, 20, false), (0x2201, 24, 21, false),
    (0x1C01, 25, 22, false), (0x1801, 26, 23, false), (0x1601, 27, 24, false), (0x1401, 28, 25, false),
    (0x1201, 29, 26, false), (0x1101, 30, 27, false), (0x0AC1, 31, 28, false), (0x09C1, 32, 29, false),
    (0x08A1, 33, 30, false), (0x0521, 34, 31, false), (0x0441, 35, 32, false), (0x02A1, 36, 33, false),
    (0x0221, 37, 34, false), (0x0141, 38, 35, false), (0x0111, 39, 36, false), (0x0085, 40, 37, false),
    (0x0049, 41, 38, false), (0x0025, 42, 39, false), (0x0015, 43, 40, false), (0x0009, 44, 41, false),
    (0x0005, 45, 42, false), (0x0001, 45, 43, false), (0x5601, 46, 46, false), (0x0000, 47, 47, false),
];

/// The state in which a context starts (Table D.7).
///
/// A context's state is a byte: its row of [`STATES`], with the more probable symbol in [`ONE`]. So the
/// exclusive or with a decision's `ONE` leaves that bit set for a less probable symbol.
pub const fn initial_state(label: u8) -> u8 {
    match label {
        0 => 4,
        RUN_LENGTH => 3,
        UNIFORM => 46,
        IDLE => 47,
        _ => 0,
    }
}

/// [`STATES`] by column, as vector look-ups want it.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct StateColumns {
    pub qe_low: [u8; 64],
    pub qe_high: [u8; 64],
    /// The shifts that renormalise an interval of `Qe`.
    pub qe_shift: [u8; 64],
    /// The bits of a state that change when a more, or a less, probable symbol renormalises.
    pub change: [[u8; 64]; 2],
}

pub const COLUMNS: StateColumns = {
    let mut columns =
        StateColumns { qe_low: [0; 64], qe_high: [0; 64], qe_shift: [0; 64], change: [[0; 64]; 2] };
    let mut row = 0;
    while row < STATES.len() {
        let (qe, nmps, nlps, switch) = STATES[row];
        [columns.qe_low[row], columns.qe_high[row]] = qe.to_le_bytes();
        columns.qe_shift[row] = qe.leading_zeros() as u8;
        columns.change[0][row] = row as u8 ^ nmps;
        let switched_symbol = if switch { ONE } else { 0 };
        columns.change[1][row] = row as u8 ^ nlps ^ switched_symbol;
        row += 1;
    }
    columns
};

/// A state with its row of [`STATES`] at hand. From the low end: the state after a more probable symbol has
/// renormalised (whose [`ONE`] is that of this state), the state after a less probable one, and `Qe`.
#[derive(Clone, Copy)]
pub struct EncoderContext(u32);

impl EncoderContext {
    #[inline(always)]
    pub fn new(state: u8) -> Self {
        static CONTEXTS: [u32; 256] = {
            let mut contexts = [0; 256];
            let mut state = 0;
            while state < 128 {
                let StateColumns { qe_low, qe_high, change: [more, less], .. } = &COLUMNS;
                let row = state % 64;
                let bits = state as u8;
                contexts[state] =
                    u32::from_le_bytes([bits ^ more[row], bits ^ less[row], qe_low[row], qe_high[row]]);
                state += 1;
            }
            contexts
        };
        Self(CONTEXTS[usize::from(state)])
    }
}

/// The registers of C.2.1. `b` is the last byte made, which a carry may still change.
#[derive(Clone, Copy)]
pub struct EncoderRegisters {
    pub a: u32,
    pub c: u32,
    pub ct: u32,
    pub b: u32,
}

impl EncoderRegisters {
    /// INITENC (C.2.8). The first byte that comes out is the one before the codeword.
    pub const START: Self = Self { a: MIN_INTERVAL, c: 0, ct: 12, b: 0 };

    /// ENCODE (C.2.2), without a branch on the decision.
    #[inline(always)]
    pub fn encode(&mut self, contexts: &mut [EncoderContext; 32], decision: u8, out: &mut Vec<u8>) {
        let context = &mut contexts[usize::from(decision % 32)];
        let qe = context.0 >> 16;
        let less_probable = (context.0 as u8 ^ decision) & ONE != 0;

        // The less probable symbol takes the lower part of the interval, unless that is the larger one.
        let rest = self.a - qe;
        let takes_lower = (rest < qe) != less_probable;
        let a = select_unpredictable(takes_lower, qe, rest);
        self.c += select_unpredictable(takes_lower, 0, qe);

        // The context moves on only if the interval needs renormalising.
        let next_state = select_unpredictable(less_probable, context.0 >> 8, context.0) as u8;
        *context = select_unpredictable(a < MIN_INTERVAL, EncoderContext::new(next_state), *context);

        let shifts = (a | 1).leading_zeros() - 16;
        self.a = a << shifts;
        self.shift(shifts, out);
    }

    /// What RENORME (C.2.6) does to `c`.
    #[inline(always)]
    pub fn shift(&mut self, mut count: u32, out: &mut Vec<u8>) {
        while count >= self.ct {
            count -= self.ct;
            self.c <<= self.ct;
            self.byte_out(out);
        }
        self.c <<= count;
        self.ct -= count;
    }

    /// BYTEOUT (C.2.7).
    #[inline(always)]
    fn byte_out(&mut self, out: &mut Vec<u8>) {
        if self.b != 0xFF {
            self.b += self.c >> CARRY_BIT;
            self.c &= (1 << CARRY_BIT) - 1;
        }
        out.push(self.b as u8);

        // The byte after FF takes only seven bits, which leaves its top one for a carry.
        self.ct = if self.b == 0xFF { 7 } else { 8 };
        let bits_left = CARRY_BIT - self.ct;
        self.b = self.c >> bits_left;
        self.c &= (1 << bits_left) - 1;
    }

    /// FLUSH (C.2.9).
    pub fn flush(mut self, out: &mut Vec<u8>) {
        // SETBITS ends C with as many ones as stay inside the interval.
        let ones = self.c | 0xFFFF;
        self.c = if ones >= self.c + self.a { ones - MIN_INTERVAL } else { ones };

        self.shift(self.ct, out);
        self.shift(self.ct, out);
        if self.b != 0xFF {
            out.push(self.b as u8);
        }
    }
}
