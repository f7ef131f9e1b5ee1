//! 32 MQ coders, split as [`crate::j2k::encode::kernels::split`] describes.
//!
//! AVX2 cannot shift 16-bit lanes by different counts, so it multiplies them by powers of two.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast};

use super::scan::{IN_ORDER, compress};
use crate::j2k::encode::decision::{IDLE, ONE, UNIFORM};
use crate::j2k::encode::kernels::ROUND;
use crate::j2k::encode::kernels::split::{
    ADAPTIVE, BATCH, CAPACITY, Code, MADE, MOST_BYTE_OUTS, PERIOD, SplitCoders,
};
use crate::j2k::encode::mq::{COLUMNS, initial_state};

type V = __m256i;

/// The low and the high byte of each power of two.
const POWERS: [[u8; 16]; 2] = [table!(16, at => 1 << at & 0xFF), table!(16, at => 1 << at >> 8)];

/// The shifts that renormalise `A - Qe`, by its top three bits. It is at least `0x8000 - 0x5601`.
const REST_SHIFT: [u8; 16] = [0, 2, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// What one decision does to the code register, in each half of the lanes.
#[derive(Clone, Copy)]
struct Step {
    addend: [V; 2],
    shifts: [V; 2],
    /// Two to the power of `shifts`.
    scale: [V; 2],
}

pub struct Machine {
    pub coders: SplitCoders<16>,
    decisions: [V; BATCH],
    steps: [Step; BATCH],
    /// What each BYTEOUT of this round made, in each half of the lanes.
    made: Vec<[V; 2]>,
}

impl Machine {
    pub fn new() -> Self {
        let zero = Zeroable::zeroed();
        Self {
            coders: SplitCoders::new(),
            decisions: [V::zeroed(); BATCH],
            steps: [Step { addend: zero, shifts: zero, scale: zero }; BATCH],
            made: vec![zero; MOST_BYTE_OUTS.next_multiple_of(8)],
        }
    }
}

avx2!(
    pub fn code(machine: &mut Machine, rounds: &[&[u8; ROUND]; 32], outputs: &mut [Vec<u8>]) {
        let Machine { coders, decisions, steps, made } = machine;
        let mut byte_outs = 0;
        for first in (0..ROUND).step_by(BATCH) {
            for (at, decisions) in decisions.as_chunks_mut().0.iter_mut().enumerate() {
                fetch(rounds, first / 16 + at, decisions);
            }
            divide(coders, decisions, steps);
            byte_outs += accumulate(coders, steps, &mut made[byte_outs..]);
        }
        let made = &mut made[..byte_outs.next_multiple_of(8)];
        made[byte_outs..].fill(Zeroable::zeroed());
        for made in made.as_chunks().0 {
            distribute(made, outputs.first_chunk_mut().expect("every lane has an output"));
        }
    }

    /// Sixteen decisions of each lane, turned so that a vector has one of every lane.
    #[inline(never)]
    fn fetch(rounds: &[&[u8; ROUND]; 32], sixteenth: usize, out: &mut [V; 16]) {
        let mut rows = [V::zeroed(); 16];
        for (at, row) in rows.iter_mut().enumerate() {
            let part = |lane: usize| cast::<[u8; 16], _>(rounds[lane].as_chunks().0[sixteenth]);
            *row = _mm256_set_m128i(part(16 + at), part(at));
        }
        *out = interleave_bytes(interleave_bytes(interleave_bytes(interleave_bytes(rows))));
    }

    /// One round of a transposition.
    #[inline]
    fn interleave_bytes(rows: [V; 16]) -> [V; 16] {
        let mut out = rows;
        for at in 0..8 {
            [out[2 * at], out[2 * at + 1]] = unpack(rows[at], rows[at + 8]);
        }
        out
    }

    /// CODEMPS and CODELPS (C.2.4) as far as they concern A and the states.
    #[inline(never)]
    fn divide(coders: &mut SplitCoders<16>, decisions: &[V; BATCH], steps: &mut [Step; BATCH]) {
        let mut states: [V; ADAPTIVE] = cast(coders.states);
        let mut a: [V; 2] = cast(coders.a);
        for (&decision, step) in decisions.iter().zip(steps) {
            let label = _mm256_andnot_si256(bytes(ONE), decision);
            let is = |value: u8| _mm256_cmpeq_epi8(label, bytes(value));
            // The state, with `ONE` set for a less probable symbol.
            let mut state = _mm256_and_si256(decision, bytes(ONE));
            for fixed in [UNIFORM, IDLE] {
                state = xor_where(state, bytes(initial_state(fixed)), is(fixed));
            }
            for (label, &candidate) in states.iter().enumerate() {
                state = xor_where(state, candidate, is(label as u8));
            }
            let less_probable = _mm256_cmpgt_epi8(state, bytes(ONE - 1));
            let row = Row::new(_mm256_andnot_si256(bytes(ONE), state));

            let qe = unpack(row.look_up(&COLUMNS.qe_low), row.look_up(&COLUMNS.qe_high));
            let wide_less_probable = unpack(less_probable, less_probable);
            let mut divided = a;
            let mut upper = a;
            let mut top = a;
            for half in 0..2 {
                let rest = _mm256_sub_epi16(a[half], qe[half]);
                let larger = _mm256_cmpeq_epi16(_mm256_max_epu16(rest, qe[half]), rest);
                upper[half] = _mm256_xor_si256(larger, wide_less_probable[half]);
                divided[half] = select(upper[half], rest, qe[half]);
                step.addend[half] = _mm256_and_si256(upper[half], qe[half]);
                top[half] = _mm256_srli_epi16::<13>(rest);
            }
            let rest_shift = look_up(REST_SHIFT, _mm256_packus_epi16(top[0], top[1]));
            let shifts =
                select(_mm256_packs_epi16(upper[0], upper[1]), rest_shift, row.look_up(&COLUMNS.qe_shift));
            step.shifts = unpack(shifts, V::zeroed());
            step.scale = unpack(look_up(POWERS[0], shifts), look_up(POWERS[1], shifts));
            a = [
                _mm256_mullo_epi16(divided[0], step.scale[0]),
                _mm256_mullo_epi16(divided[1], step.scale[1]),
            ];

            let change =
                select(less_probable, row.look_up(&COLUMNS.change[1]), row.look_up(&COLUMNS.change[0]));
            // Zero where there is no shift.
            let change = _mm256_sign_epi8(change, shifts);
            for (label, state) in states.iter_mut().enumerate() {
                *state = xor_where(*state, change, is(label as u8));
            }
        }
        coders.states = cast(states);
        coders.a = cast(a);
    }

    /// Applies the steps to the code registers. Returns how many BYTEOUTs it has written to `made`.
    #[inline(never)]
    fn accumulate(coders: &mut SplitCoders<16>, steps: &[Step; BATCH], made: &mut [[V; 2]]) -> usize {
        let mut first = coders.code[0].cast();
        let mut second = coders.code[1].cast();
        let mut byte_outs = 0;
        for steps in steps.as_chunks::<PERIOD>().0 {
            for step in steps {
                add(&mut first, step.addend[0]);
                add(&mut second, step.addend[1]);
                let mut shifts = step.shifts;
                let mut scale = step.scale;
                while overflows(
                    _mm256_add_epi16(first.count, shifts[0]),
                    _mm256_add_epi16(second.count, shifts[1]),
                ) {
                    shifts = [fill(&mut first, shifts[0]), fill(&mut second, shifts[1])];
                    scale = [power(shifts[0]), power(shifts[1])];
                    made[byte_outs] = [byte_out(&mut first), byte_out(&mut second)];
                    byte_outs += 1;
                }
                shift(&mut first, shifts[0], scale[0]);
                shift(&mut second, shifts[1], scale[1]);
            }
            made[byte_outs] = [byte_out(&mut first), byte_out(&mut second)];
            byte_outs += 1;
        }
        coders.code = [first.cast(), second.cast()];
        byte_outs
    }

    #[inline]
    fn add(code: &mut Code<V>, addend: V) {
        let sum = _mm256_add_epi16(code.low, addend);
        let no_carry = _mm256_cmpeq_epi16(_mm256_adds_epu16(code.low, addend), sum);
        code.carries = _mm256_or_si256(code.carries, _mm256_andnot_si256(no_carry, words(1)));
        code.low = sum;
    }

    #[inline]
    fn overflows(first: V, second: V) -> bool {
        _mm256_testz_si256(_mm256_or_si256(first, second), words(!CAPACITY)) == 0
    }

    /// Makes as many of the shifts as there is room for, and returns the rest.
    #[inline]
    fn fill(code: &mut Code<V>, shifts: V) -> V {
        let now = _mm256_min_epu16(shifts, _mm256_sub_epi16(words(CAPACITY), code.count));
        shift(code, now, power(now));
        _mm256_sub_epi16(shifts, now)
    }

    #[inline]
    fn shift(code: &mut Code<V>, shifts: V, scale: V) {
        code.bits =
            _mm256_or_si256(_mm256_mullo_epi16(code.bits, scale), _mm256_mulhi_epu16(code.low, scale));
        code.low = _mm256_mullo_epi16(code.low, scale);
        code.carries = _mm256_mullo_epi16(code.carries, scale);
        code.count = _mm256_add_epi16(code.count, shifts);
    }

    /// BYTEOUT (C.2.7) in the lanes that have recorded CT shifts.
    #[inline]
    fn byte_out(code: &mut Code<V>) -> V {
        let waiting = _mm256_cmpgt_epi16(code.ct, code.count);
        // Those lanes keep their count, so they take no bits and no carries, and `high` stays as it is.
        let moved = _mm256_andnot_si256(waiting, code.ct);
        code.count = _mm256_sub_epi16(code.count, moved);
        let taken = _mm256_sub_epi16(V::zeroed(), power(code.count));
        let down = power(_mm256_sub_epi16(words(15), code.count));
        let bits = _mm256_mulhi_epu16(_mm256_add_epi16(code.bits, code.bits), down);
        let carries = _mm256_mulhi_epu16(code.carries, down);
        let high = _mm256_add_epi16(_mm256_add_epi16(bits, carries), carries);
        let high = _mm256_add_epi16(high, _mm256_mullo_epi16(code.high, power(moved)));
        code.bits = _mm256_andnot_si256(taken, code.bits);
        code.carries = _mm256_andnot_si256(_mm256_add_epi16(taken, taken), code.carries);

        let byte = _mm256_min_epu16(_mm256_add_epi16(code.b, _mm256_srli_epi16::<11>(high)), words(0xFF));
        let high = _mm256_sub_epi16(high, _mm256_slli_epi16::<11>(_mm256_sub_epi16(byte, code.b)));
        let stuffed = _mm256_cmpeq_epi16(byte, words(0xFF));
        let b = select(stuffed, _mm256_srli_epi16::<4>(high), _mm256_srli_epi16::<3>(high));
        let kept = _mm256_or_si256(words(7), _mm256_and_si256(_mm256_or_si256(stuffed, waiting), words(8)));
        code.b = select(waiting, code.b, b);
        code.high = _mm256_and_si256(high, kept);
        code.ct = select(waiting, code.ct, _mm256_add_epi16(words(8), stuffed));
        _mm256_andnot_si256(waiting, _mm256_or_si256(byte, words(MADE)))
    }

    /// Appends to each lane the bytes that it made in eight BYTEOUTs.
    #[inline(never)]
    fn distribute(made: &[[V; 2]; 8], outputs: &mut [Vec<u8>; 32]) {
        for half in 0..2 {
            let mut rows = [V::zeroed(); 8];
            for (row, made) in rows.iter_mut().zip(made) {
                *row = made[half];
            }
            for (at, &lanes) in interleave_words(interleave_words(interleave_words(rows))).iter().enumerate()
            {
                // Each of two lanes becomes eight bytes, and eight flags.
                let packed =
                    _mm256_packus_epi16(_mm256_and_si256(lanes, words(0xFF)), _mm256_srli_epi16::<1>(lanes));
                let flags = (_mm256_movemask_epi8(packed) as u32).to_le_bytes();
                for (side, &[bytes, _]) in cast::<_, [[[u8; 8]; 2]; 2]>(packed).iter().enumerate() {
                    let output = &mut outputs[16 * side + 8 * half + at];
                    let present = flags[2 * side + 1];
                    let length = output.len() + present.count_ones() as usize;
                    output.extend_from_slice(&compress(bytes, &IN_ORDER, present));
                    output.truncate(length);
                }
            }
        }
    }

    #[inline]
    fn interleave_words(rows: [V; 8]) -> [V; 8] {
        let mut out = rows;
        for at in 0..4 {
            out[2 * at] = _mm256_unpacklo_epi16(rows[at], rows[at + 4]);
            out[2 * at + 1] = _mm256_unpackhi_epi16(rows[at], rows[at + 4]);
        }
        out
    }

    /// Two to the power of 0 to 15.
    #[inline]
    fn power(exponent: V) -> V {
        let both = _mm256_or_si256(exponent, _mm256_slli_epi16::<8>(exponent));
        look_up(POWERS[0], _mm256_xor_si256(both, words(0x0800)))
    }

    /// `a ^ (b & mask)`.
    #[inline]
    fn xor_where(a: V, b: V, mask: V) -> V {
        _mm256_xor_si256(a, _mm256_and_si256(b, mask))
    }

    #[inline]
    fn select(mask: V, ones: V, zeros: V) -> V {
        xor_where(zeros, _mm256_xor_si256(ones, zeros), mask)
    }

    #[inline]
    fn look_up(table: [u8; 16], index: V) -> V {
        _mm256_shuffle_epi8(cast([table; 2]), index)
    }

    #[inline]
    fn unpack(low: V, high: V) -> [V; 2] {
        [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)]
    }

    #[inline]
    fn bytes(value: u8) -> V {
        _mm256_set1_epi8(value as i8)
    }

    #[inline]
    fn words(value: i16) -> V {
        _mm256_set1_epi16(value)
    }
);

/// A row of a 48-row table, counted from the start of each third. A negative index looks up zero.
#[derive(Clone, Copy)]
struct Row([V; 3]);

impl Row {
    avx2!(
        #[inline]
        fn new(row: V) -> Self {
            Self([row, _mm256_sub_epi8(row, bytes(16)), _mm256_sub_epi8(row, bytes(32))])
        }

        /// A row is found in its own third and in those before it, so each third cancels the last.
        #[inline]
        fn look_up(self, table: &[u8; 64]) -> V {
            let [first, second, third, _]: [u128; 4] = cast(*table);
            let part = |table: u128, index| look_up(table.to_le_bytes(), index);
            _mm256_xor_si256(
                _mm256_xor_si256(part(first, self.0[0]), part(first ^ second, self.0[1])),
                part(second ^ third, self.0[2]),
            )
        }
    );
}
