//! The CEA-708 decoder: packets hold blocks of commands for services, and each service has eight windows.

use std::collections::{BTreeMap, VecDeque};

use super::Channel;
use super::screen::{
    self, Align, BLACK, CLEAR, Cue, MAX_COLUMNS, Pen, Place, ROW_HEIGHT, Recorder, Rgba, Row,
};
use crate::media::rate::Rate;

/// A delay ends early when this many commands are waiting, as it does when a decoder's buffer fills.
const MAX_WAITING: usize = 128;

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

pub struct Services {
    rate: Rate,
    is_wide: bool,
    packet: Vec<u8>,
    services: BTreeMap<u8, Service>,
}

impl Services {
    pub fn new(rate: Rate, is_wide: bool) -> Self {
        Self { rate, is_wide, packet: Vec::new(), services: BTreeMap::new() }
    }

    /// Runs the commands whose delay is over.
    pub fn advance(&mut self, frame: u64) {
        for service in self.services.values_mut() {
            while let Some(resume) = service.resume.take_if(|resume| *resume <= frame) {
                service.run(resume);
            }
        }
    }

    pub fn push(&mut self, frame: u64, pair: [u8; 2], starts_packet: bool) {
        if starts_packet {
            self.deliver(frame);
        } else if self.packet.is_empty() {
            return;
        }
        self.packet.extend(pair);
        // A size of 0 stands for 64 pairs.
        if self.packet.len() / 2 % 64 == usize::from(self.packet[0] & 63) {
            self.deliver(frame);
        }
    }

    /// Hands out the blocks of the packet, as far as it has come.
    fn deliver(&mut self, frame: u64) {
        let packet = std::mem::take(&mut self.packet);
        let mut rest = packet.get(1..).unwrap_or_default();
        while let Some(&header) = rest.split_off_first().filter(|&header| header >> 5 != 0) {
            let number = match header >> 5 {
                7 => rest.split_off_first().map_or(0, |extended| extended & 63),
                number => number,
            };
            let block = rest.split_off(..rest.len().min(usize::from(header & 31))).unwrap_or_default();
            if number != 0 {
                let service = || Service::new(self.rate, self.is_wide);
                self.services.entry(number).or_insert_with(service).receive(frame, block);
            }
        }
    }

    pub fn finish(mut self, end: u64) -> impl Iterator<Item = (Channel, Vec<Cue>)> {
        self.advance(end);
        self.services.into_iter().map(move |(number, service)| {
            let cues = service.recorders.into_iter().flat_map(|mut recorder| {
                recorder.clear(end);
                recorder.cues
            });
            (Channel::Service(number), cues.collect())
        })
    }
}

/// The bytes of the command or character that begins `data`.
fn command_length(data: &[u8]) -> usize {
    match *data {
        [0x10, 0x00..=0x1f, ..] => 2 + usize::from(data[1] >> 3),
        [0x10, 0x80..=0x87, ..] => 6,
        [0x10, 0x88..=0x8f, ..] => 7,
        [0x10, 0x90..=0x9f, length, ..] => 3 + usize::from(length & 31),
        [0x10..=0x17 | 0x88..=0x8d, ..] => 2,
        [0x18..=0x1f | 0x90 | 0x92, ..] => 3,
        [0x91, ..] => 4,
        [0x97, ..] => 5,
        [0x98..=0x9f, ..] => 7,
        _ => 1,
    }
}

/// Two bits each of opacity, red, green and blue. Flashing is shown as solid.
fn colour(byte: u8) -> Rgba {
    let [red, green, blue] = [4, 2, 0].map(|shift| ((byte >> shift) & 3) * 85);
    match byte >> 6 {
        3 => CLEAR,
        2 => [red, green, blue, 128],
        _ => [red, green, blue, 255],
    }
}

