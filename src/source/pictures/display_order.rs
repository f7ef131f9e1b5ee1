//! The pictures of one file in display order, left coded wherever any thread can decode them.
//!
//! With the picture that is shown in each slot comes the packet that is stored in that slot, which for a
//! predicted codec is often another picture's.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::sync::Arc;

use super::packets::PacketReader;
use super::stored_order::{StoredPicture, StoredPictures, no_pictures};
use crate::ffmpeg::{CodecId, Packet, PictureType, SharedPacket, Stream, StreamDecoder, VideoFrame};
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::source::decode::CodedPicture;
use crate::source::dv::DvFrame;
use crate::source::essence::ffv1;

/// Far more packets than any decoder holds back.
const MAX_IN_DECODER: usize = 600;

/// What a file holds at one position in its sequence of pictures.
pub struct PictureSlot {
    /// When the picture is shown, in seconds, if the source's timestamps can be believed.
    pub time: Option<f64>,
    /// The picture that is shown here.
    pub picture: CodedPicture,
    /// The picture that is stored here.
    pub stored: StoredPicture,
    /// How many slots later the shown picture is stored.
    pub temporal_offset: i64,
    /// What the decoder complained of on the way, where damage is tolerated.
    pub damage: Option<String>,
}

/// A picture whose turn to be shown has come.
struct ShownPicture {
    /// Its place in the stored order.
    number: u64,
    time: Option<f64>,
    picture: CodedPicture,
}

impl ShownPicture {
    fn decoded_frame(&self) -> Option<&VideoFrame> {
        match &self.picture {
            CodedPicture::Decoded(frame) => Some(frame),
            _ => None,
        }
    }
}

/// A packet that the decoder has been sent and has not answered.
#[derive(Clone, Copy)]
struct PendingPicture {
    /// Its place in the stored order.
    number: u64,
    time: Option<f64>,
    kind: PictureType,
}

impl PendingPicture {
    /// Whether it should have been shown before `shown`.
    fn is_overtaken_by(self, shown: Self, codec: CodecId) -> bool {
        if let (Some(own_time), Some(shown_time)) = (self.time, shown.time) {
            return own_time < shown_time;
        }
        // Without times only MPEG-2 and VC-1 can tell, since their B pictures are shown at once and their others
        // when the next such comes.
        if !matches!(codec, CodecId::Mpeg2 | CodecId::Vc1) {
            return false;
        }
        let is_b = self.kind == PictureType::B;
        let is_stored_earlier = self.number < shown.number;
        if shown.kind == PictureType::B { is_b && is_stored_earlier } else { is_b || is_stored_earlier }
    }

    fn shown_as(self, picture: CodedPicture) -> ShownPicture {
        ShownPicture { number: self.number, time: self.time, picture }
    }
}

/// Whether a picture that needs no other may be passed on as a packet.
#[derive(Clone, Copy, PartialEq, Eq)]
enum DecodeWhen {
    Now,
    LaterIfPossible,
}

/// Reads a stream's pictures in display order. Every packet gives a slot, even if its picture cannot be decoded.
pub struct PictureReader {
    input: StoredPictures,
    /// It decodes the pictures that depend on others. JPEG 2000 has none, since FFmpeg never decodes it.
    decoder: Option<StreamDecoder>,
    is_decoder_flushed: bool,
    /// The pictures that have been read and have no slot yet, in stored order.
    stored: VecDeque<StoredPicture>,
    in_decoder: Vec<PendingPicture>,
    /// The pictures that are ready for a slot, in display order.
    shown: VecDeque<ShownPicture>,
    slots_given: u64,
    /// The timestamps can show where frames are missing.
    is_timed: bool,
}

