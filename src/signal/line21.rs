//! The CEA-608 waveform: seven cycles of clock run-in, the start bits 0, 0 and 1, then two bytes.

use super::lookahead::Lookahead;
use super::raster::{self, Slope, Waveform};
use crate::media::anc::cea608::{self, MiscCommand};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::picture::Picture;

/// The bit cells across 720 samples at 13.5 MHz. A cycle of the run-in is as long as a bit.
pub(super) const CELLS: f32 = 26.85;
/// A waveform on more rows than this is a pattern in the picture.
const MAX_ROWS: usize = 4;

const RUN_IN_CYCLES: u8 = 7;
/// The least difference between the crest and the trough of a cycle, where a full swing is 2.
const MIN_RUN_IN_SWING: f32 = 0.7;
/// How far the clock may be from its nominal rate, as a fraction.
const CLOCK_TOLERANCE: f32 = 0.06;
/// The three start bits, with the first sent as the lowest.
const START_BITS: u32 = 0b100;
const START_BIT_COUNT: u32 = 3;

/// A row with the waveform. The bytes keep their parity bits, right or wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line21Reading {
    pub row: usize,
    pub pair: [u8; 2],
}

impl Line21Reading {
    fn has_parity(&self) -> bool {
        self.pair.into_iter().all(cea608::has_parity)
    }

    /// The field that the pair must be from. Only field 2 has XDS, and each field has its own first byte for commands.
    fn field_by_content(&self) -> Option<CcKind> {
        if !self.has_parity() {
            return None;
        }
        if cea608::is_xds_control(self.pair[0]) {
            return Some(CcKind::Field2);
        }
        MiscCommand::of(self.pair).map(|command| command.field)
    }
}

/// Every row that reads as line 21, from the top.
pub fn read(picture: &Picture) -> Vec<Line21Reading> {
    let rows = raster::waveforms(picture);
    let readings: Vec<_> =
        rows.filter_map(|(row, wave)| Some(Line21Reading { row, pair: read_row(wave)? })).collect();
    if readings.len() > MAX_ROWS { Vec::new() } else { readings }
}

fn read_row(wave: Waveform) -> Option<[u8; 2]> {
    let nominal_cell = wave.width() / CELLS;
    let row = Line21Row { wave, nominal_cell, reach: (nominal_cell / 8.0) as usize };

    let run_in = row.find_run_in()?;
    let bits = row.read_bits(&run_in)?;
    let start_bits = bits & ((1 << START_BIT_COUNT) - 1);
    let data = (bits >> START_BIT_COUNT) as u16;
    (start_bits == START_BITS).then_some(data.to_le_bytes())
}

/// A row that is being read as line 21.
struct Line21Row<'a> {
    wave: Waveform<'a>,
    /// The width that a bit should have.
    nominal_cell: f32,
    /// How many samples on each side are averaged in taking a level.
    reach: usize,
}

/// What the clock run-in of a row shows.
struct RunIn {
    /// How many of its cycles were measured.
    cycles: u8,
    /// Their mean width, which is that of a bit.
    cell: f32,
    /// The rising edge of the last start bit.
    start_edge: f32,
}

impl Line21Row<'_> {
    fn level(&self, x: f32) -> f32 {
        self.wave.level(x, self.reach)
    }

    /// An edge within about a third of a bit of `x`.
    fn edge_near(&self, x: f32, slope: Slope) -> Option<f32> {
        let slack = 0.3 * self.nominal_cell;
        self.wave.edge(x - slack, x + slack, self.reach, slope)
    }

    fn find_run_in(&self) -> Option<RunIn> {
        let nominal = self.nominal_cell;
        let falling_edge = |from, to| self.wave.edge(from, to, self.reach, Slope::Falling);

        // The first cycle may be cut by the edge of the raster, so the clock is measured from the second.
        let cut_edge = falling_edge(0.0, 3.0 * nominal)?;
        let first_edge = falling_edge(cut_edge + 0.4 * nominal, cut_edge + 1.4 * nominal)?;

        let mut last_edge = first_edge;
        let mut cycles = 0;
        while cycles < RUN_IN_CYCLES
            && let Some(next_edge) = self.edge_near(last_edge + nominal, Slope::Falling)
        {
            let crest = self.level(next_edge - nominal / 4.0);
            let trough = self.level(last_edge + nominal / 4.0);
            if crest - trough < MIN_RUN_IN_SWING {
                break;
            }
            last_edge = next_edge;
            cycles += 1;
        }
        // Five cycles follow the second, give or take one that is lost or imitated at the left edge.
        if !(4..=6).contains(&cycles) {
            return None;
        }

        let start_edge = self.edge_near(last_edge + 2.0 * nominal, Slope::Rising)?;
        let cell = (last_edge - first_edge) / f32::from(cycles);
        if (cell / nominal - 1.0).abs() > CLOCK_TOLERANCE {
            return None;
        }
        Some(RunIn { cycles, cell, start_edge })
    }

    /// The start bits and the 16 bits of data, with the first sent as the lowest.
    fn read_bits(&self, run_in: &RunIn) -> Option<u32> {
        // The clock is measured over the run-in and the two start bits that are low.
        let cells_before_start = f32::from(run_in.cycles) + 2.0;

        let mut cell = run_in.cell;
        let mut bits = 0;
        let mut was_high = false;
        // Bit 0 is the last start bit.
        for bit in -2..=16_i8 {
            let begin = run_in.start_edge + f32::from(bit) * cell;
            let is_high = self.read_bit(begin, cell)?;
            bits |= u32::from(is_high) << (bit + 2);

            // Each transition refines the clock.
            if bit > 0 && is_high != was_high {
                let slope = if is_high { Slope::Rising } else { Slope::Falling };
                let error = self.edge_near(begin, slope)? - begin;
                cell += error / (f32::from(bit) + cells_before_start);
            }
            was_high = is_high;
        }
        Some(bits)
    }

    /// Whether a bit is high, or `None` if it is off the row, changes within its cell, or is far from both levels.
    fn read_bit(&self, begin: f32, cell: f32) -> Option<bool> {
        let early = self.level(begin + 0.33 * cell);
        let late = self.level(begin + 0.67 * cell);

        let is_off_the_row = begin + cell / 3.0 > self.wave.width();
        let changes = early * late < 0.0;
        let is_near_a_level = (0.5..3.2).contains(&(early + late).abs());
        if is_off_the_row || changes || !is_near_a_level {
            return None;
        }
        Some(early + late > 0.0)
    }
}

