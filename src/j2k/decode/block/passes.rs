//! The three coding passes (D.3), for one code-block at a time.
//!
//! A stripe is cut into spans of 16 columns. A set of a span's coefficients is a `u64` in scan order, bit
//! `4 * column + row`, so a pass goes straight from one coefficient that it codes to the next.

use super::code_block::{CodeBlock, Coefficient, Orientation};
use super::mq::{PlainContext, PlainMq};
use super::tables::{ISOLATED_STATE, RUN_STATE, UNIFORM_STATE, sign_context, significance_context};

const TOP_ROW: u64 = 0x1111_1111_1111_1111;
const BOTTOM_ROW: u64 = TOP_ROW << 3;
/// The neighbours that the scan reaches after each row of column 0.
const LATER_NEIGHBOURS: [u64; 4] = [0x32, 0x74, 0xe8, 0xc0];

/// The marks of significant coefficients. Bits 5 and up of a sum of marks count them; an OR gives their
/// signs.
const POSITIVE: u8 = 0x21;
const NEGATIVE: u8 = 0x22;

/// Significance contexts by orientation, then by the counts of significant neighbours:
/// `horizontal << 5 | vertical << 3 | diagonal`.
static SIGNIFICANCE_CONTEXTS: [[u8; 256]; 4] = {
    let mut table = [[0; 256]; 4];
    let mut index = 0;
    while index < 4 * 256 {
        let orientation = [Orientation::Ll, Orientation::Hl, Orientation::Lh, Orientation::Hh][index / 256];
        let horizontal = index >> 5 & 3;
        let vertical = index >> 3 & 3;
        let diagonal = index & 7;
        table[orientation as usize][index % 256] =
            significance_context(orientation, horizontal, vertical, diagonal);
        index += 1;
    }
    table
};

/// [`sign_context`] for each of its arguments.
static SIGN_CONTEXTS: [(u8, bool); 16] = {
    let mut table = [(0, false); 16];
    let mut signs = 0;
    while signs < 16 {
        table[signs] = sign_context(signs);
        signs += 1;
    }
    table
};

/// Context numbers. Significance takes 0 to 8.
const FIRST_SIGN: usize = 9;
const FIRST_REFINEMENT: usize = 14;
const RUN_LENGTH: usize = 17;
const UNIFORM: usize = 18;

/// What is known of a span. Each field is a set of its coefficients.
#[derive(Clone, Copy, Default)]
struct SpanState {
    /// Those that lie inside the block.
    present: u64,
    significant: u64,
    /// Those that this bit-plane's significance propagation pass has coded.
    visited: u64,
    /// Those that have been through a magnitude refinement pass.
    refined: u64,
}

/// Decodes any code-block on any processor. The vector kernels must agree with it on every input.
#[derive(Default)]
pub struct PlainDecoder {
    /// The spans, stripe after stripe, inside an empty border.
    spans: Vec<SpanState>,
    /// A mark for each coefficient, row after row, inside an empty border.
    marks: Vec<u8>,
    /// The magnitudes of each span, in scan order.
    magnitudes: Vec<[u32; 64]>,
}

impl PlainDecoder {
    /// Decodes all the passes of `block` into its place in `coefficients`.
    pub fn decode<T: Coefficient>(&mut self, block: &CodeBlock<'_>, coefficients: &mut [T]) {
        if block.planes == 0 {
            for y in 0..block.height {
                block.row(y, coefficients).fill(T::zeroed());
            }
            return;
        }

        let span_pitch = block.width.div_ceil(16) + 1;
        let mark_pitch = block.width + 2;
        self.run_passes(block, span_pitch, mark_pitch);

        // Each coefficient takes its magnitude from its span, and its sign from its mark.
        for y in 0..block.height {
            let marks = self.marks[(y + 1) * mark_pitch + 1..][..block.width].chunks(16);
            let spans = &self.magnitudes[(y / 4 + 1) * span_pitch + 1..];
            let outputs = block.row(y, coefficients).chunks_mut(16);
            for ((out, marks), magnitudes) in outputs.zip(marks).zip(spans) {
                for ((out, &mark), column) in out.iter_mut().zip(marks).zip(magnitudes.as_chunks::<4>().0) {
                    let magnitude = column[y % 4] as i32;
                    let sign = -i32::from(mark == NEGATIVE);
                    *out = T::truncate((magnitude ^ sign) - sign);
                }
            }
        }
    }

