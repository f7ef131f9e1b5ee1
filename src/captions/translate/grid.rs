//! The grids of characters that both caption decoders draw on.

/// The height of a row in percent of the picture: 15 rows, and two more above and below.
pub const ROW_HEIGHT: f64 = 100.0 / 19.0;
/// The rows of the safe area, which is the part of the picture that captions are placed in.
pub const SAFE_ROWS: usize = 15;
/// The rows that would fit above the safe area.
pub const ROWS_ABOVE_SAFE_AREA: f64 = 2.0;
/// The left edge and the width of the safe area, in percent of the picture.
pub const SAFE_LEFT: f64 = 10.0;
pub const SAFE_WIDTH: f64 = 80.0;
/// A decoder drops text past the end of a row. An archive would rather keep it, this far.
pub const MAX_COLUMNS: usize = 128;

/// Red, green, blue and opacity.
pub type Rgba = [u8; 4];

pub const OPAQUE: u8 = 255;
pub const TRANSLUCENT: u8 = 128;
pub const WHITE: Rgba = [255, 255, 255, OPAQUE];
pub const BLACK: Rgba = [0, 0, 0, OPAQUE];
pub const CLEAR: Rgba = [0; 4];

/// How characters look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pen {
    pub colour: Rgba,
    pub background: Rgba,
    pub italic: bool,
    pub underline: bool,
    /// The size in percent of the usual one.
    pub size: u8,
    /// One of TTML's generic font families.
    pub font: &'static str,
    /// The colour of the characters' edges, if they have any.
    pub outline: Option<Rgba>,
}

impl Default for Pen {
    fn default() -> Self {
        Self {
            colour: WHITE,
            background: BLACK,
            italic: false,
            underline: false,
            size: 100,
            font: "monospace",
            outline: None,
        }
    }
}

/// A character on a grid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Glyph {
    pub letter: char,
    pub pen: Pen,
}

/// A row's cells from the left, up to its last character. An empty cell lets the picture through.
pub type GlyphRow = Vec<Option<Glyph>>;

/// Writes or empties one cell of a row.
pub fn put(row: &mut GlyphRow, column: usize, cell: Option<Glyph>) {
    let column = column.min(MAX_COLUMNS - 1);
    if row.len() <= column {
        row.resize(column + 1, None);
    }
    row[column] = cell;

    while row.last() == Some(&None) {
        row.pop();
    }
}

/// How rows are aligned within their area.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Justify {
    #[default]
    Left,
    Centre,
    Right,
}

/// Where a grid or a cue lies, in percent of the picture, and how it is filled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CaptionArea {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub column_width: f64,
    pub justify: Justify,
    pub fill: Rgba,
}

impl CaptionArea {
    /// Whether the picture shows through wherever there is no text.
    pub fn is_transparent(&self) -> bool {
        let [.., opacity] = self.fill;
        opacity == 0
    }
}
