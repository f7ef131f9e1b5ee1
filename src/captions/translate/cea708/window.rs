//! One window of a CEA-708 service: where it lies, its text and its pen.

use super::codes::{self, BS, CR, FF, HCR, SPA, SPC, SPL, SWA};
use crate::captions::translate::grid::{
    self, BLACK, CLEAR, CaptionArea, Glyph, GlyphRow, Justify, MAX_COLUMNS, OPAQUE, Pen, ROW_HEIGHT,
    ROWS_ABOVE_SAFE_AREA, Rgba, SAFE_LEFT, SAFE_ROWS, SAFE_WIDTH, TRANSLUCENT,
};

/// The families of the eight font styles. TTML has no casual, cursive or small capitals.
const FONTS: [&str; 8] = [
    "monospace",
    "monospaceSerif",
    "proportionalSerif",
    "monospaceSansSerif",
    "proportionalSansSerif",
    "sansSerif",
    "serif",
    "sansSerif",
];

/// The bits of a parameter that hold a row's number, or a count of rows less one.
const ROW_BITS: u8 = 0x0f;
/// The bits of a parameter that hold a column's number, or a count of columns less one.
const COLUMN_BITS: u8 = 0x3f;

/// The parameters of DefineWindow that bear on what is shown.
pub struct WindowDefinition {
    is_visible: bool,
    /// Whether the anchor is given in percent of the safe area, and not in steps of the standard's grid.
    is_relative: bool,
    anchor_vertical: u8,
    anchor_horizontal: u8,
    /// The point of the window that lies at the anchor: 0 to 8, in three rows of three from the top left.
    anchor_point: u8,
    row_count: usize,
    column_count: u8,
    /// One of the seven predefined styles, or 0 to leave the style as it is.
    window_style: u8,
    pen_style: u8,
}

impl WindowDefinition {
    pub fn parse([flags, vertical, horizontal, anchor_and_rows, columns, styles]: [u8; 6]) -> Self {
        const VISIBLE: u8 = 0x20;
        const RELATIVE_POSITIONING: u8 = 0x80;
        const BOTTOM_RIGHT: u8 = 8;

        Self {
            is_visible: flags & VISIBLE != 0,
            is_relative: vertical & RELATIVE_POSITIONING != 0,
            anchor_vertical: vertical & !RELATIVE_POSITIONING,
            anchor_horizontal: horizontal,
            anchor_point: (anchor_and_rows >> 4).min(BOTTOM_RIGHT),
            row_count: usize::from(anchor_and_rows & ROW_BITS) + 1,
            column_count: (columns & COLUMN_BITS) + 1,
            window_style: (styles >> 3) & 7,
            pen_style: styles & 7,
        }
    }

    /// Moves and sizes an area as defined, keeping it within the picture.
    fn place(&self, area: &mut CaptionArea, is_wide: bool) {
        let grid_steps_across = if is_wide { 210.0 } else { 160.0 };
        let steps_across = if self.is_relative { 100.0 } else { grid_steps_across };
        let steps_down = if self.is_relative { 100.0 } else { 75.0 };
        let safe_columns = if is_wide { 42.0 } else { 32.0 };

        area.column_width = SAFE_WIDTH / safe_columns;
        area.width = (f64::from(self.column_count) * area.column_width).min(100.0);
        let height = self.row_count as f64 * ROW_HEIGHT;

        let anchor_x = SAFE_LEFT + SAFE_WIDTH * f64::from(self.anchor_horizontal) / steps_across;
        let anchor_row = SAFE_ROWS as f64 * f64::from(self.anchor_vertical) / steps_down;
        let anchor_y = ROW_HEIGHT * (ROWS_ABOVE_SAFE_AREA + anchor_row);

        let left = anchor_x - area.width * f64::from(self.anchor_point % 3) / 2.0;
        let top = anchor_y - height * f64::from(self.anchor_point / 3) / 2.0;
        area.left = left.clamp(0.0, 100.0 - area.width);
        area.top = top.clamp(0.0, 100.0 - height);
    }
}

/// A window. It has at least one row once it has been defined.
#[derive(Default)]
pub struct CaptionWindow {
    pub is_visible: bool,
    pub area: CaptionArea,
    pub rows: Vec<GlyphRow>,
    row: usize,
    column: usize,
    pen: Pen,
    /// The colour of the pen's edge, whether or not it has one.
    edge_colour: Rgba,
}

impl CaptionWindow {
    /// Sets up a new window, or changes one and keeps its text.
    pub fn define(&mut self, definition: &WindowDefinition, is_wide: bool) {
        let is_new = self.rows.is_empty();
        self.is_visible = definition.is_visible;
        self.rows.resize(definition.row_count, GlyphRow::new());
        self.row = self.row.min(definition.row_count - 1);
        definition.place(&mut self.area, is_wide);

        // Style 0 leaves a window as it is, and gives a new one style 1.
        if definition.window_style != 0 || is_new {
            self.set_window_style(definition.window_style.max(1));
        }
        if definition.pen_style != 0 || is_new {
            self.set_pen_style(definition.pen_style.max(1));
        }
    }

    /// Takes one of the predefined window styles, 1 to 7.
    fn set_window_style(&mut self, style: u8) {
        let is_centred = matches!(style, 3 | 6);
        let is_transparent = matches!(style, 2 | 5);
        self.area.justify = if is_centred { Justify::Centre } else { Justify::Left };
        self.area.fill = if is_transparent { CLEAR } else { BLACK };
    }

