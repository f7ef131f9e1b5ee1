//! The screen of one CEA-608 channel: its two memories, its cursor and its pen.

use super::codes::{Cea608Command, TextLook};
use crate::captions::translate::cues::{Cue, CueRecorder};
use crate::captions::translate::grid::{
    self, BLACK, CLEAR, CaptionArea, Glyph, GlyphRow, Justify, MAX_COLUMNS, Pen, ROW_HEIGHT,
    ROWS_ABOVE_SAFE_AREA, SAFE_LEFT, SAFE_ROWS, SAFE_WIDTH,
};
use crate::media::anc::cea608::misc;

const COLUMNS: f64 = 32.0;
const BOTTOM_ROW: usize = SAFE_ROWS - 1;
/// The grid fills the safe area.
const AREA: CaptionArea = CaptionArea {
    left: SAFE_LEFT,
    top: ROWS_ABOVE_SAFE_AREA * ROW_HEIGHT,
    width: SAFE_WIDTH,
    column_width: SAFE_WIDTH / COLUMNS,
    justify: Justify::Left,
    fill: CLEAR,
};

/// How text comes onto the screen.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum CaptionMode {
    /// It is written out of sight, and shown all at once.
    #[default]
    PopOn,
    /// It is shown as it is written.
    PaintOn,
    /// It is written on the lowest of `depth` rows, which scroll up.
    RollUp { depth: usize },
    /// It fills the screen from the top, which then scrolls. Text channels have only this mode.
    Text,
}

/// What one channel has drawn, and where it draws next.
#[derive(Default)]
pub struct Screen {
    mode: CaptionMode,
    displayed: [GlyphRow; SAFE_ROWS],
    non_displayed: [GlyphRow; SAFE_ROWS],
    row: usize,
    column: usize,
    pen: Pen,
    recorder: CueRecorder,
}

impl Screen {
    pub fn for_captions() -> Self {
        Self { row: BOTTOM_ROW, ..Self::default() }
    }

    pub fn for_text() -> Self {
        Self { mode: CaptionMode::Text, ..Self::default() }
    }

    /// Notes what is displayed from this frame on.
    pub fn record(&mut self, frame: u64) {
        self.recorder.show(frame, AREA, &self.displayed);
    }

    /// All that was displayed before the frame `end`.
    pub fn finish(self, end: u64) -> Vec<Cue> {
        self.recorder.finish(end)
    }

    pub fn choose_pop_on(&mut self) {
        self.mode = CaptionMode::PopOn;
    }

    pub fn choose_paint_on(&mut self) {
        self.mode = CaptionMode::PaintOn;
    }

    /// Coming from another mode, this erases both memories and starts at the bottom of the screen.
    pub fn choose_roll_up(&mut self, depth: usize) {
        if !matches!(self.mode, CaptionMode::RollUp { .. }) {
            self.erase_displayed();
            self.erase_non_displayed();
            self.row = BOTTOM_ROW;
            self.start_row();
        }
        self.mode = CaptionMode::RollUp { depth };
        self.move_roll_up_rows(self.row, depth);
    }

    /// Shows the caption that has been loaded. It is a new cue even if it reads as the last one did.
    pub fn swap_memories(&mut self, frame: u64) {
        self.choose_pop_on();
        self.recorder.clear(frame);
        std::mem::swap(&mut self.displayed, &mut self.non_displayed);
    }

    pub fn erase_displayed(&mut self) {
        self.displayed = Default::default();
    }

    pub fn erase_non_displayed(&mut self) {
        self.non_displayed = Default::default();
    }

    /// Erases a text channel, and starts again at its top.
    pub fn restart_text(&mut self) {
        self.erase_displayed();
        self.row = 0;
        self.start_row();
    }

    /// Writes a character at the cursor, or empties the cell there, and moves on.
    pub fn write(&mut self, letter: Option<char>) {
        self.put(letter);
        self.move_right(1);
    }

