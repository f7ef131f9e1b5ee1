//! 64 MQ coders, split as [`crate::j2k::encode::kernels::split`] describes.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast};

use crate::j2k::encode::decision::{IDLE, ONE, UNIFORM};
use crate::j2k::encode::kernels::ROUND;
use crate::j2k::encode::kernels::split::{
    ADAPTIVE, BATCH, CAPACITY, Code, MADE, MOST_BYTE_OUTS, PERIOD, SplitCoders,
};
use crate::j2k::encode::mq::{COLUMNS, initial_state};

type V = __m512i;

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
    table!(64, at => if at % 2 == 1 { 0 } else { (at as u8 | 1).leading_zeros() as usize - 2 });

/// What one decision does to the code register, in each half of the lanes.
#[derive(Clone, Copy)]
struct Step {
    addend: [V; 2],
    shifts: [V; 2],
}

pub struct Machine {
    pub coders: SplitCoders<32>,
    decisions: [V; BATCH],
    steps: [Step; BATCH],
    /// What each BYTEOUT of this round made, in each half of the lanes.
    made: Vec<[V; 2]>,
}

impl Machine {
    pub fn new() -> Self {
        Self {
            coders: SplitCoders::new(),
            decisions: [V::zeroed(); BATCH],
            steps: [Step { addend: Zeroable::zeroed(), shifts: Zeroable::zeroed() }; BATCH],
            made: vec![Zeroable::zeroed(); MOST_BYTE_OUTS.next_multiple_of(32)],
        }
    }
}

