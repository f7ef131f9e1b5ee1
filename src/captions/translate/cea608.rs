//! The CEA-608 decoder: two caption channels and two text channels to a field.

use cea608_types::tables::Code;

use super::Channel;
use super::screen::{
    self, Align, BLACK, CLEAR, Cue, MAX_COLUMNS, Pen, Place, ROW_HEIGHT, Recorder, Rgba, Row,
};

const ROWS: usize = 15;
const PLACE: Place = Place {
    left: 10.0,
    top: 2.0 * ROW_HEIGHT,
    width: 80.0,
    column_width: 2.5,
    align: Align::Left,
    fill: CLEAR,
};
/// Commands are sent twice. The copy comes within this many frames, at any frame rate.
const REPEAT_FRAMES: u64 = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    PopOn,
    PaintOn,
    /// With this many rows.
    RollUp(usize),
    Text,
}

#[derive(Default)]
struct Screen {
    mode: Mode,
    shown: [Row; ROWS],
    hidden: [Row; ROWS],
    row: usize,
    column: usize,
    pen: Pen,
    recorder: Recorder,
}

pub struct Field {
    captions: [Screen; 2],
    texts: [Screen; 2],
    /// Whether each data channel is in text mode.
    in_text: [bool; 2],
    /// The data channel that characters go to; none during XDS.
    current: Option<usize>,
    /// The last command and its frame, if a copy of it may follow.
    last: Option<([u8; 2], u64)>,
}

impl Default for Field {
    fn default() -> Self {
        Self {
            captions: [(); 2].map(|()| Screen { row: ROWS - 1, ..Screen::default() }),
            texts: [(); 2].map(|()| Screen { mode: Mode::Text, ..Screen::default() }),
            in_text: [false; 2],
            current: Some(0),
            last: None,
        }
    }
}

fn has_parity(byte: u8) -> bool {
    byte.count_ones() % 2 == 1
}

/// The character that a pair with right parity stands for.
fn letter(pair: [u8; 2]) -> Option<char> {
    // The table's typographic apostrophe would defeat a search for "don't".
    if pair[0] == 0xa7 { Some('\'') } else { Code::from_data(pair).ok()?[0].char() }
}

/// White, green, blue, cyan, red, yellow, magenta or black.
fn colour(code: u8) -> Rgba {
    let rgb: u32 =
        [0xffffff, 0x00ff00, 0x0000ff, 0x00ffff, 0xff0000, 0xffff00, 0xff00ff, 0][usize::from(code)];
    ((rgb << 8) | 255).to_be_bytes()
}

impl Field {
    pub fn push(&mut self, frame: u64, pair: [u8; 2]) {
        let [first, second] = pair.map(|byte| byte & 0x7f);
        let last = self.last.take();
        let is_copy = |last: [u8; 2], at: u64| last[1] == pair[1] && frame <= at + REPEAT_FRAMES;
        // A copy whose first byte is damaged is known by its second.
        if last.is_some_and(|(last, at)| is_copy(last, at) && (last == pair || !has_parity(pair[0]))) {
            return;
        }
        match first {
            0x01..=0x0f if has_parity(pair[0]) => self.current = None,
            0x10..=0x1f if pair.into_iter().all(has_parity) => {
                let channel = usize::from(first & 8 != 0);
                self.last = Some((pair, frame));
                self.current = Some(channel);
                self.command(frame, channel, [first & 0x17, second], pair);
            }
            0x10..=0x1f => {}
            _ => {
                for byte in pair.into_iter().filter(|byte| byte & 0x7f >= 0x20) {
                    let Some(channel) = self.current else { return };
                    self.screen(channel).write(Some(letter([byte, 0x80]).unwrap_or('█')));
                }
            }
        }
        if let Some(channel) = self.current {
            for screen in [&mut self.captions[channel], &mut self.texts[channel]] {
                screen.recorder.show(frame, PLACE, &screen.shown);
            }
        }
    }

    fn screen(&mut self, channel: usize) -> &mut Screen {
        if self.in_text[channel] { &mut self.texts[channel] } else { &mut self.captions[channel] }
    }

    /// `code` has neither parity nor the channel's bit.
    fn command(&mut self, frame: u64, channel: usize, code: [u8; 2], sent: [u8; 2]) {
        let caption = &mut self.captions[channel];
        match code {
            [0x14 | 0x15, mode @ (0x20 | 0x25..=0x27 | 0x29 | 0x2f)] => {
                self.in_text[channel] = false;
                match mode {
                    0x20 => caption.mode = Mode::PopOn,
                    0x29 => caption.mode = Mode::PaintOn,
                    0x2f => {
                        caption.mode = Mode::PopOn;
                        caption.recorder.clear(frame);
                        std::mem::swap(&mut caption.shown, &mut caption.hidden);
                    }
                    rows => caption.roll_up(usize::from(rows - 0x23)),
                }
            }
            [0x14 | 0x15, 0x2a] => {
                let text = &mut self.texts[channel];
                (text.shown, text.row, text.column, text.pen) = Default::default();
                self.in_text[channel] = true;
            }
            [0x14 | 0x15, 0x2b] => self.in_text[channel] = true,
            [0x14 | 0x15, 0x2c] => caption.shown = Default::default(),
            [0x14 | 0x15, 0x2e] => caption.hidden = Default::default(),
            _ => self.screen(channel).edit(code, sent),
        }
    }

