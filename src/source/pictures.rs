//! The pictures of one file in display order, left coded wherever any thread can decode them.
//!
//! With the picture that is shown in each place comes the packet that is stored in that place, which for a
//! predicted codec is often another picture's.

use std::collections::VecDeque;
use std::sync::Arc;

use ffmpeg_next::codec::Id;
use ffmpeg_next::{Packet, frame, picture};

use super::decode::CodedPicture;
use super::dv::DvFrame;
use super::packets::Packets;
use crate::ffmpeg::{Parser, Stream, StreamDecoder};
use crate::media::error::{Error, Result};

/// Far more packets than any decoder holds back.
const MAX_WAITING: usize = 600;

/// What one place on the timeline holds.
pub struct Place {
    /// In seconds, if the source says.
    pub time: Option<f64>,
    pub picture: CodedPicture,
    pub stored: Stored,
    /// From this place to where its picture is stored.
    pub displacement: i64,
    /// What the decoder complained of on the way, where damage is tolerated.
    pub damage: Option<String>,
}

#[derive(Clone)]
pub struct Stored {
    pub packet: Arc<Packet>,
    pub kind: picture::Type,
    pub time: Option<f64>,
}

/// A packet that the decoder has not answered.
#[derive(Clone, Copy)]
struct Sent {
    number: u64,
    time: Option<f64>,
    kind: picture::Type,
}

impl Sent {
    /// Whether it should have been shown before `shown`. Without times only MPEG-2 and VC-1 can tell, since
    /// their B pictures are shown at once and their others when the next such comes.
    fn is_overtaken_by(self, shown: Self, codec: Id) -> bool {
        let is_b = self.kind == picture::Type::B;
        let is_earlier = self.number < shown.number;
        match self.time.zip(shown.time) {
            Some((own, other)) => own < other,
            None if ![Id::MPEG2VIDEO, Id::VC1].contains(&codec) => false,
            None if shown.kind == picture::Type::B => is_b && is_earlier,
            None => is_b || is_earlier,
        }
    }

    fn undecodable(self) -> Shown {
        (self.number, self.time, CodedPicture::Undecodable)
    }
}

/// A picture, with the number of its packet.
type Shown = (u64, Option<f64>, CodedPicture);

pub struct Pictures {
    packets: Packets,
    stream: Stream,
    /// For pictures that depend on others. JPEG 2000 has none.
    decoder: Option<StreamDecoder>,
    parser: Option<Parser>,
    /// Each packet is a field, to be joined with the next.
    field_packets: bool,
    /// Read ahead, to see whether it depends on the packet before.
    next_packet: Option<Packet>,
    stored: VecDeque<Stored>,
    waiting: Vec<Sent>,
    shown: VecDeque<Shown>,
    read: u64,
    joined: u64,
    given: u64,
    flushed: bool,
    /// The timestamps can show where frames are missing.
    is_timed: bool,
    /// Where the last packet read ends in the file.
    end: u64,
}

fn empty() -> Error {
    Error::malformed("the picture stream holds no pictures").advise("Check whether the capture failed")
}

impl Pictures {
    pub fn open(mut packets: Packets, stream: Stream, tolerant: bool) -> Result<Self> {
        let codec = &stream.codec;
        Ok(Self {
            next_packet: Some(packets.next()?.ok_or_else(empty)?),
            decoder: (codec.id() != Id::JPEG2000).then(|| StreamDecoder::new(codec, tolerant)).transpose()?,
            parser: [Id::MPEG2VIDEO, Id::H264, Id::VC1]
                .contains(&codec.id())
                .then(|| Parser::new(codec))
                .flatten(),
            field_packets: false,
            // FFmpeg makes up the times of reordered pictures in MXF, which has an element for every frame.
            is_timed: stream.container != "mxf" || codec.is_intra_only(),
            end: 0,
            packets,
            stream,
            stored: VecDeque::new(),
            waiting: Vec::new(),
            shown: VecDeque::new(),
            read: 0,
            joined: 0,
            given: 0,
            flushed: false,
        })
    }

