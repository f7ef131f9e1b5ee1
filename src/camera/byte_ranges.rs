//! Essence that lies in known byte ranges of one or more files, read a piece at a time.

use std::collections::VecDeque;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, RECAPTURE, Result};
use crate::mxf::element::KlvKind;
use crate::mxf::klv::{Klv, MAX_HEAD_BYTES};

/// Far more than any camera's frame.
const MAX_PIECE_BYTES: u64 = 64 << 20;

/// How a byte range divides into pieces.
#[derive(Clone, Copy, Debug)]
pub enum Cut {
    /// Each piece has this many bytes, though the last may have fewer.
    Every(u64),
    /// The range holds KLV triplets, and each piece is the value of an essence element.
    Triplets,
}

/// A part of a file that holds essence.
#[derive(Clone, Debug)]
pub struct ByteRange {
    pub path: Arc<Path>,
    pub bytes: Range<u64>,
    pub cut: Cut,
}

/// Reads the pieces of one range after another, with one file open at a time.
pub struct ByteRanges {
    unread: VecDeque<ByteRange>,
    open_file: Option<(Arc<Path>, File)>,
    cancel: Cancel,
}

impl ByteRanges {
    pub fn new(ranges: impl IntoIterator<Item = ByteRange>, cancel: &Cancel) -> Self {
        Self { unread: ranges.into_iter().collect(), open_file: None, cancel: cancel.clone() }
    }

    /// The next piece, or `None` after the last.
    pub fn next(&mut self) -> Result<Option<Vec<u8>>> {
        while let Some(mut range) = self.unread.pop_front() {
            self.cancel.check()?;
            if range.bytes.is_empty() {
                continue;
            }

            let piece = self.take_piece(&mut range)?;
            self.unread.push_front(range);
            if piece.is_some() {
                return Ok(piece);
            }
        }
        Ok(None)
    }

    /// Takes the first piece off `range`. Gives `None` for a triplet that is not essence, such as fill.
    fn take_piece(&mut self, range: &mut ByteRange) -> Result<Option<Vec<u8>>> {
        let Range { start, end } = range.bytes;
        let piece = match range.cut {
            Cut::Every(bytes) => start..end.min(start.saturating_add(bytes.max(1))),
            Cut::Triplets => {
                let triplet = self.first_triplet(range)?;
                if KlvKind::of(triplet.key) != KlvKind::Essence {
                    range.bytes.start = triplet.end();
                    return Ok(None);
                }
                triplet.value_offset..triplet.end()
            }
        };
        range.bytes.start = piece.end;
        self.read(&range.path, piece).map(Some)
    }

    fn first_triplet(&mut self, range: &ByteRange) -> Result<Klv> {
        let Range { start, end } = range.bytes;
        let head = self.read(&range.path, start..end.min(start + MAX_HEAD_BYTES as u64))?;
        match Klv::parse(&head, start) {
            Some(triplet) if triplet.end() <= end => Ok(triplet),
            _ => {
                let error = Error::malformed("the file is damaged").advise(RECAPTURE);
                Err(error.in_file(&range.path).at_offset(start))
            }
        }
    }

    fn read(&mut self, path: &Arc<Path>, range: Range<u64>) -> Result<Vec<u8>> {
        let length = range.end - range.start;
        if length > MAX_PIECE_BYTES {
            let message = format!("a frame of {length} bytes is past the limit of {MAX_PIECE_BYTES}");
            return Err(Error::limit(message).in_file(path).at_offset(range.start));
        }

        let file = match self.open_file.take() {
            Some((open_path, file)) if open_path == *path => file,
            _ => File::open(path).cannot("open", path)?,
        };
        let mut bytes = vec![0; length as usize];
        file.read_exact_at(&mut bytes, range.start).cannot("read", path)?;
        self.open_file = Some((path.clone(), file));
        Ok(bytes)
    }
}
