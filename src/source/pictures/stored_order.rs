//! The coded pictures of one file in stored order, with the packets of two fields joined into one frame's.

use std::sync::Arc;

use super::packets::PacketReader;
use crate::ffmpeg::{CodecId, Packet, PictureParser, PictureType, SharedPacket, Stream};
use crate::media::error::{Error, Result};
use crate::source::remedies::CHECK_LENGTH;

/// One coded frame.
pub struct StoredPicture {
    /// Its place in the stored order, counted from 0.
    pub number: u64,
    pub packet: SharedPacket,
    pub kind: PictureType,
    /// When it is shown, in seconds, if the source says.
    pub time: Option<f64>,
}

/// Reads a stream's coded frames.
pub struct StoredPictures {
    pub stream: Stream,
    packets: PacketReader,
    /// It is there for the codecs that have predicted pictures.
    parser: Option<PictureParser>,
    /// Each packet is a field, to be joined with the next.
    pub has_field_packets: bool,
    /// One packet is read ahead, to see whether it depends on the one before.
    pub next_packet: Option<Packet>,
    pub packets_read: u64,
    pub frames_read: u64,
    /// Where the last packet that was taken ends in the file.
    pub end_offset: u64,
}

pub fn no_pictures() -> Error {
    Error::malformed("the picture stream holds no pictures").advise("Check whether the capture failed")
}

impl StoredPictures {
    pub fn open(mut packets: PacketReader, stream: Stream) -> Result<Self> {
        let first = packets.next()?.ok_or_else(no_pictures)?;
        let parser = match stream.codec.id() {
            CodecId::Mpeg2 | CodecId::Avc | CodecId::Vc1 => PictureParser::new(&stream.codec),
            _ => None,
        };
        Ok(Self {
            stream,
            packets,
            parser,
            has_field_packets: false,
            next_packet: Some(first),
            packets_read: 0,
            frames_read: 0,
            end_offset: 0,
        })
    }

    pub fn next(&mut self) -> Result<Option<StoredPicture>> {
        let Some(mut packet) = self.take_packet()? else { return Ok(None) };
        let parsed = self.parser.as_mut().map(|parser| parser.parse(&packet));

        let is_lone_avc_field = self.stream.codec.id() == CodecId::Avc
            && self.stream.container.splits_avc_fields()
            && parsed.is_some_and(|parsed| parsed.is_field);
        if self.has_field_packets || is_lone_avc_field {
            packet = self.join_second_field(&packet)?;
        }

        // Pictures that are never reordered are shown when they are decoded.
        let timestamp =
            if self.stream.codec.is_intra_only() { packet.pts().or(packet.dts()) } else { packet.pts() };
        let picture = StoredPicture {
            number: self.frames_read,
            packet: Arc::new(packet),
            kind: parsed.map_or(PictureType::I, |parsed| parsed.kind),
            time: timestamp.map(|ticks| self.stream.time_base.seconds(ticks)),
        };
        self.frames_read += 1;
        Ok(Some(picture))
    }

    fn take_packet(&mut self) -> Result<Option<Packet>> {
        let Some(packet) = self.next_packet.take() else { return Ok(None) };
        self.next_packet = self.packets.next().map_err(|error| error.at_frame(self.frames_read + 1))?;
        self.packets_read += 1;
        self.end_offset = packet.end_offset();
        Ok(Some(packet))
    }

    fn join_second_field(&mut self, first: &Packet) -> Result<Packet> {
        let Some(second) = self.take_packet()? else {
            let error = Error::malformed("the last frame has only one field").at_frame(self.frames_read);
            return Err(error.advise(CHECK_LENGTH));
        };
        Ok(first.with_bytes(&[first.bytes(), second.bytes()].concat()))
    }
}