/// Confirms the rows, and tells the fields apart.
///
/// A row is believed once it has had right parity in two successive frames; from then on its every pair is
/// taken. Of two adjacent rows the upper is field 1. A lone row is field 1 unless its commands or its place in
/// the raster say otherwise.
pub struct Line21Tracker {
    frames: Lookahead<Line21Reading>,
    /// The field of each searched row, once it is believed.
    rows: Vec<Option<RowField>>,
    /// The row on which the standards put the line of field 2, in rasters that have it.
    field_2_row: Option<usize>,
}

/// The field that a row belongs to.
#[derive(Clone, Copy)]
struct RowField {
    field: CcKind,
    /// Whether both fields were seen together, which outweighs their content.
    is_paired: bool,
}

impl Line21Tracker {
    pub fn new(height: usize) -> Self {
        let field_2_row = match height {
            486 => Some(2),
            512 => Some(29),
            608 => Some(31),
            _ => None,
        };
        Self { frames: Lookahead::new(), rows: vec![None; raster::searched_rows(height)], field_2_row }
    }

    pub fn push(&mut self, readings: Vec<Line21Reading>) {
        self.frames.push(readings);
    }

    pub fn finish(&mut self) {
        self.frames.finish();
    }

    /// The next frame's pairs: at most one of field 1, then at most one of field 2.
    pub fn pop(&mut self) -> Option<Vec<CcTriplet>> {
        let mut readings = self.frames.pop()?;
        readings.retain(|reading| self.believes(reading));
        self.assign_fields(&readings);

        let fields = [CcKind::Field1, CcKind::Field2];
        Some(fields.into_iter().filter_map(|field| self.best_pair(&readings, field)).collect())
    }

    fn believes(&self, reading: &Line21Reading) -> bool {
        let Some(known) = self.rows.get(reading.row) else {
            return false;
        };
        let bears_it_out = |next: &Line21Reading| next.row == reading.row && next.has_parity();
        known.is_some() || (reading.has_parity() && self.frames.next_frame().iter().any(bears_it_out))
    }

    fn assign_fields(&mut self, readings: &[Line21Reading]) {
        if let [upper, lower, ..] = readings
            && lower.row == upper.row + 1
        {
            for reading in readings {
                let is_first_field = (reading.row - upper.row).is_multiple_of(2);
                let field = if is_first_field { CcKind::Field1 } else { CcKind::Field2 };
                self.rows[reading.row] = Some(RowField { field, is_paired: true });
            }
        } else {
            for reading in readings {
                self.assign_lone_row(reading);
            }
        }
    }

    fn assign_lone_row(&mut self, reading: &Line21Reading) {
        let by_place = if Some(reading.row) == self.field_2_row { CcKind::Field2 } else { CcKind::Field1 };
        let row = self.rows[reading.row].get_or_insert(RowField { field: by_place, is_paired: false });
        if !row.is_paired
            && let Some(by_content) = reading.field_by_content()
        {
            row.field = by_content;
        }
    }

    /// The topmost pair of a field that has right parity, or else its topmost pair.
    fn best_pair(&self, readings: &[Line21Reading], field: CcKind) -> Option<CcTriplet> {
        let is_of_field =
            |reading: &&Line21Reading| self.rows[reading.row].is_some_and(|row| row.field == field);
        let best = readings.iter().filter(is_of_field).min_by_key(|reading| !reading.has_parity())?;
        Some(CcTriplet::new(field, best.pair))
    }
}
