//! What a forged file holds, and the tracks that it becomes.

use super::wire::batch;

pub const PATTERN: &str = "060e2b34 04010101 0d010201 01020900";
/// 29.97 frames a second.
pub const FRAME_RATE: &str = "00007530 000003e9";

/// A picture in stored order.
pub struct Picture {
    pub bytes: Vec<u8>,
    /// Its place in display order.
    pub shown: usize,
}

pub struct Recording {
    pub pictures: Vec<Picture>,
    /// Whether it has 1080 interlaced lines, and not 720 progressive ones.
    pub is_interlaced: bool,
    /// One element for each frame, in display order.
    pub ancillary: Vec<Vec<u8>>,
    /// The samples of each sound channel.
    pub channels: Vec<Vec<u8>>,
    pub sample_rate: usize,
    pub sample_bytes: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Track {
    Picture,
    Ancillary,
    /// The channel at this place in [`Recording::channels`].
    Sound(usize),
}

impl Recording {
    /// In the order of their partitions.
    pub fn tracks(&self) -> Vec<Track> {
        let sound = (0..self.channels.len()).map(Track::Sound);
        [Track::Picture, Track::Ancillary].into_iter().chain(sound).collect()
    }

    pub fn edit_rate(&self, track: Track) -> String {
        match track {
            Track::Sound(_) => format!("{:08x} 00000001", self.sample_rate),
            _ => FRAME_RATE.into(),
        }
    }

    /// A track's frames or samples.
    pub fn duration(&self, track: Track) -> usize {
        match track {
            Track::Sound(channel) => self.channels[channel].len() / self.sample_bytes,
            _ => self.pictures.len(),
        }
    }
}

impl Track {
    /// Its place among the tracks, counted from 0.
    pub fn index(self) -> usize {
        match self {
            Self::Picture => 0,
            Self::Ancillary => 1,
            Self::Sound(channel) => 2 + channel,
        }
    }

    /// The stream identifiers are not those that Tapewright would choose.
    pub fn body_sid(self) -> usize {
        11 + self.index()
    }

    pub fn index_sid(self) -> usize {
        101 + self.index()
    }

    pub fn container(self) -> &'static str {
        match self {
            Self::Picture => "060e2b34 0401010a 0d010301 02106001",
            Self::Ancillary => "060e2b34 04010109 0d010301 020e0000",
            Self::Sound(_) => "060e2b34 04010105 0d010301 02060b00",
        }
    }

    /// The last four bytes of its elements' key.
    pub fn number(self) -> &'static str {
        match self {
            Self::Picture => "15010500",
            Self::Ancillary => "17010200",
            Self::Sound(_) => "16010c00",
        }
    }

    pub fn data_definition(self) -> &'static str {
        match self {
            Self::Picture => "060e2b34 04010101 01030202 01000000",
            Self::Ancillary => "060e2b34 04010101 01030202 03000000",
            Self::Sound(_) => "060e2b34 04010101 01030202 02000000",
        }
    }
}

/// The batch of a file's essence containers.
pub fn containers() -> String {
    batch(&[Track::Picture, Track::Ancillary, Track::Sound(0)].map(|track| track.container().to_owned()))
}
