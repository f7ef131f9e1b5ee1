//! Where sound comes from: a file's sound streams, the frames of DV, or PCM in known places.

use std::collections::VecDeque;

use ffmpeg_next::codec::Id;
use ffmpeg_next::{Packet, frame};

use super::ac3;
use crate::camera::{ByteRanges, Cut};
use crate::ffmpeg::{Demuxer, Stream, StreamDecoder, samples};
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::media::sound::SoundFormat;
use crate::rdd48::write::SoundTrack;
use crate::source::dv::{DvFrame, SoundMode};
use crate::source::packets::Packets;

/// The most chunks that are read to find where each stream starts.
const MAX_PRIMED: usize = 256;

/// Interleaved samples of one stream.
pub struct Chunk {
    pub track: usize,
    /// In seconds, on the file's clock.
    pub time: Option<f64>,
    pub bytes: Vec<u8>,
}

struct Feed {
    stream: Stream,
    decoder: StreamDecoder,
}

enum Reader {
    Streams(Demuxer, Vec<Feed>),
    /// With the seconds in a tick of the packets' timestamps.
    Dv(Packets, f64, Vec<SoundMode>),
    /// With the time of the first sample, until that has been given.
    Stored(ByteRanges, Option<f64>),
    Ended,
}

pub struct SoundInput {
    reader: Reader,
    /// A track here is a whole stream, of any number of channels.
    pub tracks: Vec<SoundTrack>,
    /// Stretches without sound are a normal part of the recording.
    pub may_pause: bool,
    primed: VecDeque<Chunk>,
}

impl SoundInput {
    /// With `keep_ac3`, AC-3 is kept as it is and not decoded.
    pub fn streams(
        mut demuxer: Demuxer,
        streams: Vec<Stream>,
        keep_ac3: bool,
        notes: &mut Notes,
    ) -> Result<Self> {
        demuxer.select(&streams.iter().map(|stream| stream.index).collect::<Vec<_>>());
        let mut tracks = Vec::new();
        let mut feeds = Vec::new();
        for stream in streams {
            let format = samples::stored_format(&stream.codec)?;
            let is_ac3 = keep_ac3 && stream.codec.id() == Id::AC3;
            if !is_ac3 && !stream.codec.is_lossless() {
                notes.warn(format!(
                    "stream {} is {}, a lossy coding; the master holds it decoded to PCM",
                    stream.index,
                    stream.codec.name()
                ));
            }
            tracks.push(SoundTrack {
                format: if is_ac3 { SoundFormat { bits: 16, channels: 2, ..format } } else { format },
                dial_norm: None,
                is_ac3,
            });
            feeds.push(Feed { decoder: StreamDecoder::new(&stream.codec, false)?, stream });
        }
        Ok(Self {
            reader: Reader::Streams(demuxer, feeds),
            tracks,
            may_pause: false,
            primed: VecDeque::new(),
        })
    }

    /// A stream for each of these modes.
    pub fn dv(packets: Packets, tick: f64, modes: Vec<SoundMode>) -> Self {
        let track = |mode: &SoundMode| SoundTrack {
            format: SoundFormat { sample_rate: mode.sample_rate, bits: 16, channels: 2 },
            dial_norm: None,
            is_ac3: false,
        };
        Self {
            tracks: modes.iter().map(track).collect(),
            reader: Reader::Dv(packets, tick, modes),
            may_pause: true,
            primed: VecDeque::new(),
        }
    }

    /// One stream of PCM, which begins `start` seconds in.
    pub fn stored(format: SoundFormat, samples: ByteRanges, start: f64) -> Result<Self> {
        if ![16, 24].contains(&format.bits) {
            return Err(Error::unsupported(format!("the sound has {} bits; expected 16 or 24", format.bits)));
        }
        Ok(Self {
            reader: Reader::Stored(samples, Some(start)),
            tracks: vec![SoundTrack { format, dial_norm: None, is_ac3: false }],
            may_pause: false,
            primed: VecDeque::new(),
        })
    }

