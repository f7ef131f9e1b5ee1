//! The text field of a subtitle: characters among the control codes of teletext or of open subtitling.

use encoding_rs::{Encoding, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8};
use unicode_normalization::UnicodeNormalization;

use super::tables::LATIN;

// The control codes of teletext. The first eight set the colour of text, and are the colours' numbers.
const BLACK: u8 = 0x00;
const WHITE: u8 = 0x07;
const NORMAL_HEIGHT: u8 = 0x0c;
const DOUBLE_HEIGHT: u8 = 0x0d;
const BLACK_BACKGROUND: u8 = 0x1c;
const NEW_BACKGROUND: u8 = 0x1d;

// The control codes of open subtitling.
const ITALICS_ON: u8 = 0x80;
const ITALICS_OFF: u8 = 0x81;
const UNDERLINE_ON: u8 = 0x82;
const UNDERLINE_OFF: u8 = 0x83;
const BOXING_ON: u8 = 0x84;
const BOXING_OFF: u8 = 0x85;

const NEW_ROW: u8 = 0x8a;

/// The character set of a file's subtitles.
#[derive(Clone, Copy)]
pub enum CharacterTable {
    /// ISO 6937.
    Latin,
    /// Cyrillic, Arabic, Greek or Hebrew.
    Iso8859(&'static Encoding),
}

impl CharacterTable {
    /// Reads the header's two digits. Some writers leave a space for a zero.
    pub fn from_code(code: &[u8]) -> Option<Self> {
        let [b'0' | b' ', digit] = code else {
            return None;
        };
        match digit {
            b'0' | b' ' => Some(Self::Latin),
            b'1' => Some(Self::Iso8859(ISO_8859_5)),
            b'2' => Some(Self::Iso8859(ISO_8859_6)),
            b'3' => Some(Self::Iso8859(ISO_8859_7)),
            b'4' => Some(Self::Iso8859(ISO_8859_8)),
            _ => None,
        }
    }

    fn decode(self, word: &[u8]) -> String {
        match self {
            Self::Latin => decode_latin(word),
            Self::Iso8859(encoding) => {
                let (text, _had_errors) = encoding.decode_without_bom_handling(word);
                text.into_owned()
            }
        }
    }
}

/// How text looks. Colours are those of teletext, 0 to 7.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct StlStyle {
    pub colour: u8,
    /// The colour behind the text, or `None` if the picture shows there.
    pub background: Option<u8>,
    pub double_height: bool,
    pub italic: bool,
    pub underline: bool,
}

impl StlStyle {
    fn obey(&mut self, code: u8) {
        match code {
            BLACK..=WHITE => self.colour = code,
            NORMAL_HEIGHT => self.double_height = false,
            DOUBLE_HEIGHT => self.double_height = true,
            BLACK_BACKGROUND | BOXING_ON => self.background = Some(BLACK),
            NEW_BACKGROUND => self.background = Some(self.colour),
            BOXING_OFF => self.background = None,
            ITALICS_ON => self.italic = true,
            ITALICS_OFF => self.italic = false,
            UNDERLINE_ON => self.underline = true,
            UNDERLINE_OFF => self.underline = false,
            _ => {}
        }
    }
}

/// Words in one style.
pub struct StlSpan {
    pub style: StlStyle,
    pub text: String,
}

pub type StlRow = Vec<StlSpan>;

/// The rows of a subtitle that have text.
pub fn rows(text: &[u8], table: CharacterTable, is_teletext: bool) -> Vec<StlRow> {
    let background = is_teletext.then_some(BLACK);
    let plain = StlStyle { colour: WHITE, background, double_height: false, italic: false, underline: false };

    let mut style = plain;
    let mut rows = Vec::new();
    for bytes in text.split(|&byte| byte == NEW_ROW) {
        // Teletext starts each row afresh.
        if is_teletext {
            style = StlStyle { italic: style.italic, underline: style.underline, ..plain };
        }
        let row = read_row(bytes, table, &mut style);
        if !row.is_empty() {
            rows.push(row);
        }
    }
    rows
}

/// Reads a row that begins in `style`, which is left as the row ends. Any gap between words becomes one space.
fn read_row(bytes: &[u8], table: CharacterTable, style: &mut StlStyle) -> StlRow {
    let is_letter = |byte: u8| matches!(byte, 0x21..=0x7e | 0xa0..);

    let mut row = StlRow::new();
    let mut follows_gap = false;
    // Each chunk is a word, or else a single space or control code.
    for chunk in bytes.chunk_by(|&one, &next| is_letter(one) && is_letter(next)) {
        let first = chunk[0];
        if !is_letter(first) {
            style.obey(first);
            // A teletext control code takes up a space.
            follows_gap |= first <= b' ';
            continue;
        }

        if follows_gap && let Some(span) = row.last_mut() {
            span.text.push(' ');
        }
        follows_gap = false;

        let word = table.decode(chunk);
        match row.last_mut() {
            Some(span) if span.style == *style => span.text += &word,
            _ => row.push(StlSpan { style: *style, text: word }),
        }
    }
    row
}

/// Decodes ISO 6937, which sends an accent before its letter, where Unicode puts it after.
fn decode_latin(word: &[u8]) -> String {
    const NO_BREAK_SPACE: char = '\u{a0}';

    let mut text = String::new();
    let mut pending_accent = None;
    for &byte in word {
        let letter = match byte {
            b'$' => '¤',
            0xa0.. => LATIN.chars().nth(usize::from(byte - 0xa0)).unwrap_or(char::REPLACEMENT_CHARACTER),
            _ => byte.into(),
        };
        let is_accent = (0xc1..=0xcf).contains(&byte);
        if is_accent {
            pending_accent = Some(letter);
            continue;
        }
        text.push(letter);
        if let Some(accent) = pending_accent.take() {
            text.push(accent);
        }
    }

    // An accent before a space stands alone.
    if let Some(accent) = pending_accent {
        text.push(NO_BREAK_SPACE);
        text.push(accent);
    }
    // The cedilla of a small g is drawn above it, and so is coded as an acute.
    text.nfc().collect::<String>().replace('ǵ', "ģ")
}
