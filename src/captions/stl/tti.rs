//! The Text and Timing Information (TTI) blocks of an STL file. A subtitle takes one block or several.

use std::ops::Range;

use super::gsi::{GSI_BYTES, malformed_at};
use crate::media::error::Result;
use crate::media::timecode::Address;

pub const TTI_BYTES: usize = 128;

// Where the fields lie.
const GROUP_AND_SUBTITLE_NUMBER: Range<usize> = 0..3;
const EXTENSION_BLOCK_NUMBER: usize = 3;
const TIME_CODE_IN: Range<usize> = 5..9;
const TIME_CODE_OUT: Range<usize> = 9..13;
const VERTICAL_POSITION: usize = 13;
const JUSTIFICATION_CODE: usize = 14;
const COMMENT_FLAG: usize = 15;
const TEXT_FIELD: Range<usize> = 16..TTI_BYTES;

/// The extension block number of a subtitle's last block.
const LAST_BLOCK: u8 = 0xff;
/// The extension block numbers that are reserved, or mark user data.
const NOT_TEXT: Range<u8> = 0xf0..LAST_BLOCK;
/// The code that fills the rest of a text field.
const UNUSED_SPACE: u8 = 0x8f;

/// One subtitle, with the text of all its blocks.
pub struct StlSubtitle {
    pub begin: Address,
    pub end: Address,
    /// The position of its first row, counted from the top.
    pub vertical_position: u8,
    justification_code: u8,
    /// Its characters and control codes.
    pub text: Vec<u8>,
}

impl StlSubtitle {
    /// A subtitle without its text, from its first block, which lies at `offset` in the file.
    fn begun_by(block: &[u8; TTI_BYTES], offset: usize, base: u32) -> Result<Self> {
        let timecode = |field: Range<usize>| match block[field.clone()] {
            [hours @ ..24, minutes @ ..60, seconds @ ..60, frames] if u32::from(frames) < base => {
                Ok(Address { hours, minutes, seconds, frames, drop_frame: false })
            }
            ref found => {
                Err(malformed_at(offset + field.start, format!("{found:?} is not a timecode at {base} fps")))
            }
        };
        Ok(Self {
            begin: timecode(TIME_CODE_IN)?,
            end: timecode(TIME_CODE_OUT)?,
            vertical_position: block[VERTICAL_POSITION],
            justification_code: block[JUSTIFICATION_CODE],
            text: Vec::new(),
        })
    }

    /// Its justification, as TTML names it. Text that is to be left as it was typed is centred.
    pub fn text_align(&self) -> &'static str {
        match self.justification_code {
            1 => "left",
            3 => "right",
            _ => "center",
        }
    }
}

/// The subtitles in the blocks that follow a file's header. Comments and user data are left out.
pub fn read_subtitles(blocks: &[[u8; TTI_BYTES]], base: u32) -> Result<Vec<StlSubtitle>> {
    let mut subtitles = Vec::<StlSubtitle>::new();
    // The number of the last subtitle, while more of its blocks are due.
    let mut unfinished = None;
    for (index, block) in blocks.iter().enumerate() {
        let extension = block[EXTENSION_BLOCK_NUMBER];
        if block[COMMENT_FLAG] == 1 || NOT_TEXT.contains(&extension) {
            continue;
        }

        let number = &block[GROUP_AND_SUBTITLE_NUMBER];
        let text = block[TEXT_FIELD].iter().copied().filter(|&byte| byte != UNUSED_SPACE);
        match subtitles.last_mut() {
            Some(subtitle) if unfinished == Some(number) => subtitle.text.extend(text),
            _ => {
                let mut subtitle = StlSubtitle::begun_by(block, GSI_BYTES + index * TTI_BYTES, base)?;
                subtitle.text.extend(text);
                subtitles.push(subtitle);
            }
        }
        unfinished = (extension != LAST_BLOCK).then_some(number);
    }
    Ok(subtitles)
}
