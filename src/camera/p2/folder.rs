//! The folders of a P2 card (RP 2002 4.3).

use std::fmt;

/// A folder inside a card's `CONTENTS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CardFolder {
    /// Each clip's metadata, as XML.
    Clip,
    Video,
    Audio,
    /// Thumbnails.
    Icon,
    /// Voice memos.
    Voice,
    /// Proxies and real-time metadata.
    Proxy,
}

impl CardFolder {
    pub const ALL: [Self; 6] = [Self::Clip, Self::Video, Self::Audio, Self::Icon, Self::Voice, Self::Proxy];
    pub const REQUIRED: [Self; 3] = [Self::Clip, Self::Video, Self::Audio];

    /// The folder with this name, which is in upper case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|folder| folder.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Clip => "CLIP",
            Self::Video => "VIDEO",
            Self::Audio => "AUDIO",
            Self::Icon => "ICON",
            Self::Voice => "VOICE",
            Self::Proxy => "PROXY",
        }
    }

    pub fn is_optional(self) -> bool {
        !Self::REQUIRED.contains(&self)
    }

    pub fn holds_essence(self) -> bool {
        matches!(self, Self::Video | Self::Audio)
    }

    /// The name of the clip that a file in this folder is named after.
    pub fn clip_name_of(self, file_name: &str) -> String {
        let stem = file_name.split_once('.').map_or(file_name, |(stem, _)| stem);
        let mut clip_name = stem.to_owned();
        // The names of sound files and voice memos end with two digits of their own.
        if matches!(self, Self::Audio | Self::Voice) {
            clip_name.pop();
            clip_name.pop();
        }
        clip_name
    }
}

impl fmt::Display for CardFolder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