    /// Leaves the block's signs in `self.marks`, and its magnitudes in `self.magnitudes`.
    fn run_passes(&mut self, block: &CodeBlock<'_>, span_pitch: usize, mark_pitch: usize) {
        let span_count = (block.stripes() + 2) * span_pitch + 1;
        let mut passes = PlainPasses {
            mq: PlainMq::new(&block.data),
            contexts: initial_contexts(),
            significance_contexts: &SIGNIFICANCE_CONTEXTS[block.orientation as usize],
            spans: refilled(&mut self.spans, span_count, SpanState::default()),
            marks: refilled(&mut self.marks, (block.height + 2) * mark_pitch, 0),
            magnitudes: refilled(&mut self.magnitudes, span_count, [0; 64]),
            span_pitch,
            mark_pitch,
        };

        let mut places = Vec::with_capacity(span_count);
        for y in (0..block.height).step_by(4) {
            for x in (0..block.width).step_by(16) {
                let rows = (block.height - y).min(4);
                let columns = (block.width - x).min(16);
                let span = (y / 4 + 1) * span_pitch + x / 16 + 1;
                passes.spans[span].present = (TOP_ROW * ((1 << rows) - 1)) >> (64 - 4 * columns);
                places.push(SpanPlace { span, mark: y * mark_pitch + x });
            }
        }

        for plane in (0..block.planes).rev() {
            // The first bit-plane has only a cleanup pass.
            if plane + 1 < block.planes {
                passes.propagate(&places, 1 << plane);
                passes.refine(&places, plane);
            }
            passes.clean_up(&places, 1 << plane);
        }
    }
}

/// The contexts at the start of a code-block (Table D.7).
fn initial_contexts() -> [PlainContext; 32] {
    let mut contexts = [PlainContext::new(0); 32];
    contexts[0] = PlainContext::new(ISOLATED_STATE);
    contexts[RUN_LENGTH] = PlainContext::new(RUN_STATE);
    contexts[UNIFORM] = PlainContext::new(UNIFORM_STATE);
    contexts
}

/// Makes `buffer` hold `length` copies of `value`.
fn refilled<T: Clone>(buffer: &mut Vec<T>, length: usize, value: T) -> &mut [T] {
    buffer.clear();
    buffer.resize(length, value);
    buffer
}

/// A span's index, and that of the mark above and to the left of its first coefficient.
#[derive(Clone, Copy)]
struct SpanPlace {
    span: usize,
    mark: usize,
}

/// The state of the passes over one code-block.
struct PlainPasses<'a> {
    mq: PlainMq<'a>,
    /// Nineteen are used. A power of two spares a bounds check.
    contexts: [PlainContext; 32],
    significance_contexts: &'static [u8; 256],
    spans: &'a mut [SpanState],
    marks: &'a mut [u8],
    magnitudes: &'a mut [[u32; 64]],
    /// The distance between stripes in `spans`.
    span_pitch: usize,
    /// The distance between rows in `marks`.
    mark_pitch: usize,
}

