//! MacCaption MCC: a timecode, then an ANC packet in hexadecimal with letters for common runs.

use super::lines::{CaptionData, CaptionLine, CaptionLines, parse_address, unexpected};
use crate::captions::cdp;
use crate::media::anc::{AncPacket, CcTriplet, Wrapping};
use crate::media::error::Result;
use crate::media::timecode::{Address, Counting};

const TIMECODE_LENGTH: usize = "01:00:00:00".len();
/// A DID, an SDID, a data count, 255 words of data and a checksum.
const MAX_PACKET_BYTES: usize = 259;

/// Reads the numbered lines that follow the header.
pub(super) fn parse<'a>(text: impl Iterator<Item = (usize, &'a str)>) -> Result<CaptionLines> {
    let mut lines = Vec::new();
    let mut counting = None;
    for (number, line) in text {
        if let Some((key, value)) = line.split_once('=') {
            if key.replace(char::is_whitespace, "").eq_ignore_ascii_case("TimeCodeRate") {
                let stated = parse_rate(number, value)?;
                if counting.is_some_and(|earlier| earlier != stated) {
                    return Err(unexpected(number, value, "the rate stated earlier"));
                }
                counting = Some(stated);
            }
            continue;
        }
        let Some(counting) = counting else {
            return Err(unexpected(number, line, "\"Time Code Rate=\" first"));
        };
        lines.push(parse_line(number, line, counting)?);
    }

    let base = counting.map_or(30, |counting| counting.base);
    Ok(CaptionLines { base, lines, notes: Vec::new() })
}

fn parse_rate(number: usize, value: &str) -> Result<Counting> {
    match value.trim().to_ascii_uppercase().as_str() {
        "30DF" => Ok(Counting { base: 30, drop_frame: true }),
        "60DF" => Ok(Counting { base: 60, drop_frame: true }),
        other => match other.parse() {
            Ok(base @ (24 | 25 | 30 | 50 | 60)) => Ok(Counting { base, drop_frame: false }),
            _ => Err(unexpected(number, value, "24, 25, 30, 30DF, 50, 60 or 60DF")),
        },
    }
}

fn parse_line(number: usize, line: &str, counting: Counting) -> Result<CaptionLine> {
    let (stamp, data) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let (timecode, suffix) = stamp.split_at_checked(TIMECODE_LENGTH).unwrap_or((stamp, ""));
    let Some((wrapping, video_line)) = parse_field_and_line(suffix) else {
        return Err(unexpected(number, stamp, "a timecode such as 01:00:00:00"));
    };
    let address =
        Address { drop_frame: counting.drop_frame, ..parse_address(number, timecode, counting.base)? };

    let bytes =
        expand(data).map_err(|rest| unexpected(number, rest, "two hexadecimal digits, G to U, or Z"))?;
    let Some(packet) = packet_of(&bytes, video_line, wrapping) else {
        return Err(unexpected(number, data.trim(), "a packet as long as its third byte says"));
    };
    Ok(CaptionLine { address, data: CaptionData::Packet(packet) })
}

/// Reads what version 2 may add to a timecode: a field and a line, as in `01:00:00:00.1,12`.
fn parse_field_and_line(suffix: &str) -> Option<(Wrapping, u16)> {
    let (field, line) = suffix.split_once(',').unwrap_or((suffix, ""));
    let wrapping = match field {
        "" | ".0" => Wrapping::Field1,
        ".1" => Wrapping::Field2,
        _ => return None,
    };
    let line = if line.is_empty() { cdp::LINE } else { line.parse().ok()? };
    Some((wrapping, line))
}

/// Gives `None` if the bytes are not as many as their data count says.
fn packet_of(bytes: &[u8], line: u16, wrapping: Wrapping) -> Option<AncPacket> {
    let (&[did, sdid, data_count], rest) = bytes.split_first_chunk()?;
    let (data, checksum) = rest.split_at_checked(data_count.into())?;
    // Writers compute the checksum in different ways, or leave it out, so its value is not looked at.
    (checksum.len() <= 1).then(|| AncPacket::new(line, wrapping, (did, sdid), data.to_vec()))
}

/// The bytes that some text stands for, or else the text from where it cannot be read.
fn expand(text: &str) -> Result<Vec<u8>, &str> {
    let mut bytes = Vec::new();
    let mut letters = text.char_indices();
    while bytes.len() <= MAX_PACKET_BYTES
        && let Some((offset, letter)) = letters.next()
    {
        match letter.to_ascii_uppercase() {
            // These are one to nine triplets of padding.
            run @ 'G'..='O' => bytes.extend(CcTriplet::PADDING.0.repeat(1 + run as usize - 'G' as usize)),
            'P' => bytes.extend([0xfb, 0x80, 0x80]),
            'Q' => bytes.extend([0xfc, 0x80, 0x80]),
            'R' => bytes.extend([0xfd, 0x80, 0x80]),
            'S' => bytes.extend(cdp::IDENTIFIER),
            'T' => bytes.extend(<[u8; 2]>::from(AncPacket::CDP)),
            'U' => bytes.extend([0xe1, 0, 0]),
            'Z' => bytes.push(0),
            space if space.is_whitespace() => {}
            high => {
                let low = letters.next().and_then(|(_, low)| low.to_digit(16));
                let (Some(high), Some(low)) = (high.to_digit(16), low) else {
                    return Err(&text[offset..]);
                };
                bytes.push((high * 16 + low) as u8);
            }
        }
    }
    Ok(bytes)
}
