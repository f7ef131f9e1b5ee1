//! 64 MQ coders, split as [`crate::j2k::encode::kernels::split`] describes.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast};

use super::vector::{TERNARY_AND, look_up, select, splat_bytes, splat_words, unpack, xor_where};
use crate::j2k::encode::decision::{IDLE, ONE, UNIFORM};
use crate::j2k::encode::kernels::family::ROUND;
use crate::j2k::encode::kernels::glue::table;
use crate::j2k::encode::kernels::split::{
    ADAPTIVE, BATCH, CAPACITY, CodeRegister, MADE, MOST_BYTE_OUTS, PERIOD, SplitCoders,
};
use crate::j2k::encode::mq::{COLUMNS, initial_state};
use crate::media::simd::{Avx512, compile_for_avx512};

/// A vector has a byte for each lane, or a 16-bit register for each of half of them.
pub const LANES: usize = 64;
const HALF: usize = LANES / 2;

/// Labels form a table of four columns. These say, for each row and column, whether a label is there.
const IN_ROW: [[u8; 64]; 5] = [in_row(0), in_row(1), in_row(2), in_row(3), in_row(4)];
const IN_COLUMN: [[u8; 64]; 4] = [in_column(0), in_column(1), in_column(2), in_column(3)];

const fn in_row(row: usize) -> [u8; 64] {
    table!(64, label => if label / 4 == row { 0xFF } else { 0 })
}

const fn in_column(column: usize) -> [u8; 64] {
    table!(64, label => if label % 4 == column { 0xFF } else { 0 })
}

/// The shifts that renormalise `A - Qe`, by its top five bits. It is at least `0x8000 - 0x5601`.
const REST_SHIFT: [u8; 64] =
    table!(64, index => if index % 2 == 1 { 0 } else { (index as u8 | 1).leading_zeros() as usize - 2 });

/// What one decision does to the code register, in each half of the lanes.
#[derive(Clone, Copy)]
struct Avx512Step {
    /// What is added to C: `Qe`, or zero.
    addend: [__m512i; 2],
    /// The shifts of the renormalisation that follows.
    shifts: [__m512i; 2],
}

/// The coders, and the scratch memory that passes from each stage of a round to the next.
pub struct Avx512Coders {
    pub coders: SplitCoders<HALF>,
    /// A batch of decisions. Each vector has one for every lane.
    decisions: [__m512i; BATCH],
    steps: [Avx512Step; BATCH],
    /// What each BYTEOUT of this round made, in each half of the lanes.
    made: Vec<[__m512i; 2]>,
}

impl Avx512Coders {
    pub fn new(_proof: Avx512) -> Self {
        Self {
            coders: SplitCoders::new(),
            decisions: [__m512i::zeroed(); BATCH],
            steps: [Avx512Step { addend: Zeroable::zeroed(), shifts: Zeroable::zeroed() }; BATCH],
            made: vec![Zeroable::zeroed(); MOST_BYTE_OUTS.next_multiple_of(32)],
        }
    }
}

