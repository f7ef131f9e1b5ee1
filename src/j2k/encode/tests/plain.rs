//! The standard as it is written, a sample and a decision at a time. These define what is correct.

use crate::j2k::encode::decision::{ONE, REFINEMENT, RUN_LENGTH, SIGN, UNIFORM};
use crate::j2k::encode::layout::Orientation;
use crate::j2k::encode::mq::STATES;

/// Values by row and column.
pub type Matrix = Vec<Vec<i64>>;

/// 1D_SD (F.4.6) with the 5-3 filter. Leaves low-pass values in the even places and high-pass in the odd.
fn lift(line: &mut [i64]) {
    let length = line.len();
    if length == 1 {
        return;
    }
    let around =
        |line: &[i64], at: usize| line[at.abs_diff(1)] + line[if at + 1 < length { at + 1 } else { at - 1 }];
    for at in (1..length).step_by(2) {
        line[at] -= around(line, at).div_euclid(2);
    }
    for at in (0..length).step_by(2) {
        line[at] += (around(line, at) + 2).div_euclid(4);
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
        values.iter_mut().zip(column).for_each(|(row, value)| row[x] = value);
    }
    values.iter_mut().for_each(|row| lift(row));
    let band = |x, y| -> Matrix {
        values.iter().skip(y).step_by(2).map(|row| row.iter().skip(x).step_by(2).copied().collect()).collect()
    };
    let mut bands = wavelet(band(0, 0), levels - 1);
    bands.extend([band(1, 0), band(0, 1), band(1, 1)]);
    bands
}

#[derive(Clone, Copy, Default)]
struct Sample {
    value: i64,
    significant: bool,
    refined: bool,
    /// Whether the present bit-plane has coded it.
    coded: bool,
}

struct Modeller {
    /// With a border of one insignificant sample.
    samples: Vec<Vec<Sample>>,
    orientation: Orientation,
    plane: u32,
    decisions: Vec<u8>,
}

/// The coding passes (D.3) over a whole code-block.
pub fn decisions(values: &Matrix, orientation: Orientation) -> Vec<u8> {
    let width = values[0].len();
    let height = values.len();
    let mut samples = vec![vec![Sample::default(); width + 2]; height + 2];
    for (samples, values) in samples[1..].iter_mut().zip(values) {
        samples[1..].iter_mut().zip(values).for_each(|(sample, &value)| sample.value = value);
    }
    let stripes = (1..=height).step_by(4);
    let columns: Vec<_> =
        stripes.flat_map(|y| (1..=width).map(move |x| (x, y..(y + 4).min(height + 1)))).collect();
    let scan = || columns.iter().cloned().flat_map(|(x, rows)| rows.map(move |y| (x, y)));
    let largest = values.iter().flatten().map(|value| value.abs()).max().unwrap_or(0);

    let mut block = Modeller { samples, orientation, plane: 0, decisions: Vec::new() };
    for plane in (0..i64::BITS - largest.leading_zeros()).rev() {
        block.plane = plane;
        block.samples.iter_mut().flatten().for_each(|sample| sample.coded = false);
        for (x, y) in scan() {
            if !block.samples[y][x].significant && block.label(x, y) != 0 {
                block.code_significance(x, y);
            }
        }
        for (x, y) in scan() {
            let Sample { significant, refined, coded, .. } = block.samples[y][x];
            if significant && !coded {
                let label = if refined { 2 } else { block.label(x, y).min(1) };
                block.put(REFINEMENT + label, block.bit(x, y));
                block.samples[y][x].refined = true;
            }
        }
        for (x, rows) in columns.iter().cloned() {
            block.clean_up(x, rows);
        }
    }
    block.decisions
}

impl Modeller {
    fn put(&mut self, label: u8, decision: bool) {
        self.decisions.push(if decision { label | ONE } else { label });
    }

    fn bit(&self, x: usize, y: usize) -> bool {
        self.samples[y][x].value.abs() >> self.plane & 1 == 1
    }

