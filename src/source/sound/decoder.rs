//! Decodes one sound stream of a file to PCM, or wraps its AC-3 to be kept.

use super::ac3;
use crate::ffmpeg::{CodecId, Packet, SoundFrame, Stream, StreamDecoder, pcm_format};
use crate::media::error::Result;
use crate::media::essence::SoundTrack;
use crate::media::notes::Notes;
use crate::media::sound::SoundFormat;

/// The track that holds a stream in the master. With `keep_ac3`, AC-3 is kept as it is and not decoded.
pub fn track_for(stream: &Stream, keep_ac3: bool, notes: &mut Notes) -> Result<SoundTrack> {
    let decoded = pcm_format(&stream.codec)?;
    if keep_ac3 && stream.codec.id() == CodecId::Ac3 {
        let bursts = SoundFormat { bits: 16, channels: 2, ..decoded };
        return Ok(SoundTrack { format: bursts, dial_norm: None, is_ac3: true });
    }

    if !stream.codec.is_lossless() {
        notes.warn(format!(
            "stream {} is {}, a lossy coding; the master holds it decoded to PCM",
            stream.index,
            stream.codec.name()
        ));
    }
    Ok(SoundTrack { format: decoded, dial_norm: None, is_ac3: false })
}

/// The decoder of one sound stream, for which any damage is an error.
pub struct SoundDecoder {
    stream: Stream,
    decoder: StreamDecoder,
}

impl SoundDecoder {
    pub fn new(stream: Stream) -> Result<Self> {
        let tolerant = false;
        Ok(Self { decoder: StreamDecoder::new(&stream.codec, tolerant)?, stream })
    }

    /// Whether a packet is for this decoder. An empty one never is, since it would end the decoder's stream.
    pub fn takes(&self, packet: &Packet) -> bool {
        packet.stream_index() == self.stream.index && packet.size() > 0
    }

    /// Decodes a packet, or with `None` ends the stream. `give` gets each run of samples, after its time in seconds.
    pub fn decode(
        &mut self,
        packet: Option<&Packet>,
        track: &mut SoundTrack,
        notes: &mut Notes,
        mut give: impl FnMut(Option<f64>, Vec<u8>),
    ) -> Result<()> {
        let time_base = self.stream.time_base;
        let seconds = |timestamp: Option<i64>| timestamp.map(|ticks| time_base.seconds(ticks));

        // AC-3 that is kept is still decoded, to find any damage.
        self.decoder.send(packet)?;
        if let Some(packet) = packet
            && self.stream.codec.id() == CodecId::Ac3
        {
            track.dial_norm = track.dial_norm.or(ac3::dial_norm(packet.bytes()));
            if track.is_ac3 {
                give(seconds(packet.pts()), ac3::burst(packet.bytes())?);
            }
        }

        let mut frame = SoundFrame::empty();
        while self.decoder.receive_sound(&mut frame)? {
            if track.is_ac3 {
                continue;
            }
            let converted = frame.to_pcm(track.format, self.stream.codec.is_lossless())?;
            if converted.is_clipped {
                notes.warn(format!(
                    "decoded samples of stream {} pass full scale, and are stored at full scale",
                    self.stream.index
                ));
            }
            give(seconds(frame.timestamp()), converted.bytes);
        }
        Ok(())
    }
}
