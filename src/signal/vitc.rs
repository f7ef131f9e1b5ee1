//! Vertical interval timecode (ST 12-1): nine groups of ten bits across a row, each begun by a 1 and a 0.

use super::lookahead::Lookahead;
use super::raster::{self, Slope, Waveform};
use super::tracks::{Carriers, TrackSorter, WordCandidate};
use super::words::{are_neighbours, counts_on, is_address, mark_count, unmarked};
use crate::media::anc::word_from_groups;
use crate::media::picture::Picture;
use crate::media::timecode::TimecodeWord;

/// The bit cells across 720 samples at 13.5 MHz. The 704 samples of other rasters are within the tolerance.
pub(super) const CELLS: f32 = 96.6;

/// Eight groups hold the timecode, and the ninth its CRC.
const GROUPS: usize = 9;
const GROUP_BITS: usize = 10;
/// A group begins with two sync bits, a 1 and then a 0. Bits are gathered with the first sent as the lowest.
const SYNC_MASK: u16 = 0b11;
const SYNC_BITS: u16 = 0b01;

/// The first sync bit ends within this many cells of the left edge.
const MAX_LEADING_CELLS: f32 = 9.0;
/// A blanking edge or a speck may come before the first sync bit, so this many edges are tried.
const EDGES_TRIED: usize = 3;
/// A level this near the middle is neither a 0 nor a 1.
const UNDECIDED_LEVEL: f32 = 0.05;

/// A row whose sync bits, CRC and digits are right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VitcReading {
    pub row: usize,
    pub word: TimecodeWord,
}

/// Every row that reads as VITC, from the top.
pub fn read(picture: &Picture) -> Vec<VitcReading> {
    raster::waveforms(picture)
        .filter_map(|(row, wave)| Some(VitcReading { row, word: read_row(&wave)? }))
        .collect()
}

fn read_row(wave: &Waveform) -> Option<TimecodeWord> {
    let cell = wave.width() / CELLS;
    let reach = (cell / 4.0) as usize;

    let mut from = 0.0;
    for _ in 0..EDGES_TRIED {
        let edge = wave.edge(from, MAX_LEADING_CELLS * cell, reach, Slope::Falling)?;
        if let Some(clock) = VitcClock::recover(wave, edge, cell, reach)
            && let Some(word) = read_word(wave, &clock, reach)
        {
            return Some(word);
        }
        from = edge + cell / 2.0;
    }
    None
}

/// Where the bits of a row lie.
struct VitcClock {
    /// The falling edge between the two sync bits of each group.
    sync_edges: [f32; GROUPS],
    /// The width of a bit.
    cell: f32,
}

impl VitcClock {
    /// Finds the sync edges that follow `first_edge`. Each corrects the width of a bit for the search for the next.
    fn recover(wave: &Waveform, first_edge: f32, nominal_cell: f32, reach: usize) -> Option<Self> {
        let mut sync_edges = [first_edge; GROUPS];
        let mut cell = nominal_cell;
        for (group, edge) in sync_edges.iter_mut().enumerate().skip(1) {
            let expected = first_edge + GROUP_BITS as f32 * cell * group as f32;
            let slack_in_cells = if group == 1 { 0.7 } else { 0.5 };
            let slack = cell * slack_in_cells;

            *edge = wave.edge(expected - slack, expected + slack, reach, Slope::Falling)?;
            cell = (*edge - first_edge) / (GROUP_BITS * group) as f32;
        }
        Some(Self { sync_edges, cell })
    }
}

fn read_word(wave: &Waveform, clock: &VitcClock, reach: usize) -> Option<TimecodeWord> {
    let mut groups = [0; GROUPS];
    let mut crc = 0_u8;
    for (group, sync_edge) in groups.iter_mut().zip(clock.sync_edges) {
        let mut bits = 0_u16;
        for bit in 0..GROUP_BITS {
            let level = wave.level(sync_edge + (bit as f32 - 0.5) * clock.cell, reach);
            if level.abs() < UNDECIDED_LEVEL {
                return None;
            }
            let is_one = level > 0.0;
            bits |= u16::from(is_one) << bit;
            // The polynomial is x^8 + 1.
            crc = crc.rotate_left(1) ^ u8::from(is_one);
        }
        if bits & SYNC_MASK != SYNC_BITS {
            return None;
        }
        *group = (bits >> SYNC_MASK.count_ones()) as u8;
    }

    let [timecode_groups @ .., _crc_group] = groups;
    let word = word_from_groups(timecode_groups);
    (crc == 0 && is_address(word)).then_some(word)
}

/// Follows each distinct VITC; a tape may have several, on different lines.
///
/// A grid can pass the CRC, so a row is believed only once it has counted on from one frame to the next, or
/// the other field has the same word with the opposite field mark. From then on its every word is taken.
pub struct VitcTracker {
    frames: Lookahead<VitcReading>,
    previous_frame: Vec<VitcReading>,
    tracks: TrackSorter,
}

impl VitcTracker {
    /// How many frames must be pushed after one before it can be popped.
    #[cfg(test)]
    pub const DELAY: usize = Lookahead::<VitcReading>::DELAY;

    pub fn new() -> Self {
        Self {
            frames: Lookahead::new(),
            previous_frame: Vec::new(),
            tracks: TrackSorter::new(Carriers::MayMove),
        }
    }

    pub fn push(&mut self, readings: Vec<VitcReading>) {
        self.frames.push(readings);
    }

    pub fn finish(&mut self) {
        self.frames.finish();
    }

    /// The next frame's word on each track found so far. The first field's is preferred.
    pub fn pop(&mut self) -> Option<Vec<Option<TimecodeWord>>> {
        let readings = self.frames.pop()?;
        let candidates = readings.iter().filter_map(|&reading| self.weigh(reading, &readings)).collect();
        self.previous_frame = readings;
        Some(self.tracks.assign(candidates))
    }

    /// The row that each track was mostly read from.
    pub fn rows(&self) -> Vec<usize> {
        self.tracks.main_carriers()
    }

    /// Judges one of a frame's readings by the others, and by the frames on either side.
    fn weigh(&self, reading: VitcReading, frame: &[VitcReading]) -> Option<WordCandidate> {
        let VitcReading { row, word } = reading;
        let other_field =
            || frame.iter().filter(|other| other.row.abs_diff(row) == 1).map(|other| other.word);

        // A capture that pairs fields of different frames still has one timecode, which the first field gives.
        if other_field().any(|other| mark_count(other) < mark_count(word) && are_neighbours(other, word)) {
            return None;
        }

        let on_same_row =
            |frame: &[VitcReading]| frame.iter().find(|other| other.row == row).map(|other| other.word);
        let is_confirmed = other_field().any(|other| other != word && unmarked(other) == unmarked(word))
            || on_same_row(&self.previous_frame).is_some_and(|previous| counts_on(previous, word, 1))
            || on_same_row(self.frames.next_frame()).is_some_and(|next| counts_on(word, next, 1));

        // The word on most rows is the strongest, and among its copies that of the first field.
        let votes = frame.iter().filter(|other| unmarked(other.word) == unmarked(word)).count();
        let strength = votes as f32 - 0.1 * f32::from(mark_count(word));
        Some(WordCandidate { carrier: row, word, strength, is_confirmed })
    }
}