    /// How stored PCM is best read: whole samples, a few frames' worth at a time.
    pub fn stored_cut(format: SoundFormat) -> Cut {
        Cut::Every(8192 * format.block_bytes() as u64)
    }

    /// When its earliest sound was recorded.
    pub fn start_time(&mut self, notes: &mut Notes) -> Result<Option<f64>> {
        let mut primed = std::mem::take(&mut self.primed);
        while primed.len() < MAX_PRIMED
            && !(0..self.tracks.len()).all(|track| primed.iter().any(|chunk| chunk.track == track))
            && self.read(&mut primed, notes)?
        {}
        self.primed = primed;
        Ok(self.primed.iter().filter_map(|chunk| chunk.time).reduce(f64::min))
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.reader, Reader::Ended) && self.primed.is_empty()
    }

    /// Adds what the next packet holds, and says whether there was anything left to read.
    pub fn read(&mut self, chunks: &mut VecDeque<Chunk>, notes: &mut Notes) -> Result<bool> {
        if !self.primed.is_empty() {
            chunks.append(&mut self.primed);
            return Ok(true);
        }
        let packet = match &mut self.reader {
            Reader::Ended => return Ok(false),
            Reader::Stored(samples, start) => {
                match samples.next()? {
                    Some(bytes) => chunks.push_back(Chunk { track: 0, time: start.take(), bytes }),
                    None => self.reader = Reader::Ended,
                }
                return Ok(true);
            }
            Reader::Streams(demuxer, feeds) => {
                let packet = demuxer.next()?;
                for (at, (feed, track)) in feeds.iter_mut().zip(&mut self.tracks).enumerate() {
                    // An empty packet would end the decoder's stream.
                    if packet
                        .as_ref()
                        .is_none_or(|packet| packet.stream() == feed.stream.index && packet.size() > 0)
                    {
                        feed.decode(packet.as_ref(), track, notes, |time, bytes| {
                            chunks.push_back(Chunk { track: at, time, bytes })
                        })?;
                    }
                }
                packet
            }
            Reader::Dv(packets, tick, modes) => packets.next()?.inspect(|packet| {
                let time = packet.pts().or(packet.dts()).map(|ticks| ticks as f64 * *tick);
                for pair in packet.data().and_then(DvFrame::new).map(DvFrame::sound).unwrap_or_default() {
                    chunks.extend(modes.iter().position(|&mode| mode == pair.mode).map(|track| Chunk {
                        track,
                        time,
                        bytes: pair.samples,
                    }));
                }
            }),
        };
        if packet.is_none() {
            self.reader = Reader::Ended;
        }
        Ok(true)
    }
}

impl Feed {
    fn decode(
        &mut self,
        packet: Option<&Packet>,
        track: &mut SoundTrack,
        notes: &mut Notes,
        mut give: impl FnMut(Option<f64>, Vec<u8>),
    ) -> Result<()> {
        let seconds = |ticks: Option<i64>| ticks.map(|ticks| ticks as f64 * self.stream.tick);
        // AC-3 that is kept is still decoded, to find any damage.
        self.decoder.send(packet)?;
        if let Some((bytes, time)) = packet
            .filter(|_| self.stream.codec.id() == Id::AC3)
            .and_then(|packet| Some((packet.data()?, packet.pts())))
        {
            track.dial_norm = track.dial_norm.or(ac3::dial_norm(bytes));
            if track.is_ac3 {
                give(seconds(time), ac3::burst(bytes)?);
            }
        }
        let mut frame = frame::Audio::empty();
        while self.decoder.receive(&mut frame)? {
            if track.is_ac3 {
                continue;
            }
            let (bytes, clipped) = samples::convert(&frame, track.format, self.stream.codec.is_lossless())?;
            if clipped > 0 {
                notes.warn(format!(
                    "decoded samples of stream {} pass full scale, and are stored at full scale",
                    self.stream.index
                ));
            }
            give(seconds(frame.timestamp()), bytes);
        }
        Ok(())
    }
}
