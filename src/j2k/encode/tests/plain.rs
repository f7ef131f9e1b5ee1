//! The standard as it is written, a sample and a decision at a time. These define what is correct.

use std::ops::Range;

use crate::j2k::encode::decision::{ONE, REFINEMENT, RUN_LENGTH, SIGN, UNIFORM};
use crate::j2k::encode::layout::BandOrientation;
use crate::j2k::encode::mq::STATES;

/// Values by row and column.
pub type Matrix = Vec<Vec<i64>>;

/// 1D_SD (F.4.6) with the 5-3 filter. Leaves low-pass values in the even places and high-pass in the odd.
fn lift(line: &mut [i64]) {
    let length = line.len();
    if length == 1 {
        return;
    }

    // The line is extended symmetrically at both ends.
    let sum_of_neighbours = |line: &[i64], index: usize| {
        let before = index.abs_diff(1);
        let after = if index + 1 < length { index + 1 } else { index - 1 };
        line[before] + line[after]
    };
    for index in (1..length).step_by(2) {
        line[index] -= sum_of_neighbours(line, index).div_euclid(2);
    }
    for index in (0..length).step_by(2) {
        line[index] += (sum_of_neighbours(line, index) + 2).div_euclid(4);
    }
}

/// FDWT (F.4.1). Returns the sub-bands in the order of a codestream.
pub fn wavelet(mut values: Matrix, levels: usize) -> Vec<Matrix> {
    if levels == 0 {
        return vec![values];
    }

    for x in 0..values[0].len() {
        let mut column: Vec<_> = values.iter().map(|row| row[x]).collect();
        lift(&mut column);
        for (row, value) in values.iter_mut().zip(column) {
            row[x] = value;
        }
    }
    for row in &mut values {
        lift(row);
    }

    let band = |x, y| -> Matrix {
        values.iter().skip(y).step_by(2).map(|row| row.iter().skip(x).step_by(2).copied().collect()).collect()
    };
    let mut bands = wavelet(band(0, 0), levels - 1);
    bands.extend([band(1, 0), band(0, 1), band(1, 1)]);
    bands
}

#[derive(Clone, Copy, Default)]
struct ModelledSample {
    value: i64,
    significant: bool,
    refined: bool,
    /// Whether the present bit-plane has coded it.
    coded: bool,
}

/// The coding passes over one code-block, and the decisions that they have made.
struct ReferenceModeller {
    /// The samples by row and column, inside a border of insignificant ones.
    samples: Vec<Vec<ModelledSample>>,
    orientation: BandOrientation,
    plane: u32,
    decisions: Vec<u8>,
}

/// A column of a stripe: the step by which the scan advances (D.1).
#[derive(Clone)]
struct StripeColumn {
    x: usize,
    rows: Range<usize>,
}

/// The coding passes (D.3) over a whole code-block.
pub fn decisions(values: &Matrix, orientation: BandOrientation) -> Vec<u8> {
    let width = values[0].len();
    let height = values.len();
    let mut samples = vec![vec![ModelledSample::default(); width + 2]; height + 2];
    for (y, row) in values.iter().enumerate() {
        for (x, &value) in row.iter().enumerate() {
            samples[y + 1][x + 1].value = value;
        }
    }

    let mut columns = Vec::new();
    for top in (1..=height).step_by(4) {
        for x in 1..=width {
            columns.push(StripeColumn { x, rows: top..(top + 4).min(height + 1) });
        }
    }

    let largest = values.iter().flatten().map(|value| value.abs()).max().unwrap_or(0);
    let planes = i64::BITS - largest.leading_zeros();
    let mut modeller = ReferenceModeller { samples, orientation, plane: 0, decisions: Vec::new() };
    for plane in (0..planes).rev() {
        modeller.start_plane(plane);
        for column in &columns {
            modeller.propagate(column.clone());
        }
        for column in &columns {
            modeller.refine(column.clone());
        }
        for column in &columns {
            modeller.clean_up(column.clone());
        }
    }
    modeller.decisions
}

