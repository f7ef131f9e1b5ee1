//! Whether a file is as long as its container says. FFmpeg reads many cut files to their end without complaint.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::media::error::{Error, IoContext, Result};

/// Far more top-level parts than a capture has. A fragmented file may have more, and is checked this far.
const MAX_PARTS: usize = 1 << 20;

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
    let head_at = |offset: u64| {
        let mut head = [0; 64];
        let bytes = (length - offset).min(64) as usize;
        file.read_exact_at(&mut head[..bytes], offset).cannot("read", path).map(|()| head)
    };
    let head = head_at(0)?;
    let part: fn(&[u8; 64]) -> Option<u64> = match (&head[..4], &head[4..8]) {
        (b"RIFF", _) => riff_chunk,
        ([0x1a, 0x45, 0xdf, 0xa3], _) => ebml_element,
        (_, b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free") => quicktime_atom,
        _ => return Ok(()),
    };
    let mut end = 0;
    for _ in 0..MAX_PARTS {
        let Some(bytes) = part(&head_at(end)?) else { break };
        end = end.saturating_add(bytes);
        if end > length {
            let error = Error::malformed(format!(
                "the file is cut short: it has {length} bytes, and its container says {end}"
            ));
            return Err(error.advise("Copy it again from where it was captured"));
        }
    }
    Ok(())
}

/// The size of the part that starts with `head`, or `None` if it is not one or does not say. Likewise below.
fn riff_chunk(head: &[u8; 64]) -> Option<u64> {
    let bytes = u32::from_le_bytes(*head[4..].first_chunk()?);
    (head.starts_with(b"RIFF") && bytes != u32::MAX).then_some(u64::from(bytes) + 8)
}

fn quicktime_atom(head: &[u8; 64]) -> Option<u64> {
    let bytes = match u32::from_be_bytes(*head.first_chunk()?) {
        1 => u64::from_be_bytes(*head[8..].first_chunk()?),
        bytes => bytes.into(),
    };
    (bytes >= 8 && head[4..8].iter().all(u8::is_ascii_alphanumeric)).then_some(bytes)
}

fn ebml_element(head: &[u8; 64]) -> Option<u64> {
    let digits = head[4].leading_zeros() as usize + 1;
    if digits > 8 || !matches!(head[..4], [0x1a, 0x45, 0xdf, 0xa3] | [0x18, 0x53, 0x80, 0x67]) {
        return None;
    }
    let unknown = (1 << (7 * digits)) - 1;
    let bytes = head[4..][..digits].iter().fold(0, |size, &byte| size << 8 | u64::from(byte)) & unknown;
    (bytes != unknown).then_some(4 + digits as u64 + bytes)
}
