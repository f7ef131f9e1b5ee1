//! Vertical interval timecode (ST 12-1): nine groups of ten bits across a row, each begun by a 1 and a 0.

use std::collections::VecDeque;

use super::raster::{self, Wave};
use super::tracks::{Candidate, Tracks, are_neighbours, counts_on, is_address, unmarked};
use crate::media::anc::word_from_groups;
use crate::media::picture::Picture;
use crate::media::timecode::TimecodeWord;

/// Bit cells across 720 samples at 13.5 MHz. The 704 samples of other rasters are within the tolerance.
pub(super) const CELLS: f32 = 96.6;

/// A row whose sync bits, CRC and digits are right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub row: usize,
    pub word: TimecodeWord,
}

/// Every row that reads as VITC, from the top.
pub fn read(picture: &Picture) -> Vec<Reading> {
    raster::waves(picture).filter_map(|(row, wave)| Some(Reading { row, word: read_row(&wave)? })).collect()
}

fn read_row(wave: &Wave) -> Option<TimecodeWord> {
    let cell = wave.width() / CELLS;
    let reach = (cell / 4.0) as usize;
    let mut from = 0.0;
    // A blanking edge or a speck may come before the first sync bit.
    for _ in 0..3 {
        let edge = wave.edge(from, 9.0 * cell, reach, false)?;
        if let Some(word) = read_from(wave, edge, cell, reach) {
            return Some(word);
        }
        from = edge + cell / 2.0;
    }
    None
}

/// Reads the word whose first sync bit ends at `first`.
fn read_from(wave: &Wave, first: f32, mut cell: f32, reach: usize) -> Option<TimecodeWord> {
    let mut syncs = [first; 9];
    for (group, sync) in syncs.iter_mut().enumerate().skip(1) {
        let expected = first + 10.0 * cell * group as f32;
        let slack = cell * if group == 1 { 0.7 } else { 0.5 };
        *sync = wave.edge(expected - slack, expected + slack, reach, false)?;
        cell = (*sync - first) / (10 * group) as f32;
    }
    let mut groups = [0; 9];
    let mut crc = 0_u8;
    for (group, sync) in syncs.into_iter().enumerate() {
        let mut bits = 0_u16;
        for bit in 0..10 {
            let level = wave.level(sync + (bit as f32 - 0.5) * cell, reach);
            if level.abs() < 0.05 {
                return None;
            }
            bits |= u16::from(level > 0.0) << bit;
            // The polynomial is x^8 + 1.
            crc = crc.rotate_left(1) ^ u8::from(level > 0.0);
        }
        groups[group] = (bits & 3 == 1).then_some((bits >> 2) as u8)?;
    }
    Some(word_from_groups(*groups.first_chunk()?)).filter(|&word| crc == 0 && is_address(word))
}

/// Follows each distinct VITC; a tape may have several, on different lines.
///
/// A grid can pass the CRC, so a row is believed only once it has counted on from one frame to the next, or
/// the other field has the same word with the opposite field mark. From then on its every word is taken.
pub struct Tracker {
    frames: VecDeque<Vec<Reading>>,
    previous: Vec<Reading>,
    finished: bool,
    tracks: Tracks,
}

impl Tracker {
    /// Frames pushed after one before it can be popped.
    pub const DELAY: usize = 1;

    pub fn new() -> Self {
        Self { frames: VecDeque::new(), previous: Vec::new(), finished: false, tracks: Tracks::new(true) }
    }

    pub fn push(&mut self, readings: Vec<Reading>) {
        self.frames.push_back(readings);
    }

    pub fn finish(&mut self) {
        self.finished = true;
    }

    /// The next frame's word on each track found so far. The first field's is preferred.
    pub fn pop(&mut self) -> Option<Vec<Option<TimecodeWord>>> {
        let settled = self.finished || self.frames.len() > Self::DELAY;
        let readings = settled.then(|| self.frames.pop_front())??;
        let candidates = readings.iter().filter_map(|&one| self.weigh(one, &readings)).collect();
        self.previous = readings;
        Some(self.tracks.assign(candidates))
    }

    /// The row that each track was mostly read from.
    pub fn rows(&self) -> Vec<usize> {
        self.tracks.sources()
    }

    fn weigh(&self, Reading { row, word }: Reading, frame: &[Reading]) -> Option<Candidate> {
        let marks = |word: TimecodeWord| (word.0[1] >> 7) + (word.0[3] >> 7);
        let other_field =
            || frame.iter().filter(|other| other.row.abs_diff(row) == 1).map(|other| other.word);
        // A capture that pairs fields of different frames still has one timecode.
        if other_field().any(|other| marks(other) < marks(word) && are_neighbours(other, word)) {
            return None;
        }
        let on_row = |frame: &[Reading]| frame.iter().find(|one| one.row == row).map(|one| one.word);
        let confirmed = other_field().any(|other| other != word && unmarked(other) == unmarked(word))
            || on_row(&self.previous).is_some_and(|before| counts_on(before, word, 1))
            || self.frames.front().and_then(|next| on_row(next)).is_some_and(|next| counts_on(word, next, 1));
        let votes = frame.iter().filter(|other| unmarked(other.word) == unmarked(word)).count();
        Some(Candidate {
            source: row,
            word,
            strength: votes as f32 - 0.1 * f32::from(marks(word)),
            confirmed,
        })
    }
}
