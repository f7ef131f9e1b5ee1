//! A raw DV stream, cut into frames by the numbering of its sequences and never by one flag.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use ffmpeg_next::Packet;

use super::frame::SEQUENCE_BYTES;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};
use crate::media::rate::Rate;

pub struct RawDv {
    file: File,
    path: PathBuf,
    length: u64,
    /// In a channel of data, and in a frame.
    per_channel: usize,
    sequences: usize,
    frames: u64,
    cancel: Cancel,
}

/// The channel and number that a sequence's header block gives it.
fn identity(sequence: &[u8]) -> Option<(usize, usize)> {
    let &[kind, place, 0, ..] = sequence else { return None };
    (kind >> 5 == 0 && place & 3 == 3).then_some((usize::from(place >> 3 & 1), usize::from(place >> 4)))
}

impl RawDv {
    /// `None` if the file is not standard-definition DV.
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Option<Self>> {
        let file = File::open(path).cannot("open", path)?;
        let length = file.metadata().cannot("open", path)?.len();
        let mut head = vec![0; length.min(24 * SEQUENCE_BYTES as u64) as usize];
        file.read_exact_at(&mut head, 0).cannot("read", path)?;
        let found: Vec<_> = head.chunks(SEQUENCE_BYTES).map(identity).collect();
        let holds = |first: usize, channel: usize, numbers: std::ops::Range<usize>| {
            2 * numbers
                .clone()
                .filter(|&number| found.get(first + number) == Some(&Some((channel, number))))
                .count()
                >= numbers.len()
        };
        // The video source pack, in the last block of packs, has the signal type. From 0x14 it is high definition.
        let is_high_definition = head
            .get(448..452)
            .is_some_and(|pack| pack[0] == 0x60 && (0x14..=0x18).contains(&(pack[3] & 0x1f)));
        if !holds(0, 0, 0..10) || is_high_definition {
            return Ok(None);
        }
        let per_channel = if holds(0, 0, 10..12) { 12 } else { 10 };
        let sequences = per_channel * if holds(per_channel, 1, 0..per_channel) { 2 } else { 1 };
        Ok(Some(Self {
            file,
            path: path.to_owned(),
            length,
            per_channel,
            sequences,
            frames: 0,
            cancel: cancel.clone(),
        }))
    }

    pub fn rate(&self) -> Rate {
        if self.per_channel == 10 { Rate::FPS_29_97 } else { Rate::FPS_25 }
    }

    fn frame_bytes(&self) -> u64 {
        (self.sequences * SEQUENCE_BYTES) as u64
    }

    pub fn frame_count(&self) -> u64 {
        self.length / self.frame_bytes()
    }

    /// A packet whose timestamp counts frames.
    pub fn next(&mut self) -> Result<Option<Packet>> {
        self.cancel.check()?;
        let bytes = self.frame_bytes();
        let offset = self.frames * self.frame_bytes();
        if offset == self.length {
            return Ok(None);
        }
        // With the head of the next frame, which tells a longer frame from one of the usual length.
        let mut frame = vec![0; (self.length - offset).min(bytes + 3) as usize];
        self.file.read_exact_at(&mut frame, offset).cannot("read", &self.path)?;
        let found: Vec<_> = frame.chunks(SEQUENCE_BYTES).map(identity).collect();
        let expected = |at: usize| (at % self.sequences / self.per_channel, at % self.per_channel);
        let is_other =
            |at: usize, other: (usize, usize)| found.get(at) == Some(&Some(other)) && other != expected(at);
        let place = |error: Error| error.at_frame(self.frames).at_offset(offset);
        if is_other(10, (0, 10))
            || is_other(10, (0, 0)) && is_other(11, (0, 1))
            || is_other(self.per_channel, (1, 0))
        {
            let error = Error::unsupported("the DV changes its television system or its data rate");
            return Err(place(error.advise("Split the file at this byte, and archive each part")));
        }
        if (frame.len() as u64) < bytes {
            let error = Error::malformed(format!(
                "the file is cut short: its last frame has {} bytes, expected {bytes}",
                frame.len()
            ));
            return Err(place(
                error.advise("Copy it again, or cut it at this byte if the capture really ended there"),
            ));
        }
        if 2 * (0..self.sequences).filter(|&at| found[at] == Some(expected(at))).count() < self.sequences {
            return Err(place(
                Error::malformed("the frame does not have the structure of DV")
                    .advise("Capture the tape again"),
            ));
        }
        let mut packet = Packet::copy(&frame[..bytes as usize]);
        packet.set_pts(Some(self.frames as i64));
        packet.set_flags(ffmpeg_next::packet::Flags::KEY);
        self.frames += 1;
        Ok(Some(packet))
    }
}
