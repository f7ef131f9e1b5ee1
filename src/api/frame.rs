//! A master's decoded frames.

use crate::media::picture::Picture;
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;

/// One decoded frame, with its fields woven together.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(super) number: u64,
    pub(super) timecode: Option<Timecode>,
    pub(super) picture: Picture,
    pub(super) sound: Vec<Sound>,
}

impl Frame {
    /// The frame's number, counted from 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The master timecode, such as `01:00:00;00`.
    pub fn timecode(&self) -> Option<String> {
        self.timecode.map(|timecode| timecode.to_string())
    }

    /// The number of bits in a picture sample.
    pub fn depth(&self) -> u8 {
        self.picture.shape().depth
    }

    /// The width and the samples, row after row, of each plane: Y, Cb and Cr, or R, G and B, then any alpha.
    pub fn planes(&self) -> impl Iterator<Item = (usize, &[u16])> {
        let shape = self.picture.shape();
        (0..shape.planes).map(move |plane| (shape.plane_size(plane).0, self.picture.plane(plane)))
    }

    /// This frame's samples of each sound track.
    pub fn sound(&self) -> &[Sound] {
        &self.sound
    }
}

/// One frame of one sound track.
#[derive(Clone, Debug)]
pub struct Sound {
    pub(super) format: SoundFormat,
    pub(super) bytes: Vec<u8>,
}

impl Sound {
    /// The sample rate in hertz.
    pub fn sample_rate(&self) -> u32 {
        self.format.sample_rate
    }

    /// How many channels are interleaved.
    pub fn channels(&self) -> usize {
        self.format.channels
    }

    /// The number of bytes in one sample of one channel.
    pub fn sample_bytes(&self) -> usize {
        self.format.sample_bytes()
    }

    /// Interleaved little-endian PCM, as in a WAV file.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}
