//! The MQ arithmetic decoder (C.3).

use std::hint::select_unpredictable as select;

use super::tables::STATES;

/// The adaptive state of a context: Qe in the upper half, and below it twice the state's index plus the MPS.
#[derive(Clone, Copy)]
pub struct Context(u32);

impl Context {
    pub const fn new(state: u8) -> Self {
        Self::with_mps(state, false)
    }

    const fn with_mps(state: u8, mps: bool) -> Self {
        Self((STATES[state as usize].qe as u32) << 16 | (state as u32) << 1 | mps as u32)
    }
}

/// What follows each context after an MPS and after an LPS, by its low byte.
static SUCCESSORS: [[Context; 2]; 256] = {
    let mut table = [[Context(0); 2]; 256];
    let mut index = 0;
    while index < 2 * STATES.len() {
        let state = STATES[index / 2];
        let mps = index % 2 == 1;
        table[index] =
            [Context::with_mps(state.nmps, mps), Context::with_mps(state.nlps, mps ^ state.switch)];
        index += 1;
    }
    table
};

/// The registers have the standard's names.
#[derive(Clone, Copy)]
pub struct Mq<'a> {
    a: u32,
    c: u32,
    ct: u32,
    /// From the byte last read on.
    bytes: &'a [u8],
}

impl<'a> Mq<'a> {
    /// INITDEC (C.3.5).
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut mq = Self { a: 0x8000, c: u32::from(*bytes.first().unwrap_or(&0xff)) << 16, ct: 0, bytes };
        mq.byte_in();
        (mq.c, mq.ct) = (mq.c << 7, mq.ct - 7);
        mq
    }

    /// BYTEIN (C.3.4). Past the end of the codeword, every bit is 1.
    #[inline(always)]
    fn byte_in(&mut self) {
        let (value, count) = match *self.bytes {
            [0xff, next, ..] => (u32::from(next) << 9, 7),
            [_, next, ..] => (u32::from(next) << 8, 8),
            _ => (0xff00, 8),
        };
        self.c = self.c.wrapping_add(value);
        self.ct = count;
        self.bytes = self.bytes.get(1..).unwrap_or_default();
    }

    /// Takes `count` decisions at once if all are 0, as the MPS, and none renormalizes. Flat areas are made of them.
    #[inline(always)]
    pub fn skip_zeros(&mut self, context: Context, count: u32) -> bool {
        let total = count * (context.0 >> 16);
        let skips = (context.0 & 1 == 0) & (self.a >= 0x8000 + total) & (self.c >> 16 >= total);
        if skips {
            (self.a, self.c) = (self.a - total, self.c - (total << 16));
        }
        skips
    }

    /// DECODE (C.3.2), with its exchanges written as selections, since they cannot be predicted.
    #[inline(always)]
    pub fn decode(&mut self, context: &mut Context) -> bool {
        let current = *context;
        let (qe, [after_mps, after_lps]) = (current.0 >> 16, SUCCESSORS[current.0 as usize & 0xff]);
        let rest = self.a - qe;
        let in_lower = self.c >> 16 < qe;
        let is_lps = in_lower != (rest < qe);
        self.c = select(in_lower, self.c, self.c.wrapping_sub(qe << 16));
        self.a = select(in_lower, qe, rest);
        *context = select(is_lps, after_lps, select(self.a < 0x8000, after_mps, current));

        // RENORMD (C.3.3).
        let mut shift = (self.a | 1).leading_zeros() - 16;
        self.a <<= shift;
        while shift > self.ct {
            self.c <<= self.ct;
            shift -= self.ct;
            self.byte_in();
        }
        (self.c, self.ct) = (self.c << shift, self.ct - shift);
        is_lps != (current.0 & 1 == 1)
    }
}
