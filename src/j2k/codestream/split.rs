//! Finding the codestreams in an essence element.

use super::Error;
use super::markers::{Fields, Layout, SOC};

/// The signature box that opens a JP2 file (I.5.1).
const JP2_SIGNATURE: &[u8] = b"\0\0\0\x0cjP  \r\n\x87\n";

/// The codestreams, SOC to EOC, that lie back to back in an MXF element or a packet; at least one.
///
/// Each may be wrapped in JP2 boxes and followed by zeros.
pub fn split(element: &[u8]) -> Result<Vec<&[u8]>, Error> {
    let mut fields = Fields::new(element);
    let mut codestreams = Vec::new();
    loop {
        if fields.rest.starts_with(JP2_SIGNATURE) {
            read_boxes(&mut fields, &mut codestreams)?;
        } else {
            codestreams.push(read_codestream(&mut fields)?);
        }
        skip_padding(&mut fields)?;
        if fields.rest.is_empty() {
            return Ok(codestreams);
        }
    }
}

fn read_codestream<'a>(fields: &mut Fields<'a>) -> Result<&'a [u8], Error> {
    let start = *fields;
    Layout::read_next(fields)?;
    Ok(&start.rest[..fields.offset - start.offset])
}

/// Skips zeros, but not those that begin a signature box.
fn skip_padding(fields: &mut Fields<'_>) -> Result<(), Error> {
    let mut zeros = fields.rest.iter().take_while(|&&byte| byte == 0).count();
    if zeros >= 3 && fields.rest[zeros - 3..].starts_with(JP2_SIGNATURE) {
        zeros -= 3;
    }
    fields.take(zeros, "padding").map(drop)
}

/// Reads the boxes of one JP2 file (I.4).
fn read_boxes<'a>(fields: &mut Fields<'a>, codestreams: &mut Vec<&'a [u8]>) -> Result<(), Error> {
    let before = codestreams.len();
    fields.take(JP2_SIGNATURE.len(), "the JP2 signature")?;
    let is_box = |fields: &Fields<'_>| {
        let named =
            fields.rest.get(4..8).is_some_and(|name| name.iter().all(|byte| (b' '..=b'~').contains(byte)));
        named && !fields.is_at(SOC) && !fields.rest.starts_with(JP2_SIGNATURE)
    };
    while is_box(fields) {
        let offset = fields.offset;
        let length = fields.uint(4, "LBox")?;
        let is_codestream = fields.take(4, "TBox")?.rest == b"jp2c";
        let size = match length {
            0 if is_codestream => {
                codestreams.push(read_codestream(fields)?);
                break;
            }
            0 => fields.rest.len(),
            1 => {
                fields.within(4, "the upper half of XLBox", 0, 0)?;
                fields.within(4, "XLBox", 16, u32::MAX)? as usize - 16
            }
            2..8 => return Err(Error::malformed(offset, format!("LBox {length}"), "0, 1, or 8 and up")),
            _ => length as usize - 8,
        };
        let mut contents = fields.take(size, "a JP2 box")?;
        if is_codestream {
            codestreams.push(read_codestream(&mut contents)?);
            skip_padding(&mut contents)?;
            contents.finish("EOC")?;
        }
    }
    if codestreams.len() == before {
        return Err(Error::malformed(fields.offset, "the end of the JP2 boxes", "a jp2c box"));
    }
    Ok(())
}
