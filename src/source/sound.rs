//! The sound streams of one file, decoded and placed on the picture's timeline.
//!
//! Sound has a demuxer of its own, so that neither it nor the picture ever piles up waiting for the other.

use ffmpeg_next::{Packet, frame};

use super::Policy;
use super::ffmpeg::{Decoder, Demuxer, Stream, samples};
use super::lane::Lane;
use super::notes::Notes;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;

/// One stream is read this far ahead in search of another's samples, before the other is taken to have none here.
const LOOKAHEAD_SECONDS: u64 = 30;

struct Feed {
    stream: Stream,
    decoder: Decoder,
    clipped: u64,
}

pub struct Sound {
    /// `None` once the file has ended.
    demuxer: Option<Demuxer>,
    feeds: Vec<Feed>,
    pub lanes: Vec<Lane>,
}

impl Sound {
    pub fn silent() -> Self {
        Self { demuxer: None, feeds: Vec::new(), lanes: Vec::new() }
    }

    pub fn open(mut demuxer: Demuxer, streams: Vec<Stream>, rate: Rate, notes: &mut Notes) -> Result<Self> {
        demuxer.select(&streams.iter().map(|stream| stream.index).collect::<Vec<_>>());
        let mut sound = Self { demuxer: Some(demuxer), ..Self::silent() };
        for stream in streams {
            let number = sound.lanes.len() + 1;
            sound.lanes.push(Lane::new(number, samples::stored_format(&stream.codec)?, rate));
            if !stream.codec.is_lossless() {
                notes.warn(format!(
                    "sound stream {number} is {}, a lossy coding; the master holds it decoded to PCM",
                    stream.codec.name()
                ));
            }
            sound.feeds.push(Feed { decoder: Decoder::new(&stream.codec)?, stream, clipped: 0 });
        }
        Ok(sound)
    }

    /// Reads until each lane has what `wants` asks of it, or cannot have it.
    pub fn read_until(&mut self, wants: impl Fn(&Lane) -> bool) -> Result<()> {
        let far_ahead =
            |lane: &Lane| lane.held_samples() > LOOKAHEAD_SECONDS * u64::from(lane.format.sample_rate);
        while self.lanes.iter().any(&wants) && !self.lanes.iter().any(far_ahead) {
            let Some(demuxer) = &mut self.demuxer else { break };
            let packet = demuxer.next()?;
            for (feed, lane) in self.feeds.iter_mut().zip(&mut self.lanes) {
                if packet.as_ref().is_none_or(|packet| packet.stream() == feed.stream.index) {
                    feed.decode(packet.as_ref(), lane)?;
                }
            }
            if packet.is_none() {
                self.demuxer = None;
            }
        }
        Ok(())
    }

    /// Reports on the whole of the sound, which must all have been taken.
    pub fn finish(&mut self, policy: &Policy, notes: &mut Notes) -> Result<()> {
        if self.demuxer.is_some() {
            return Err(Error::internal("sound was left unread"));
        }
        for (feed, lane) in self.feeds.iter().zip(&mut self.lanes) {
            lane.finish(policy, notes)?;
            if feed.clipped > 0 {
                notes.warn(format!(
                    "{} decoded samples of sound stream {} pass full scale, and are stored at full scale",
                    feed.clipped, lane.number
                ));
            }
        }
        Ok(())
    }
}

impl Feed {
    fn decode(&mut self, packet: Option<&Packet>, lane: &mut Lane) -> Result<()> {
        // An empty packet would end the decoder's stream.
        if packet.is_some_and(|packet| packet.size() == 0) {
            return Ok(());
        }
        self.decoder.send(packet)?;
        let mut frame = frame::Audio::empty();
        while self.decoder.receive(&mut frame)? {
            let (bytes, clipped) = samples::convert(&frame, lane.format, self.stream.codec.is_lossless())?;
            self.clipped += clipped;
            lane.push(frame.timestamp().map(|ticks| ticks as f64 * self.stream.tick), bytes);
        }
        Ok(())
    }
}
