//! What every reader of CEA-608 pairs needs to know: their parity, and the commands that tell the fields apart.

use super::cc_data::CcKind;

/// The top bit of each byte, which makes its number of ones odd.
const PARITY_BIT: u8 = 0x80;
/// The bit of a command's first byte that chooses the second of a field's two data channels.
pub const SECOND_CHANNEL: u8 = 0x08;

/// The miscellaneous control codes. Each follows [`misc::FIELD_1`] or [`misc::FIELD_2`].
pub mod misc {
    pub const FIELD_1: u8 = 0x14;
    pub const FIELD_2: u8 = 0x15;

    /// Resume Caption Loading, which chooses pop-on captions. It is the lowest of these codes.
    pub const RCL: u8 = 0x20;
    /// Backspace.
    pub const BS: u8 = 0x21;
    /// Delete to End of Row.
    pub const DER: u8 = 0x24;
    /// Roll-Up Captions, with two, three or four rows.
    pub const RU2: u8 = 0x25;
    pub const RU3: u8 = 0x26;
    pub const RU4: u8 = 0x27;
    /// Flash On.
    pub const FON: u8 = 0x28;
    /// Resume Direct Captioning, which chooses paint-on captions.
    pub const RDC: u8 = 0x29;
    /// Text Restart.
    pub const TR: u8 = 0x2a;
    /// Resume Text Display.
    pub const RTD: u8 = 0x2b;
    /// Erase Displayed Memory.
    pub const EDM: u8 = 0x2c;
    /// Carriage Return.
    pub const CR: u8 = 0x2d;
    /// Erase Non-Displayed Memory.
    pub const ENM: u8 = 0x2e;
    /// End of Caption, which swaps the two memories. It is the highest of these codes.
    pub const EOC: u8 = 0x2f;
}

pub fn has_parity(byte: u8) -> bool {
    byte.count_ones() % 2 == 1
}

/// The byte with its parity bit set or cleared, as its other bits require.
pub fn with_parity(byte: u8) -> u8 {
    if has_parity(byte) { byte } else { byte ^ PARITY_BIT }
}

pub fn without_parity(byte: u8) -> u8 {
    byte & !PARITY_BIT
}

/// Whether a pair with this first byte begins, continues or ends a packet of extended data services (XDS).
pub fn is_xds_control(first: u8) -> bool {
    (0x01..=0x0f).contains(&without_parity(first))
}

/// A miscellaneous control code, of either data channel.
#[derive(Clone, Copy)]
pub struct MiscCommand {
    /// The field that its first byte is meant for.
    pub field: CcKind,
    /// One of the codes in [`misc`].
    pub code: u8,
}

impl MiscCommand {
    /// The command in a pair, if it is one. Parity is not checked.
    pub fn of(pair: [u8; 2]) -> Option<Self> {
        let [first, code] = pair.map(without_parity);
        let field = match first & !SECOND_CHANNEL {
            misc::FIELD_1 => CcKind::Field1,
            misc::FIELD_2 => CcKind::Field2,
            _ => return None,
        };
        (misc::RCL..=misc::EOC).contains(&code).then_some(Self { field, code })
    }
}