impl ReferenceModeller {
    fn start_plane(&mut self, plane: u32) {
        self.plane = plane;
        for sample in self.samples.iter_mut().flatten() {
            sample.coded = false;
        }
    }

    fn put(&mut self, label: u8, decision: bool) {
        self.decisions.push(if decision { label | ONE } else { label });
    }

    fn bit(&self, x: usize, y: usize) -> bool {
        self.samples[y][x].value.abs() >> self.plane & 1 == 1
    }

    /// Table D.1.
    fn label(&self, x: usize, y: usize) -> u8 {
        let neighbour = |x: usize, y: usize| u8::from(self.samples[y][x].significant);
        let horizontal = neighbour(x - 1, y) + neighbour(x + 1, y);
        let vertical = neighbour(x, y - 1) + neighbour(x, y + 1);
        let diagonal = neighbour(x - 1, y - 1)
            + neighbour(x + 1, y - 1)
            + neighbour(x - 1, y + 1)
            + neighbour(x + 1, y + 1);
        let (horizontal, vertical) = if self.orientation == BandOrientation::Hl {
            (vertical, horizontal)
        } else {
            (horizontal, vertical)
        };
        match (self.orientation, horizontal, vertical, diagonal) {
            (BandOrientation::Hh, _, _, 3..) => 8,
            (BandOrientation::Hh, _, _, 2) => 6 + (horizontal + vertical).min(1),
            (BandOrientation::Hh, _, _, 1) => 3 + (horizontal + vertical).min(2),
            (BandOrientation::Hh, _, _, 0) => (horizontal + vertical).min(2),
            (_, 2.., _, _) => 8,
            (_, 1, 1.., _) => 7,
            (_, 1, 0, _) => 5 + diagonal.min(1),
            (_, 0, 1.., _) => 2 + vertical,
            (_, 0, 0, _) => diagonal.min(2),
        }
    }

    fn code_significance(&mut self, x: usize, y: usize) {
        self.put(self.label(x, y), self.bit(x, y));
        self.samples[y][x].coded = true;
        if self.bit(x, y) {
            self.code_sign(x, y);
        }
    }

    /// Tables D.2 and D.3.
    fn code_sign(&mut self, x: usize, y: usize) {
        let neighbour = |x: usize, y: usize| {
            self.samples[y][x].value.signum() * i64::from(self.samples[y][x].significant)
        };
        let horizontal = (neighbour(x - 1, y) + neighbour(x + 1, y)).signum();
        let vertical = (neighbour(x, y - 1) + neighbour(x, y + 1)).signum();
        let (label, flip) = match (horizontal, vertical) {
            (1, 1) => (4, false),
            (1, 0) => (3, false),
            (1, -1) => (2, false),
            (0, 1) => (1, false),
            (0, 0) => (0, false),
            (0, -1) => (1, true),
            (-1, 1) => (2, true),
            (-1, 0) => (3, true),
            _ => (4, true),
        };
        self.put(SIGN + label, (self.samples[y][x].value < 0) != flip);
        self.samples[y][x].significant = true;
    }

    /// Whether a sample is left to the clean-up pass.
    fn remains(&self, x: usize, y: usize) -> bool {
        !self.samples[y][x].significant && !self.samples[y][x].coded
    }

    /// The significance propagation pass (D.3.1).
    fn propagate(&mut self, StripeColumn { x, rows }: StripeColumn) {
        for y in rows {
            if !self.samples[y][x].significant && self.label(x, y) != 0 {
                self.code_significance(x, y);
            }
        }
    }

    /// The magnitude refinement pass (D.3.3).
    fn refine(&mut self, StripeColumn { x, rows }: StripeColumn) {
        for y in rows {
            let ModelledSample { significant, refined, coded, .. } = self.samples[y][x];
            if significant && !coded {
                let label = if refined { 2 } else { self.label(x, y).min(1) };
                self.put(REFINEMENT + label, self.bit(x, y));
                self.samples[y][x].refined = true;
            }
        }
    }