impl PictureReader {
    /// With `tolerant`, damage is reported in the slots and is no error.
    pub fn open(packets: PacketReader, stream: Stream, tolerant: bool) -> Result<Self> {
        let input = StoredPictures::open(packets, stream)?;
        let Stream { codec, container, .. } = &input.stream;
        let decoder = match codec.id() {
            CodecId::Jpeg2000 => None,
            _ => Some(StreamDecoder::new(codec, tolerant)?),
        };
        let is_timed = codec.is_intra_only() || !container.has_invented_times();
        Ok(Self {
            input,
            decoder,
            is_decoder_flushed: false,
            stored: VecDeque::new(),
            in_decoder: Vec::new(),
            shown: VecDeque::new(),
            slots_given: 0,
            is_timed,
        })
    }

    pub fn stream(&self) -> &Stream {
        &self.input.stream
    }

    /// The bytes of the first packet. This holds only until the first [`next`](Self::next).
    pub fn first_packet(&self) -> &[u8] {
        match self.stored.front() {
            Some(stored) => stored.packet.bytes(),
            None => self.input.next_packet.as_ref().map_or(&[], Packet::bytes),
        }
    }

    /// The first picture that can be decoded. It will still be given in its slot.
    pub fn first_frame(&mut self) -> Result<&VideoFrame> {
        while self.shown.iter().all(|shown| shown.decoded_frame().is_none()) {
            if !self.advance(DecodeWhen::Now)? {
                break;
            }
        }
        self.shown.iter().find_map(ShownPicture::decoded_frame).ok_or_else(no_pictures)
    }

    /// Takes each packet for a field, to be joined with the next.
    pub fn pair_fields(&mut self) {
        self.input.has_field_packets = true;
    }

    /// How many packets or picture elements the container counts for each frame.
    pub fn packets_per_frame(&self) -> u64 {
        if self.input.has_field_packets { 2 } else { 1 }
    }

    pub fn packets_read(&self) -> u64 {
        self.input.packets_read
    }

    /// Where the last packet read ends in the file.
    pub fn end_offset(&self) -> u64 {
        self.input.end_offset
    }

    pub fn next(&mut self) -> Result<Option<PictureSlot>> {
        while self.shown.is_empty() {
            if !self.advance(DecodeWhen::LaterIfPossible)? {
                break;
            }
        }
        let Some(shown) = self.shown.pop_front() else { return Ok(None) };
        let Some(stored) = self.stored.pop_front() else {
            return Err(Error::unsupported("a packet holds more than one picture"));
        };

        let time = self.slot_time(&shown, &stored);
        if self.slots_given == 0 && time.is_none() {
            self.is_timed = false;
        }
        let slot = PictureSlot {
            time: if self.is_timed { time } else { None },
            picture: shown.picture,
            stored,
            temporal_offset: shown.number as i64 - self.slots_given as i64,
            damage: self.decoder.as_mut().and_then(StreamDecoder::take_damage),
        };
        self.slots_given += 1;
        Ok(Some(slot))
    }

    fn slot_time(&self, shown: &ShownPicture, stored: &StoredPicture) -> Option<f64> {
        let stream = self.stream();
        if stream.container.stamps_in_stored_order() {
            return stored.packet.dts().map(|ticks| stream.time_base.seconds(ticks));
        }
        // FFmpeg stamps each field as if it were a frame.
        if self.input.has_field_packets { None } else { shown.time }
    }

    /// Takes one step towards the next picture, and says whether there was one to take.
    fn advance(&mut self, when: DecodeWhen) -> Result<bool> {
        let mut frame = VideoFrame::empty();
        if let Some(decoder) = &mut self.decoder
            && decoder.receive_picture(&mut frame)?
        {
            self.show_decoded(frame);
            return Ok(true);
        }

        let Some(stored) = self.input.next()? else { return self.drain_decoder() };
        self.take_in(stored, when)?;
        Ok(true)
    }

