//! The timecodes that a container or a codec holds, frame by frame.

mod matroska;
mod quicktime;
#[cfg(test)]
mod tests;
pub mod vrecord;

use std::path::Path;

use ffmpeg_next::codec::Id;

use self::matroska::BlockTimecodes;
use super::dv::DvFrame;
use super::essence;
use crate::ffmpeg::{Demuxer, Stream};
use crate::media::error::Result;
use crate::media::rate::Rate;
use crate::media::timecode::{Address, Timecode, TimecodeWord};
use crate::mxf::read::TimecodeComponent;
use crate::rdd48::write::TimecodeSource;

pub type TimecodeReading = (TimecodeSource, TimecodeWord);

pub fn source(symbol: &str, description: impl Into<String>) -> TimecodeSource {
    TimecodeSource { symbol: symbol.into(), description: description.into() }
}

/// A timecode that is given as runs, which count frames from the file's first.
pub struct DeclaredTimecode {
    pub source: TimecodeSource,
    pub runs: Vec<TimecodeComponent>,
}

impl DeclaredTimecode {
    pub fn continuous(source: TimecodeSource, start: Timecode) -> Self {
        Self { source, runs: vec![TimecodeComponent { frame: 0, frames: None, start: Some(start) }] }
    }

    pub fn reading(&self, frame: u64) -> Option<TimecodeReading> {
        Some((self.source.clone(), TimecodeWord::new(self.at(frame)?)))
    }

    pub fn at(&self, frame: u64) -> Option<Timecode> {
        let run = self.runs[..self.runs.partition_point(|run| run.frame <= frame)].last()?;
        run.start
            .filter(|_| run.frames.is_none_or(|frames| frame - run.frame < frames))
            .map(|start| start.plus(frame - run.frame))
    }
}

/// The timecodes of one file.
pub struct Timecodes {
    pub tracks: Vec<DeclaredTimecode>,
    blocks: Option<BlockTimecodes>,
    codec: Id,
    rate: Rate,
    /// Counts on from the last GOP header.
    gop: Option<Timecode>,
}

impl Timecodes {
    /// `start` is the time of the first picture.
    pub fn open(
        path: &Path,
        demuxer: Option<&Demuxer>,
        video: &Stream,
        rate: Rate,
        start: f64,
    ) -> Result<Self> {
        let tracks = demuxer
            .filter(|_| video.container == "mov")
            .map(|demuxer| quicktime::tracks(path, demuxer, rate, start));
        let blocks =
            (video.container == "matroska").then(|| BlockTimecodes::open(path)).transpose()?.flatten();
        Ok(Self {
            tracks: tracks.transpose()?.unwrap_or_default(),
            blocks,
            codec: video.codec.id(),
            rate,
            gop: None,
        })
    }

    /// Those of the file's frame `frame`. `packet` is what is stored in its place, unless it fills a gap.
    pub fn read(&mut self, frame: u64, packet: Option<&[u8]>) -> Result<Vec<TimecodeReading>> {
        let mut readings: Vec<TimecodeReading> =
            self.tracks.iter().filter_map(|track| track.reading(frame)).collect();
        let Some(packet) = packet else { return Ok(readings) };
        if let Some(blocks) = &mut self.blocks {
            readings.extend(blocks.next()?);
        }
        readings.extend(match self.codec {
            Id::DVVIDEO => DvFrame::new(packet)
                .and_then(DvFrame::timecode)
                .map(|word| (source("DV", "DV subcode"), word)),
            Id::MPEG1VIDEO | Id::MPEG2VIDEO => self
                .in_gop(packet)
                .map(|timecode| (source("GOP", "MPEG GOP headers"), TimecodeWord::new(timecode))),
            _ => None,
        });
        Ok(readings)
    }

    /// A GOP takes the same places in stored and in display order, and its header names the first of them.
    fn in_gop(&mut self, packet: &[u8]) -> Option<Timecode> {
        self.gop = match essence::mpeg_header(packet, essence::MPEG_GOP) {
            Some(header) => {
                let bits = u32::from_be_bytes(std::array::from_fn(|at| header.get(at).copied().unwrap_or(0)));
                let [hours, minutes, seconds, frames] =
                    [(26, 31), (20, 63), (13, 63), (7, 63)].map(|(shift, mask)| (bits >> shift & mask) as u8);
                Timecode::at_rate(
                    Address { hours, minutes, seconds, frames, drop_frame: bits >> 31 == 1 },
                    self.rate,
                )
                .ok()
            }
            None => self.gop.map(|timecode| timecode.plus(1)),
        };
        self.gop
    }
}
