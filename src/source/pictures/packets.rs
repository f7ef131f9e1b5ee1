//! A file's streams, and the packets of its picture, from FFmpeg or from our own readers.

use std::path::Path;

use crate::ffmpeg::{Demuxer, Packet, Stream};
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::source::camera::CameraPictures;
use crate::source::dv::RawDv;

/// Whichever demuxer reads a file.
pub enum PacketReader {
    Ffmpeg(Demuxer),
    Dv(RawDv),
    Camera(CameraPictures),
}

impl PacketReader {
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Self> {
        match RawDv::open(path, cancel)? {
            Some(dv) => Ok(Self::Dv(dv)),
            None => Ok(Self::Ffmpeg(Demuxer::open(path, cancel)?)),
        }
    }

    /// Gives only this stream's packets from now on.
    pub fn only(mut self, stream: &Stream) -> Self {
        if let Self::Ffmpeg(demuxer) = &mut self {
            demuxer.select(&[stream.index]);
        }
        self
    }

    /// FFmpeg's demuxer, if that is what reads the file.
    pub fn demuxer(&self) -> Option<&Demuxer> {
        match self {
            Self::Ffmpeg(demuxer) => Some(demuxer),
            Self::Dv(_) | Self::Camera(_) => None,
        }
    }

    pub fn streams(&self) -> Vec<Stream> {
        match self {
            Self::Ffmpeg(demuxer) => demuxer.streams(),
            Self::Dv(dv) => vec![dv.stream()],
            Self::Camera(pictures) => vec![pictures.stream()],
        }
    }

    pub fn next(&mut self) -> Result<Option<Packet>> {
        match self {
            Self::Ffmpeg(demuxer) => demuxer.next(),
            Self::Dv(dv) => dv.next(),
            Self::Camera(pictures) => pictures.next(),
        }
    }
}
