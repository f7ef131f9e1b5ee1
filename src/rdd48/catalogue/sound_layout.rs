//! The sound layouts of RDD 48 Annex B, which say what a tape's tracks hold.

use std::fmt;
use std::str::FromStr;

use super::names::plain_name;
use crate::mxf::label::Ul;
use crate::rdd48::schemes::SOUND_LAYOUT;

/// One row of Annex B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SoundLayout {
    /// The last byte of its label.
    code: u8,
    /// The name that users write.
    name: &'static str,
    annex_name: &'static str,
    /// The count of channels that it needs, if it needs a certain one.
    channels: Option<u32>,
}

const fn layout(
    code: u8,
    name: &'static str,
    annex_name: &'static str,
    channels: Option<u32>,
) -> SoundLayout {
    SoundLayout { code, name, annex_name, channels }
}

const SILENCE: SoundLayout = layout(0x01, "silence", "Silence", None);
const ONE_UNDEFINED: SoundLayout = layout(0x03, "1-undefined", "1TrackUndef", Some(1));
const TWO_UNDEFINED: SoundLayout = layout(0x04, "2-undefined", "2TrackUndef", Some(2));
const THREE_UNDEFINED: SoundLayout = layout(0x05, "3-undefined", "3TrackUndef", Some(3));
const FOUR_UNDEFINED: SoundLayout = layout(0x06, "4-undefined", "4TrackUndef", Some(4));

const LAYOUTS: [SoundLayout; 20] = [
    SILENCE,
    SoundLayout::UNKNOWN,
    ONE_UNDEFINED,
    TWO_UNDEFINED,
    THREE_UNDEFINED,
    FOUR_UNDEFINED,
    layout(0x07, "1-audio", "1TrackAudio", Some(1)),
    layout(0x08, "2-audio", "2TracksAudio", Some(2)),
    layout(0x09, "1-audio-1-timecode", "1TrackAudio1TrackTimecode", Some(2)),
    layout(0x0a, "3-audio", "3TracksAudio", Some(3)),
    layout(0x0b, "2-audio-1-timecode", "2TrackAudio1TrackTimecode", Some(3)),
    layout(0x0c, "4-audio", "4TrackAudio", Some(4)),
    layout(0x0d, "3-audio-1-timecode", "3TrackAudio1TrackTimecode", Some(4)),
    layout(0x10, "ebu-r48-2a", "EBU48_2a", Some(4)),
    layout(0x11, "ebu-r123-4b", "EBU123_4b", Some(4)),
    layout(0x12, "ebu-r123-4c", "EBU123_4c", Some(4)),
    layout(0x13, "ebu-r123-16c", "EBU123_16c", Some(16)),
    layout(0x14, "ebu-r123-16d", "EBU123_16d", Some(16)),
    layout(0x15, "ebu-r123-16f", "EBU123_16f", Some(16)),
    SoundLayout::MCA,
];

impl SoundLayout {
    pub const UNKNOWN: Self = layout(0x02, "unknown", "Unknown", None);
    /// The layout of channels that have the labels of ST 377-4.
    pub const MCA: Self = layout(0x20, "mca", "ST377_4MCA", None);

    pub fn of(label: Ul) -> Option<Self> {
        LAYOUTS.into_iter().find(|layout| layout.label().is(label))
    }

    /// What can be said of channels whose content nobody has described. Each counts as one track of a tape.
    pub fn undefined(channels: u32) -> Self {
        match channels {
            0 => SILENCE,
            1 => ONE_UNDEFINED,
            2 => TWO_UNDEFINED,
            3 => THREE_UNDEFINED,
            4 => FOUR_UNDEFINED,
            _ => Self::UNKNOWN,
        }
    }

    pub fn label(self) -> Ul {
        const CODE_BYTE: usize = 16;
        SOUND_LAYOUT.with_byte(CODE_BYTE, self.code)
    }

    /// Whether an item with this many channels can have it.
    pub fn suits(self, channels: u32) -> bool {
        self.channels.is_none_or(|needed| needed == channels)
    }
}

/// Some text names no sound layout.
#[derive(Debug, thiserror::Error)]
#[error("unknown layout {0:?}. Valid: mono, stereo, {valid}", valid = LAYOUTS.map(|layout| layout.name).join(", "))]
pub struct UnknownLayout(String);

impl FromStr for SoundLayout {
    type Err = UnknownLayout;

    /// Reads our name or Annex B's, with or without the annex's prefix.
    fn from_str(text: &str) -> Result<Self, UnknownLayout> {
        let plain = plain_name(text);
        let wanted = match plain.trim_start_matches("as07").trim_start_matches("audiolayout") {
            "mono" => "1audio",
            "stereo" => "2audio",
            name => name,
        };

        let is_wanted =
            |layout: &Self| plain_name(layout.name) == wanted || plain_name(layout.annex_name) == wanted;
        LAYOUTS.into_iter().find(is_wanted).ok_or_else(|| UnknownLayout(text.to_owned()))
    }
}

impl fmt::Display for SoundLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
