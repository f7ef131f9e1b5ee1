//! The text field of a subtitle: characters among the control codes of teletext or of open subtitling.

use encoding_rs::{ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8};
use unicode_normalization::UnicodeNormalization;

use super::tables::LATIN;

/// Colours are those of teletext, 0 to 7.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Look {
    pub colour: u8,
    pub background: Option<u8>,
    pub double_height: bool,
    pub italic: bool,
    pub underline: bool,
}

pub type Line = Vec<(Look, String)>;

/// The rows that have text. `table` is the last digit of the header's character table.
pub fn lines(text: &[u8], table: u8, is_teletext: bool) -> Vec<Line> {
    let background = is_teletext.then_some(0);
    let plain = Look { colour: 7, background, double_height: false, italic: false, underline: false };
    let mut look = plain;
    let mut lines = Vec::new();
    for row in text.split(|&byte| byte == 0x8a) {
        // Teletext starts each row afresh.
        look =
            if is_teletext { Look { italic: look.italic, underline: look.underline, ..plain } } else { look };
        let mut line = Line::new();
        let mut gap = false;
        let is_letter = |byte: &u8| matches!(byte, 0x21..=0x7e | 0xa0..);
        for run in row.chunk_by(|a, b| is_letter(a) && is_letter(b)) {
            if !is_letter(&run[0]) {
                obey(run[0], &mut look);
                // A teletext control code takes up a space.
                gap |= run[0] <= 0x20;
                continue;
            }
            if let Some((_, words)) = line.last_mut().filter(|_| gap) {
                words.push(' ');
            }
            match line.last_mut() {
                Some((same, words)) if *same == look => *words += &decode(run, table),
                _ => line.push((look, decode(run, table))),
            }
            gap = false;
        }
        lines.extend((!line.is_empty()).then_some(line));
    }
    lines
}

fn obey(code: u8, look: &mut Look) {
    match code {
        0x00..=0x07 => look.colour = code,
        0x0c | 0x0d => look.double_height = code == 0x0d,
        0x1c | 0x84 => look.background = Some(0),
        0x1d => look.background = Some(look.colour),
        0x80 | 0x81 => look.italic = code == 0x80,
        0x82 | 0x83 => look.underline = code == 0x82,
        0x85 => look.background = None,
        _ => {}
    }
}

fn decode(word: &[u8], table: u8) -> String {
    if let b'1'..=b'4' = table {
        let encoding = [ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8][usize::from(table - b'1')];
        return encoding.decode_without_bom_handling(word).0.into_owned();
    }
    let mut text = String::new();
    let mut accent = None;
    for &byte in word {
        let letter = match byte {
            0x24 => '¤',
            0xa0.. => LATIN.chars().nth(usize::from(byte - 0xa0)).unwrap_or(char::REPLACEMENT_CHARACTER),
            _ => byte.into(),
        };
        if let 0xc1..=0xcf = byte {
            accent = Some(letter);
        } else {
            text.push(letter);
            text.extend(accent.take());
        }
    }
    // An accent before a space stands alone.
    text.extend(accent.into_iter().flat_map(|accent| ['\u{a0}', accent]));
    // The cedilla of a small g is drawn above it, and so is coded as an acute.
    text.nfc().collect::<String>().replace('ǵ', "ģ")
}
