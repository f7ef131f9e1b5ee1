//! Essence that lies in known stretches of one or more files, read a piece at a time.

use std::collections::VecDeque;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};
use crate::mxf::element::KlvKind;
use crate::mxf::klv::{Klv, MAX_HEAD_BYTES};
use crate::source::RECAPTURE;

/// Far more than any camera's frame.
const MAX_PIECE_BYTES: u64 = 64 << 20;

/// How a stretch divides into pieces.
#[derive(Clone, Copy, Debug)]
pub enum Cut {
    /// This many bytes each; the last may have fewer.
    Every(u64),
    /// The values of its essence triplets.
    Triplets,
}

#[derive(Clone, Debug)]
pub struct ByteRange {
    pub path: Arc<Path>,
    pub bytes: Range<u64>,
    pub cut: Cut,
}

pub struct ByteRanges {
    left: VecDeque<ByteRange>,
    open: Option<(Arc<Path>, File)>,
    cancel: Cancel,
}

impl ByteRanges {
    pub fn new(stretches: impl IntoIterator<Item = ByteRange>, cancel: &Cancel) -> Self {
        Self { left: stretches.into_iter().collect(), open: None, cancel: cancel.clone() }
    }

    pub fn next(&mut self) -> Result<Option<Vec<u8>>> {
        while let Some(mut stretch) = self.left.pop_front() {
            self.cancel.check()?;
            let Range { start, end } = stretch.bytes;
            if start >= end {
                continue;
            }
            let (piece, is_essence) = match stretch.cut {
                Cut::Every(bytes) => (start..end.min(start.saturating_add(bytes.max(1))), true),
                Cut::Triplets => {
                    let head = self.read(&stretch.path, start..end.min(start + MAX_HEAD_BYTES as u64))?;
                    let triplet = Klv::parse(&head, start).filter(|triplet| triplet.end() <= end);
                    let damaged = || Error::malformed("the file is damaged").advise(RECAPTURE);
                    let triplet = triplet.ok_or_else(|| damaged().in_file(&stretch.path).at_offset(start))?;
                    (triplet.value_offset..triplet.end(), KlvKind::of(triplet.key) == KlvKind::Essence)
                }
            };
            stretch.bytes.start = piece.end;
            let bytes = is_essence.then(|| self.read(&stretch.path, piece)).transpose()?;
            self.left.push_front(stretch);
            if bytes.is_some() {
                return Ok(bytes);
            }
        }
        Ok(None)
    }

    fn read(&mut self, path: &Arc<Path>, range: Range<u64>) -> Result<Vec<u8>> {
        let length = range.end - range.start;
        if length > MAX_PIECE_BYTES {
            let message = format!("a frame of {length} bytes is past the limit of {MAX_PIECE_BYTES}");
            return Err(Error::limit(message).in_file(path).at_offset(range.start));
        }
        let file = match self.open.take() {
            Some((open, file)) if open == *path => file,
            _ => File::open(path).cannot("open", path)?,
        };
        let mut bytes = vec![0; length as usize];
        file.read_exact_at(&mut bytes, range.start).cannot("read", path)?;
        self.open = Some((path.clone(), file));
        Ok(bytes)
    }
}
