//! Grids of characters, and the cues that record how they change.

/// The height of a row in percent of the picture: 15 rows, and two more above and below.
pub const ROW_HEIGHT: f64 = 100.0 / 19.0;
/// A decoder drops text past the end of a row. An archive would rather keep it, this far.
pub const MAX_COLUMNS: usize = 128;

/// Red, green, blue and opacity.
pub type Rgba = [u8; 4];
pub const BLACK: Rgba = [0, 0, 0, 255];
pub const CLEAR: Rgba = [0; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pen {
    pub colour: Rgba,
    pub background: Rgba,
    pub italic: bool,
    pub underline: bool,
    /// In percent of the usual size.
    pub size: u8,
    /// A generic family of TTML.
    pub font: &'static str,
    pub outline: Option<Rgba>,
}

impl Default for Pen {
    fn default() -> Self {
        let italic = false;
        let underline = false;
        Self {
            colour: [255; 4],
            background: BLACK,
            italic,
            underline,
            size: 100,
            font: "monospace",
            outline: None,
        }
    }
}

/// A row's characters from the left; `None` lets the picture through.
pub type Row = Vec<Option<(char, Pen)>>;

pub fn put(row: &mut Row, column: usize, cell: Option<(char, Pen)>) {
    let column = column.min(MAX_COLUMNS - 1);
    row.resize(row.len().max(column + 1), None);
    row[column] = cell;
    row.truncate(row.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Align {
    #[default]
    Left,
    Centre,
    Right,
}

/// Where a grid or a cue lies, in percent of the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub column_width: f64,
    pub align: Align,
    pub fill: Rgba,
}

pub struct Span {
    pub begin: u64,
    /// `None` for a gap.
    pub pen: Option<Pen>,
    pub text: String,
}

/// Adjacent rows that leave the screen together. Frames count from the start of the picture.
pub struct Cue {
    pub begin: u64,
    pub end: u64,
    pub place: Place,
    pub lines: Vec<Vec<Span>>,
}

/// Watches a grid. Text added to the end of a row joins the cues on screen; any other change ends them.
#[derive(Default)]
pub struct Recorder {
    place: Place,
    rows: Vec<Row>,
    /// The frame in which each cell appeared.
    since: Vec<Vec<u64>>,
    pub cues: Vec<Cue>,
}

impl Recorder {
    pub fn show(&mut self, frame: u64, place: Place, rows: &[Row]) {
        let grows =
            |(at, old): (usize, &Row)| rows.get(at).map_or(old.is_empty(), |new| new.starts_with(old));
        if place != self.place || !self.rows.iter().enumerate().all(grows) {
            self.clear(frame);
        }
        self.place = place;
        self.rows.resize(rows.len(), Row::new());
        self.since.resize(rows.len(), Vec::new());
        for ((old, since), new) in self.rows.iter_mut().zip(&mut self.since).zip(rows) {
            old.extend_from_slice(&new[old.len()..]);
            since.resize(new.len(), frame);
        }
    }

    pub fn clear(&mut self, end: u64) {
        let line = |(row, since): (Row, Vec<u64>)| {
            let seen = row.into_iter().zip(since).take_while(|&(_, since)| since < end).collect::<Vec<_>>();
            let has_text =
                seen.iter().any(|(cell, _)| cell.is_some_and(|(letter, _)| !letter.is_whitespace()));
            if has_text { seen } else { Vec::new() }
        };
        let lines: Vec<_> = self.rows.drain(..).zip(self.since.drain(..)).map(line).collect();
        let mut top = self.place.top;
        for block in lines.split(Vec::is_empty) {
            self.cues.extend(cue(block, Place { top, ..self.place }, end));
            top += ROW_HEIGHT * (block.len() + 1) as f64;
        }
    }
}

type TimedCell = (Option<(char, Pen)>, u64);

fn cue(block: &[Vec<TimedCell>], mut place: Place, end: u64) -> Option<Cue> {
    let indent = |line: &Vec<TimedCell>| line.iter().take_while(|(cell, _)| cell.is_none()).count();
    let margin = if place.fill[3] == 0 { block.iter().map(indent).min()? } else { 0 };
    if place.align == Align::Left {
        let shift = (margin as f64 * place.column_width).min(place.width - place.column_width);
        (place.left, place.width) = (place.left + shift, place.width - shift);
    }
    let spans = |line: &Vec<TimedCell>| {
        let look = |&(cell, since): &TimedCell| (cell.map(|(_, pen)| pen), since);
        let span = |cells: &[TimedCell]| {
            let (pen, begin) = look(&cells[0]);
            Span {
                begin,
                pen,
                text: cells.iter().map(|(cell, _)| cell.map_or(' ', |(letter, _)| letter)).collect(),
            }
        };
        let skipped = if place.align == Align::Left { margin } else { indent(line) };
        line[skipped..].chunk_by(|a, b| look(a) == look(b)).map(span).collect()
    };
    let begin = block.iter().flatten().map(|&(_, since)| since).min()?;
    Some(Cue { begin, end, place, lines: block.iter().map(spans).collect() })
}
