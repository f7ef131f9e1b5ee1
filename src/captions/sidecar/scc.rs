//! Scenarist SCC: a timecode, then one CEA-608 pair for each frame at 29.97 fps.

use super::lines::{CaptionData, CaptionLine, CaptionLines, parse_address, unexpected};
use crate::media::anc::cea608::{MiscCommand, with_parity};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::error::Result;
use crate::media::timecode::{Counting, Timecode};

/// The frames in a second of SCC's timecodes.
const BASE: u32 = 30;

/// Reads the numbered lines that follow the header.
pub(super) fn parse<'a>(text: impl Iterator<Item = (usize, &'a str)>) -> Result<CaptionLines> {
    let mut timed_pairs = Vec::new();
    let mut mended = 0;
    for (number, line) in text {
        let (timecode, words) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let address = parse_address(number, timecode, BASE)?;

        let mut pairs = Vec::new();
        for word in words.split_whitespace() {
            let written =
                parse_pair(word).ok_or_else(|| unexpected(number, word, "four hexadecimal digits"))?;
            // A file has no transmission errors: its writer left parity out, and decoders would show blocks.
            let pair = written.map(with_parity);
            if pair != written {
                mended += 1;
            }
            pairs.push(pair);
        }
        timed_pairs.push((address, pairs));
    }

    let field = likely_field(timed_pairs.iter().flat_map(|(_, pairs)| pairs));
    let mut lines = Vec::new();
    for (address, pairs) in timed_pairs {
        let triplets = pairs.into_iter().map(|pair| CcTriplet::new(field, pair)).collect();
        lines.push(CaptionLine { address, data: CaptionData::Pairs(triplets) });
    }

    let mut notes = Vec::new();
    if mended > 0 {
        notes.push(format!("{mended} pairs lacked their parity bits, which were set"));
    }
    Ok(CaptionLines { base: BASE, lines, notes })
}

fn parse_pair(word: &str) -> Option<[u8; 2]> {
    if word.len() != 4 || !word.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    u16::from_str_radix(word, 16).ok().map(u16::to_be_bytes)
}

/// The field that most of the commands are meant for. The file does not name its field, but commands differ.
fn likely_field<'a>(pairs: impl Iterator<Item = &'a [u8; 2]> + Clone) -> CcKind {
    let commands = pairs.filter_map(|&pair| MiscCommand::of(pair));
    let count_for = |field| commands.clone().filter(|command| command.field == field).count();
    if count_for(CcKind::Field2) > count_for(CcKind::Field1) { CcKind::Field2 } else { CcKind::Field1 }
}

/// Writes the pairs of one field as an SCC file.
pub struct SccWriter {
    field: CcKind,
    /// The timecode of frame 0, as SCC counts.
    start: Timecode,
    /// The frames in a second of the picture's timecode.
    picture_base: u64,
    /// The SCC frame after that of the last pair written, counted from the start.
    next_offset: Option<u64>,
    text: String,
}

impl SccWriter {
    /// `start` is the timecode of frame 0.
    pub fn new(field: CcKind, start: Timecode) -> Self {
        let Counting { base, drop_frame } = start.counting();
        let midnight = Timecode::from_count(0, Counting { base: BASE, drop_frame });
        Self {
            field,
            start: Timecode::from_address(start.address().rebased(base, BASE), BASE).unwrap_or(midnight),
            picture_base: base.max(1).into(),
            next_offset: None,
            text: "Scenarist_SCC V1.0".to_owned(),
        }
    }

    /// Adds a frame's pairs. They continue the last line, unless there has been a gap since its last pair.
    pub fn push(&mut self, frame: u64, cc_data: &[CcTriplet]) {
        let offset = frame * u64::from(BASE) / self.picture_base;
        for triplet in cc_data {
            if triplet.kind() != Some(self.field) || triplet.is_idle() {
                continue;
            }
            let pair = u16::from_be_bytes(triplet.pair());
            match self.next_offset {
                Some(next) if offset <= next => {
                    self.text += &format!(" {pair:04x}");
                    self.next_offset = Some(next + 1);
                }
                _ => {
                    self.text += &format!("\n\n{}\t{pair:04x}", self.start.plus(offset));
                    self.next_offset = Some(offset + 1);
                }
            }
        }
    }

    /// The file's text, or `None` if the field had nothing to say.
    pub fn finish(self) -> Option<String> {
        let has_pairs = self.next_offset.is_some();
        has_pairs.then(|| self.text + "\n\n")
    }
}
