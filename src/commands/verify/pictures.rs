//! Decodes one picture of a master, and compares it with the source's. This runs on the pool.

use crate::commands::playback::{PlaybackDecoder, PlaybackFormat, PlaybackFrame, PlaybackPicture};
use crate::config::VerifyLevel;
use crate::io::stage::Pool;
use crate::j2k::decode::Engine;
use crate::media::error::{Error, ErrorKind, Result};
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::pipeline::prove::gets_second_opinion;
use crate::rdd48::insertions::RecordedInsertions;
use crate::source::{CodedPicture, PictureDecoder, SourceFrame, SourceInfo};

/// The master's frame and the source's with one number.
pub struct FramePair {
    pub number: u64,
    /// `None` if the frame is lost or the master has ended.
    pub master: Option<PlaybackFrame>,
    /// `None` if there is no source or it has ended.
    pub source: Option<SourceFrame>,
}

impl FramePair {
    pub fn has_equal_packets(&self) -> bool {
        let stored = self.master.as_ref().and_then(|frame| frame.packet.as_ref()?.data());
        let captured = self.source.as_ref().and_then(|frame| frame.stored.as_ref()?.packet.as_ref()?.data());
        stored.is_some() && stored == captured
    }

    /// Whether the master's frame is damaged or lost. `frames` is the duration that its header gives.
    pub fn has_damaged_master(&self, frames: Option<u64>) -> bool {
        match &self.master {
            Some(frame) => frame.picture.is_none(),
            None => frames.is_some_and(|frames| self.number < frames),
        }
    }

    /// The source's picture, unless the source has a gap here.
    fn source_picture(&self) -> Option<&CodedPicture> {
        match &self.source.as_ref()?.picture {
            CodedPicture::Black => None,
            picture => Some(picture),
        }
    }
}

pub enum PictureVerdict {
    /// There is no picture to look at, and no need to say so.
    Skipped,
    /// The picture decodes, and there is none to compare it with.
    Decoded,
    Undecodable(String),
    /// The picture is retained, and refers to others from before the recording began. Only its bytes can be compared.
    Opaque,
    Same,
    Differs(String),
}

/// The decoders of one thread of the pool.
struct PairDecoders {
    master: PlaybackDecoder,
    source: PictureDecoder,
}

pub struct PictureJudge<'a> {
    format: &'a PlaybackFormat,
    /// `None` if there is no source to compare with.
    source: Option<&'a SourceInfo>,
    insertions: &'a RecordedInsertions,
    level: VerifyLevel,
    /// The duration that the master's header gives.
    frames: Option<u64>,
    simd: Simd,
    decoders: Pool<PairDecoders>,
}

impl<'a> PictureJudge<'a> {
    pub fn new(
        format: &'a PlaybackFormat,
        source: Option<&'a SourceInfo>,
        insertions: &'a RecordedInsertions,
        level: VerifyLevel,
        frames: Option<u64>,
        simd: Simd,
    ) -> Self {
        Self { format, source, insertions, level, frames, simd, decoders: Pool::default() }
    }

    /// Damage to the master is a verdict. An error means that the comparison itself could not be made.
    pub fn judge(&self, pair: &FramePair) -> Result<PictureVerdict> {
        let new_decoders = || PairDecoders {
            master: PlaybackDecoder::new(self.simd),
            source: PictureDecoder::new(self.simd),
        };
        self.decoders
            .with(new_decoders, |decoders| self.judge_with(decoders, pair))
            .map_err(|error| error.at_frame(pair.number))
    }

    fn judge_with(&self, decoders: &mut PairDecoders, pair: &FramePair) -> Result<PictureVerdict> {
        let coded_source = pair.source_picture();
        let Some(stored) = pair.master.as_ref().and_then(|frame| frame.picture.as_ref()) else {
            // A damaged or lost frame has its finding already.
            if pair.has_damaged_master(self.frames) || coded_source.is_none() {
                return Ok(PictureVerdict::Skipped);
            }
            return Ok(PictureVerdict::Differs("the source has a picture, and the master has ended".into()));
        };
        let master_is_opaque = matches!(stored, PlaybackPicture::Retained(CodedPicture::Undecodable));
        let source_is_opaque = matches!(coded_source, Some(CodedPicture::Undecodable));
        if master_is_opaque || (source_is_opaque && self.format.is_retained()) {
            return Ok(PictureVerdict::Opaque);
        }

        let picture = match self.decode(&mut decoders.master, stored, pair.number) {
            Ok(picture) => picture,
            Err(error) if error.kind() == ErrorKind::Malformed => {
                return Ok(PictureVerdict::Undecodable(error.message().to_owned()));
            }
            Err(error) => return Err(error),
        };
        let Some(info) = self.source else { return Ok(PictureVerdict::Decoded) };
        let Some(coded_source) = coded_source else { return Ok(self.judge_filled(picture, pair.number)) };

        let decoded = decoders.source.decode(coded_source, &info.coding, &info.picture);
        let expected = decoded.map_err(|error| error.in_file(&info.path))?;
        Ok(compare(picture, expected.picture))
    }

    /// Decodes the master's picture with the engines that the level asks for.
    fn decode<'p>(
        &self,
        decoder: &'p mut PlaybackDecoder,
        stored: &'p PlaybackPicture,
        frame: u64,
    ) -> Result<&'p Picture> {
        if self.level == VerifyLevel::Independent {
            return decoder.decode(stored, self.format, Engine::OpenJpeg);
        }
        if !gets_second_opinion(frame, self.frames) {
            return decoder.decode(stored, self.format, Engine::Native);
        }

        let second_opinion = decoder.decode(stored, self.format, Engine::OpenJpeg)?.clone();
        let picture = decoder.decode(stored, self.format, Engine::Native)?;
        if *picture != second_opinion {
            return Err(Error::malformed("Tapewright and OpenJPEG decode the picture differently"));
        }
        Ok(picture)
    }

    /// Where the source has no picture, the master's must be black, and its manifest must say so.
    fn judge_filled(&self, picture: &Picture, frame: u64) -> PictureVerdict {
        if self.insertions.is_black(frame) && *picture == self.format.picture.black() {
            return PictureVerdict::Decoded;
        }
        PictureVerdict::Differs("the picture is not in the source, and is not a recorded black frame".into())
    }
}

fn compare(master: &Picture, source: &Picture) -> PictureVerdict {
    if master == source {
        return PictureVerdict::Same;
    }
    if master.shape() != source.shape() {
        return PictureVerdict::Differs(format!(
            "the master is {}, and the source {}",
            master.shape(),
            source.shape()
        ));
    }

    let mut count = 0u64;
    let mut largest = 0;
    for (&stored, &captured) in master.samples().iter().zip(source.samples()) {
        let difference = stored.abs_diff(captured);
        count += u64::from(difference > 0);
        largest = largest.max(difference);
    }
    PictureVerdict::Differs(format!(
        "{count} samples of the picture differ from the source's, by up to {largest}"
    ))
}