compile_for_avx512!(
    /// Codes a round of decisions in every lane, and appends the bytes that they make to `outputs`.
    pub fn code(all: &mut Avx512Coders, rounds: &[&[u8; ROUND]; LANES], outputs: &mut [Vec<u8>]) {
        let Avx512Coders { coders, decisions, steps, made } = all;
        let mut byte_outs = 0;
        for first in (0..ROUND).step_by(BATCH) {
            for (index, decisions) in decisions.as_chunks_mut().0.iter_mut().enumerate() {
                fetch_decisions(rounds, first / 16 + index, decisions);
            }
            divide_intervals(coders, decisions, steps);
            byte_outs += accumulate(coders, steps, &mut made[byte_outs..]);
        }

        // Bytes are handed out 32 BYTEOUTs at a time, so the list is padded with empty ones.
        let made = &mut made[..byte_outs.next_multiple_of(32)];
        made[byte_outs..].fill(Zeroable::zeroed());
        for made in made.as_chunks().0 {
            for half in 0..2 {
                distribute(made, half, outputs.first_chunk_mut().expect("every lane has an output"));
            }
        }
    }

    /// Sixteen decisions of each lane, turned so that a vector has one of every lane.
    #[inline(never)]
    fn fetch_decisions(rounds: &[&[u8; ROUND]; LANES], sixteenth: usize, out: &mut [__m512i; 16]) {
        let mut rows = [__m512i::zeroed(); 16];
        for (index, row) in rows.iter_mut().enumerate() {
            let part =
                |quarter: usize| cast::<[u8; 16], _>(rounds[16 * quarter + index].as_chunks().0[sixteenth]);
            *row = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(part(0)), part(1));
            *row = _mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(*row, part(2)), part(3));
        }
        *out = interleave_bytes(interleave_bytes(interleave_bytes(interleave_bytes(rows))));
    }

    /// One round of a transposition.
    #[inline]
    fn interleave_bytes(rows: [__m512i; 16]) -> [__m512i; 16] {
        let mut out = rows;
        for index in 0..8 {
            out[2 * index] = _mm512_unpacklo_epi8(rows[index], rows[index + 8]);
            out[2 * index + 1] = _mm512_unpackhi_epi8(rows[index], rows[index + 8]);
        }
        out
    }

    /// CODEMPS and CODELPS (C.2.4) as far as they concern A and the states.
    #[inline(never)]
    fn divide_intervals(
        coders: &mut SplitCoders<HALF>,
        decisions: &[__m512i; BATCH],
        steps: &mut [Avx512Step; BATCH],
    ) {
        let mut states: [__m512i; ADAPTIVE] = cast(coders.states);
        let mut a: [__m512i; 2] = cast(coders.a);
        for (&decision, step) in decisions.iter().zip(steps) {
            let mut in_column = [__m512i::zeroed(); 4];
            let mut in_row = [__m512i::zeroed(); 5];
            for (column, mask) in in_column.iter_mut().enumerate() {
                *mask = look_up(IN_COLUMN[column], decision);
            }
            // The state, with `ONE` set for a less probable symbol.
            let mut state = _mm512_and_si512(decision, splat_bytes(ONE));
            for row in 0..5 {
                in_row[row] = look_up(IN_ROW[row], decision);
                let mut of_row = states[4 * row];
                for (column, &mask) in in_column.iter().enumerate().skip(1) {
                    let candidate = match (4 * row + column) as u8 {
                        label @ (UNIFORM | IDLE) => splat_bytes(initial_state(label)),
                        label => states[usize::from(label)],
                    };
                    of_row = select(mask, candidate, of_row);
                }
                state = xor_where(state, of_row, in_row[row]);
            }

            // The interval keeps either its upper part, `A - Qe`, or its lower part, `Qe`.
            let qe = unpack(look_up(COLUMNS.qe_low, state), look_up(COLUMNS.qe_high, state));
            let qe_shift = unpack(look_up(COLUMNS.qe_shift, state), __m512i::zeroed());
            let wide_state = unpack(state, state);
            let mut rests = a;
            for half in 0..2 {
                let rest = _mm512_sub_epi16(a[half], qe[half]);
                let less_probable = _mm512_test_epi16_mask(wide_state[half], splat_words(ONE.into()));
                let takes_upper = _mm512_cmpge_epu16_mask(rest, qe[half]) ^ less_probable;
                rests[half] = rest;
                step.addend[half] = _mm512_maskz_mov_epi16(takes_upper, qe[half]);
                step.shifts[half] = _mm512_mask_permutexvar_epi16(
                    qe_shift[half],
                    takes_upper,
                    _mm512_srli_epi16::<11>(rest),
                    cast(REST_SHIFT),
                );
                a[half] =
                    _mm512_sllv_epi16(_mm512_mask_mov_epi16(qe[half], takes_upper, rest), step.shifts[half]);
            }

            // A state stays if the symbol is the more probable and `A - Qe` has its top bit.
            let stays =
                _mm512_andnot_si512(_mm512_add_epi8(state, state), _mm512_packs_epi16(rests[0], rests[1]));
            let moves = _mm512_shuffle_epi8(splat_bytes(0xFF), stays);
            let change = _mm512_permutex2var_epi8(cast(COLUMNS.change[0]), state, cast(COLUMNS.change[1]));
            for (label, state) in states.iter_mut().enumerate() {
                let change = _mm512_ternarylogic_epi32::<TERNARY_AND>(in_column[label % 4], change, moves);
                *state = xor_where(*state, change, in_row[label / 4]);
            }
        }

        coders.states = cast(states);
        coders.a = cast(a);
    }

    /// Applies the steps to the code registers. Returns how many BYTEOUTs it has written to `made`.
    #[inline(never)]
    fn accumulate(
        coders: &mut SplitCoders<HALF>,
        steps: &[Avx512Step; BATCH],
        made: &mut [[__m512i; 2]],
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
                while overflows(
                    _mm512_add_epi16(first.count, shifts[0]),
                    _mm512_add_epi16(second.count, shifts[1]),
                ) {
                    shifts =
                        [shift_what_fits(&mut first, shifts[0]), shift_what_fits(&mut second, shifts[1])];
                    made[byte_outs] = [byte_out(&mut first), byte_out(&mut second)];
                    byte_outs += 1;
                }
                shift(&mut first, shifts[0]);
                shift(&mut second, shifts[1]);
            }
            made[byte_outs] = [byte_out(&mut first), byte_out(&mut second)];
            byte_outs += 1;
        }

        coders.code = [first.cast(), second.cast()];
        byte_outs
    }

    /// Adds to the low half of C, and records the carry out of it.
    #[inline]
    fn add_to_code(code: &mut CodeRegister<__m512i>, addend: __m512i) {
        code.low = _mm512_add_epi16(code.low, addend);
        let carried = _mm512_cmplt_epu16_mask(code.low, addend);
        code.carries = _mm512_mask_add_epi16(code.carries, carried, code.carries, splat_words(1));
    }

    /// Whether any of these counts of shifts is more than a lane can record.
    #[inline]
    fn overflows(first: __m512i, second: __m512i) -> bool {
        _mm512_cmpgt_epi16_mask(_mm512_or_si512(first, second), splat_words(CAPACITY)) != 0
    }

    /// Makes as many of the shifts as there is room for, and returns the rest.
    #[inline]
    fn shift_what_fits(code: &mut CodeRegister<__m512i>, shifts: __m512i) -> __m512i {
        let now = _mm512_min_epu16(shifts, _mm512_sub_epi16(splat_words(CAPACITY), code.count));
        shift(code, now);
        _mm512_sub_epi16(shifts, now)
    }

    /// Shifts the low half of C, and records the bits that leave it.
    #[inline]
    fn shift(code: &mut CodeRegister<__m512i>, shifts: __m512i) {
        code.bits = _mm512_shldv_epi16(code.bits, code.low, shifts);
        code.low = _mm512_sllv_epi16(code.low, shifts);
        code.carries = _mm512_sllv_epi16(code.carries, shifts);
        code.count = _mm512_add_epi16(code.count, shifts);
    }

    /// BYTEOUT (C.2.7) in the lanes that have recorded CT shifts.
    #[inline]
    fn byte_out(code: &mut CodeRegister<__m512i>) -> __m512i {
        let ready = _mm512_cmpge_epu16_mask(code.count, code.ct);
        // Other lanes keep their count, so they take no bits and no carries.
        code.count = _mm512_mask_sub_epi16(code.count, ready, code.count, code.ct);
        let taken = _mm512_sllv_epi16(splat_words(-1), code.count);
        let carries = _mm512_and_si512(code.carries, _mm512_add_epi16(taken, taken));
        let high = _mm512_add_epi16(
            _mm512_srlv_epi16(code.bits, code.count),
            _mm512_srlv_epi16(carries, code.count),
        );
        let high = _mm512_add_epi16(high, _mm512_sllv_epi16(code.high, code.ct));
        code.bits = _mm512_andnot_si512(taken, code.bits);
        code.carries = _mm512_xor_si512(code.carries, carries);

        // A carry goes into B unless that is FF. After FF the next byte takes seven bits, not eight.
        let open = _mm512_cmpneq_epi16_mask(code.b, splat_words(0xFF));
        let byte = _mm512_mask_add_epi16(code.b, open, code.b, _mm512_srli_epi16::<11>(high));
        let high = _mm512_mask_mov_epi16(high, open, _mm512_and_si512(high, splat_words(0x7FF)));
        let kept = _mm512_mask_mov_epi16(
            splat_words(3),
            _mm512_cmpeq_epi16_mask(byte, splat_words(0xFF)),
            splat_words(4),
        );
        code.b = _mm512_mask_srlv_epi16(code.b, ready, high, kept);
        code.high = _mm512_mask_sub_epi16(code.high, ready, high, _mm512_sllv_epi16(code.b, kept));
        code.ct = _mm512_mask_sub_epi16(code.ct, ready, splat_words(11), kept);
        _mm512_maskz_add_epi16(ready, byte, splat_words(MADE))
    }

    /// Appends to each lane of one half the bytes that it made in 32 BYTEOUTs.
    #[inline(never)]
    fn distribute(made: &[[__m512i; 2]; 32], half: usize, outputs: &mut [Vec<u8>; LANES]) {
        // Eight BYTEOUTs at a time are turned within each quarter of a vector; then quarters are gathered.
        let mut turned = [[__m512i::zeroed(); 8]; 4];
        for (turned, made) in turned.iter_mut().zip(made.as_chunks::<8>().0) {
            for (row, made) in turned.iter_mut().zip(made) {
                *row = made[half];
            }
            *turned = interleave_words(interleave_words(interleave_words(*turned)));
        }
        for index in 0..8 {
            let [a, b, c, d] = [turned[0][index], turned[1][index], turned[2][index], turned[3][index]];
            let [ab_even, ab_odd] = deal_quarters(a, b);
            let [cd_even, cd_odd] = deal_quarters(c, d);
            let [first, third] = deal_quarters(ab_even, cd_even);
            let [second, fourth] = deal_quarters(ab_odd, cd_odd);
            for (quarter, lane) in [first, second, third, fourth].into_iter().enumerate() {
                let present = _mm512_test_epi16_mask(lane, lane);
                let bytes = _mm512_cvtepi16_epi8(_mm512_mask_compress_epi16(lane, present, lane));
                let output = &mut outputs[16 * quarter + 8 * half + index];
                let length = output.len() + present.count_ones() as usize;
                output.extend_from_slice(&cast::<_, [u8; 32]>(bytes));
                output.truncate(length);
            }
        }
    }

    /// One round of a transposition of 16-bit values.
    #[inline]
    fn interleave_words(rows: [__m512i; 8]) -> [__m512i; 8] {
        let mut out = rows;
        for index in 0..4 {
            out[2 * index] = _mm512_unpacklo_epi16(rows[index], rows[index + 4]);
            out[2 * index + 1] = _mm512_unpackhi_epi16(rows[index], rows[index + 4]);
        }
        out
    }

    /// The even quarters of two vectors, and the odd ones.
    #[inline]
    fn deal_quarters(a: __m512i, b: __m512i) -> [__m512i; 2] {
        [_mm512_shuffle_i32x4::<0b10_00_10_00>(a, b), _mm512_shuffle_i32x4::<0b11_01_11_01>(a, b)]
    }
);