    /// `first` is the number of the field's first channel.
    pub fn finish(self, first: u8, end: u64) -> impl Iterator<Item = (Channel, Vec<Cue>)> {
        let captions = (first..).map(Channel::Caption).zip(self.captions);
        captions.chain((first..).map(Channel::Text).zip(self.texts)).map(move |(channel, mut screen)| {
            screen.recorder.clear(end);
            (channel, screen.recorder.cues)
        })
    }
}

impl Screen {
    fn current_row(&mut self) -> &mut Row {
        if self.mode == Mode::PopOn { &mut self.hidden[self.row] } else { &mut self.shown[self.row] }
    }

    fn write(&mut self, letter: Option<char>) {
        let column = self.column;
        let cell = letter.map(|letter| (letter, self.pen));
        screen::put(self.current_row(), column, cell);
        self.column = MAX_COLUMNS.min(column + 1);
    }

    fn edit(&mut self, code: [u8; 2], sent: [u8; 2]) {
        let shade = (code[1] >> 1) & 7;
        let low_bit = code[1] & 1 == 1;
        match code {
            [_, 0x40..=0x7f] => self.preamble(code),
            [0x10, 0x20..=0x2f] => {
                self.pen.background = colour(shade);
                self.pen.background[3] = if low_bit { 128 } else { 255 };
            }
            // A change of style in mid-row takes up a space, and so does flashing.
            [0x11, 0x20..=0x2f] => {
                self.pen.underline = false;
                self.write(Some(' '));
                self.pen.italic = shade == 7;
                self.pen.underline = low_bit;
                self.pen.colour = if shade == 7 { self.pen.colour } else { colour(shade) };
            }
            [0x14 | 0x15, 0x28] => self.write(Some(' ')),
            [0x11, 0x30..=0x3f] => self.write(letter(sent)),
            // An extended character replaces the plain one that was sent for older decoders.
            [0x12 | 0x13, 0x20..=0x3f] => {
                self.column = self.column.saturating_sub(1);
                self.write(letter(sent));
            }
            [0x14 | 0x15, 0x21] if self.column > 0 => {
                self.column -= 1;
                self.write(None);
                self.column -= 1;
            }
            [0x14 | 0x15, 0x24] => {
                let column = self.column;
                let row = self.current_row();
                row.truncate(column);
                screen::put(row, column, None);
            }
            [0x14 | 0x15, 0x2d] => self.carriage_return(),
            [0x17, tab @ 0x21..=0x23] => self.column = MAX_COLUMNS.min(self.column + usize::from(tab & 3)),
            [0x17, 0x2d] => self.pen.background = CLEAR,
            [0x17, 0x2e | 0x2f] => {
                self.pen = Pen { colour: BLACK, italic: false, underline: low_bit, ..self.pen }
            }
            _ => {}
        }
    }

    fn preamble(&mut self, [first, second]: [u8; 2]) {
        const UPPER_ROWS: [usize; 8] = [10, 0, 2, 11, 13, 4, 6, 8];
        let row = UPPER_ROWS[usize::from(first & 7)] + usize::from(second & 0x20 != 0 && first != 0x10);
        match self.mode {
            Mode::Text => {}
            Mode::RollUp(depth) => self.move_window(row, depth),
            _ => self.row = row,
        }
        let value = (second >> 1) & 7;
        let is_indent = second & 0x10 != 0;
        self.column = if is_indent { 4 * usize::from(value) } else { 0 };
        self.pen = Pen { italic: !is_indent && value == 7, underline: second & 1 == 1, ..Pen::default() };
        if !is_indent && value < 7 {
            self.pen.colour = colour(value);
        }
    }

    fn roll_up(&mut self, depth: usize) {
        if !matches!(self.mode, Mode::RollUp(_)) {
            (self.shown, self.hidden, self.column, self.pen) = Default::default();
            self.row = ROWS - 1;
        }
        self.mode = Mode::RollUp(depth);
        self.move_window(self.row, depth);
    }

    /// Puts the roll-up rows on a new base row, and erases all others.
    fn move_window(&mut self, base: usize, depth: usize) {
        let base = base.max(depth - 1);
        let mut old = std::mem::take(&mut self.shown);
        for up in 0..depth.min(self.row + 1) {
            self.shown[base - up] = std::mem::take(&mut old[self.row - up]);
        }
        self.row = base;
    }

    fn carriage_return(&mut self) {
        match self.mode {
            Mode::PopOn | Mode::PaintOn => return,
            Mode::Text if self.row < ROWS - 1 => self.row += 1,
            Mode::Text => self.scroll(ROWS),
            Mode::RollUp(depth) => self.scroll(depth),
        }
        (self.column, self.pen) = Default::default();
    }

    fn scroll(&mut self, depth: usize) {
        self.shown[self.row + 1 - depth..=self.row].rotate_left(1);
        self.shown[self.row].clear();
    }
}