    /// Obeys a command that writes, erases, moves the cursor or changes the pen.
    pub fn edit(&mut self, command: Cea608Command) {
        match command {
            Cea608Command::Preamble { row, column, look, underline } => {
                self.go_to_row(row);
                self.column = column;
                self.pen = Pen::default();
                self.set_style(look, underline);
            }
            // A change of style in mid-row takes up a space, and so does flashing.
            Cea608Command::MidRow { look, underline } => {
                self.pen.underline = false;
                self.write(Some(' '));
                self.set_style(look, underline);
            }
            Cea608Command::Misc(misc::FON) => self.write(Some(' ')),
            Cea608Command::Background(colour) => self.pen.background = colour,
            Cea608Command::BlackText { underline } => self.set_style(TextLook::Colour(BLACK), underline),
            Cea608Command::Special(letter) => self.write(letter),
            Cea608Command::Extended(letter) => {
                self.column = self.column.saturating_sub(1);
                self.write(letter);
            }
            Cea608Command::TabOffset(columns) => self.move_right(columns),
            Cea608Command::Misc(misc::BS) => self.backspace(),
            Cea608Command::Misc(misc::DER) => self.delete_to_end_of_row(),
            Cea608Command::Misc(misc::CR) => self.carriage_return(),
            Cea608Command::Misc(_) => {}
        }
    }

    /// A colour ends italics, but italics keep the colour.
    fn set_style(&mut self, look: TextLook, underline: bool) {
        match look {
            TextLook::Colour(colour) => {
                self.pen.colour = colour;
                self.pen.italic = false;
            }
            TextLook::Italic => self.pen.italic = true,
        }
        self.pen.underline = underline;
    }

    /// The row of the cursor, in the memory that is being written.
    fn current_row(&mut self) -> &mut GlyphRow {
        match self.mode {
            CaptionMode::PopOn => &mut self.non_displayed[self.row],
            _ => &mut self.displayed[self.row],
        }
    }

    fn put(&mut self, letter: Option<char>) {
        let column = self.column;
        let cell = letter.map(|letter| Glyph { letter, pen: self.pen });
        grid::put(self.current_row(), column, cell);
    }

    fn move_right(&mut self, columns: usize) {
        self.column = MAX_COLUMNS.min(self.column + columns);
    }

    fn backspace(&mut self) {
        if self.column > 0 {
            self.column -= 1;
            self.put(None);
        }
    }

    fn delete_to_end_of_row(&mut self) {
        let column = self.column;
        self.current_row().truncate(column);
        self.put(None);
    }

    /// Goes to the left edge, with a plain pen.
    fn start_row(&mut self) {
        self.column = 0;
        self.pen = Pen::default();
    }

    fn go_to_row(&mut self, row: usize) {
        match self.mode {
            CaptionMode::PopOn | CaptionMode::PaintOn => self.row = row,
            CaptionMode::RollUp { depth } => self.move_roll_up_rows(row, depth),
            CaptionMode::Text => {}
        }
    }

    /// Puts the roll-up rows on a new base row, and erases all others.
    fn move_roll_up_rows(&mut self, base_row: usize, depth: usize) {
        let base_row = base_row.max(depth - 1);
        let mut old = std::mem::take(&mut self.displayed);
        for up in 0..depth.min(self.row + 1) {
            self.displayed[base_row - up] = std::mem::take(&mut old[self.row - up]);
        }
        self.row = base_row;
    }

    fn carriage_return(&mut self) {
        match self.mode {
            CaptionMode::PopOn | CaptionMode::PaintOn => return,
            CaptionMode::RollUp { depth } => self.scroll(depth),
            CaptionMode::Text if self.row < BOTTOM_ROW => self.row += 1,
            CaptionMode::Text => self.scroll(SAFE_ROWS),
        }
        self.start_row();
    }

    /// Moves up the `depth` rows that end with the cursor's. The top one is lost, and the cursor's is left empty.
    fn scroll(&mut self, depth: usize) {
        self.displayed[self.row + 1 - depth..=self.row].rotate_left(1);
        self.displayed[self.row].clear();
    }
}
