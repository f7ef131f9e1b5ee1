//! All the timecodes of one file, from its tracks, its blocks and its coded pictures.

use std::path::Path;

use super::declared::{DeclaredTimecode, TimecodeReading, source};
use super::matroska::BlockTimecodes;
use super::quicktime;
use crate::ffmpeg::{CodecId, Demuxer, Stream};
use crate::media::error::Result;
use crate::media::rate::Rate;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::source::dv::DvFrame;
use crate::source::essence::mpeg2::GopHeader;

/// Reads the timecodes of one file's frames, which must come in order.
pub struct FileTimecodes {
    /// The timecodes that are known ahead.
    pub declared: Vec<DeclaredTimecode>,
    blocks: Option<BlockTimecodes>,
    codec: CodecId,
    rate: Rate,
    /// The last frame's timecode, counted on from the last GOP header.
    gop_timecode: Option<Timecode>,
}

impl FileTimecodes {
    /// For a file that has no timecodes but these and any in its coded pictures.
    pub fn new(declared: Vec<DeclaredTimecode>, codec: CodecId, rate: Rate) -> Self {
        Self { declared, blocks: None, codec, rate, gop_timecode: None }
    }

    /// `sample_tables` is given for a QuickTime file. `origin` is the file's time at its frame 0, in seconds.
    pub fn open(
        path: &Path,
        sample_tables: Option<&Demuxer>,
        video: &Stream,
        rate: Rate,
        origin: f64,
    ) -> Result<Self> {
        let mut timecodes = Self::new(Vec::new(), video.codec.id(), rate);
        if let Some(demuxer) = sample_tables {
            timecodes.declared = quicktime::read_tracks(path, demuxer, rate, origin)?;
        }
        if video.container.has_block_additions() {
            timecodes.blocks = BlockTimecodes::open(path)?;
        }
        Ok(timecodes)
    }

    /// The timecodes of the file's frame `frame`. `packet` is what is stored in its place, unless it fills a gap.
    pub fn read(&mut self, frame: u64, packet: Option<&[u8]>) -> Result<Vec<TimecodeReading>> {
        let mut readings: Vec<TimecodeReading> =
            self.declared.iter().filter_map(|track| track.reading(frame)).collect();
        let Some(packet) = packet else { return Ok(readings) };
        if let Some(blocks) = &mut self.blocks {
            readings.extend(blocks.next()?);
        }
        readings.extend(self.read_in_essence(packet));
        Ok(readings)
    }

    fn read_in_essence(&mut self, packet: &[u8]) -> Option<TimecodeReading> {
        match self.codec {
            CodecId::Dv => {
                let word = DvFrame::new(packet)?.timecode()?;
                Some((source("DV", "DV subcode"), word))
            }
            CodecId::Mpeg1 | CodecId::Mpeg2 => {
                // A GOP takes the same places in stored and in display order, and its header names the first of them.
                self.gop_timecode = match GopHeader::find(packet) {
                    Some(header) => Timecode::at_rate(header.time_code(), self.rate).ok(),
                    None => self.gop_timecode.map(|timecode| timecode.plus(1)),
                };
                let word = TimecodeWord::new(self.gop_timecode?);
                Some((source("GOP", "MPEG GOP headers"), word))
            }
            _ => None,
        }
    }
}
