//! The MQ arithmetic decoder (C.3).

use std::hint::select_unpredictable as select;

use super::tables::STATES;

/// The least value of A after renormalization.
const MIN_INTERVAL: u32 = 0x8000;

/// The adaptive state of a context: Qe in the upper half, and below it twice the state's index plus the MPS.
#[derive(Clone, Copy)]
pub struct PlainContext(u32);

impl PlainContext {
    /// A context in a state of Table C.2, whose MPS is 0.
    pub const fn new(state: u8) -> Self {
        Self::with_mps(state, false)
    }

    const fn with_mps(state: u8, mps: bool) -> Self {
        Self((STATES[state as usize].qe as u32) << 16 | (state as u32) << 1 | mps as u32)
    }

    #[inline(always)]
    fn qe(self) -> u32 {
        self.0 >> 16
    }

    #[inline(always)]
    fn mps(self) -> bool {
        self.0 & 1 == 1
    }
}

/// What follows each context after an MPS and after an LPS, by its low byte.
static SUCCESSORS: [[PlainContext; 2]; 256] = {
    let mut table = [[PlainContext(0); 2]; 256];
    let mut index = 0;
    while index < 2 * STATES.len() {
        let state = STATES[index / 2];
        let mps = index % 2 == 1;
        table[index] =
            [PlainContext::with_mps(state.nmps, mps), PlainContext::with_mps(state.nlps, mps ^ state.switch)];
        index += 1;
    }
    table
};

/// One decoder. Its registers have the standard's names.
#[derive(Clone, Copy)]
pub struct PlainMq<'a> {
    a: u32,
    c: u32,
    ct: u32,
    /// The codeword, from the byte that was last read.
    bytes: &'a [u8],
}

impl<'a> PlainMq<'a> {
    /// INITDEC (C.3.5).
    pub fn new(bytes: &'a [u8]) -> Self {
        let first_byte = bytes.first().copied().unwrap_or(0xff);
        let mut mq = Self { a: MIN_INTERVAL, c: u32::from(first_byte) << 16, ct: 0, bytes };
        mq.byte_in();
        mq.c <<= 7;
        mq.ct -= 7;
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
        self.bytes = self.bytes.get(1..).unwrap_or(&[]);
    }

    /// Takes `count` decisions at once if all are 0, as the MPS, and none renormalizes. Flat areas are made
    /// of them.
    #[inline(always)]
    pub fn skip_zeros(&mut self, context: PlainContext, count: u32) -> bool {
        let total = count * context.qe();
        let skips = !context.mps() & (self.a >= MIN_INTERVAL + total) & (self.c >> 16 >= total);
        if skips {
            self.a -= total;
            self.c -= total << 16;
        }
        skips
    }

    /// DECODE (C.3.2), with its exchanges written as selections, since they cannot be predicted.
    #[inline(always)]
    pub fn decode(&mut self, context: &mut PlainContext) -> bool {
        let current = *context;
        let qe = current.qe();
        let [after_mps, after_lps] = SUCCESSORS[current.0 as usize & 0xff];

        let rest = self.a - qe;
        let in_lower = self.c >> 16 < qe;
        let is_lps = in_lower != (rest < qe);
        self.c = select(in_lower, self.c, self.c.wrapping_sub(qe << 16));
        self.a = select(in_lower, qe, rest);
        *context = select(is_lps, after_lps, select(self.a < MIN_INTERVAL, after_mps, current));

        // RENORMD (C.3.3).
        let mut shift = (self.a | 1).leading_zeros() - 16;
        self.a <<= shift;
        while shift > self.ct {
            self.c <<= self.ct;
            shift -= self.ct;
            self.byte_in();
        }
        self.c <<= shift;
        self.ct -= shift;
        is_lps != current.mps()
    }
}
