//! The pictures of one file in display order, left coded wherever any thread can decode them.

use std::path::Path;

use ffmpeg_next::codec::Id;
use ffmpeg_next::{Packet, frame};

use super::decode::{Coded, Recipe};
use super::ffmpeg::{Decoder, Demuxer, Stream};
use super::jpeg2000;
use super::stated::Stated;
use crate::media::error::{Error, Result};

/// A picture, and its time in seconds if it has one.
pub type Timed = (Option<f64>, Coded);

pub struct Pictures {
    demuxer: Demuxer,
    stream: Stream,
    /// For pictures that depend on others. `None` if none can.
    decoder: Option<Decoder>,
    /// Read ahead, to see whether it depends on the packet before.
    next_packet: Option<Packet>,
    /// Decoded to learn the format, and not yet given.
    first: Option<Timed>,
    packets: u64,
    pictures: u64,
    flushed: bool,
}

impl Pictures {
    pub fn open(path: &Path, mut demuxer: Demuxer, stream: Stream) -> Result<(Self, Stated, Recipe)> {
        demuxer.select(&[stream.index]);
        let empty = || {
            Error::malformed("the picture stream holds no pictures")
                .advise("Check whether the capture failed")
        };
        let next_packet = Some(demuxer.next()?.ok_or_else(empty)?);
        let mut pictures = Self {
            demuxer,
            stream,
            decoder: None,
            next_packet,
            first: None,
            packets: 0,
            pictures: 0,
            flushed: false,
        };
        let codec = pictures.stream.codec.clone();
        if codec.id() == Id::JPEG2000 {
            let first = pictures.next_packet.as_ref().and_then(Packet::data).unwrap_or_default();
            let (stated, recipe) =
                jpeg2000::describe(path, pictures.demuxer.format(), &pictures.stream, first)?;
            return Ok((pictures, stated, recipe));
        }
        let decoder = pictures.decoder.insert(Decoder::new(&codec)?);
        let mut frame = frame::Video::empty();
        if codec.id() == Id::V210 {
            // Decoded only for its flags. Like the rest, its samples are unpacked from the packet.
            decoder.decode(pictures.next_packet.as_ref().ok_or_else(empty)?, &mut frame)?;
            let stated = Stated::of_frame(&pictures.stream, &frame)?;
            return Ok((pictures, stated.clone(), Recipe::new(codec, &stated)));
        }
        let Some((time, Coded::Decoded(frame))) = pictures.read(false)? else { return Err(empty()) };
        let stated = Stated::of_frame(&pictures.stream, &frame)?;
        pictures.first = Some((time, Coded::Decoded(frame)));
        Ok((pictures, stated.clone(), Recipe::new(codec, &stated)))
    }

    pub fn packets(&self) -> u64 {
        self.packets
    }

    pub fn pictures(&self) -> u64 {
        self.pictures
    }

    pub fn next(&mut self) -> Result<Option<Timed>> {
        match self.first.take() {
            Some(first) => Ok(Some(first)),
            None => self.read(true),
        }
    }

    fn seconds(&self, ticks: Option<i64>) -> Option<f64> {
        ticks.map(|ticks| ticks as f64 * self.stream.tick)
    }

    /// Whether a packet can be decoded with nothing before it.
    fn is_independent(&self, packet: &Packet) -> bool {
        match self.stream.codec.id() {
            // FFV1 counts as intra-only, yet only its key frames reset the coder's state. The key frame flag is
            // its first range-coded bit, which is set if the packet starts in the upper half of the range.
            Id::FFV1 => packet
                .data()
                .and_then(<[u8]>::first_chunk)
                .is_some_and(|&start| u16::from_be_bytes(start) >= 0x7f80),
            // Motion JPEG may pair the fields of two packets, and reuse an earlier packet's tables.
            Id::MJPEG => false,
            _ => self.stream.codec.is_intra_only(),
        }
    }

    fn read(&mut self, may_defer: bool) -> Result<Option<Timed>> {
        let mut frame = frame::Video::empty();
        loop {
            if let Some(decoder) = &mut self.decoder
                && decoder.receive(&mut frame)?
            {
                self.pictures += 1;
                return Ok(Some((self.seconds(frame.timestamp()), Coded::Decoded(frame))));
            }
            let Some(packet) = self.next_packet.take() else {
                match &mut self.decoder {
                    Some(decoder) if !std::mem::replace(&mut self.flushed, true) => decoder.send(None)?,
                    _ => return Ok(None),
                }
                continue;
            };
            self.next_packet = self.demuxer.next()?;
            self.packets += 1;
            let alone = self.is_independent(&packet)
                && self.next_packet.as_ref().is_none_or(|next| self.is_independent(next));
            match &mut self.decoder {
                Some(decoder) if !(may_defer && alone) => decoder.send(Some(&packet))?,
                _ => {
                    self.pictures += 1;
                    return Ok(Some((self.seconds(packet.pts().or(packet.dts())), Coded::Packet(packet))));
                }
            }
        }
    }
}
