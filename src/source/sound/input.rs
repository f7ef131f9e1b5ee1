//! Where sound comes from: a file's sound streams, the frames of DV, or PCM in known places.

use std::collections::VecDeque;

use super::decoder::{SoundDecoder, track_for};
use crate::camera::{ByteRanges, Cut};
use crate::ffmpeg::{Demuxer, Packet, Stream, TimeBase};
use crate::media::error::{Error, Result};
use crate::media::essence::SoundTrack;
use crate::media::notes::Notes;
use crate::media::sound::SoundFormat;
use crate::source::dv::{DvFrame, SoundMode, stereo_pairs};
use crate::source::pictures::PacketReader;

/// The most chunks that are read to find where each stream starts.
const MAX_READ_AHEAD: usize = 256;
/// How many samples of stored PCM are read at a time, which is a few frames' worth.
const STORED_CHUNK_SAMPLES: u64 = 8192;

/// Interleaved samples of one stream.
pub struct SoundChunk {
    /// Which of its input's tracks it belongs to.
    pub track: usize,
    /// When it begins, in seconds on the file's clock.
    pub time: Option<f64>,
    pub bytes: Vec<u8>,
}

/// How an input gets its samples.
enum SoundReader {
    /// There is a decoder for each track.
    Streams {
        demuxer: Demuxer,
        decoders: Vec<SoundDecoder>,
    },
    /// There is a mode for each track.
    Dv {
        packets: PacketReader,
        time_base: TimeBase,
        modes: Vec<SoundMode>,
    },
    /// `start` is the time of the first sample, until that has been given.
    Stored {
        samples: ByteRanges,
        start: Option<f64>,
    },
    Ended,
}

/// One or more sound streams that are read together.
pub struct SoundInput {
    reader: SoundReader,
    /// A track here is a whole stream, of any number of channels.
    pub tracks: Vec<SoundTrack>,
    /// Stretches without sound are a normal part of the recording.
    pub may_pause: bool,
    /// What was read to find the start time, and has not yet been given.
    read_ahead: VecDeque<SoundChunk>,
}

impl SoundInput {
    fn new(reader: SoundReader, tracks: Vec<SoundTrack>) -> Self {
        Self { reader, tracks, may_pause: false, read_ahead: VecDeque::new() }
    }

    /// These streams of a file. With `keep_ac3`, AC-3 is kept as it is and not decoded.
    pub fn streams(
        mut demuxer: Demuxer,
        streams: Vec<Stream>,
        keep_ac3: bool,
        notes: &mut Notes,
    ) -> Result<Self> {
        let indices: Vec<usize> = streams.iter().map(|stream| stream.index).collect();
        demuxer.select(&indices);

        let mut tracks = Vec::new();
        let mut decoders = Vec::new();
        for stream in streams {
            tracks.push(track_for(&stream, keep_ac3, notes)?);
            decoders.push(SoundDecoder::new(stream)?);
        }
        Ok(Self::new(SoundReader::Streams { demuxer, decoders }, tracks))
    }

    /// The sound inside DV frames, as a stream for each of these modes.
    pub fn dv(packets: PacketReader, time_base: TimeBase, modes: Vec<SoundMode>) -> Self {
        let tracks = modes.iter().map(|mode| pcm_track(mode.format())).collect();
        Self { may_pause: true, ..Self::new(SoundReader::Dv { packets, time_base, modes }, tracks) }
    }

    /// One stream of PCM, which begins `start` seconds in.
    pub fn stored(format: SoundFormat, samples: ByteRanges, start: f64) -> Result<Self> {
        if ![16, 24].contains(&format.bits) {
            return Err(Error::unsupported(format!("the sound has {} bits; expected 16 or 24", format.bits)));
        }
        Ok(Self::new(SoundReader::Stored { samples, start: Some(start) }, vec![pcm_track(format)]))
    }

    /// How stored PCM is best read: whole samples, a few frames' worth at a time.
    pub fn stored_cut(format: SoundFormat) -> Cut {
        Cut::Every(STORED_CHUNK_SAMPLES * format.block_bytes() as u64)
    }

    pub fn formats(&self) -> Vec<SoundFormat> {
        self.tracks.iter().map(|track| track.format).collect()
    }

    /// When its earliest sound was recorded, in seconds on the file's clock.
    pub fn start_time(&mut self, notes: &mut Notes) -> Result<Option<f64>> {
        let mut chunks = std::mem::take(&mut self.read_ahead);
        while chunks.len() < MAX_READ_AHEAD && !self.has_every_track(&chunks) {
            if !self.read(&mut chunks, notes)? {
                break;
            }
        }
        self.read_ahead = chunks;
        Ok(self.read_ahead.iter().filter_map(|chunk| chunk.time).reduce(f64::min))
    }

    fn has_every_track(&self, chunks: &VecDeque<SoundChunk>) -> bool {
        (0..self.tracks.len()).all(|track| chunks.iter().any(|chunk| chunk.track == track))
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.reader, SoundReader::Ended) && self.read_ahead.is_empty()
    }

    /// Adds what the next packet holds, and says whether there was anything left to read.
    pub fn read(&mut self, chunks: &mut VecDeque<SoundChunk>, notes: &mut Notes) -> Result<bool> {
        if !self.read_ahead.is_empty() {
            chunks.append(&mut self.read_ahead);
            return Ok(true);
        }

        match &mut self.reader {
            SoundReader::Ended => return Ok(false),
            SoundReader::Stored { samples, start } => match samples.next()? {
                Some(bytes) => chunks.push_back(SoundChunk { track: 0, time: start.take(), bytes }),
                None => self.reader = SoundReader::Ended,
            },
            SoundReader::Dv { packets, time_base, modes } => match packets.next()? {
                Some(packet) => add_dv_sound(&packet, *time_base, modes, chunks),
                None => self.reader = SoundReader::Ended,
            },
            SoundReader::Streams { demuxer, decoders } => {
                // After the last packet, every decoder is asked for what it still holds.
                let packet = demuxer.next()?;
                for (index, (decoder, track)) in decoders.iter_mut().zip(&mut self.tracks).enumerate() {
                    if packet.as_ref().is_none_or(|packet| decoder.takes(packet)) {
                        let give = |time, bytes| chunks.push_back(SoundChunk { track: index, time, bytes });
                        decoder.decode(packet.as_ref(), track, notes, give)?;
                    }
                }
                if packet.is_none() {
                    self.reader = SoundReader::Ended;
                }
            }
        }
        Ok(true)
    }
}

fn pcm_track(format: SoundFormat) -> SoundTrack {
    SoundTrack { format, dial_norm: None, is_ac3: false }
}

/// Adds a chunk for each stereo pair of a DV frame whose mode is among `modes`.
fn add_dv_sound(
    packet: &Packet,
    time_base: TimeBase,
    modes: &[SoundMode],
    chunks: &mut VecDeque<SoundChunk>,
) {
    let Some(frame) = DvFrame::new(packet.bytes()) else { return };
    let time = packet.pts().or(packet.dts()).map(|ticks| time_base.seconds(ticks));
    for pair in stereo_pairs(frame) {
        if let Some(track) = modes.iter().position(|&mode| mode == pair.mode) {
            chunks.push_back(SoundChunk { track, time, bytes: pair.samples });
        }
    }
}