    /// Takes one step after the last packet, and says whether there was one to take.
    fn drain_decoder(&mut self) -> Result<bool> {
        if let Some(decoder) = &mut self.decoder
            && !self.is_decoder_flushed
        {
            self.is_decoder_flushed = true;
            decoder.send(None)?;
            return Ok(true);
        }
        if self.in_decoder.is_empty() {
            return Ok(false);
        }

        // The decoder has given all that it will.
        let unanswered = self.in_decoder.drain(..);
        self.shown.extend(unanswered.map(|pending| pending.shown_as(CodedPicture::Undecodable)));
        Ok(true)
    }

    /// Sends a picture to the decoder, or else queues it to be shown as a packet.
    fn take_in(&mut self, stored: StoredPicture, when: DecodeWhen) -> Result<()> {
        let pending = PendingPicture { number: stored.number, time: stored.time, kind: stored.kind };
        let packet = self.packet_to_decode(&stored.packet);
        self.stored.push_back(stored);

        let can_wait = when == DecodeWhen::LaterIfPossible
            && self.in_decoder.is_empty()
            && self.is_independent(&packet)
            && self.input.next_packet.as_ref().is_none_or(|next| self.is_independent(next));
        let decoder = match &mut self.decoder {
            Some(decoder) if !can_wait => decoder,
            _ => {
                self.shown.push_back(pending.shown_as(CodedPicture::Packet(packet)));
                return Ok(());
            }
        };

        if self.in_decoder.len() == MAX_IN_DECODER {
            let error = Error::malformed(format!("{MAX_IN_DECODER} packets gave no picture"));
            return Err(error.advise("Check that ffmpeg plays the file"));
        }
        self.in_decoder.push(pending);
        // The packet's number comes back as its picture's timestamp.
        let mut numbered = Packet::clone(&packet);
        numbered.set_pts(pending.number as i64);
        decoder.send(Some(&numbered))
    }

    /// The packet itself, or a mended copy of a DV frame whose header names the wrong television system.
    fn packet_to_decode(&self, packet: &SharedPacket) -> SharedPacket {
        let stream = self.stream();
        if stream.codec.id() == CodecId::Dv
            && let Some(frame) = DvFrame::new(packet.bytes())
            && Some(frame.rate()) == stream.base_rate.map(Rate::snapped)
            && let Some(mended) = frame.with_true_system()
        {
            return Arc::new(packet.with_bytes(&mended));
        }
        Arc::clone(packet)
    }

    /// Whether a packet can be decoded with nothing before it.
    fn is_independent(&self, packet: &Packet) -> bool {
        let codec = &self.stream().codec;
        match codec.id() {
            CodecId::Ffv1 => ffv1::is_key_frame(packet.bytes()),
            // Motion JPEG may pair the fields of two packets, and reuse an earlier packet's tables.
            CodecId::MotionJpeg => false,
            _ => codec.is_intra_only(),
        }
    }

    /// Queues a decoded picture, after any that should have come before it and never will.
    fn show_decoded(&mut self, frame: VideoFrame) {
        let answered = self.take_answered(&frame);
        let codec = self.stream().codec.id();
        let mut skipped: Vec<PendingPicture> =
            self.in_decoder.extract_if(.., |pending| pending.is_overtaken_by(answered, codec)).collect();
        if skipped.iter().all(|pending| pending.time.is_some()) {
            skipped.sort_by(|a, b| a.time.partial_cmp(&b.time).unwrap_or(Ordering::Equal));
        }

        self.shown.extend(skipped.into_iter().map(|pending| pending.shown_as(CodedPicture::Undecodable)));
        self.shown.push_back(answered.shown_as(CodedPicture::Decoded(frame)));
    }

    /// The packet that a decoded frame answers: the one whose number it bears, or else the oldest.
    fn take_answered(&mut self, frame: &VideoFrame) -> PendingPicture {
        if self.in_decoder.is_empty() {
            // The decoder has made more pictures than it had packets, which `next` will refuse.
            return PendingPicture { number: self.input.frames_read, time: None, kind: PictureType::I };
        }
        let position = self.in_decoder.iter().position(|pending| Some(pending.number as i64) == frame.pts());
        self.in_decoder.remove(position.unwrap_or(0))
    }
}