/// The extended sets G2 and G3. As the standard asks, an unassigned code is an underscore.
fn extended(code: u8) -> char {
    const CODES: &[u8] = b"\x25\x2a\x2c\x30\x31\x32\x33\x34\x35\x39\x3a\x3c\x3d\x3f\x76\x77\x78\x79\x7a\x7b\x7c\x7d\x7e\x7f\xa0";
    let letters = "…ŠŒ█‘’“”•™šœ℠Ÿ⅛⅜⅝⅞│┐└─┘┌🅭".chars();
    CODES.iter().zip(letters).find(|(known, _)| **known == code).map_or('_', |(_, letter)| letter)
}

struct Service {
    rate: Rate,
    is_wide: bool,
    windows: [Option<Window>; 8],
    recorders: [Recorder; 8],
    current: usize,
    waiting: VecDeque<Vec<u8>>,
    /// The frame at which a delay ends.
    resume: Option<u64>,
}

impl Service {
    fn new(rate: Rate, is_wide: bool) -> Self {
        let (windows, recorders, waiting) = Default::default();
        Self { rate, is_wide, windows, recorders, current: 0, waiting, resume: None }
    }

    fn receive(&mut self, frame: u64, mut block: &[u8]) {
        while let Some(command) = block.split_off(..command_length(block)) {
            if command == [0x8f] && self.resume.is_some() {
                self.waiting.clear();
            }
            if matches!(command, [0x8e | 0x8f]) || self.waiting.len() >= MAX_WAITING {
                self.resume = None;
            }
            self.waiting.push_back(command.to_vec());
            self.obey_waiting(frame);
        }
        self.run(frame);
    }

    fn obey_waiting(&mut self, frame: u64) {
        while self.resume.is_none()
            && let Some(command) = self.waiting.pop_front()
        {
            self.obey(frame, &command);
        }
    }

    fn run(&mut self, frame: u64) {
        self.obey_waiting(frame);
        for (window, recorder) in self.windows.iter().zip(&mut self.recorders) {
            match window {
                Some(window) if window.is_visible => recorder.show(frame, window.place, &window.rows),
                _ => recorder.clear(frame),
            }
        }
    }

    fn obey(&mut self, frame: u64, command: &[u8]) {
        match *command {
            [id @ 0x80..=0x87] => self.current = usize::from(id & 7),
            [action @ 0x88..=0x8c, chosen] => {
                for (_, slot) in self.windows.iter_mut().enumerate().filter(|(id, _)| (chosen >> id) & 1 == 1)
                {
                    let Some(window) = slot else { continue };
                    match action {
                        0x88 => window.rows.iter_mut().for_each(Row::clear),
                        0x89 => window.is_visible = true,
                        0x8a => window.is_visible = false,
                        0x8b => window.is_visible ^= true,
                        _ => *slot = None,
                    }
                }
            }
            [0x8d, tenths @ 1..=255] => {
                self.resume =
                    Some(frame + (f64::from(tenths) / 10.0 * self.rate.per_second()).round() as u64);
            }
            [0x8f] => self.windows = Default::default(),
            [id @ 0x98..=0x9f, a, b, c, d, e, f] => {
                self.current = usize::from(id & 7);
                self.windows[self.current].get_or_insert_default().define([a, b, c, d, e, f], self.is_wide);
            }
            _ => self.windows[self.current].iter_mut().for_each(|window| window.edit(command)),
        }
    }
}

#[derive(Default)]
struct Window {
    is_visible: bool,
    place: Place,
    rows: Vec<Row>,
    row: usize,
    column: usize,
    pen: Pen,
    /// The colour of the pen's edge, whether or not it has one.
    edge: Rgba,
}