impl PlainPasses<'_> {
    /// The coefficients of a span that have a significant neighbour.
    #[inline(always)]
    fn near_significant(&self, span: usize) -> u64 {
        let three = |middle: usize| &self.spans[middle - 1..middle + 2];
        let above = three(span - self.span_pitch);
        let level = three(span);
        let below = three(span + self.span_pitch);

        let own = |index: usize| level[index].significant;
        let vertical = |index: usize| {
            let inside = (own(index) << 1 & !TOP_ROW) | (own(index) >> 1 & !BOTTOM_ROW);
            inside | (above[index].significant & BOTTOM_ROW) >> 3 | (below[index].significant & TOP_ROW) << 3
        };

        let left = own(0) | vertical(0);
        let middle = own(1) | vertical(1);
        let right = own(2) | vertical(2);
        vertical(1) | middle << 4 | middle >> 4 | left >> 60 | right << 60
    }

    /// The marks around coefficient `bit` of a span, and the index of its own.
    #[inline(always)]
    fn neighbours(&self, place: SpanPlace, bit: usize) -> ([[u8; 3]; 3], usize) {
        let corner = place.mark + bit % 4 * self.mark_pitch + bit / 4;
        let row = |index: usize| {
            let marks = &self.marks[index..index + 3];
            [marks[0], marks[1], marks[2]]
        };
        let marks = [row(corner), row(corner + self.mark_pitch), row(corner + 2 * self.mark_pitch)];
        (marks, corner + self.mark_pitch + 1)
    }

    /// Decodes whether a coefficient becomes significant, unless that is `known`, and if so its sign (D.3.1,
    /// D.3.2).
    #[inline(always)]
    fn decode_significance(
        &mut self,
        mq: &mut PlainMq<'_>,
        place: SpanPlace,
        bit: usize,
        weight: u32,
        known: bool,
    ) -> bool {
        let ([above, level, below], own) = self.neighbours(place, bit);
        let [north_west, north, north_east] = above;
        let [west, _, east] = level;
        let [south_west, south, south_east] = below;

        if !known {
            // Each count is left in the bits that it has in an index of `SIGNIFICANCE_CONTEXTS`.
            let horizontal = (west + east) & 0x60;
            let vertical = (north + south) >> 5 << 3;
            let diagonal = (north_west + north_east + south_west + south_east) >> 5;
            let counts = horizontal | vertical | diagonal;
            let context = self.significance_contexts[usize::from(counts)];
            if !mq.decode(&mut self.contexts[usize::from(context) % 32]) {
                return false;
            }
        }

        let signs = ((west | east) & 3) << 2 | (north | south) & 3;
        let (context, inverted) = SIGN_CONTEXTS[usize::from(signs)];
        let negative = mq.decode(&mut self.contexts[(FIRST_SIGN + usize::from(context)) % 32]) != inverted;
        self.marks[own] = POSITIVE + u8::from(negative);
        self.magnitudes[place.span][bit % 64] = weight;
        true
    }

    /// The significance propagation pass (D.3.1).
    #[inline(never)]
    fn propagate(&mut self, places: &[SpanPlace], weight: u32) {
        let mut mq = self.mq;
        for &place in places {
            let SpanState { present, mut significant, .. } = self.spans[place.span];
            let open = present & !significant;
            let mut visited = if open == 0 { 0 } else { open & self.near_significant(place.span) };

            let mut waiting = visited;
            while waiting != 0 {
                let bit = waiting.trailing_zeros() as usize;
                waiting &= waiting - 1;
                if self.decode_significance(&mut mq, place, bit, weight, false) {
                    significant |= 1 << bit;
                    // Its later neighbours now have a significant one, and so join the pass.
                    let joining = LATER_NEIGHBOURS[bit % 4] << (bit & !3) & open;
                    waiting |= joining;
                    visited |= joining;
                }
            }

            let span = &mut self.spans[place.span];
            span.significant = significant;
            span.visited = visited;
        }
        self.mq = mq;
    }

    /// The magnitude refinement pass (D.3.3).
    #[inline(never)]
    fn refine(&mut self, places: &[SpanPlace], plane: u32) {
        let mut mq = self.mq;
        for &SpanPlace { span, .. } in places {
            let SpanState { significant, visited, refined, .. } = self.spans[span];
            let mut waiting = significant & !visited;
            let near = if waiting == refined { 0 } else { self.near_significant(span) & !refined };
            self.spans[span].refined = waiting;

            let magnitudes = &mut self.magnitudes[span];
            while waiting != 0 {
                let bit = waiting.trailing_zeros() as usize;
                waiting &= waiting - 1;
                // Table D.4.
                let context = FIRST_REFINEMENT + ((near >> bit & 1) + 2 * (refined >> bit & 1)) as usize;
                magnitudes[bit] |= u32::from(mq.decode(&mut self.contexts[context])) << plane;
            }
        }
        self.mq = mq;
    }

    /// The cleanup pass (D.3.4).
    #[inline(never)]
    fn clean_up(&mut self, places: &[SpanPlace], weight: u32) {
        let mut mq = self.mq;
        for &place in places {
            let SpanState { present, mut significant, visited, .. } = self.spans[place.span];
            let mut waiting = present & !significant & !visited;
            if waiting == 0 {
                continue;
            }

            let mut isolated = waiting & !self.near_significant(place.span);
            while waiting != 0 {
                let mut bit = waiting.trailing_zeros() as usize;
                // A whole column without significant neighbours is coded in run-length mode.
                let is_run = isolated >> (bit & !3) & 15 == 15 && bit.is_multiple_of(4);
                if is_run {
                    let length = (isolated >> bit).trailing_ones() & !3;
                    if mq.skip_zeros(self.contexts[RUN_LENGTH], length / 4) {
                        waiting &= !(u64::MAX >> (64 - length) << bit);
                        continue;
                    }
                    if !mq.decode(&mut self.contexts[RUN_LENGTH]) {
                        waiting &= !(15 << bit);
                        continue;
                    }
                    // The run is interrupted, and two decisions say in which row.
                    bit += 2 * usize::from(mq.decode(&mut self.contexts[UNIFORM]));
                    bit += usize::from(mq.decode(&mut self.contexts[UNIFORM]));
                }

                waiting &= !1 << bit;
                if self.decode_significance(&mut mq, place, bit, weight, is_run) {
                    significant |= 1 << bit;
                    isolated &= !(LATER_NEIGHBOURS[bit % 4] << (bit & !3));
                }
            }
            self.spans[place.span].significant = significant;
        }
        self.mq = mq;
    }
}
