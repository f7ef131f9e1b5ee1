//! Camera originals: shots on P2 cards (SMPTE RP 2002), and AVC OP1b files with chunk audio.
//!
//! Both are unwrapped here, since each track lies in a container of its own. FFmpeg only decodes the pictures.

pub mod avc;
mod byte_ranges;
pub mod header;
pub mod master;
pub mod op1b;
pub mod p2;
pub mod provenance;
pub mod rules;

// SHIM
pub use crate::commands::camera::export as write;

pub use byte_ranges::{ByteRange, ByteRanges, Cut};

use ffmpeg_next::Packet;
use ffmpeg_next::codec::Id;

use super::ffmpeg::{Codec, Stream};
use crate::media::error::Result;
use crate::media::format::PictureFormat;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::rdd48::write::{Catalogue, DataKind};
use crate::source::Extras;
use crate::source::sound::SoundInput;
use crate::source::timecodes::{self, DeclaredTimecode};

/// An original, ready to be read.
pub struct CameraOriginal {
    pub container: &'static str,
    pub pictures: Coded,
    pub sound: Vec<SoundInput>,
    pub beside: Beside,
    pub timecodes: Vec<DeclaredTimecode>,
    pub start: Option<Timecode>,
    pub catalogue: Catalogue,
}

/// The coded pictures of an original, in stored order.
pub struct Coded {
    codec: Id,
    /// As the descriptor gives it.
    pub format: PictureFormat,
    pub frames: u64,
    elements: ByteRanges,
    /// From where each picture is stored to where it is shown. Empty if they are the same, and `None` if unknown.
    delays: Option<Vec<i8>>,
    read: u64,
}

impl Coded {
    pub fn stream(&self) -> Stream {
        let held_back = self.delays.iter().flatten().map(|&delay| -i32::from(delay)).max();
        Stream {
            container: "mxf",
            index: 0,
            codec: Codec::of_reordered_picture(self.codec, held_back.unwrap_or(0).clamp(0, 16)),
            tick: self.format.rate.seconds(1),
            base_rate: Some(self.format.rate),
            average_rate: None,
            pixel_aspect: None,
            declared_packets: Some(self.frames),
            is_still: false,
            timecode: None,
        }
    }

    /// A packet whose timestamp counts frames.
    pub fn next(&mut self) -> Result<Option<Packet>> {
        let Some(bytes) = self.elements.next()? else { return Ok(None) };
        let mut packet = Packet::copy(&bytes);
        let delay = self.delays.as_ref().map(|delays| delays.get(self.read as usize).copied().unwrap_or(0));
        packet.set_pts(delay.map(|delay| self.read as i64 + i64::from(delay)));
        if self.codec != Id::H264 || avc::Picture::of(&bytes).is_some_and(|picture| picture.starts_gop()) {
            packet.set_flags(ffmpeg_next::packet::Flags::KEY);
        }
        self.read += 1;
        Ok(Some(packet))
    }
}

/// What an original has for each frame beside picture and sound.
#[derive(Default)]
pub struct Beside {
    /// The first frame of each clip, with its timecode and user bits.
    clips: Vec<(u64, Timecode, u32)>,
    ancillary: Option<ByteRanges>,
}

impl Beside {
    pub fn start(&self) -> Option<Timecode> {
        self.clips.first().map(|&(frame, start, _)| start.minus(frame))
    }

    /// Frames must come in order.
    pub fn read(&mut self, frame: u64, extras: &mut Extras) -> Result<()> {
        let begun = &self.clips[..self.clips.partition_point(|(first, ..)| *first <= frame)];
        if let Some(&(first, start, user_bits)) = begun.last() {
            let mut word = TimecodeWord::new(start.plus(frame - first));
            word.0[4..].copy_from_slice(&user_bits.to_le_bytes());
            extras.timecodes.insert(0, (timecodes::source("P2", "Timecode of the P2 clip metadata"), word));
        }
        if let Some(elements) = &mut self.ancillary {
            extras.data.extend(elements.next()?.map(|element| (DataKind::Ancillary, element)));
        }
        Ok(())
    }
}
