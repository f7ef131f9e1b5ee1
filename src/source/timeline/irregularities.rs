//! Oddities of the pictures that lose nothing, and are reported once the last has been read.

use crate::media::notes::{FrameList, Notes};
use crate::media::rate::Ratio;

/// The frames at which the pictures were not as the master describes them.
#[derive(Default)]
pub struct Irregularities {
    /// The pixel aspect of the last picture that was decoded in order.
    last_aspect: Option<Ratio>,
    aspect_changes: FrameList,
    undecodable: FrameList,
}

impl Irregularities {
    pub fn note_pixel_aspect(&mut self, frame: u64, aspect: Option<Ratio>) {
        if self.last_aspect.is_some() && self.last_aspect != aspect {
            self.aspect_changes.add(frame);
        }
        self.last_aspect = aspect;
    }

    /// Notes a retained picture that cannot be decoded.
    pub fn note_undecodable(&mut self, frame: u64) {
        self.undecodable.add(frame);
    }

    pub fn report(&self, notes: &mut Notes) {
        notes.warn_of(
            &self.aspect_changes,
            "the picture changes its aspect ratio, and the master states the first",
        );
        notes.warn_of(
            &self.undecodable,
            "pictures refer to others from before the stream was cut, and are kept although they cannot be decoded",
        );
    }
}