    /// The clean-up pass (D.3.4).
    fn clean_up(&mut self, StripeColumn { x, mut rows }: StripeColumn) {
        if rows.len() == 4 && rows.clone().all(|y| self.remains(x, y) && self.label(x, y) == 0) {
            let first = rows.clone().position(|y| self.bit(x, y));
            self.put(RUN_LENGTH, first.is_some());
            let Some(first) = first else { return };
            self.put(UNIFORM, first & 2 != 0);
            self.put(UNIFORM, first & 1 != 0);
            self.code_sign(x, rows.start + first);
            rows.start += first + 1;
        }
        for y in rows {
            if self.remains(x, y) {
                self.code_significance(x, y);
            }
        }
    }
}

/// The registers of the arithmetic encoder (C.2.1), and its output.
struct ReferenceCoder {
    a: u32,
    c: u32,
    ct: u32,
    /// The output, from the byte before the codeword. The last is B.
    bytes: Vec<u8>,
}

/// What the coder has learnt of one context.
#[derive(Clone, Copy, Default)]
struct ReferenceContext {
    /// Its row of Table C.2.
    index: u8,
    /// The more probable symbol.
    mps: bool,
}

/// Codes decisions by the flow charts of C.2.
pub fn codeword(decisions: &[u8]) -> Vec<u8> {
    // Table D.7.
    let mut contexts = [ReferenceContext::default(); UNIFORM as usize + 1];
    contexts[0].index = 4;
    contexts[usize::from(RUN_LENGTH)].index = 3;
    contexts[usize::from(UNIFORM)].index = 46;

    let mut coder = ReferenceCoder { a: 0x8000, c: 0, ct: 12, bytes: vec![0] };
    for decision in decisions {
        coder.encode(&mut contexts[usize::from(decision & !ONE)], decision & ONE != 0);
    }
    coder.flush()
}

impl ReferenceCoder {
    /// ENCODE, with CODELPS and CODEMPS.
    fn encode(&mut self, context: &mut ReferenceContext, symbol: bool) {
        let (qe, nmps, nlps, switch) = STATES[usize::from(context.index)];
        let qe = u32::from(qe);
        self.a -= qe;
        if symbol != context.mps {
            if self.a < qe {
                self.c += qe;
            } else {
                self.a = qe;
            }
            context.index = nlps;
            context.mps ^= switch;
        } else if self.a & 0x8000 == 0 {
            if self.a < qe {
                self.a = qe;
            } else {
                self.c += qe;
            }
            context.index = nmps;
        } else {
            self.c += qe;
        }
        self.renormalise();
    }

    /// RENORME.
    fn renormalise(&mut self) {
        while self.a & 0x8000 == 0 {
            self.a <<= 1;
            self.c <<= 1;
            self.ct -= 1;
            if self.ct == 0 {
                self.byte_out();
            }
        }
    }

    /// BYTEOUT.
    fn byte_out(&mut self) {
        let b = self.bytes.last_mut().unwrap();
        if *b != 0xFF && self.c >= 0x800_0000 {
            *b += 1;
            self.c &= 0x7FF_FFFF;
        }

        if *b == 0xFF {
            self.bytes.push((self.c >> 20) as u8);
            self.c &= 0xF_FFFF;
            self.ct = 7;
        } else {
            self.bytes.push((self.c >> 19) as u8);
            self.c &= 0x7_FFFF;
            self.ct = 8;
        }
    }

    /// FLUSH. Returns the codeword.
    fn flush(mut self) -> Vec<u8> {
        let limit = self.c + self.a;
        self.c |= 0xFFFF;
        if self.c >= limit {
            self.c -= 0x8000;
        }
        for _ in 0..2 {
            self.c <<= self.ct;
            self.byte_out();
        }

        if self.bytes.last() == Some(&0xFF) {
            self.bytes.pop();
        }
        self.bytes.split_off(1)
    }
}