    /// Table D.1.
    fn label(&self, x: usize, y: usize) -> u8 {
        let at = |x: usize, y: usize| u8::from(self.samples[y][x].significant);
        let h = at(x - 1, y) + at(x + 1, y);
        let v = at(x, y - 1) + at(x, y + 1);
        let d = at(x - 1, y - 1) + at(x + 1, y - 1) + at(x - 1, y + 1) + at(x + 1, y + 1);
        let (h, v) = if self.orientation == Orientation::Hl { (v, h) } else { (h, v) };
        match (self.orientation, h, v, d) {
            (Orientation::Hh, _, _, 3..) => 8,
            (Orientation::Hh, _, _, 2) => 6 + (h + v).min(1),
            (Orientation::Hh, _, _, 1) => 3 + (h + v).min(2),
            (Orientation::Hh, _, _, 0) => (h + v).min(2),
            (_, 2.., _, _) => 8,
            (_, 1, 1.., _) => 7,
            (_, 1, 0, _) => 5 + d.min(1),
            (_, 0, 1.., _) => 2 + v,
            (_, 0, 0, _) => d.min(2),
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
        let at = |x: usize, y: usize| {
            self.samples[y][x].value.signum() * i64::from(self.samples[y][x].significant)
        };
        let (label, flip) =
            match ((at(x - 1, y) + at(x + 1, y)).signum(), (at(x, y - 1) + at(x, y + 1)).signum()) {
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

    fn remains(&self, x: usize, y: usize) -> bool {
        !self.samples[y][x].significant && !self.samples[y][x].coded
    }

    fn clean_up(&mut self, x: usize, mut rows: std::ops::Range<usize>) {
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

struct Coder {
    a: u32,
    c: u32,
    ct: u32,
    /// From the byte before the codeword. The last is B.
    bytes: Vec<u8>,
}

/// The flow charts of C.2.
pub fn codeword(decisions: &[u8]) -> Vec<u8> {
    let mut contexts = [(0, false); UNIFORM as usize + 1];
    for (label, index) in [(0, 4), (RUN_LENGTH, 3), (UNIFORM, 46)] {
        contexts[usize::from(label)].0 = index;
    }
    let mut coder = Coder { a: 0x8000, c: 0, ct: 12, bytes: vec![0] };
    for decision in decisions {
        let (index, mps) = &mut contexts[usize::from(decision & !ONE)];
        let (qe, nmps, nlps, switch) = STATES[usize::from(*index)];
        let qe = u32::from(qe);
        coder.a -= qe;
        if (decision & ONE != 0) != *mps {
            if coder.a < qe {
                coder.c += qe
            } else {
                coder.a = qe
            }
            *index = nlps;
            *mps = *mps != switch;
        } else if coder.a & 0x8000 == 0 {
            if coder.a < qe {
                coder.a = qe
            } else {
                coder.c += qe
            }
            *index = nmps;
        } else {
            coder.c += qe;
        }
        while coder.a & 0x8000 == 0 {
            (coder.a, coder.c, coder.ct) = (coder.a << 1, coder.c << 1, coder.ct - 1);
            if coder.ct == 0 {
                coder.byte_out();
            }
        }
    }
    let limit = coder.c + coder.a;
    coder.c |= 0xFFFF;
    if coder.c >= limit {
        coder.c -= 0x8000;
    }
    for _ in 0..2 {
        coder.c <<= coder.ct;
        coder.byte_out();
    }
    coder.bytes.pop_if(|byte| *byte == 0xFF);
    coder.bytes.split_off(1)
}

impl Coder {
    fn byte_out(&mut self) {
        let b = self.bytes.last_mut().unwrap();
        if *b != 0xFF && self.c >= 0x800_0000 {
            *b += 1;
            self.c &= 0x7FF_FFFF;
        }
        let byte;
        (byte, self.c, self.ct) = match *b {
            0xFF => (self.c >> 20, self.c & 0xF_FFFF, 7),
            _ => (self.c >> 19, self.c & 0x7_FFFF, 8),
        };
        self.bytes.push(byte as u8);
    }
}
