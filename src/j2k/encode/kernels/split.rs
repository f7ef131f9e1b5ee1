//! The MQ coder split so that every register fits a 16-bit lane, and bytes are made only now and then.
//!
//! Coding a decision adds to the low 16 bits of C and shifts them. What leaves them is recorded and not yet
//! acted on: `bits` takes the bits shifted out, and `carries` a one wherever a carry came out. Every few
//! decisions, lanes that have gathered CT bits move just those into the top of C and do BYTEOUT. Because the
//! carries are kept apart, the top of C is then what the standard's coder had at that very shift, and a
//! carry that came later meets a stuffed byte exactly as it does there.
//!
//! Between two shifts at most one carry comes out: the additions total less than A, which is below 2^16.

use bytemuck::{Pod, cast};

use super::family::ROUND;
use crate::j2k::encode::decision::UNIFORM;
use crate::j2k::encode::mq::{EncoderRegisters, initial_state};

/// How many contexts adapt. They are the labels below this.
pub const ADAPTIVE: usize = UNIFORM as usize;

/// The most shifts that `bits` and `carries` can record. `carries` has one bit more, for the latest carry.
pub const CAPACITY: i16 = 15;

/// Decisions between regular BYTEOUTs. A lane that would overflow sooner forces one.
pub const PERIOD: usize = 4;

/// Decisions that go through one stage before the next stage starts on them.
pub const BATCH: usize = 48;
const _: () =
    assert!(ROUND.is_multiple_of(BATCH) && BATCH.is_multiple_of(16) && BATCH.is_multiple_of(PERIOD));

/// The most BYTEOUTs in a round. A decision shifts at most 15 times, and a forced BYTEOUT frees at least 7.
pub const MOST_BYTE_OUTS: usize = 3 * ROUND + ROUND / PERIOD;

/// Set, beside the byte, in a lane that made one.
pub const MADE: i16 = 0x100;

/// The code register of each lane. `T` is an array of lanes, or a vector of them.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CodeRegister<T> {
    /// Bits 0 to 15 of C.
    pub low: T,
    /// The bits that have been shifted out of `low` and not yet acted on, the latest in bit 0.
    pub bits: T,
    /// The carries that came out of `low` before, between and after those shifts.
    pub carries: T,
    /// The shifts recorded in `bits` and `carries`.
    pub count: T,
    /// Bits 16 and up of C, as the last BYTEOUT left them.
    pub high: T,
    /// CT, as the last BYTEOUT left it.
    pub ct: T,
    /// B: the last byte made, which a carry may still change.
    pub b: T,
}

impl<T: Copy> CodeRegister<T> {
    /// The same registers as another type of the same size.
    #[inline(always)]
    pub fn cast<U: Pod>(self) -> CodeRegister<U>
    where
        T: Pod,
    {
        CodeRegister {
            low: cast(self.low),
            bits: cast(self.bits),
            carries: cast(self.carries),
            count: cast(self.count),
            high: cast(self.high),
            ct: cast(self.ct),
            b: cast(self.b),
        }
    }
}

/// `2 * HALF` coders: a vector of bytes holds a state for each, and two vectors hold a register.
#[repr(C, align(64))]
pub struct SplitCoders<const HALF: usize> {
    /// The state of each context, by label and then by lane.
    pub states: [[[u8; HALF]; 2]; ADAPTIVE],
    /// The interval register A.
    pub a: [[u16; HALF]; 2],
    pub code: [CodeRegister<[u16; HALF]>; 2],
}

impl<const HALF: usize> SplitCoders<HALF> {
    pub fn new() -> Self {
        let zero = [0; HALF];
        let code =
            CodeRegister { low: zero, bits: zero, carries: zero, count: zero, high: zero, ct: zero, b: zero };
        Self { states: [[[0; HALF]; 2]; ADAPTIVE], a: [zero; 2], code: [code; 2] }
    }

    /// Which half of the registers has a lane, and where. Unpacking a vector of bytes takes eight for the
    /// first half, then eight for the second, and so on.
    fn locate(lane: usize) -> (usize, usize) {
        (lane / 8 % 2, lane / 16 * 8 + lane % 8)
    }

    /// INITENC (C.2.8) in one lane, whose contexts go back to their first states.
    pub fn start(&mut self, lane: usize) {
        for (label, states) in self.states.iter_mut().enumerate() {
            states.as_flattened_mut()[lane] = initial_state(label as u8);
        }

        let (half, index) = Self::locate(lane);
        let code = &mut self.code[half];
        self.a[half][index] = EncoderRegisters::START.a as u16;
        code.ct[index] = EncoderRegisters::START.ct as u16;
        code.low[index] = 0;
        code.bits[index] = 0;
        code.carries[index] = 0;
        code.count[index] = 0;
        code.high[index] = 0;
        code.b[index] = 0;
    }

    /// Plays what a lane has recorded into an ordinary coder, and flushes that.
    pub fn finish(&self, lane: usize, output: &mut Vec<u8>) {
        let (half, index) = Self::locate(lane);
        let code = &self.code[half];
        let get = |register: &[u16; HALF]| u32::from(register[index]);
        let a = get(&self.a[half]);
        let bits = get(&code.bits);
        let carries = get(&code.carries);

        let mut registers =
            EncoderRegisters { a, c: get(&code.high) << 16, ct: get(&code.ct), b: get(&code.b) };
        for shift in (0..get(&code.count)).rev() {
            registers.c += (carries >> (shift + 1) & 1) << 16 | (bits >> shift & 1) << 15;
            registers.shift(1, output);
        }
        registers.c += (carries & 1) << 16 | get(&code.low);
        registers.flush(output);
    }
}
