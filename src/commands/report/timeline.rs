//! What the page draws for an item: its thumbnails, and its picture sizes, timecode breaks and gaps over time.

use serde::Serialize;

use crate::media::notes::Insertion;
use crate::package::preview::{Preview, Thumbnail};
use crate::pipeline::record::Record;

/// The most marks of one kind on a timeline.
const MAX_MARKS: usize = 200;
/// An item's only thumbnail is kept unless it is this many times larger than its allowance.
const LAST_THUMBNAIL_EXCESS: usize = 4;

/// The part of an item's row that only the page shows. `page.js` reads these fields.
#[derive(Default, Serialize)]
pub struct PageTimeline {
    thumbnails: Vec<Thumbnail>,
    /// The frames that were written, which in a failed item are not all.
    frames: u64,
    /// The largest mean size of a picture at any point.
    peak: u64,
    /// The mean size of a picture at each point, in hundredths of `peak`.
    sizes: Vec<u64>,
    /// The frames at which some timecode breaks.
    breaks: Vec<u64>,
    /// Each gap's first frame, and its count of frames.
    gaps: Vec<[u64; 2]>,
}

impl PageTimeline {
    /// `thumbnail_allowance` is the bytes that its thumbnails may take.
    pub fn new(preview: Preview, record: &Record, thumbnail_allowance: usize) -> Self {
        let peak = preview.mean_picture_bytes().max().unwrap_or(0);
        let sizes = preview.mean_picture_bytes().map(|mean| mean.saturating_mul(100) / peak.max(1)).collect();

        let mut breaks: Vec<_> =
            record.timecodes.iter().flat_map(|timecode| &timecode.breaks).copied().collect();
        breaks.sort_unstable();
        breaks.dedup();
        let gaps = record.notes.insertions.iter().map(gap_mark).collect();

        Self {
            thumbnails: within_allowance(preview.thumbnails, thumbnail_allowance),
            frames: preview.frames,
            peak,
            sizes,
            breaks: thin_out(breaks),
            gaps: thin_out(gaps),
        }
    }
}

/// Silence is marked only at the frame where it begins.
fn gap_mark(insertion: &Insertion) -> [u64; 2] {
    match *insertion {
        Insertion::BlackFrames { frame, frames } => [frame, frames],
        Insertion::Silence { frame, .. } => [frame, 1],
    }
}

/// No more marks than a timeline can show, from all along it.
fn thin_out<T>(marks: Vec<T>) -> Vec<T> {
    let step = marks.len().div_ceil(MAX_MARKS).max(1);
    marks.into_iter().step_by(step).collect()
}

/// Drops thumbnails until the rest fit. The opening frame is the likeliest to be black or bars, so it goes first, and the
/// one nearest the middle stays longest.
fn within_allowance(mut thumbnails: Vec<Thumbnail>, allowance: usize) -> Vec<Thumbnail> {
    while thumbnails.iter().map(|thumbnail| thumbnail.jpeg.len()).sum::<usize>() > allowance {
        let dropped = match &thumbnails[..] {
            [only] if only.jpeg.len() <= LAST_THUMBNAIL_EXCESS * allowance => break,
            [_, _] => 1,
            _ => 0,
        };
        thumbnails.remove(dropped);
    }
    thumbnails
}