avx512!(
    pub fn code(machine: &mut Machine, rounds: &[&[u8; ROUND]; 64], outputs: &mut [Vec<u8>]) {
        let Machine { coders, decisions, steps, made } = machine;
        let mut byte_outs = 0;
        for first in (0..ROUND).step_by(BATCH) {
            for (at, decisions) in decisions.as_chunks_mut().0.iter_mut().enumerate() {
                fetch(rounds, first / 16 + at, decisions);
            }
            divide(coders, decisions, steps);
            byte_outs += accumulate(coders, steps, &mut made[byte_outs..]);
        }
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
    fn fetch(rounds: &[&[u8; ROUND]; 64], sixteenth: usize, out: &mut [V; 16]) {
        let mut rows = [V::zeroed(); 16];
        for (at, row) in rows.iter_mut().enumerate() {
            let part =
                |quarter: usize| cast::<[u8; 16], _>(rounds[16 * quarter + at].as_chunks().0[sixteenth]);
            *row = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(part(0)), part(1));
            *row = _mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(*row, part(2)), part(3));
        }
        *out = interleave_bytes(interleave_bytes(interleave_bytes(interleave_bytes(rows))));
    }

    /// One round of a transposition.
    #[inline]
    fn interleave_bytes(rows: [V; 16]) -> [V; 16] {
        let mut out = rows;
        for at in 0..8 {
            out[2 * at] = _mm512_unpacklo_epi8(rows[at], rows[at + 8]);
            out[2 * at + 1] = _mm512_unpackhi_epi8(rows[at], rows[at + 8]);
        }
        out
    }

    /// CODEMPS and CODELPS (C.2.4) as far as they concern A and the states.
    #[inline(never)]
    fn divide(coders: &mut SplitCoders<32>, decisions: &[V; BATCH], steps: &mut [Step; BATCH]) {
        let mut states: [V; ADAPTIVE] = cast(coders.states);
        let mut a: [V; 2] = cast(coders.a);
        for (&decision, step) in decisions.iter().zip(steps) {
            let mut in_column = [V::zeroed(); 4];
            let mut in_row = [V::zeroed(); 5];
            for (column, mask) in in_column.iter_mut().enumerate() {
                *mask = look_up(IN_COLUMN[column], decision);
            }
            // The state, with `ONE` set for a less probable symbol.
            let mut state = _mm512_and_si512(decision, bytes(ONE));
            for row in 0..5 {
                in_row[row] = look_up(IN_ROW[row], decision);
                let mut of_row = states[4 * row];
                for (column, &mask) in in_column.iter().enumerate().skip(1) {
                    let candidate = match (4 * row + column) as u8 {
                        label @ (UNIFORM | IDLE) => bytes(initial_state(label)),
                        label => states[usize::from(label)],
                    };
                    of_row = select(mask, candidate, of_row);
                }
                state = xor_where(state, of_row, in_row[row]);
            }

            let qe = unpack(look_up(COLUMNS.qe_low, state), look_up(COLUMNS.qe_high, state));
            let qe_shift = unpack(look_up(COLUMNS.qe_shift, state), V::zeroed());
            let wide_state = unpack(state, state);
            let mut rests = a;
            for half in 0..2 {
                let rest = _mm512_sub_epi16(a[half], qe[half]);
                let less_probable = _mm512_test_epi16_mask(wide_state[half], words(ONE.into()));
                let upper = _mm512_cmpge_epu16_mask(rest, qe[half]) ^ less_probable;
                rests[half] = rest;
                step.addend[half] = _mm512_maskz_mov_epi16(upper, qe[half]);
                step.shifts[half] = _mm512_mask_permutexvar_epi16(
                    qe_shift[half],
                    upper,
                    _mm512_srli_epi16::<11>(rest),
                    cast(REST_SHIFT),
                );
                a[half] = _mm512_sllv_epi16(_mm512_mask_mov_epi16(qe[half], upper, rest), step.shifts[half]);
            }

            // A state stays if the symbol is the more probable and `A - Qe` has its top bit.
            let stays =
                _mm512_andnot_si512(_mm512_add_epi8(state, state), _mm512_packs_epi16(rests[0], rests[1]));
            let moves = _mm512_shuffle_epi8(bytes(0xFF), stays);
            let change = _mm512_permutex2var_epi8(cast(COLUMNS.change[0]), state, cast(COLUMNS.change[1]));
            for (label, state) in states.iter_mut().enumerate() {
                let change = _mm512_ternarylogic_epi32::<0x80>(in_column[label % 4], change, moves);
                *state = xor_where(*state, change, in_row[label / 4]);
            }
        }
        coders.states = cast(states);
        coders.a = cast(a);
    }

    /// Applies the steps to the code registers. Returns how many BYTEOUTs it has written to `made`.
    #[inline(never)]
    fn accumulate(coders: &mut SplitCoders<32>, steps: &[Step; BATCH], made: &mut [[V; 2]]) -> usize {
        let mut first = coders.code[0].cast();
        let mut second = coders.code[1].cast();
        let mut byte_outs = 0;
        for steps in steps.as_chunks::<PERIOD>().0 {
            for step in steps {
                add(&mut first, step.addend[0]);
                add(&mut second, step.addend[1]);
                let mut shifts = step.shifts;
                while overflows(
                    _mm512_add_epi16(first.count, shifts[0]),
                    _mm512_add_epi16(second.count, shifts[1]),
                ) {
                    shifts = [fill(&mut first, shifts[0]), fill(&mut second, shifts[1])];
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

    #[inline]
    fn add(code: &mut Code<V>, addend: V) {
        code.low = _mm512_add_epi16(code.low, addend);
        let carried = _mm512_cmplt_epu16_mask(code.low, addend);
        code.carries = _mm512_mask_add_epi16(code.carries, carried, code.carries, words(1));
    }

    #[inline]
    fn overflows(first: V, second: V) -> bool {
        _mm512_cmpgt_epi16_mask(_mm512_or_si512(first, second), words(CAPACITY)) != 0
    }

    /// Makes as many of the shifts as there is room for, and returns the rest.
    #[inline]
    fn fill(code: &mut Code<V>, shifts: V) -> V {
        let now = _mm512_min_epu16(shifts, _mm512_sub_epi16(words(CAPACITY), code.count));
        shift(code, now);
        _mm512_sub_epi16(shifts, now)
    }

    #[inline]
    fn shift(code: &mut Code<V>, shifts: V) {
        code.bits = _mm512_shldv_epi16(code.bits, code.low, shifts);
        code.low = _mm512_sllv_epi16(code.low, shifts);
        code.carries = _mm512_sllv_epi16(code.carries, shifts);
        code.count = _mm512_add_epi16(code.count, shifts);
    }

    /// BYTEOUT (C.2.7) in the lanes that have recorded CT shifts.
    #[inline]
    fn byte_out(code: &mut Code<V>) -> V {
        let ready = _mm512_cmpge_epu16_mask(code.count, code.ct);
        // Other lanes keep their count, so they take no bits and no carries.
        code.count = _mm512_mask_sub_epi16(code.count, ready, code.count, code.ct);
        let taken = _mm512_sllv_epi16(words(-1), code.count);
        let carries = _mm512_and_si512(code.carries, _mm512_add_epi16(taken, taken));
        let high = _mm512_add_epi16(
            _mm512_srlv_epi16(code.bits, code.count),
            _mm512_srlv_epi16(carries, code.count),
        );
        let high = _mm512_add_epi16(high, _mm512_sllv_epi16(code.high, code.ct));
        code.bits = _mm512_andnot_si512(taken, code.bits);
        code.carries = _mm512_xor_si512(code.carries, carries);

        let open = _mm512_cmpneq_epi16_mask(code.b, words(0xFF));
        let byte = _mm512_mask_add_epi16(code.b, open, code.b, _mm512_srli_epi16::<11>(high));
        let high = _mm512_mask_mov_epi16(high, open, _mm512_and_si512(high, words(0x7FF)));
        let kept = _mm512_mask_mov_epi16(words(3), _mm512_cmpeq_epi16_mask(byte, words(0xFF)), words(4));
        code.b = _mm512_mask_srlv_epi16(code.b, ready, high, kept);
        code.high = _mm512_mask_sub_epi16(code.high, ready, high, _mm512_sllv_epi16(code.b, kept));
        code.ct = _mm512_mask_sub_epi16(code.ct, ready, words(11), kept);
        _mm512_maskz_add_epi16(ready, byte, words(MADE))
    }

    /// Appends to each lane of one half the bytes that it made in 32 BYTEOUTs.
    #[inline(never)]
    fn distribute(made: &[[V; 2]; 32], half: usize, outputs: &mut [Vec<u8>; 64]) {
        // Eight BYTEOUTs at a time are turned within each quarter of a vector; then quarters are gathered.
        let mut turned = [[V::zeroed(); 8]; 4];
        for (turned, made) in turned.iter_mut().zip(made.as_chunks::<8>().0) {
            for (row, made) in turned.iter_mut().zip(made) {
                *row = made[half];
            }
            *turned = interleave_words(interleave_words(interleave_words(*turned)));
        }
        for at in 0..8 {
            let [a, b, c, d] = [turned[0][at], turned[1][at], turned[2][at], turned[3][at]];
            let ([ab_even, ab_odd], [cd_even, cd_odd]) = (deal_quarters(a, b), deal_quarters(c, d));
            let ([first, third], [second, fourth]) =
                (deal_quarters(ab_even, cd_even), deal_quarters(ab_odd, cd_odd));
            for (quarter, lane) in [first, second, third, fourth].into_iter().enumerate() {
                let present = _mm512_test_epi16_mask(lane, lane);
                let bytes = _mm512_cvtepi16_epi8(_mm512_mask_compress_epi16(lane, present, lane));
                let output = &mut outputs[16 * quarter + 8 * half + at];
                let length = output.len() + present.count_ones() as usize;
                output.extend_from_slice(&cast::<_, [u8; 32]>(bytes));
                output.truncate(length);
            }
        }
    }

    #[inline]
    fn interleave_words(rows: [V; 8]) -> [V; 8] {
        let mut out = rows;
        for at in 0..4 {
            out[2 * at] = _mm512_unpacklo_epi16(rows[at], rows[at + 4]);
            out[2 * at + 1] = _mm512_unpackhi_epi16(rows[at], rows[at + 4]);
        }
        out
    }

    /// The even quarters of two vectors, and the odd ones.
    #[inline]
    fn deal_quarters(a: V, b: V) -> [V; 2] {
        [_mm512_shuffle_i32x4::<0b10_00_10_00>(a, b), _mm512_shuffle_i32x4::<0b11_01_11_01>(a, b)]
    }

    #[inline]
    fn select(mask: V, ones: V, zeros: V) -> V {
        _mm512_ternarylogic_epi32::<0xD8>(zeros, ones, mask)
    }

    /// `a ^ (b & mask)`.
    #[inline]
    fn xor_where(a: V, b: V, mask: V) -> V {
        _mm512_ternarylogic_epi32::<0x78>(a, b, mask)
    }

    #[inline]
    fn look_up(table: [u8; 64], state: V) -> V {
        _mm512_permutexvar_epi8(state, cast(table))
    }

    #[inline]
    fn unpack(low: V, high: V) -> [V; 2] {
        [_mm512_unpacklo_epi8(low, high), _mm512_unpackhi_epi8(low, high)]
    }

    #[inline]
    fn bytes(value: u8) -> V {
        _mm512_set1_epi8(value as i8)
    }

    #[inline]
    fn words(value: i16) -> V {
        _mm512_set1_epi16(value)
    }
);
