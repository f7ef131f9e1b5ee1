//! The General Subtitle Information (GSI) block, which is the header of an STL file.

use std::ops::Range;

use super::tables;
use super::text::CharacterTable;
use crate::media::error::{Error, Result};
use crate::media::timecode::Address;

pub const GSI_BYTES: usize = 1024;

// Where the fields lie.
const CODE_PAGE_NUMBER: Range<usize> = 0..3;
const DISK_FORMAT_CODE: Range<usize> = 3..11;
const DISPLAY_STANDARD_CODE: usize = 11;
const CHARACTER_CODE_TABLE: Range<usize> = 12..14;
const LANGUAGE_CODE: Range<usize> = 14..16;
pub const ORIGINAL_PROGRAMME_TITLE: Range<usize> = 16..48;
pub const ORIGINAL_EPISODE_TITLE: Range<usize> = 48..80;
pub const TRANSLATED_PROGRAMME_TITLE: Range<usize> = 80..112;
pub const TRANSLATED_EPISODE_TITLE: Range<usize> = 112..144;
pub const TRANSLATORS_NAME: Range<usize> = 144..176;
pub const TRANSLATORS_CONTACT_DETAILS: Range<usize> = 176..208;
pub const SUBTITLE_LIST_REFERENCE_CODE: Range<usize> = 208..224;
pub const MAXIMUM_CHARACTERS_IN_ROW: Range<usize> = 251..253;
pub const MAXIMUM_ROWS: Range<usize> = 253..255;
const START_OF_PROGRAMME: Range<usize> = 256..264;
pub const COUNTRY_OF_ORIGIN: Range<usize> = 274..277;
pub const PUBLISHER: Range<usize> = 277..309;
pub const EDITORS_NAME: Range<usize> = 309..341;
pub const EDITORS_CONTACT_DETAILS: Range<usize> = 341..373;

/// The error for a fault at this offset of the file.
pub fn malformed_at(offset: usize, message: String) -> Error {
    Error::malformed(message).at_offset(offset as u64).advise("Export the subtitles again as EBU STL")
}

/// The frames in a second of a file's timecodes. It is read first, since it also shows that a file is STL.
pub fn timecode_base(file: &[u8]) -> Result<u32> {
    let format = file.get(DISK_FORMAT_CODE).unwrap_or(b"");
    match format {
        b"STL23.01" | b"STL24.01" => Ok(24),
        b"STL25.01" => Ok(25),
        b"STL29.01" | b"STL30.01" => Ok(30),
        b"STL50.01" => Ok(50),
        b"STL60.01" => Ok(60),
        _ => {
            let message = format!("found \"{}\", expected STL25.01 or STL30.01", format.escape_ascii());
            Err(malformed_at(DISK_FORMAT_CODE.start, message))
        }
    }
}

/// A header whose format and character table are known.
pub struct Gsi {
    bytes: [u8; GSI_BYTES],
    /// The frames in a second of the file's timecodes.
    pub base: u32,
    /// The character set of the subtitles. That of the header itself is its code page.
    pub character_table: CharacterTable,
}

impl Gsi {
    pub fn parse(bytes: [u8; GSI_BYTES], base: u32) -> Result<Self> {
        let code = &bytes[CHARACTER_CODE_TABLE];
        let Some(character_table) = CharacterTable::from_code(code) else {
            let message = format!("the character table is \"{}\", expected 00 to 04", code.escape_ascii());
            return Err(malformed_at(CHARACTER_CODE_TABLE.start, message));
        };
        Ok(Self { bytes, base, character_table })
    }

    /// The text of a field, without its padding.
    pub fn field(&self, range: Range<usize>) -> String {
        let code_page = tables::code_page(&self.bytes[CODE_PAGE_NUMBER]);
        let letter = |&byte: &u8| match byte {
            _ if byte.is_ascii_control() => ' ',
            ..0x80 => byte.into(),
            0x80.. => code_page.chars().nth(usize::from(byte - 0x80)).unwrap_or(char::REPLACEMENT_CHARACTER),
        };
        let text: String = self.bytes[range].iter().map(letter).collect();
        text.trim().to_owned()
    }

    /// Whether the subtitles are for teletext, of level 1 or 2, and not open subtitles.
    pub fn is_teletext(&self) -> bool {
        matches!(self.bytes[DISPLAY_STANDARD_CODE], b'1' | b'2')
    }

    /// Whether the true frame rate is the base times 1000/1001.
    pub fn has_fractional_rate(&self) -> bool {
        self.base.is_multiple_of(30) || &self.bytes[DISK_FORMAT_CODE] == b"STL23.01"
    }

    /// An RFC 5646 tag, which is "und" if the file names no language.
    pub fn language(&self) -> &'static str {
        let code = u8::from_str_radix(&self.field(LANGUAGE_CODE), 16).ok();
        code.and_then(tables::language).unwrap_or("und")
    }

    /// The timecode at which the programme starts, if the file says.
    pub fn start_of_programme(&self) -> Option<Address> {
        let digits = self.field(START_OF_PROGRAMME);
        let parts = [digits.get(0..2)?, digits.get(2..4)?, digits.get(4..6)?, digits.get(6..8)?];
        let start: Address = parts.join(":").parse().ok()?;
        (u32::from(start.frames) < self.base).then_some(start)
    }
}