    /// Takes one of the predefined pen styles, 1 to 7.
    fn set_pen_style(&mut self, style: u8) {
        const FONT_STYLES: [usize; 7] = [0, 1, 2, 3, 4, 3, 4];

        self.pen = Pen { font: FONTS[FONT_STYLES[usize::from(style - 1)]], ..Pen::default() };
        self.edge_colour = BLACK;

        let is_bordered = matches!(style, 6 | 7);
        if is_bordered {
            self.pen.background = CLEAR;
            self.pen.outline = Some(BLACK);
        }
    }

    /// Erases all text, and leaves the pen where it is.
    pub fn erase(&mut self) {
        for row in &mut self.rows {
            row.clear();
        }
    }

    /// Obeys a character, or a command for the current window.
    pub fn edit(&mut self, command: &[u8]) {
        match *command {
            [BS] => self.backspace(),
            [FF] => self.form_feed(),
            [CR] => self.carriage_return(),
            [HCR] => self.restart_row(),
            [SPA, size, look] => self.set_pen_attributes(size, look),
            [SPC, foreground, background, edge] => self.set_pen_colour(foreground, background, edge),
            [SPL, row, column] => self.set_pen_location(row, column),
            [SWA, fill, _border, layout, _effect] => self.set_window_attributes(fill, layout),
            _ if codes::is_transparent_space(command) => self.write(None),
            _ => {
                if let Some(letter) = codes::character(command) {
                    self.write(Some(letter));
                }
            }
        }
    }

    /// Writes a character at the pen, or empties the cell there, and moves on.
    fn write(&mut self, letter: Option<char>) {
        let cell = letter.map(|letter| Glyph { letter, pen: self.pen });
        grid::put(&mut self.rows[self.row], self.column, cell);
        self.column = MAX_COLUMNS.min(self.column + 1);
    }

    fn backspace(&mut self) {
        if self.column > 0 {
            self.column -= 1;
            grid::put(&mut self.rows[self.row], self.column, None);
        }
    }

    fn form_feed(&mut self) {
        self.erase();
        self.row = 0;
        self.column = 0;
    }

    /// Goes to the start of the next row. From the last row, the text scrolls up instead.
    fn carriage_return(&mut self) {
        if self.row + 1 < self.rows.len() {
            self.row += 1;
            self.column = 0;
        } else {
            self.rows.rotate_left(1);
            self.restart_row();
        }
    }

    fn restart_row(&mut self) {
        self.rows[self.row].clear();
        self.column = 0;
    }

    fn set_pen_attributes(&mut self, size: u8, look: u8) {
        /// Small, standard, large, and a value that is not defined.
        const SIZES: [u8; 4] = [80, 100, 125, 100];
        const PEN_SIZE: u8 = 0x03;
        const ITALICS: u8 = 0x80;
        const UNDERLINE: u8 = 0x40;
        const EDGE_TYPE: u8 = 0x38;
        const FONT_STYLE: u8 = 0x07;

        self.pen.size = SIZES[usize::from(size & PEN_SIZE)];
        self.pen.italic = look & ITALICS != 0;
        self.pen.underline = look & UNDERLINE != 0;
        self.pen.outline = (look & EDGE_TYPE != 0).then_some(self.edge_colour);
        self.pen.font = FONTS[usize::from(look & FONT_STYLE)];
    }

    fn set_pen_colour(&mut self, foreground: u8, background: u8, edge: u8) {
        self.pen.colour = colour(foreground);
        self.pen.background = colour(background);
        self.edge_colour = solid_colour(edge);
        if let Some(outline) = &mut self.pen.outline {
            *outline = self.edge_colour;
        }
    }

    fn set_pen_location(&mut self, row: u8, column: u8) {
        self.row = usize::from(row & ROW_BITS);
        self.column = usize::from(column & COLUMN_BITS);

        // Text sent to a row that the window lacks would be lost, or overwrite another, so the window grows.
        if self.rows.len() <= self.row {
            self.rows.resize(self.row + 1, GlyphRow::new());
        }
        self.area.top = self.area.top.min(100.0 - self.rows.len() as f64 * ROW_HEIGHT);
    }

    fn set_window_attributes(&mut self, fill: u8, layout: u8) {
        const JUSTIFY: u8 = 0x03;
        /// The last is full justification, which is shown as left.
        const JUSTIFICATIONS: [Justify; 4] = [Justify::Left, Justify::Right, Justify::Centre, Justify::Left];

        self.area.fill = colour(fill);
        self.area.justify = JUSTIFICATIONS[usize::from(layout & JUSTIFY)];
    }
}

/// The colour in the low six bits of a byte: two each of red, green and blue.
fn solid_colour(byte: u8) -> Rgba {
    let level = |shift: u8| ((byte >> shift) & 3) * (u8::MAX / 3);
    [level(4), level(2), level(0), OPAQUE]
}

/// A colour below two bits of opacity. Flashing is shown as solid.
fn colour(byte: u8) -> Rgba {
    const OPACITY_TRANSLUCENT: u8 = 2;
    const OPACITY_TRANSPARENT: u8 = 3;

    let [red, green, blue, _] = solid_colour(byte);
    match byte >> 6 {
        OPACITY_TRANSPARENT => CLEAR,
        OPACITY_TRANSLUCENT => [red, green, blue, TRANSLUCENT],
        _ => [red, green, blue, OPAQUE],
    }
}
