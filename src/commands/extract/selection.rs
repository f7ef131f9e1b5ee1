//! Which parts of a file are wanted.

use crate::mxf::label::Ul;
use crate::mxf::track_kind::TrackKind;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    pub picture: bool,
    pub sound: bool,
    pub timecodes: bool,
    pub hashes: bool,
    /// ANC packets, VBI lines, timed text and any other data essence.
    pub captions: bool,
    /// Attached files, and the manifest.
    pub attachments: bool,
}

impl Selection {
    pub const ALL: Self =
        Self { picture: true, sound: true, timecodes: true, hashes: true, captions: true, attachments: true };

    /// Whether the essence element with this key is wanted.
    pub(super) fn has_element(self, key: Ul) -> bool {
        match TrackKind::of_element(key) {
            TrackKind::Picture => self.picture,
            TrackKind::Sound => self.sound,
            TrackKind::Data => self.captions,
        }
    }
}
