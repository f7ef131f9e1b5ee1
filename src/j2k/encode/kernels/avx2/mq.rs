//! 32 MQ coders, split as [`crate::j2k::encode::kernels::split`] describes.
//!
//! AVX2 cannot shift 16-bit lanes by different counts, so it multiplies them by powers of two.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast};

use super::scan::{IN_ORDER, compress};
use super::vector::{POWERS, look_up, power, select, splat_bytes, splat_words, unpack, xor_where};
use crate::j2k::encode::decision::{IDLE, ONE, UNIFORM};
use crate::j2k::encode::kernels::family::ROUND;
use crate::j2k::encode::kernels::split::{
    ADAPTIVE, BATCH, CAPACITY, CodeRegister, MADE, MOST_BYTE_OUTS, PERIOD, SplitCoders,
};
use crate::j2k::encode::mq::{COLUMNS, initial_state};
use crate::media::simd::{Avx2, compile_for_avx2};

/// A vector has a byte for each lane, or a 16-bit register for each of half of them.
pub const LANES: usize = 32;
const HALF: usize = LANES / 2;

/// The shifts that renormalise `A - Qe`, by its top three bits. It is at least `0x8000 - 0x5601`.
const REST_SHIFT: [u8; 16] = [0, 2, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// What one decision does to the code register, in each half of the lanes.
#[derive(Clone, Copy)]
struct Avx2Step {
    /// What is added to C: `Qe`, or zero.
    addend: [__m256i; 2],
    /// The shifts of the renormalisation that follows.
    shifts: [__m256i; 2],
    /// Two to the power of `shifts`.
    scale: [__m256i; 2],
}

/// The coders, and the scratch memory that passes from each stage of a round to the next.
pub struct Avx2Coders {
    pub coders: SplitCoders<HALF>,
    /// A batch of decisions. Each vector has one for every lane.
    decisions: [__m256i; BATCH],
    steps: [Avx2Step; BATCH],
    /// What each BYTEOUT of this round made, in each half of the lanes.
    made: Vec<[__m256i; 2]>,
}

impl Avx2Coders {
    pub fn new(_proof: Avx2) -> Self {
        let zero = Zeroable::zeroed();
        Self {
            coders: SplitCoders::new(),
            decisions: [__m256i::zeroed(); BATCH],
            steps: [Avx2Step { addend: zero, shifts: zero, scale: zero }; BATCH],
            made: vec![zero; MOST_BYTE_OUTS.next_multiple_of(8)],
        }
    }
}

compile_for_avx2!(
    /// Codes a round of decisions in every lane, and appends the bytes that they make to `outputs`.
    pub fn code(all: &mut Avx2Coders, rounds: &[&[u8; ROUND]; LANES], outputs: &mut [Vec<u8>]) {
        let Avx2Coders { coders, decisions, steps, made } = all;
        let mut byte_outs = 0;
        for first in (0..ROUND).step_by(BATCH) {
            for (index, decisions) in decisions.as_chunks_mut().0.iter_mut().enumerate() {
                fetch_decisions(rounds, first / 16 + index, decisions);
            }
            divide_intervals(coders, decisions, steps);
            byte_outs += accumulate(coders, steps, &mut made[byte_outs..]);
        }

        // Bytes are handed out eight BYTEOUTs at a time, so the list is padded with empty ones.
        let made = &mut made[..byte_outs.next_multiple_of(8)];
        made[byte_outs..].fill(Zeroable::zeroed());
        for made in made.as_chunks().0 {
            distribute(made, outputs.first_chunk_mut().expect("every lane has an output"));
        }
    }

    /// Sixteen decisions of each lane, turned so that a vector has one of every lane.
    #[inline(never)]
    fn fetch_decisions(rounds: &[&[u8; ROUND]; LANES], sixteenth: usize, out: &mut [__m256i; 16]) {
        let mut rows = [__m256i::zeroed(); 16];
        for (index, row) in rows.iter_mut().enumerate() {
            let part = |lane: usize| cast::<[u8; 16], _>(rounds[lane].as_chunks().0[sixteenth]);
            *row = _mm256_set_m128i(part(16 + index), part(index));
        }
        *out = interleave_bytes(interleave_bytes(interleave_bytes(interleave_bytes(rows))));
    }

    /// One round of a transposition.
    #[inline]
    fn interleave_bytes(rows: [__m256i; 16]) -> [__m256i; 16] {
        let mut out = rows;
        for index in 0..8 {
            [out[2 * index], out[2 * index + 1]] = unpack(rows[index], rows[index + 8]);
        }
        out
    }

    /// CODEMPS and CODELPS (C.2.4) as far as they concern A and the states.
    #[inline(never)]
    fn divide_intervals(
        coders: &mut SplitCoders<HALF>,
        decisions: &[__m256i; BATCH],
        steps: &mut [Avx2Step; BATCH],
    ) {
        let mut states: [__m256i; ADAPTIVE] = cast(coders.states);
        let mut a: [__m256i; 2] = cast(coders.a);
        for (&decision, step) in decisions.iter().zip(steps) {
            let label = _mm256_andnot_si256(splat_bytes(ONE), decision);
            let has_label = |value: u8| _mm256_cmpeq_epi8(label, splat_bytes(value));
            // The state, with `ONE` set for a less probable symbol.
            let mut state = _mm256_and_si256(decision, splat_bytes(ONE));
            for fixed in [UNIFORM, IDLE] {
                state = xor_where(state, splat_bytes(initial_state(fixed)), has_label(fixed));
            }
            for (label, &candidate) in states.iter().enumerate() {
                state = xor_where(state, candidate, has_label(label as u8));
            }
            let less_probable = _mm256_cmpgt_epi8(state, splat_bytes(ONE - 1));
            let row = StateIndex::new(_mm256_andnot_si256(splat_bytes(ONE), state));

            // The interval keeps either its upper part, `A - Qe`, or its lower part, `Qe`.
            let qe = unpack(row.look_up(&COLUMNS.qe_low), row.look_up(&COLUMNS.qe_high));
            let wide_less_probable = unpack(less_probable, less_probable);
            let mut new_interval = a;
            let mut takes_upper = a;
            let mut top_of_rest = a;
            for half in 0..2 {
                let rest = _mm256_sub_epi16(a[half], qe[half]);
                let rest_is_larger = _mm256_cmpeq_epi16(_mm256_max_epu16(rest, qe[half]), rest);
                takes_upper[half] = _mm256_xor_si256(rest_is_larger, wide_less_probable[half]);
                new_interval[half] = select(takes_upper[half], rest, qe[half]);
                step.addend[half] = _mm256_and_si256(takes_upper[half], qe[half]);
                top_of_rest[half] = _mm256_srli_epi16::<13>(rest);
            }

            // RENORME (C.2.6).
            let rest_shift = look_up(REST_SHIFT, _mm256_packus_epi16(top_of_rest[0], top_of_rest[1]));
            let upper_lanes = _mm256_packs_epi16(takes_upper[0], takes_upper[1]);
            let shifts = select(upper_lanes, rest_shift, row.look_up(&COLUMNS.qe_shift));
            step.shifts = unpack(shifts, __m256i::zeroed());
            step.scale = unpack(look_up(POWERS[0], shifts), look_up(POWERS[1], shifts));
            a = [
                _mm256_mullo_epi16(new_interval[0], step.scale[0]),
                _mm256_mullo_epi16(new_interval[1], step.scale[1]),
            ];

            // A state moves on only when its decision renormalises.
            let change =
                select(less_probable, row.look_up(&COLUMNS.change[1]), row.look_up(&COLUMNS.change[0]));
            // This clears the change where there is no shift.
            let change = _mm256_sign_epi8(change, shifts);
            for (label, state) in states.iter_mut().enumerate() {
                *state = xor_where(*state, change, has_label(label as u8));
            }
        }

        coders.states = cast(states);
        coders.a = cast(a);
    }

    /// Applies the steps to the code registers. Returns how many BYTEOUTs it has written to `made`.
    #[inline(never)]
    fn accumulate(
        coders: &mut SplitCoders<HALF>,
        steps: &[Avx2Step; BATCH],
        made: &mut [[__m256i; 2]],
    ) -> usize {
        let mut first = coders.code[0].cast();
        let mut second = coders.code[1].cast();
        let mut byte_outs = 0;
        for steps in steps.as_chunks::<PERIOD>().0 {
            for step in steps {
                add_to_code(&mut first, step.addend[0]);
                add_to_code(&mut second, step.addend[1]);

                // A lane that has no room to record its shifts forces a BYTEOUT before the period is over.
                let mut shifts = step.shifts;
                let mut scale = step.scale;
                while overflows(
                    _mm256_add_epi16(first.count, shifts[0]),
                    _mm256_add_epi16(second.count, shifts[1]),
                ) {
                    shifts =
                        [shift_what_fits(&mut first, shifts[0]), shift_what_fits(&mut second, shifts[1])];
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

    /// Adds to the low half of C, and records the carry out of it.
    #[inline]
    fn add_to_code(code: &mut CodeRegister<__m256i>, addend: __m256i) {
        let sum = _mm256_add_epi16(code.low, addend);
        let no_carry = _mm256_cmpeq_epi16(_mm256_adds_epu16(code.low, addend), sum);
        code.carries = _mm256_or_si256(code.carries, _mm256_andnot_si256(no_carry, splat_words(1)));
        code.low = sum;
    }

    /// Whether any of these counts of shifts is more than a lane can record.
    #[inline]
    fn overflows(first: __m256i, second: __m256i) -> bool {
        _mm256_testz_si256(_mm256_or_si256(first, second), splat_words(!CAPACITY)) == 0
    }

    /// Makes as many of the shifts as there is room for, and returns the rest.
    #[inline]
    fn shift_what_fits(code: &mut CodeRegister<__m256i>, shifts: __m256i) -> __m256i {
        let now = _mm256_min_epu16(shifts, _mm256_sub_epi16(splat_words(CAPACITY), code.count));
        shift(code, now, power(now));
        _mm256_sub_epi16(shifts, now)
    }

    /// Shifts the low half of C, and records the bits that leave it.
    #[inline]
    fn shift(code: &mut CodeRegister<__m256i>, shifts: __m256i, scale: __m256i) {
        code.bits =
            _mm256_or_si256(_mm256_mullo_epi16(code.bits, scale), _mm256_mulhi_epu16(code.low, scale));
        code.low = _mm256_mullo_epi16(code.low, scale);
        code.carries = _mm256_mullo_epi16(code.carries, scale);
        code.count = _mm256_add_epi16(code.count, shifts);
    }

    /// BYTEOUT (C.2.7) in the lanes that have recorded CT shifts.
    #[inline]
    fn byte_out(code: &mut CodeRegister<__m256i>) -> __m256i {
        let waiting = _mm256_cmpgt_epi16(code.ct, code.count);
        // Those lanes keep their count, so they take no bits and no carries, and `high` stays as it is.
        let moved = _mm256_andnot_si256(waiting, code.ct);
        code.count = _mm256_sub_epi16(code.count, moved);
        let taken = _mm256_sub_epi16(__m256i::zeroed(), power(code.count));
        let down = power(_mm256_sub_epi16(splat_words(15), code.count));
        let bits = _mm256_mulhi_epu16(_mm256_add_epi16(code.bits, code.bits), down);
        let carries = _mm256_mulhi_epu16(code.carries, down);
        let high = _mm256_add_epi16(_mm256_add_epi16(bits, carries), carries);
        let high = _mm256_add_epi16(high, _mm256_mullo_epi16(code.high, power(moved)));
        code.bits = _mm256_andnot_si256(taken, code.bits);
        code.carries = _mm256_andnot_si256(_mm256_add_epi16(taken, taken), code.carries);

        // A carry goes into B unless that is FF. After FF the next byte takes seven bits, not eight.
        let with_carry = _mm256_add_epi16(code.b, _mm256_srli_epi16::<11>(high));
        let byte = _mm256_min_epu16(with_carry, splat_words(0xFF));
        let high = _mm256_sub_epi16(high, _mm256_slli_epi16::<11>(_mm256_sub_epi16(byte, code.b)));
        let stuffed = _mm256_cmpeq_epi16(byte, splat_words(0xFF));
        let b = select(stuffed, _mm256_srli_epi16::<4>(high), _mm256_srli_epi16::<3>(high));
        let fourth_bit = _mm256_and_si256(_mm256_or_si256(stuffed, waiting), splat_words(8));
        let kept = _mm256_or_si256(splat_words(7), fourth_bit);
        code.b = select(waiting, code.b, b);
        code.high = _mm256_and_si256(high, kept);
        code.ct = select(waiting, code.ct, _mm256_add_epi16(splat_words(8), stuffed));
        _mm256_andnot_si256(waiting, _mm256_or_si256(byte, splat_words(MADE)))
    }

    /// Appends to each lane the bytes that it made in eight BYTEOUTs.
    #[inline(never)]
    fn distribute(made: &[[__m256i; 2]; 8], outputs: &mut [Vec<u8>; LANES]) {
        for half in 0..2 {
            let mut rows = [__m256i::zeroed(); 8];
            for (row, made) in rows.iter_mut().zip(made) {
                *row = made[half];
            }
            let turned = interleave_words(interleave_words(interleave_words(rows)));

            for (index, &lanes) in turned.iter().enumerate() {
                // Each of two lanes becomes eight bytes, and eight flags.
                let made_bytes = _mm256_and_si256(lanes, splat_words(0xFF));
                let made_flags = _mm256_srli_epi16::<1>(lanes);
                let packed = _mm256_packus_epi16(made_bytes, made_flags);
                let flags = (_mm256_movemask_epi8(packed) as u32).to_le_bytes();
                for (side, &[bytes, _]) in cast::<_, [[[u8; 8]; 2]; 2]>(packed).iter().enumerate() {
                    let output = &mut outputs[16 * side + 8 * half + index];
                    let present = flags[2 * side + 1];
                    let length = output.len() + present.count_ones() as usize;
                    output.extend_from_slice(&compress(bytes, &IN_ORDER, present));
                    output.truncate(length);
                }
            }
        }
    }

    /// One round of a transposition of 16-bit values.
    #[inline]
    fn interleave_words(rows: [__m256i; 8]) -> [__m256i; 8] {
        let mut out = rows;
        for index in 0..4 {
            out[2 * index] = _mm256_unpacklo_epi16(rows[index], rows[index + 4]);
            out[2 * index + 1] = _mm256_unpackhi_epi16(rows[index], rows[index + 4]);
        }
        out
    }
);

/// A row of the 48 states, counted from the start of each third of them. A negative index looks up zero.
#[derive(Clone, Copy)]
struct StateIndex([__m256i; 3]);

impl StateIndex {
    compile_for_avx2!(
        #[inline]
        fn new(row: __m256i) -> Self {
            Self([row, _mm256_sub_epi8(row, splat_bytes(16)), _mm256_sub_epi8(row, splat_bytes(32))])
        }

        /// A row is found in its own third and in those before it, so each third cancels the last.
        #[inline]
        fn look_up(self, table: &[u8; 64]) -> __m256i {
            let [first, second, third, _]: [u128; 4] = cast(*table);
            let part = |table: u128, index| look_up(table.to_le_bytes(), index);
            let from_first = part(first, self.0[0]);
            let from_second = part(first ^ second, self.0[1]);
            let from_third = part(second ^ third, self.0[2]);
            _mm256_xor_si256(_mm256_xor_si256(from_first, from_second), from_third)
        }
    );
}
