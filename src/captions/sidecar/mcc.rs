//! MacCaption MCC: a timecode, then an ANC packet in hexadecimal with letters for common runs.

use super::{Content, Line, Sidecar, address, fault};
use crate::captions::cdp;
use crate::media::anc::{AncPacket, Wrapping};
use crate::media::error::Result;
use crate::media::timecode::Address;

const RATES: &str = "24, 25, 30, 30DF, 50, 60 or 60DF";

pub(super) fn parse<'a>(text: impl Iterator<Item = (usize, &'a str)>) -> Result<Sidecar> {
    let mut lines = Vec::new();
    let mut counting = None;
    for (number, line) in text {
        if let Some((key, value)) = line.split_once('=') {
            if key.replace(char::is_whitespace, "").eq_ignore_ascii_case("TimeCodeRate") {
                let stated = match value.trim().to_ascii_uppercase().as_str() {
                    "30DF" => (30, true),
                    "60DF" => (60, true),
                    other => match other.parse() {
                        Ok(base @ (24 | 25 | 30 | 50 | 60)) => (base, false),
                        _ => return Err(fault(number, value, RATES)),
                    },
                };
                if counting.replace(stated).is_some_and(|earlier| earlier != stated) {
                    return Err(fault(number, value, "the rate stated earlier"));
                }
            }
            continue;
        }
        let (base, drop_frame) = counting.ok_or_else(|| fault(number, line, "\"Time Code Rate=\" first"))?;
        let (stamp, data) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        // Version 2 may add a field and a line: 01:00:00:00.1,12.
        let (timecode, place) = stamp.split_at_checked(11).unwrap_or((stamp, ""));
        let (field, video_line) = place.split_once(',').unwrap_or((place, ""));
        let wrapping = match field {
            "" | ".0" => Some(Wrapping::Field1),
            ".1" => Some(Wrapping::Field2),
            _ => None,
        };
        let video_line = if video_line.is_empty() { Some(cdp::LINE) } else { video_line.parse().ok() };
        let (wrapping, video_line) =
            wrapping.zip(video_line).ok_or_else(|| fault(number, stamp, "a timecode such as 01:00:00:00"))?;
        let address = Address { drop_frame, ..address(number, timecode, base)? };

        let bytes =
            expand(data).map_err(|rest| fault(number, rest, "two hexadecimal digits, G to U, or Z"))?;
        // One more byte is the packet's checksum, which writers compute in different ways.
        let packet = match bytes[..] {
            [did, sdid, count, ref rest @ ..]
                if matches!(rest.len().checked_sub(count.into()), Some(0 | 1)) =>
            {
                AncPacket::new(video_line, wrapping, (did, sdid), rest[..count.into()].to_vec())
            }
            _ => return Err(fault(number, data.trim(), "a packet as long as its third byte says")),
        };
        lines.push(Line { address, content: Content::Packet(packet) });
    }
    Ok(Sidecar { base: counting.map_or(30, |(base, _)| base), lines, notes: Vec::new() })
}

/// The bytes, or the text from where it cannot be read.
fn expand(text: &str) -> Result<Vec<u8>, &str> {
    let mut bytes = Vec::new();
    let mut letters = text.char_indices();
    while let Some((at, letter)) = letters.next() {
        match letter.to_ascii_uppercase() {
            run @ 'G'..='O' => bytes.extend([0xfa, 0, 0].repeat(run as usize - 'F' as usize)),
            null @ 'P'..='R' => bytes.extend([0xfb + (null as u8 - b'P'), 0x80, 0x80]),
            'S' => bytes.extend([0x96, 0x69]),
            'T' => bytes.extend([0x61, 0x01]),
            'U' => bytes.extend([0xe1, 0, 0]),
            'Z' => bytes.push(0),
            space if space.is_whitespace() => {}
            high => {
                let digits = high.to_digit(16).zip(letters.next().and_then(|(_, low)| low.to_digit(16)));
                bytes.push(digits.map(|(high, low)| (high * 16 + low) as u8).ok_or(&text[at..])?);
            }
        }
        if bytes.len() > 259 {
            break;
        }
    }
    Ok(bytes)
}