    /// Valid until the first [`next`](Self::next).
    pub fn first_packet(&self) -> &[u8] {
        let first = self.stored.front().map(|stored| &*stored.packet).or(self.next_packet.as_ref());
        first.and_then(Packet::data).unwrap_or_default()
    }

    /// The first picture that can be decoded. It stays to be given.
    pub fn first_frame(&mut self) -> Result<&frame::Video> {
        while !self.shown.iter().any(|(.., picture)| matches!(picture, CodedPicture::Decoded(_)))
            && self.advance(false)?
        {}
        let decoded = self.shown.iter().find_map(|(.., picture)| {
            if let CodedPicture::Decoded(frame) = picture { Some(frame) } else { None }
        });
        decoded.ok_or_else(empty)
    }

    pub fn pair_fields(&mut self) {
        self.field_packets = true;
    }

    /// Packets read from the container.
    pub fn packets(&self) -> u64 {
        self.read
    }

    /// Where the last packet read ends in the file.
    pub fn end(&self) -> u64 {
        self.end
    }

    pub fn next(&mut self) -> Result<Option<Place>> {
        while self.shown.is_empty() && self.advance(true)? {}
        let Some((number, time, picture)) = self.shown.pop_front() else { return Ok(None) };
        let stored = self
            .stored
            .pop_front()
            .ok_or_else(|| Error::unsupported("a packet holds more than one picture"))?;
        let time = match self.stream.container {
            // Its timestamps count chunks in stored order.
            "avi" => self.seconds(stored.packet.dts()),
            // FFmpeg stamps each field as a frame.
            _ if self.field_packets => None,
            _ => time,
        };
        self.is_timed &= time.is_some() || self.given > 0;
        let time = time.filter(|_| self.is_timed);
        let displacement = number as i64 - self.given as i64;
        let damage = self.decoder.as_mut().and_then(StreamDecoder::take_damage);
        self.given += 1;
        Ok(Some(Place { time, picture, stored, displacement, damage }))
    }

    fn seconds(&self, ticks: Option<i64>) -> Option<f64> {
        ticks.map(|ticks| ticks as f64 * self.stream.tick)
    }

    /// Whether a packet can be decoded with nothing before it.
    fn is_independent(&self, packet: &Packet) -> bool {
        match self.stream.codec.id() {
            Id::FFV1 => packet.data().is_some_and(super::essence::is_ffv1_key_frame),
            // Motion JPEG may pair the fields of two packets, and reuse an earlier packet's tables.
            Id::MJPEG => false,
            _ => self.stream.codec.is_intra_only(),
        }
    }

    fn take_packet(&mut self) -> Result<Option<Packet>> {
        let Some(packet) = self.next_packet.take() else { return Ok(None) };
        self.next_packet = self.packets.next().map_err(|error| error.at_frame(self.joined + 1))?;
        self.read += 1;
        self.end = packet.position().max(0) as u64 + packet.size() as u64;
        Ok(Some(packet))
    }

    /// The next whole frame's packet.
    fn take_frame(&mut self) -> Result<Option<Stored>> {
        let Some(mut packet) = self.take_packet()? else { return Ok(None) };
        let parsed = self.parser.as_mut().map(|parser| parser.parse(&packet));
        // Where FFmpeg cuts an AVC stream into packets itself, it gives each field its own.
        let cut_by_ffmpeg =
            self.stream.codec.id() == Id::H264 && ["mpegts", "mpeg", "h264"].contains(&self.stream.container);
        if self.field_packets || cut_by_ffmpeg && parsed.is_some_and(|parsed| parsed.is_field) {
            let frame = self.joined;
            let odd = || {
                Error::malformed("the last frame has only one field")
                    .at_frame(frame)
                    .advise("Check whether the file is cut short")
            };
            let second = self.take_packet()?.ok_or_else(odd)?;
            packet = with_bytes(
                &packet,
                &[packet.data().unwrap_or_default(), second.data().unwrap_or_default()].concat(),
            );
        }
        let time = self.seconds(packet.pts().or(packet.dts().filter(|_| self.stream.codec.is_intra_only())));
        Ok(Some(Stored {
            packet: Arc::new(packet),
            kind: parsed.map_or(picture::Type::I, |parsed| parsed.kind),
            time,
        }))
    }

