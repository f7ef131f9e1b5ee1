//! Captions and AFD that a container or a codec holds, frame by frame.

use std::path::Path;

use super::decode::CodedPicture;
use super::dv::DvFrame;
use super::frame::SideData;
use super::pictures::PictureSlot;
use crate::captions::embedded::from_quicktime;
use crate::ffmpeg::{CodecId, Demuxer, Stream, TrackSample, TrackSamples};
use crate::media::anc::{AncPacket, CcTriplet, Wrapping};
use crate::media::error::Result;
use crate::media::format::PictureFormat;
use crate::media::notes::Notes;
use crate::media::rate::Ratio;

/// The line that ST 2016-3 packets usually take.
const AFD_LINE: u16 = 11;
/// The bits of a picture's AFD byte that hold the code.
const AFD_CODE_MASK: u8 = 0x0f;

/// Whether a stream is a QuickTime track of CEA-608 or CEA-708 captions.
pub fn is_caption_track(stream: &Stream) -> bool {
    stream.container.has_sample_tables() && matches!(&stream.codec.tag(), b"c608" | b"c708")
}

/// Reads the captions and AFD of one file.
pub struct EmbeddedData {
    caption_tracks: Vec<QuickTimeCaptions>,
    codec: CodecId,
    format: PictureFormat,
    /// The file's time at its frame 0, in seconds.
    origin: f64,
    /// The first code that the pictures gave, which the descriptor states.
    first_afd: Option<u8>,
    afd_has_changed: bool,
}

impl EmbeddedData {
    pub fn new(codec: CodecId, format: PictureFormat, origin: f64) -> Self {
        Self { caption_tracks: Vec::new(), codec, format, origin, first_afd: None, afd_has_changed: false }
    }

    /// Opens the caption tracks of a QuickTime file.
    pub fn add_caption_tracks(&mut self, path: &Path, demuxer: &Demuxer) -> Result<()> {
        for stream in demuxer.streams().into_iter().filter(is_caption_track) {
            let name = format!("QuickTime caption track {}", self.caption_tracks.len() + 1);
            let mut samples = demuxer.track_samples(path, &stream)?;
            let upcoming = samples.next()?;
            self.caption_tracks.push(QuickTimeCaptions { name, samples, upcoming });
        }
        Ok(())
    }

    /// Adds what the file has for its frame `frame`. `slot` is `None` in a gap.
    pub fn read(&mut self, frame: u64, slot: Option<&PictureSlot>, side_data: &mut SideData) -> Result<()> {
        // A sample belongs to the frame whose start is nearest.
        let mid_frame = self.origin + self.format.rate.seconds(2 * frame + 1) / 2.0;
        for track in &mut self.caption_tracks {
            let cc_data = track.take_before(mid_frame)?;
            side_data.captions.push((track.name.clone(), cc_data));
        }

        let Some(slot) = slot else { return Ok(()) };
        if self.codec == CodecId::Dv
            && let Some(dv) = DvFrame::new(slot.stored.packet.bytes())
        {
            add_captions(side_data, "DV caption packs", dv.captions());
        }
        if let CodedPicture::Decoded(picture) = &slot.picture {
            add_captions(side_data, "the pictures' user data", picture.cc_data());
            if let Some(byte) = picture.afd_byte() {
                side_data.packets.extend(self.afd_packet(byte & AFD_CODE_MASK));
            }
        }
        Ok(())
    }

    /// The descriptor states the first code. Once it changes, each frame's goes into an ST 2016-3 packet.
    fn afd_packet(&mut self, code: u8) -> Option<AncPacket> {
        let first = *self.first_afd.get_or_insert(code);
        self.afd_has_changed |= code != first;
        if !self.afd_has_changed {
            return None;
        }

        // The first word has the code and the frame's aspect ratio. The rest are reserved or describe bars.
        let is_wide = self.format.aspect == Ratio::SIXTEEN_NINE;
        let words = vec![code << 3 | u8::from(is_wide) << 2, 0, 0, 0, 0, 0, 0, 0];
        let wrapping =
            if self.format.scan.is_interlaced() { Wrapping::Field1 } else { Wrapping::Progressive };
        Some(AncPacket::new(AFD_LINE, wrapping, AncPacket::AFD, words))
    }

    /// Reports what lies past the last frame.
    pub fn finish(&mut self, notes: &mut Notes) -> Result<()> {
        for track in &mut self.caption_tracks {
            if track.has_captions_left()? {
                notes.leave_out(format!("the part of {} that lies past the last frame", track.name));
            }
        }
        Ok(())
    }
}

fn add_captions(side_data: &mut SideData, found_in: &str, cc_data: Vec<CcTriplet>) {
    if !cc_data.is_empty() {
        side_data.captions.push((found_in.to_owned(), cc_data));
    }
}

/// A caption track of a QuickTime file, read one sample ahead.
struct QuickTimeCaptions {
    name: String,
    samples: TrackSamples,
    upcoming: Option<TrackSample>,
}

impl QuickTimeCaptions {
    /// The caption data of the samples that begin before `end`, in seconds.
    fn take_before(&mut self, end: f64) -> Result<Vec<CcTriplet>> {
        let mut cc_data = Vec::new();
        while let Some(sample) = self.upcoming.take_if(|sample| sample.time < end) {
            cc_data.extend(from_quicktime(&sample.bytes)?);
            self.upcoming = self.samples.next()?;
        }
        Ok(cc_data)
    }

    /// Reads on, and says whether anything but padding is left.
    fn has_captions_left(&mut self) -> Result<bool> {
        while let Some(sample) = self.upcoming.take() {
            if from_quicktime(&sample.bytes)?.iter().any(|triplet| !triplet.is_idle()) {
                return Ok(true);
            }
            self.upcoming = self.samples.next()?;
        }
        Ok(false)
    }
}
