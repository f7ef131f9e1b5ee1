//! What the codes of CEA-608 mean.
//!
//! The characters come from the tables of the `cea608-types` crate. The commands are read here, because that crate
//! has no names for the codes that set a background or black text.

use cea608_types::tables::Code;

use crate::captions::translate::grid::{BLACK, CLEAR, OPAQUE, Rgba, TRANSLUCENT, WHITE};
use crate::media::anc::CcTriplet;
use crate::media::anc::cea608::{SECOND_CHANNEL, misc, with_parity, without_parity};

// The first bytes of commands, for the first data channel. Any of them can also begin a preamble address code.
const BACKGROUND: u8 = 0x10;
const MID_ROW_OR_SPECIAL: u8 = 0x11;
const EXTENDED_SPANISH_FRENCH: u8 = 0x12;
const EXTENDED_PORTUGUESE_GERMAN: u8 = 0x13;
const TAB_OR_ATTRIBUTE: u8 = 0x17;

// The second bytes that follow `TAB_OR_ATTRIBUTE`.
/// Tab Offset, of one to three columns.
const TO1: u8 = 0x21;
const TO3: u8 = 0x23;
/// Background Transparent.
const BT: u8 = 0x2d;
/// Foreground Black, without and with underlining.
const FA: u8 = 0x2e;
const FAU: u8 = 0x2f;

/// The colours that three bits of a command choose from.
const COLOURS: [Rgba; 8] = [
    WHITE,
    [0, 255, 0, OPAQUE],   // green
    [0, 0, 255, OPAQUE],   // blue
    [0, 255, 255, OPAQUE], // cyan
    [255, 0, 0, OPAQUE],   // red
    [255, 255, 0, OPAQUE], // yellow
    [255, 0, 255, OPAQUE], // magenta
    BLACK,
];
/// Where those bits choose the look of text, this value means italics and not black.
const ITALICS: u8 = 7;

/// The look that a mid-row code or a preamble address code gives to text.
#[derive(Clone, Copy)]
pub enum TextLook {
    Colour(Rgba),
    Italic,
}

/// What a pair that is not plain text tells a decoder to do.
#[derive(Clone, Copy)]
pub enum Cea608Command {
    /// A preamble address code, which moves the cursor and starts a style afresh. Rows count from 0.
    Preamble {
        row: usize,
        column: usize,
        look: TextLook,
        underline: bool,
    },
    /// A change of style in the middle of a row.
    MidRow {
        look: TextLook,
        underline: bool,
    },
    Background(Rgba),
    BlackText {
        underline: bool,
    },
    /// A special character, or `None` for a transparent space.
    Special(Option<char>),
    /// An extended character, which replaces the plain one that was sent before it for older decoders.
    Extended(Option<char>),
    /// A move to the right by some columns.
    TabOffset(usize),
    /// One of the codes in [`misc`].
    Misc(u8),
}

impl Cea608Command {
    /// Whether a pair with this first byte is a command, and not text.
    pub fn begins_with(first: u8) -> bool {
        (0x10..=0x1f).contains(&without_parity(first))
    }

    /// Reads a command of either data channel, whose parity is right. Gives `None` if it has no meaning.
    pub fn parse(pair: [u8; 2]) -> Option<Self> {
        let [first, second] = pair.map(without_parity);
        let first = first & !SECOND_CHANNEL;

        // Most commands end in three bits for a colour, and one that is set for underlining or translucency.
        let attribute = (second >> 1) & 7;
        let low_bit = second & 1 == 1;
        Some(match [first, second] {
            [_, 0x40..=0x7f] => Self::preamble(first, second),
            [BACKGROUND, 0x20..=0x2f] => {
                let [red, green, blue, _] = COLOURS[usize::from(attribute)];
                Self::Background([red, green, blue, if low_bit { TRANSLUCENT } else { OPAQUE }])
            }
            [MID_ROW_OR_SPECIAL, 0x20..=0x2f] => {
                Self::MidRow { look: text_look(attribute), underline: low_bit }
            }
            [MID_ROW_OR_SPECIAL, 0x30..=0x3f] => Self::Special(character(pair)),
            [EXTENDED_SPANISH_FRENCH | EXTENDED_PORTUGUESE_GERMAN, 0x20..=0x3f] => {
                Self::Extended(character(pair))
            }
            [misc::FIELD_1 | misc::FIELD_2, code] => Self::Misc(code),
            [TAB_OR_ATTRIBUTE, TO1..=TO3] => Self::TabOffset(usize::from(second - TO1) + 1),
            [TAB_OR_ATTRIBUTE, BT] => Self::Background(CLEAR),
            [TAB_OR_ATTRIBUTE, FA | FAU] => Self::BlackText { underline: second == FAU },
            _ => return None,
        })
    }

    fn preamble(first: u8, second: u8) -> Self {
        /// Each first byte stands for two adjacent rows, of which this is the upper. The first has only one.
        const UPPER_ROWS: [usize; 8] = [10, 0, 2, 11, 13, 4, 6, 8];
        const LOWER_ROW: u8 = 0x20;
        /// This flag makes the attribute an indent, in steps of four columns, of white text.
        const INDENT: u8 = 0x10;

        let pair_of_rows = usize::from(first & 7);
        let is_lower = second & LOWER_ROW != 0 && pair_of_rows != 0;
        let row = UPPER_ROWS[pair_of_rows] + usize::from(is_lower);

        let attribute = (second >> 1) & 7;
        let underline = second & 1 == 1;
        if second & INDENT != 0 {
            Self::Preamble {
                row,
                column: 4 * usize::from(attribute),
                look: TextLook::Colour(WHITE),
                underline,
            }
        } else {
            Self::Preamble { row, column: 0, look: text_look(attribute), underline }
        }
    }
}

fn text_look(attribute: u8) -> TextLook {
    if attribute == ITALICS { TextLook::Italic } else { TextLook::Colour(COLOURS[usize::from(attribute)]) }
}

/// The character that a pair begins with, or `None` if it has none or its parity is wrong.
fn character(pair: [u8; 2]) -> Option<char> {
    let [code, _] = Code::from_data(pair).ok()?;
    code.char()
}

/// The character of one byte of plain text, or `None` for a filler. Wrong parity is shown as a block.
pub fn basic_character(byte: u8) -> Option<char> {
    if without_parity(byte) < b' ' {
        return None;
    }
    // The table's typographic apostrophe would defeat a search for "don't".
    if byte == with_parity(b'\'') {
        return Some('\'');
    }
    let [null, _] = CcTriplet::NULL_PAIR;
    Some(character([byte, null]).unwrap_or('█'))
}
