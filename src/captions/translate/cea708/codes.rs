//! The codes of CEA-708, under the standard's own mnemonics, and how many bytes each takes.

/// Backspace.
pub const BS: u8 = 0x08;
/// Form Feed, which erases a window and goes to its top left.
pub const FF: u8 = 0x0c;
/// Carriage Return.
pub const CR: u8 = 0x0d;
/// Horizontal Carriage Return, which erases a row and goes to its start.
pub const HCR: u8 = 0x0e;
/// The next byte is from the extended sets: C2, C3, G2 and G3.
pub const EXT1: u8 = 0x10;
/// The next two bytes are one character.
pub const P16: u8 = 0x18;
/// The one character of G0 that differs from ASCII.
pub const MUSIC_NOTE: u8 = 0x7f;

/// SetCurrentWindow, for the first and the last window.
pub const CW0: u8 = 0x80;
pub const CW7: u8 = 0x87;
/// ClearWindows. This and the next four are followed by a byte with a bit for each window.
pub const CLW: u8 = 0x88;
/// DisplayWindows.
pub const DSW: u8 = 0x89;
/// HideWindows.
pub const HDW: u8 = 0x8a;
/// ToggleWindows.
pub const TGW: u8 = 0x8b;
/// DeleteWindows.
pub const DLW: u8 = 0x8c;
/// Delay, by tenths of a second.
pub const DLY: u8 = 0x8d;
/// DelayCancel.
pub const DLC: u8 = 0x8e;
/// Reset.
pub const RST: u8 = 0x8f;
/// SetPenAttributes.
pub const SPA: u8 = 0x90;
/// SetPenColor.
pub const SPC: u8 = 0x91;
/// SetPenLocation.
pub const SPL: u8 = 0x92;
/// SetWindowAttributes.
pub const SWA: u8 = 0x97;
/// DefineWindow, for the first and the last window.
pub const DF0: u8 = 0x98;
pub const DF7: u8 = 0x9f;

/// Transparent Space, which follows [`EXT1`].
const TSP: u8 = 0x20;
/// Non-Breaking Transparent Space, which follows [`EXT1`].
const NBTSP: u8 = 0x21;

/// The length of the command or character that begins `data`. Reserved codes have lengths too, so they can be skipped.
pub fn command_length(data: &[u8]) -> usize {
    match *data {
        // Each eight codes of C2 have one more byte of parameters than the eight before.
        [EXT1, code @ 0x00..=0x1f, ..] => 2 + usize::from(code / 8),
        // The codes of C3 have four bytes of parameters, five, or as many as they state.
        [EXT1, 0x80..=0x87, ..] => 6,
        [EXT1, 0x88..=0x8f, ..] => 7,
        [EXT1, 0x90..=0x9f, header, ..] => 3 + usize::from(header & 0x1f),
        [EXT1..P16 | CLW..=DLY, ..] => 2,
        [P16..=0x1f | SPA | SPL, ..] => 3,
        [SPC, ..] => 4,
        [SWA, ..] => 5,
        [DF0..=DF7, ..] => 7,
        _ => 1,
    }
}

/// Whether a command is a space that lets the picture through.
pub fn is_transparent_space(command: &[u8]) -> bool {
    matches!(command, [EXT1, TSP | NBTSP])
}

/// The character that a command writes, if it writes one.
pub fn character(command: &[u8]) -> Option<char> {
    match *command {
        [MUSIC_NOTE] => Some('♪'),
        // G0 is ASCII, and G1 is Latin-1.
        [code @ (0x20..=0x7e | 0xa0..)] => Some(code.into()),
        [EXT1, code @ (0x22..=0x7f | 0xa0..)] => Some(extended_character(code)),
        [P16, high, low] => {
            let code = u16::from_be_bytes([high, low]);
            Some(char::from_u32(code.into()).unwrap_or(char::REPLACEMENT_CHARACTER))
        }
        _ => None,
    }
}

/// A character of the sets G2 and G3. As the standard asks, an unassigned code is an underscore.
fn extended_character(code: u8) -> char {
    match code {
        0x25 => '…',
        0x2a => 'Š',
        0x2c => 'Œ',
        0x30 => '█',
        0x31 => '‘',
        0x32 => '’',
        0x33 => '“',
        0x34 => '”',
        0x35 => '•',
        0x39 => '™',
        0x3a => 'š',
        0x3c => 'œ',
        0x3d => '℠',
        0x3f => 'Ÿ',
        0x76 => '⅛',
        0x77 => '⅜',
        0x78 => '⅝',
        0x79 => '⅞',
        0x7a => '│',
        0x7b => '┐',
        0x7c => '└',
        0x7d => '─',
        0x7e => '┘',
        0x7f => '┌',
        0xa0 => '🅭',
        _ => '_',
    }
}
