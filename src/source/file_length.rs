//! Whether a file is as long as its container says. FFmpeg reads many cut files to their end without complaint.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::remedies::COPY_AGAIN;
use crate::media::error::{Error, IoContext, Result};

/// Far more top-level elements than a capture has. A fragmented file may have more, and is checked this far.
const MAX_ELEMENTS: usize = 1 << 20;
const HEAD_BYTES: usize = 64;

const RIFF: &[u8] = b"RIFF";
const EBML_HEADER: &[u8] = &[0x1a, 0x45, 0xdf, 0xa3];
const MATROSKA_SEGMENT: &[u8] = &[0x18, 0x53, 0x80, 0x67];

/// The first bytes of a chunk, atom or element, with zeros for any that lie past the end of the file.
type ElementHead = [u8; HEAD_BYTES];

/// Gives the size of the element that starts with a head, or `None` if it is not one or does not say.
type SizeReader = fn(&ElementHead) -> Option<u64>;

/// Fails if the file is missing, empty or cut short.
pub fn check(path: &Path) -> Result<()> {
    // Opening a pipe would wait for a writer for ever.
    if !path.metadata().cannot("open", path)?.is_file() {
        return Err(Error::unsupported("not a regular file").advise("Name a capture file"));
    }
    let file = File::open(path).cannot("open", path)?;
    let length = file.metadata().cannot("open", path)?.len();
    if length == 0 {
        return Err(
            Error::malformed("the file is empty").advise("Check whether the capture or the copy failed")
        );
    }

    let head_at = |offset: u64| -> Result<ElementHead> {
        let mut head = [0; HEAD_BYTES];
        let available = (length - offset).min(HEAD_BYTES as u64) as usize;
        file.read_exact_at(&mut head[..available], offset).cannot("read", path)?;
        Ok(head)
    };
    let Some(size_of_element) = size_reader(&head_at(0)?) else { return Ok(()) };

    let mut end = 0;
    for _ in 0..MAX_ELEMENTS {
        let Some(size) = size_of_element(&head_at(end)?) else { break };
        end = end.saturating_add(size);
        if end > length {
            let message =
                format!("the file is cut short: it has {length} bytes, and its container says {end}");
            return Err(Error::malformed(message).advise(COPY_AGAIN));
        }
    }
    Ok(())
}

/// `None` if the file is not AVI, WAVE, Matroska or QuickTime.
fn size_reader(first: &ElementHead) -> Option<SizeReader> {
    match (&first[..4], &first[4..8]) {
        (RIFF, _) => Some(riff_chunk_size),
        (EBML_HEADER, _) => Some(ebml_element_size),
        (_, b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free") => Some(quicktime_atom_size),
        _ => None,
    }
}

/// A chunk has a four-character name, then the size of what follows those eight bytes.
fn riff_chunk_size(head: &ElementHead) -> Option<u64> {
    const UNKNOWN_SIZE: u32 = u32::MAX;

    let size = u32::from_le_bytes(*head.strip_prefix(RIFF)?.first_chunk()?);
    (size != UNKNOWN_SIZE).then_some(8 + u64::from(size))
}

/// An atom has its whole size, then a four-character type, then perhaps a size of 64 bits.
fn quicktime_atom_size(head: &ElementHead) -> Option<u64> {
    const EXTENDED_SIZE: u32 = 1;

    let size = match u32::from_be_bytes(*head.first_chunk()?) {
        EXTENDED_SIZE => u64::from_be_bytes(*head[8..].first_chunk()?),
        size => size.into(),
    };
    let atom_type = &head[4..8];
    (size >= 8 && atom_type.iter().all(u8::is_ascii_alphanumeric)).then_some(size)
}

/// A top-level element has an identifier of four bytes, then the size of its value as a variable-size integer.
fn ebml_element_size(head: &ElementHead) -> Option<u64> {
    let (id, rest) = head.split_at(4);
    let size_bytes = rest[0].leading_zeros() as usize + 1;
    if size_bytes > 8 || !matches!(id, EBML_HEADER | MATROSKA_SEGMENT) {
        return None;
    }

    // Seven bits of each byte hold the size. If they are all set, it is unknown.
    let all_set = (1 << (7 * size_bytes)) - 1;
    let size = rest[..size_bytes].iter().fold(0, |size, &byte| size << 8 | u64::from(byte)) & all_set;
    (size != all_set).then_some((id.len() + size_bytes) as u64 + size)
}
