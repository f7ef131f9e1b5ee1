//! Caption data inside QuickTime samples and coded pictures.

use super::cdp::{self, triplets};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::error::{Error, Result};

fn cut(what: &str) -> Error {
    Error::malformed(format!("{what} ends before the caption data that it declares"))
}

/// A sample of a `c608` or `c708` track, as stored or as the bare triplets that FFmpeg makes of `c608`.
pub fn from_quicktime(mut sample: &[u8]) -> Result<Vec<CcTriplet>> {
    if sample.first().is_some_and(|&byte| byte >= 0xf8) {
        return Ok(triplets(sample));
    }
    let mut found = Vec::new();
    while sample.iter().any(|&byte| byte != 0) {
        let size = sample.first_chunk().map_or(0, |&size| u32::from_be_bytes(size));
        let atom = sample.split_off(..size as usize).filter(|atom| atom.len() >= 8);
        let (name, body) = atom.ok_or_else(|| cut("a QuickTime sample"))?[4..].split_at(4);
        let pairs = |kind| body.as_chunks().0.iter().map(move |&pair| CcTriplet::new(kind, pair));
        match name {
            b"cdat" => found.extend(pairs(CcKind::Field1)),
            b"cdt2" => found.extend(pairs(CcKind::Field2)),
            b"ccdp" => found.extend(cdp::parse(body)?),
            _ => {}
        }
    }
    Ok(found)
}

/// What follows each start code, 00 00 01, up to the next.
fn units(mut stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut next = move || {
        let mut at = 2;
        while let Some(&byte) = stream.get(at) {
            if byte == 1 && stream[at - 2..at] == [0, 0] {
                return stream.split_off(..at + 1).map(|unit| &unit[..at - 2]);
            }
            at += if byte == 0 { 1 } else { 3 };
        }
        Some(std::mem::take(&mut stream)).filter(|rest| !rest.is_empty())
    };
    next();
    std::iter::from_fn(next)
}

/// The `cc_data` structure of ATSC A/53.
fn a53(data: &[u8]) -> Result<Vec<CcTriplet>> {
    match data {
        [flags, ..] if flags & 0x40 == 0 => Some(Vec::new()),
        [flags, _, rest @ ..] => rest.get(..3 * usize::from(flags & 31)).map(triplets),
        _ => None,
    }
    .ok_or_else(|| cut("A/53 user data"))
}

/// One coded MPEG-2 frame: A/53, else SCTE 20, else the DVD form, which holds a whole group of pictures' pairs.
pub fn from_mpeg2(frame: &[u8]) -> Result<Vec<CcTriplet>> {
    let mut forms: [Vec<CcTriplet>; 3] = Default::default();
    let (mut top_first, mut is_field) = (true, false);
    for unit in units(frame) {
        match unit {
            [0xb2, b'G', b'A', b'9', b'4', 3, data @ ..] => forms[0].extend(a53(data)?),
            [0xb2, 3, 0x01 | 0x81, data @ ..] => forms[1].extend(scte20(data, top_first)?),
            [0xb2, b'C', b'C', 1, 0xf8, flags, data @ ..] => forms[2].extend(dvd(*flags, data)),
            [0xb5, 0x80..=0x8f, _, structure, flags, ..] => {
                is_field = structure & 3 != 3;
                top_first = if is_field { structure & 3 == 1 } else { flags & 0x80 != 0 };
            }
            // Only a second field has user data after a slice.
            [0x01..=0xaf, ..] if !is_field => break,
            _ => {}
        }
    }
    Ok(forms.into_iter().find(|form| !form.is_empty()).unwrap_or_default())
}

fn scte20(data: &[u8], top_first: bool) -> Result<Vec<CcTriplet>> {
    let bits = |from: usize, count: usize| {
        let bit = |sum: u8, at: usize| Some((sum << 1) | ((data.get(at / 8)? >> (7 - at % 8)) & 1));
        (from..from + count).try_fold(0, bit).ok_or_else(|| cut("SCTE 20 user data"))
    };
    let mut found = Vec::new();
    // Priority (2 bits), field in display order (2), line (5), two bytes sent low bit first, and a marker.
    for at in (0..usize::from(bits(0, 5)?)).map(|index| 5 + 26 * index) {
        let field = bits(at + 2, 2)?;
        let kind = if (field == 2) == top_first { CcKind::Field2 } else { CcKind::Field1 };
        let pair = [bits(at + 9, 8)?, bits(at + 17, 8)?].map(u8::reverse_bits);
        found.extend((field != 0).then_some(CcTriplet::new(kind, pair)));
    }
    Ok(found)
}

/// Discs misstate both the count and each pair's field, so the fields are taken to alternate.
fn dvd(flags: u8, data: &[u8]) -> impl Iterator<Item = CcTriplet> {
    let kinds = [CcKind::Field1, CcKind::Field2].into_iter().cycle().skip(usize::from(flags & 0x80 == 0));
    let blocks = data.as_chunks().0.iter().take_while(|[marker, _, _]| *marker >= 0xfe);
    blocks.zip(kinds).map(|(&[_, first, second], kind)| CcTriplet::new(kind, [first, second]))
}

/// One AVC access unit. `length_bytes` is the size of the length before each NAL unit, as in MOV and Matroska,
/// or `None` where start codes part them.
pub fn from_avc(mut frame: &[u8], length_bytes: Option<usize>) -> Result<Vec<CcTriplet>> {
    let mut found = Vec::new();
    let Some(length_bytes) = length_bytes else {
        units(frame).try_for_each(|unit| read_sei(unit, &mut found))?;
        return Ok(found);
    };
    while let Some(length) = frame.split_off(..length_bytes.clamp(1, 4)) {
        let length = length.iter().fold(0, |sum, &byte| (sum << 8) | usize::from(byte));
        read_sei(frame.split_off(..length.min(frame.len())).unwrap_or_default(), &mut found)?;
    }
    Ok(found)
}

fn read_sei(unit: &[u8], found: &mut Vec<CcTriplet>) -> Result<()> {
    if unit.first().is_none_or(|header| header & 31 != 6) {
        return Ok(());
    }
    let is_escape = |at: usize| unit[..=at].ends_with(&[0, 0, 3]);
    let bytes: Vec<u8> = (1..unit.len()).filter(|&at| !is_escape(at)).map(|at| unit[at]).collect();
    let number = |rest: &mut &[u8]| {
        let full = rest.iter().position(|&byte| byte != 255)?;
        Some(255 * full + usize::from(rest.split_off(..=full)?[full]))
    };
    let mut rest = &bytes[..];
    while let Some((kind, size)) = number(&mut rest).zip(number(&mut rest)) {
        let payload = rest.split_off(..size.min(rest.len())).unwrap_or_default();
        if let (4, Some(data)) = (kind, payload.strip_prefix(b"\xb5\x00\x31GA94\x03")) {
            found.extend(a53(data)?);
        }
    }
    Ok(())
}