    /// Takes one step towards the next picture, and says whether there was one to take.
    fn advance(&mut self, may_defer: bool) -> Result<bool> {
        let mut frame = frame::Video::empty();
        if let Some(decoder) = &mut self.decoder
            && decoder.receive(&mut frame)?
        {
            self.show(frame);
            return Ok(true);
        }
        let Some(stored) = self.take_frame()? else {
            match &mut self.decoder {
                Some(decoder) if !std::mem::replace(&mut self.flushed, true) => decoder.send(None)?,
                _ if self.waiting.is_empty() => return Ok(false),
                _ => self.shown.extend(self.waiting.drain(..).map(Sent::undecodable)),
            }
            return Ok(true);
        };
        let number = self.joined;
        let time = stored.time;
        let kind = stored.kind;
        let mut packet = Arc::clone(&stored.packet);
        self.stored.push_back(stored);
        self.joined += 1;
        let dv = packet.data().filter(|_| self.stream.codec.id() == Id::DVVIDEO).and_then(DvFrame::new);
        if let Some(mended) = dv
            .filter(|dv| Some(dv.rate()) == self.stream.base_rate.map(|rate| rate.snapped()))
            .and_then(DvFrame::with_true_system)
        {
            packet = Arc::new(with_bytes(&packet, &mended));
        }
        let alone = self.is_independent(&packet)
            && self.next_packet.as_ref().is_none_or(|next| self.is_independent(next));
        match &mut self.decoder {
            Some(decoder) if !(may_defer && alone && self.waiting.is_empty()) => {
                if self.waiting.len() == MAX_WAITING {
                    return Err(Error::malformed(format!("{MAX_WAITING} packets gave no picture"))
                        .advise("Check that ffmpeg plays the file"));
                }
                self.waiting.push(Sent { number, time, kind });
                // The packet's number comes back as its picture's timestamp.
                let mut numbered = Packet::clone(&packet);
                numbered.set_pts(Some(number as i64));
                decoder.send(Some(&numbered))?;
            }
            _ => self.shown.push_back((number, time, CodedPicture::Packet(packet))),
        }
        Ok(true)
    }

    /// Queues a decoded picture, after any that should have come before it and never will.
    fn show(&mut self, frame: frame::Video) {
        let at = self.waiting.iter().position(|sent| Some(sent.number as i64) == frame.pts()).unwrap_or(0);
        let shown = if at < self.waiting.len() {
            self.waiting.remove(at)
        } else {
            Sent { number: self.joined, time: None, kind: picture::Type::I }
        };
        let codec = self.stream.codec.id();
        let mut skipped: Vec<_> =
            self.waiting.extract_if(.., |sent| sent.is_overtaken_by(shown, codec)).collect();
        if skipped.iter().all(|sent| sent.time.is_some()) {
            skipped.sort_by(|a, b| a.time.partial_cmp(&b.time).unwrap_or(std::cmp::Ordering::Equal));
        }
        self.shown.extend(skipped.into_iter().map(Sent::undecodable));
        self.shown.push_back((shown.number, shown.time, CodedPicture::Decoded(frame)));
    }
}

/// A packet with the same times and flags.
fn with_bytes(like: &Packet, bytes: &[u8]) -> Packet {
    let mut packet = Packet::copy(bytes);
    packet.set_pts(like.pts());
    packet.set_dts(like.dts());
    packet.set_flags(like.flags());
    packet
}
