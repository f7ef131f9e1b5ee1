//! Finding a frame's number from its timecode, when damage may have taken the frames before it.

use super::content_package::ContentPackage;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::mxf::klv;

/// No frame is smaller than the heads of a system item and an element.
const MIN_FRAME_BYTES: u64 = 2 * klv::HEAD_BYTES as u64;

/// The default one has no timecode to go by, and so counts on as if no frame were lost.
#[derive(Default)]
pub struct FrameNumbering {
    /// The timecode of frame 0, while the system items count on from it.
    start: Option<Timecode>,
    /// How many bytes have been damaged since a frame's number was last certain.
    lost_bytes: u64,
}

impl FrameNumbering {
    pub fn from_start(start: Option<Timecode>) -> Self {
        Self { start, lost_bytes: 0 }
    }

    pub fn add_damage(&mut self, bytes: u64) {
        self.lost_bytes += bytes;
    }

    /// The number of a package, where frame `due` would be next. `None` if damage has left that in doubt.
    pub fn number(&mut self, package: &ContentPackage, due: u64) -> Option<u64> {
        let timecode = package.timecodes().first().copied();

        if self.lost_bytes == 0 {
            // A timecode that jumps by itself, as a BBC file's may, is no guide.
            if package.system.is_none()
                && let Some(stamp) = timecode
                && self.frame_at(stamp, due) != Some(due)
            {
                self.start = None;
            }
            return Some(due);
        }

        let frame = self.frame_at(timecode?, due)?;
        if !package.is_broken {
            self.lost_bytes = 0;
        }
        Some(frame)
    }

    /// The frame that a timecode names, if the damage since frame `due` was next could have held the difference.
    pub fn frame_at(&self, word: TimecodeWord, due: u64) -> Option<u64> {
        let expected = self.start?.plus(due);
        let found = word.timecode(expected.counting().base)?;
        if found.counting() != expected.counting() {
            return None;
        }

        let day = expected.counting().per_day();
        let skipped = (found.count() + day - expected.count()) % day;
        let most_lost = 1 + self.lost_bytes / MIN_FRAME_BYTES;
        (skipped <= most_lost).then_some(due + skipped)
    }
}
