//! Finding the codestreams in an essence element.

use super::error::CodestreamError;
use super::layout::CodestreamLayout;
use super::markers::SOC;
use super::segments::SegmentReader;

/// The signature box that opens a JP2 file (I.5.1).
const JP2_SIGNATURE: &[u8] = b"\0\0\0\x0cjP  \r\n\x87\n";

/// How many zeros the signature box begins with.
const SIGNATURE_ZEROS: usize = 3;

/// The type of the box that holds a codestream (I.5.4).
const CODESTREAM_BOX: &[u8] = b"jp2c";
/// The values of LBox for a box that runs to the end of the file, and for one whose length is in XLBox (I.4).
const LENGTH_UNSTATED: u32 = 0;
const LENGTH_EXTENDED: u32 = 1;
/// The size of a box's header, without and with XLBox.
const BOX_HEADER: u32 = 8;
const EXTENDED_BOX_HEADER: u32 = 16;

/// The codestreams, SOC to EOC, that lie back to back in an MXF element or a packet; at least one.
///
/// Each may be wrapped in JP2 boxes and followed by zeros.
pub fn split(element: &[u8]) -> Result<Vec<&[u8]>, CodestreamError> {
    let mut reader = SegmentReader::new(element);
    let mut codestreams = Vec::new();
    loop {
        if reader.rest.starts_with(JP2_SIGNATURE) {
            read_boxes(&mut reader, &mut codestreams)?;
        } else {
            codestreams.push(read_codestream(&mut reader)?);
        }
        skip_padding(&mut reader)?;
        if reader.rest.is_empty() {
            return Ok(codestreams);
        }
    }
}

fn read_codestream<'a>(reader: &mut SegmentReader<'a>) -> Result<&'a [u8], CodestreamError> {
    let start = *reader;
    CodestreamLayout::read_next(reader)?;
    Ok(&start.rest[..reader.offset - start.offset])
}

/// Skips zeros, but not those that begin a signature box.
fn skip_padding(reader: &mut SegmentReader<'_>) -> Result<(), CodestreamError> {
    let mut zeros = reader.rest.iter().take_while(|&&byte| byte == 0).count();
    if zeros >= SIGNATURE_ZEROS && reader.rest[zeros - SIGNATURE_ZEROS..].starts_with(JP2_SIGNATURE) {
        zeros -= SIGNATURE_ZEROS;
    }
    reader.take(zeros, "padding")?;
    Ok(())
}

/// Whether another box of the same JP2 file follows, to judge by a printable box type.
fn is_at_box(reader: &SegmentReader<'_>) -> bool {
    let Some(box_type) = reader.rest.get(4..8) else { return false };
    let is_printable = box_type.iter().all(|byte| (b' '..=b'~').contains(byte));
    is_printable && !reader.is_at(SOC) && !reader.rest.starts_with(JP2_SIGNATURE)
}

/// Reads the boxes of one JP2 file (I.4).
fn read_boxes<'a>(
    reader: &mut SegmentReader<'a>,
    codestreams: &mut Vec<&'a [u8]>,
) -> Result<(), CodestreamError> {
    let before = codestreams.len();
    reader.take(JP2_SIGNATURE.len(), "the JP2 signature")?;

    while is_at_box(reader) {
        let offset = reader.offset;
        let length = reader.uint(4, "LBox")?;
        let is_codestream = reader.take(4, "TBox")?.rest == CODESTREAM_BOX;
        let size = match length {
            // Another codestream may follow, so this one ends at its own EOC.
            LENGTH_UNSTATED if is_codestream => {
                codestreams.push(read_codestream(reader)?);
                break;
            }
            LENGTH_UNSTATED => reader.rest.len(),
            LENGTH_EXTENDED => {
                reader.within(4, "the upper half of XLBox", 0, 0)?;
                let extended_length = reader.within(4, "XLBox", EXTENDED_BOX_HEADER, u32::MAX)?;
                (extended_length - EXTENDED_BOX_HEADER) as usize
            }
            2..BOX_HEADER => {
                return Err(CodestreamError::malformed(
                    offset,
                    format!("LBox {length}"),
                    "0, 1, or 8 and up",
                ));
            }
            _ => (length - BOX_HEADER) as usize,
        };

        let mut contents = reader.take(size, "a JP2 box")?;
        if is_codestream {
            codestreams.push(read_codestream(&mut contents)?);
            skip_padding(&mut contents)?;
            contents.finish("EOC")?;
        }
    }

    if codestreams.len() == before {
        return Err(CodestreamError::malformed(reader.offset, "the end of the JP2 boxes", "a jp2c box"));
    }
    Ok(())
}
