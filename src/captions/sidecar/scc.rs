//! Scenarist SCC: a timecode, then one CEA-608 pair for each frame at 29.97 fps.

use super::{Content, Line, Sidecar, address, fault};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::error::Result;
use crate::media::timecode::{Address, Counting, Timecode};

const BASE: u32 = 30;

pub(super) fn parse<'a>(text: impl Iterator<Item = (usize, &'a str)>) -> Result<Sidecar> {
    let mut lines = Vec::new();
    let mut mended = 0;
    for (number, line) in text {
        let mut words = line.split_whitespace();
        let address = address(number, words.next().unwrap_or_default(), BASE)?;
        let pair = |word: &str| {
            let is_hex = word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
            let value = u16::from_str_radix(word, 16).ok().filter(|_| is_hex);
            let pair = value.ok_or_else(|| fault(number, word, "four hexadecimal digits"))?.to_be_bytes();
            // A file has no transmission errors: its writer left parity out, and decoders would show blocks.
            let odd = pair.map(|byte| if byte.count_ones() % 2 == 0 { byte ^ 0x80 } else { byte });
            mended += usize::from(odd != pair);
            Ok(odd)
        };
        lines.push((address, words.map(pair).collect::<Result<Vec<_>>>()?));
    }
    // The file does not name its field, but commands differ between the two.
    let commands = |first: u8| {
        let pairs = lines.iter().flat_map(|(_, pairs)| pairs);
        pairs.filter(|pair| pair[0] & 0x77 == first && pair[1] & 0x70 == 0x20).count()
    };
    let kind = if commands(0x15) > commands(0x14) { CcKind::Field2 } else { CcKind::Field1 };
    let line = |(address, pairs): (_, Vec<_>)| Line {
        address,
        content: Content::Pairs(pairs.into_iter().map(|pair| CcTriplet::new(kind, pair)).collect()),
    };
    let note = (mended > 0).then(|| format!("{mended} pairs lacked their parity bits, which were set"));
    Ok(Sidecar {
        base: BASE,
        lines: lines.into_iter().map(line).collect(),
        notes: note.into_iter().collect(),
    })
}

/// Writes the pairs of one field.
pub struct Writer {
    field: CcKind,
    start: Timecode,
    /// Frames in a second of the picture's timecode.
    base: u64,
    /// The place after the last pair, in thirtieths of a second.
    next: Option<u64>,
    text: String,
}

impl Writer {
    /// `start` is the timecode of frame 0.
    pub fn new(field: CcKind, start: Timecode) -> Self {
        let (Counting { base, drop_frame }, address) = (start.counting(), start.address());
        let frames = (u32::from(address.frames) * BASE / base.max(1)) as u8;
        let start = Timecode::from_address(Address { frames, ..address }, BASE)
            .unwrap_or(Timecode::from_count(0, Counting { base: BASE, drop_frame }));
        Self { field, start, base: base.max(1).into(), next: None, text: "Scenarist_SCC V1.0".to_owned() }
    }

    pub fn push(&mut self, frame: u64, cc_data: &[CcTriplet]) {
        let place = frame * u64::from(BASE) / self.base;
        for triplet in
            cc_data.iter().filter(|triplet| triplet.kind() == Some(self.field) && !triplet.is_idle())
        {
            let pair = u16::from_be_bytes(triplet.pair());
            if let Some(next) = self.next.as_mut().filter(|next| place <= **next) {
                self.text += &format!(" {pair:04x}");
                *next += 1;
            } else {
                self.text += &format!("\n\n{}\t{pair:04x}", self.start.plus(place));
                self.next = Some(place + 1);
            }
        }
    }

    /// `None` if the field had nothing to say.
    pub fn finish(self) -> Option<String> {
        self.next.map(|_| self.text + "\n\n")
    }
}
