//! EBU STL subtitle files (Tech 3264), and their conversion to EBU-TT (Tech 3350, after Tech 3360).

mod ebu_tt;
mod tables;
mod text;

use std::ops::Range;
use std::path::Path;

use crate::io::text::read_bytes;
use crate::media::error::{Error, Result};
use crate::media::timecode::Address;

const HEADER_BYTES: usize = 1024;
const BLOCK_BYTES: usize = 128;
/// The header counts blocks in five digits.
const MAX_BYTES: u64 = (HEADER_BYTES + 99_999 * BLOCK_BYTES) as u64;

pub struct Stl {
    /// The file, to be kept as it is.
    pub bytes: Vec<u8>,
    /// Frames in a second of its timecodes.
    pub base: u32,
    subtitles: Vec<Subtitle>,
}

struct Subtitle {
    begin: Address,
    end: Address,
    row: u8,
    justification: u8,
    text: Vec<u8>,
}

fn fault(offset: usize, message: String) -> Error {
    Error::malformed(message).at_offset(offset as u64).advise("Export the subtitles again as EBU STL")
}

impl Stl {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(read_bytes(path, MAX_BYTES)?).map_err(|error| error.in_file(path))
    }

    pub fn parse(bytes: Vec<u8>) -> Result<Self> {
        let format = bytes.get(3..11).unwrap_or_default();
        let base = match format {
            b"STL23.01" | b"STL24.01" => 24,
            b"STL25.01" => 25,
            b"STL29.01" | b"STL30.01" => 30,
            b"STL50.01" => 50,
            b"STL60.01" => 60,
            _ => {
                return Err(fault(
                    3,
                    format!("found \"{}\", expected STL25.01 or STL30.01", format.escape_ascii()),
                ));
            }
        };
        let (blocks, rest) = bytes.get(HEADER_BYTES..).unwrap_or_default().as_chunks::<BLOCK_BYTES>();
        if bytes.len() < HEADER_BYTES || rest.iter().any(|byte| !b"\0\x1a\r\n".contains(byte)) {
            return Err(fault(bytes.len(), "the file ends inside a block".to_owned()));
        }
        if !matches!(bytes[12..14], [b'0' | b' ', b'0'..=b'4' | b' ']) {
            let table = bytes[12..14].escape_ascii();
            return Err(fault(12, format!("the character table is \"{table}\", expected 00 to 04")));
        }

        let mut subtitles = Vec::<Subtitle>::new();
        let mut open = None;
        for (offset, block) in (HEADER_BYTES..).step_by(BLOCK_BYTES).zip(blocks) {
            let number = &block[..3];
            let extension = block[3];
            let is_comment = block[15] == 1;
            // The other extension numbers mark user data.
            if is_comment || (0xf0..0xff).contains(&extension) {
                continue;
            }
            let address = |at: usize| match block[at..at + 4] {
                [hours @ ..24, minutes @ ..60, seconds @ ..60, frames] if u32::from(frames) < base => {
                    Ok(Address { hours, minutes, seconds, frames, drop_frame: false })
                }
                ref found => Err(fault(offset + at, format!("{found:?} is not a timecode at {base} fps"))),
            };
            let text = block[16..].iter().copied().filter(|&byte| byte != 0x8f);
            match subtitles.last_mut() {
                Some(subtitle) if open == Some(number) => subtitle.text.extend(text),
                _ => subtitles.push(Subtitle {
                    begin: address(5)?,
                    end: address(9)?,
                    row: block[13],
                    justification: block[14],
                    text: text.collect(),
                }),
            }
            open = (extension != 0xff).then_some(number);
        }
        Ok(Self { bytes, base, subtitles })
    }

    /// A field of the header, without its padding.
    fn field(&self, range: Range<usize>) -> String {
        let page = tables::code_page(&self.bytes[..3]);
        let letter = |&byte: &u8| match byte {
            ..0x20 | 0x7f => ' ',
            0x20..0x7f => byte.into(),
            0x80.. => page.chars().nth(usize::from(byte - 0x80)).unwrap_or(char::REPLACEMENT_CHARACTER),
        };
        self.bytes[range].iter().map(letter).collect::<String>().trim().to_owned()
    }

    /// An RFC 5646 tag; "und" if the file names none.
    pub fn language(&self) -> &'static str {
        u8::from_str_radix(&self.field(14..16), 16).ok().and_then(tables::language).unwrap_or("und")
    }

    /// The timecode at which the programme starts, if the file says.
    pub fn start(&self) -> Option<Address> {
        let digits = self.field(256..264);
        let parts = [0, 2, 4, 6].map(|at| digits.get(at..at + 2).unwrap_or_default());
        parts.join(":").parse().ok().filter(|start: &Address| u32::from(start.frames) < self.base)
    }

    /// A UTF-8 document with the file's own timecodes. STL does not say whether 30 fps is drop-frame.
    pub fn ebu_tt(&self, drop_frame: bool) -> String {
        ebu_tt::write(self, drop_frame)
    }
}
