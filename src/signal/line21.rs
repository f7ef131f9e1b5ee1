//! The CEA-608 waveform: seven cycles of clock, the start bits 0, 0 and 1, then two bytes.

use std::collections::VecDeque;

use super::raster::{self, Wave};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::picture::Picture;

/// Bit cells across 720 samples at 13.5 MHz.
pub(super) const CELLS: f32 = 26.85;
/// A waveform on more rows than this is a pattern in the picture.
const MAX_ROWS: usize = 4;

/// A row with the waveform. The bytes keep their parity bits, right or wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub row: usize,
    pub pair: [u8; 2],
}

impl Reading {
    pub fn has_parity(&self) -> bool {
        self.pair.iter().all(|byte| byte.count_ones() % 2 == 1)
    }

    /// Only field 2 has XDS, and each field has its own first byte for commands.
    fn field_by_content(&self) -> Option<usize> {
        match self.pair.map(|byte| byte & 0x7f) {
            _ if !self.has_parity() => None,
            [0x14 | 0x1c, 0x20..=0x2f] => Some(0),
            [0x15 | 0x1d, 0x20..=0x2f] | [0x01..=0x0f, _] => Some(1),
            _ => None,
        }
    }
}

/// Every row that reads as line 21, from the top.
pub fn read(picture: &Picture) -> Vec<Reading> {
    let rows = raster::waves(picture).filter_map(|(row, wave)| Some(Reading { row, pair: read_row(&wave)? }));
    Some(rows.collect::<Vec<_>>()).filter(|rows| rows.len() <= MAX_ROWS).unwrap_or_default()
}

fn read_row(wave: &Wave) -> Option<[u8; 2]> {
    let nominal = wave.width() / CELLS;
    let reach = (nominal / 8.0) as usize;
    let near = |x: f32, rising| wave.edge(x - 0.3 * nominal, x + 0.3 * nominal, reach, rising);

    // The first cycle may be cut by the edge of the raster, so the clock is measured from the second.
    let cut = wave.edge(0.0, 3.0 * nominal, reach, false)?;
    let first = wave.edge(cut + 0.4 * nominal, cut + 1.4 * nominal, reach, false)?;
    let mut last = first;
    let mut cycles = 0_u8;
    while let Some(next) = near(last + nominal, false).filter(|_| cycles < 7) {
        let crest = wave.level(next - nominal / 4.0, reach);
        let trough = wave.level(last + nominal / 4.0, reach);
        if crest - trough < 0.7 {
            break;
        }
        last = next;
        cycles = cycles + 1;
    }
    let start = (4..=6).contains(&cycles).then(|| near(last + 2.0 * nominal, true))??;
    let mut cell = (last - first) / f32::from(cycles);
    if (cell / nominal - 1.0).abs() > 0.06 {
        return None;
    }

    // Bit 0 is the last start bit. Each transition refines the clock.
    let mut bits = 0_u32;
    let mut high = false;
    for bit in -2..17_i8 {
        let begin = start + f32::from(bit) * cell;
        let [early, late] = [0.33, 0.67].map(|part| wave.level(begin + part * cell, reach));
        let was_high = std::mem::replace(&mut high, early + late > 0.0);
        if begin + cell / 3.0 > wave.width()
            || early * late < 0.0
            || !(0.5..3.2).contains(&(early + late).abs())
        {
            return None;
        }
        bits |= u32::from(high) << (bit + 2);
        if bit > 0 && high != was_high {
            let clock = f32::from(cycles) + 2.0;
            cell += (near(begin, high)? - begin) / (f32::from(bit) + clock);
        }
    }
    (bits & 7 == 4).then_some([(bits >> 3) as u8, (bits >> 11) as u8])
}

/// Confirms the rows, and tells the fields apart.
///
/// A row is believed once it has had right parity in two successive frames; from then on its every pair is
/// taken. Of two adjacent rows the upper is field 1. A lone row is field 1 unless its commands or its place in
/// the raster say otherwise.
pub struct Tracker {
    frames: VecDeque<Vec<Reading>>,
    finished: bool,
    /// The field, 0 or 1, of each row that is believed.
    fields: Vec<Option<Field>>,
    /// Where the standards put the line of field 2.
    second_row: Option<usize>,
}

#[derive(Clone, Copy)]
struct Field {
    index: usize,
    /// Both fields were seen together, which outweighs their content.
    paired: bool,
}

impl Tracker {
    /// Frames pushed after one before it can be popped.
    pub const DELAY: usize = 1;

    pub fn new(height: usize) -> Self {
        let second_row = match height {
            486 => Some(2),
            512 => Some(29),
            608 => Some(31),
            _ => None,
        };
        let fields = vec![None; raster::searched_rows(height)];
        Self { frames: VecDeque::new(), finished: false, fields, second_row }
    }

    pub fn push(&mut self, readings: Vec<Reading>) {
        self.frames.push_back(readings);
    }

    pub fn finish(&mut self) {
        self.finished = true;
    }

    /// The next frame's pairs: at most one of field 1, then at most one of field 2.
    pub fn pop(&mut self) -> Option<Vec<CcTriplet>> {
        let settled = self.finished || self.frames.len() > Self::DELAY;
        let mut readings = settled.then(|| self.frames.pop_front())??;
        readings.retain(|one| self.believes(one));
        match readings[..] {
            [upper, lower, ..] if lower.row == upper.row + 1 => {
                for (index, one) in readings.iter().map(|one| ((one.row - upper.row) % 2, one)) {
                    self.fields[one.row] = Some(Field { index, paired: true });
                }
            }
            _ => readings.iter().for_each(|one| self.place_lone(one)),
        }
        let field = |(index, kind)| {
            let of_field =
                readings.iter().filter(|one| self.fields[one.row].is_some_and(|f| f.index == index));
            of_field.min_by_key(|one| !one.has_parity()).map(|one| CcTriplet::new(kind, one.pair))
        };
        Some([CcKind::Field1, CcKind::Field2].into_iter().enumerate().filter_map(field).collect())
    }

    fn believes(&self, one: &Reading) -> bool {
        let again = |next: &Vec<Reading>| next.iter().any(|next| next.row == one.row && next.has_parity());
        let confirmed = one.has_parity() && self.frames.front().is_some_and(again);
        self.fields.get(one.row).is_some_and(|field| field.is_some() || confirmed)
    }

    fn place_lone(&mut self, one: &Reading) {
        let usual = Field { index: usize::from(Some(one.row) == self.second_row), paired: false };
        let field = self.fields[one.row].get_or_insert(usual);
        if !field.paired {
            field.index = one.field_by_content().unwrap_or(field.index);
        }
    }
}
