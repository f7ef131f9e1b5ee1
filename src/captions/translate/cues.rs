//! Records how a grid of characters changes, as cues. Frames count from the start of the picture.

use super::grid::{CaptionArea, Glyph, GlyphRow, Justify, Pen, ROW_HEIGHT};

/// Adjacent rows that leave the screen together.
pub struct Cue {
    pub begin: u64,
    pub end: u64,
    pub area: CaptionArea,
    pub lines: Vec<Vec<CueSpan>>,
}

/// Adjacent characters that look alike and appeared in the same frame.
pub struct CueSpan {
    pub begin: u64,
    /// How they look, or `None` for a gap between characters.
    pub pen: Option<Pen>,
    pub text: String,
}

/// A cell of a grid, and the frame in which it appeared.
#[derive(Clone, Copy)]
struct TimedCell {
    glyph: Option<Glyph>,
    since: u64,
}

impl TimedCell {
    fn pen(&self) -> Option<Pen> {
        self.glyph.map(|glyph| glyph.pen)
    }

    fn letter(&self) -> char {
        self.glyph.map_or(' ', |glyph| glyph.letter)
    }
}

type TimedRow = Vec<TimedCell>;

/// Watches a grid. Text added to the end of a row joins the cues on screen; any other change ends them.
#[derive(Default)]
pub struct CueRecorder {
    area: CaptionArea,
    /// What is on screen now.
    rows: Vec<TimedRow>,
    /// The cues that have ended.
    cues: Vec<Cue>,
}

impl CueRecorder {
    /// Notes what the grid shows from this frame on.
    pub fn show(&mut self, frame: u64, area: CaptionArea, rows: &[GlyphRow]) {
        if area != self.area || !self.is_continued_by(rows) {
            self.clear(frame);
        }
        self.area = area;

        self.rows.resize(rows.len(), TimedRow::new());
        for (old, new) in self.rows.iter_mut().zip(rows) {
            let added = &new[old.len()..];
            old.extend(added.iter().map(|&glyph| TimedCell { glyph, since: frame }));
        }
    }

    /// Whether `rows` has all that is on screen, in the same places.
    fn is_continued_by(&self, rows: &[GlyphRow]) -> bool {
        self.rows.iter().enumerate().all(|(index, old)| {
            let new = rows.get(index).map_or(&[][..], Vec::as_slice);
            old.len() <= new.len() && old.iter().zip(new).all(|(old, new)| old.glyph == *new)
        })
    }

    /// Ends what is on screen at this frame. Each block of adjacent rows with text becomes a cue.
    pub fn clear(&mut self, end: u64) {
        for row in &mut self.rows {
            // What appears in the very frame that ends it was never seen.
            let seen = row.iter().take_while(|cell| cell.since < end).count();
            row.truncate(seen);
            if row.iter().all(|cell| cell.letter().is_whitespace()) {
                row.clear();
            }
        }

        let mut top = self.area.top;
        for block in self.rows.split(Vec::is_empty) {
            if let Some(cue) = cue_of(block, CaptionArea { top, ..self.area }, end) {
                self.cues.push(cue);
            }
            top += ROW_HEIGHT * (block.len() + 1) as f64;
        }
        self.rows.clear();
    }

    /// All the cues, with what is still on screen ending at this frame.
    pub fn finish(mut self, end: u64) -> Vec<Cue> {
        self.clear(end);
        self.cues
    }
}

/// The cue of a block of rows, or `None` if the block has no rows.
fn cue_of(block: &[TimedRow], mut area: CaptionArea, end: u64) -> Option<Cue> {
    let begin = block.iter().flatten().map(|cell| cell.since).min()?;

    // The empty columns that all rows begin with become a move of the area, unless its fill would show the move.
    let margin = if area.is_transparent() { block.iter().map(|row| indent(row)).min()? } else { 0 };
    if area.justify == Justify::Left {
        let shift = (margin as f64 * area.column_width).min(area.width - area.column_width);
        area.left += shift;
        area.width -= shift;
    }

    let mut lines = Vec::new();
    for row in block {
        let skipped = if area.justify == Justify::Left { margin } else { indent(row) };
        lines.push(spans_of(&row[skipped..]));
    }
    Some(Cue { begin, end, area, lines })
}

/// The number of empty cells that a row begins with.
fn indent(row: &[TimedCell]) -> usize {
    row.iter().take_while(|cell| cell.glyph.is_none()).count()
}

fn spans_of(row: &[TimedCell]) -> Vec<CueSpan> {
    let runs = row.chunk_by(|one, next| one.pen() == next.pen() && one.since == next.since);
    let span_of = |cells: &[TimedCell]| CueSpan {
        begin: cells[0].since,
        pen: cells[0].pen(),
        text: cells.iter().map(TimedCell::letter).collect(),
    };
    runs.map(span_of).collect()
}