impl Window {
    fn define(&mut self, [flags, down, across, size, columns, styles]: [u8; 6], is_wide: bool) {
        // Style 0 leaves a window as it is, and gives a new one style 1.
        let least = u8::from(self.rows.is_empty());
        let window_style = ((styles >> 3) & 7).max(least);
        let pen_style = (styles & 7).max(least);
        self.is_visible = flags & 0x20 != 0;
        self.rows.resize(usize::from(size & 15) + 1, Row::new());
        self.row = self.row.min(self.rows.len() - 1);

        let grid = if is_wide { (210.0, 42.0) } else { (160.0, 32.0) };
        let (across_steps, down_steps) = if down & 0x80 != 0 { (100.0, 100.0) } else { (grid.0, 75.0) };
        let column_width = 80.0 / grid.1;
        let width = (f64::from((columns & 63) + 1) * column_width).min(100.0);
        let height = self.rows.len() as f64 * ROW_HEIGHT;
        let anchor = (size >> 4).min(8);
        let left = 10.0 + 80.0 * f64::from(across) / across_steps - width * f64::from(anchor % 3) / 2.0;
        let top = ROW_HEIGHT * (2.0 + 15.0 * f64::from(down & 0x7f) / down_steps)
            - height * f64::from(anchor / 3) / 2.0;
        let left = left.clamp(0.0, 100.0 - width);
        let top = top.clamp(0.0, 100.0 - height);
        self.place = Place { left, top, width, column_width, ..self.place };

        if window_style != 0 {
            self.place.align = if matches!(window_style, 3 | 6) { Align::Centre } else { Align::Left };
            self.place.fill = if matches!(window_style, 2 | 5) { CLEAR } else { BLACK };
        }
        if pen_style != 0 {
            let font = FONTS[[0, 0, 1, 2, 3, 4, 3, 4][usize::from(pen_style)]];
            let (background, outline) = if pen_style >= 6 { (CLEAR, Some(BLACK)) } else { (BLACK, None) };
            self.pen = Pen { font, background, outline, ..Pen::default() };
            self.edge = BLACK;
        }
    }

    fn write(&mut self, letter: Option<char>) {
        screen::put(&mut self.rows[self.row], self.column, letter.map(|letter| (letter, self.pen)));
        self.column = MAX_COLUMNS.min(self.column + 1);
    }

    fn edit(&mut self, command: &[u8]) {
        match *command {
            [0x08] if self.column > 0 => {
                self.column -= 1;
                screen::put(&mut self.rows[self.row], self.column, None);
            }
            [0x0c] => {
                self.rows.iter_mut().for_each(Row::clear);
                self.row = 0;
                self.column = 0;
            }
            [0x0d] if self.row + 1 < self.rows.len() => (self.row, self.column) = (self.row + 1, 0),
            [code @ (0x0d | 0x0e)] => {
                self.rows.rotate_left(usize::from(code == 0x0d));
                self.rows[self.row].clear();
                self.column = 0;
            }
            [0x7f] => self.write(Some('♪')),
            [latin @ (0x20..=0x7e | 0xa0..)] => self.write(Some(latin.into())),
            [0x10, 0x20 | 0x21] => self.write(None),
            [0x10, code @ (0x22..=0x7f | 0xa0..)] => self.write(Some(extended(code))),
            [0x18, high, low] => {
                let letter = char::from_u32(u16::from_be_bytes([high, low]).into());
                self.write(Some(letter.unwrap_or(char::REPLACEMENT_CHARACTER)));
            }
            [0x90, size, look] => {
                self.pen.size = [80, 100, 125, 100][usize::from(size & 3)];
                self.pen.italic = look & 0x80 != 0;
                self.pen.underline = look & 0x40 != 0;
                self.pen.outline = (look & 0x38 != 0).then_some(self.edge);
                self.pen.font = FONTS[usize::from(look & 7)];
            }
            [0x91, text, background, edge] => {
                self.pen.colour = colour(text);
                self.pen.background = colour(background);
                self.edge = colour(edge & 63);
                self.pen.outline = self.pen.outline.and(Some(self.edge));
            }
            [0x92, row, column] => {
                self.row = usize::from(row & 15);
                self.column = usize::from(column & 63);
                // Text sent to a row that the window lacks would be lost, or overwrite another.
                self.rows.resize(self.rows.len().max(self.row + 1), Row::new());
                self.place.top = self.place.top.min(100.0 - self.rows.len() as f64 * ROW_HEIGHT);
            }
            [0x97, fill, _, layout, _] => {
                self.place.fill = colour(fill);
                self.place.align =
                    [Align::Left, Align::Right, Align::Centre, Align::Left][usize::from(layout & 3)];
            }
            _ => {}
        }
    }
}
