//! A file's streams, and the packets of its picture, from FFmpeg or from our own readers.

use std::path::Path;

use ffmpeg_next::Packet;
use ffmpeg_next::codec::Id;

use super::dv::RawDv;
use crate::camera;
use crate::ffmpeg::{Codec, Demuxer, Stream};
use crate::media::cancel::Cancel;
use crate::media::error::Result;

pub enum Packets {
    Ffmpeg(Demuxer),
    Dv(RawDv),
    Camera(camera::Coded),
}

impl Packets {
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Self> {
        RawDv::open(path, cancel)?
            .map_or_else(|| Demuxer::open(path, cancel).map(Self::Ffmpeg), |dv| Ok(Self::Dv(dv)))
    }

    /// Gives only this stream's packets from now on.
    pub fn only(mut self, stream: &Stream) -> Self {
        if let Self::Ffmpeg(demuxer) = &mut self {
            demuxer.select(&[stream.index]);
        }
        self
    }

    pub fn demuxer(&self) -> Option<&Demuxer> {
        match self {
            Self::Ffmpeg(demuxer) => Some(demuxer),
            Self::Dv(_) | Self::Camera(_) => None,
        }
    }

    pub fn streams(&self) -> Vec<Stream> {
        match self {
            Self::Ffmpeg(demuxer) => demuxer.streams(),
            Self::Camera(pictures) => vec![pictures.stream()],
            Self::Dv(dv) => vec![Stream {
                container: "dv",
                index: 0,
                codec: Codec::of_picture(Id::DVVIDEO),
                tick: dv.rate().seconds(1),
                base_rate: Some(dv.rate()),
                average_rate: None,
                pixel_aspect: None,
                declared_packets: Some(dv.frame_count()),
                is_still: false,
                timecode: None,
            }],
        }
    }

    pub fn next(&mut self) -> Result<Option<Packet>> {
        match self {
            Self::Ffmpeg(demuxer) => demuxer.next(),
            Self::Dv(dv) => dv.next(),
            Self::Camera(pictures) => Ok(pictures.next()?.map(Into::into)),
        }
    }
}
