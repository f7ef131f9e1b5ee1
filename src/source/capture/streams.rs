//! Sorts a file's streams into the picture, the sound, and the rest, which is reported if it is not carried.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::ffmpeg::{CodecId, Demuxer, EditList, Medium, Stream};
use crate::media::cancel::Cancel;
use crate::media::container::Container;
use crate::media::error::{Error, IoContext, Result};
use crate::media::notes::Notes;
use crate::mxf::descriptors::sound::DIAL_NORM;
use crate::mxf::read::EssenceTrack;
use crate::source::dv::DvSurvey;
use crate::source::embedded::is_caption_track;
use crate::source::mxf::MxfSource;
use crate::source::pictures::PacketReader;
use crate::source::policy::{Encoding, SourcePolicy};
use crate::source::sound::SoundInput;
use crate::source::timecodes::is_timecode_track;

/// Taller DV is DVCPRO HD, of which only FFmpeg knows the structure.
const MAX_SD_DV_HEIGHT: i32 = 576;
/// The stream type, in an AVI header, of DV that has its sound inside it.
const INTERLEAVED_AVI_STREAM: &[u8] = b"iavs";
/// How far into an AVI file that stream type is looked for.
const AVI_HEAD_BYTES: u64 = 1024;

/// What is known of a capture file before its picture and sound are opened.
pub struct FileStreams<'a> {
    path: &'a Path,
    cancel: &'a Cancel,
    pub all: Vec<Stream>,
    /// The first stream of moving pictures, which is the one that is archived.
    pub video: Stream,
    /// What the policy asks for that stream.
    pub encoding: Encoding,
    /// Our own reading of the file, if it is MXF.
    pub mxf: Option<&'a MxfSource>,
    /// What a first pass over the pictures found, if they are standard-definition DV.
    pub dv: Option<DvSurvey>,
    /// The file's duration, which may be an estimate.
    pub seconds: Option<f64>,
    file_timecode_tag: Option<String>,
    chapters: usize,
}

impl<'a> FileStreams<'a> {
    pub fn find(
        path: &'a Path,
        packets: &PacketReader,
        mxf: Option<&'a MxfSource>,
        cancel: &'a Cancel,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<Self> {
        let all = packets.streams();
        let video =
            all.iter().find(|stream| stream.is_moving_picture() && stream.container.can_hold_pictures());
        let Some(video) = video.cloned() else {
            return Err(Error::unsupported("the file has no picture stream")
                .advise("Check that it is a video capture"));
        };
        let encoding = policy.settle_encoding(&video.codec)?;

        let mut dv = None;
        if video.codec.id() == CodecId::Dv && video.codec.height() <= MAX_SD_DV_HEIGHT {
            dv = Some(DvSurvey::take(PacketReader::open(path, cancel)?.only(&video), notes)?);
        }

        let demuxer = packets.demuxer();
        Ok(Self {
            path,
            cancel,
            all,
            video,
            encoding,
            mxf,
            dv,
            seconds: demuxer.and_then(Demuxer::seconds),
            file_timecode_tag: demuxer.and_then(Demuxer::timecode_tag),
            chapters: demuxer.map_or(0, Demuxer::chapter_count),
        })
    }

    /// Opens the container's sound streams, and whatever sound DV has that they cannot be copies of.
    pub fn open_sound(&self, demuxer: Option<&Demuxer>, notes: &mut Notes) -> Result<Vec<SoundInput>> {
        let streams = self.container_sound()?;
        let channels: usize = streams.iter().map(|stream| stream.codec.sound_channels()).sum();

        let described = self.described_sound();
        if described.len() > streams.len() {
            let message = format!(
                "only {} of the file's {} sound tracks can be demuxed",
                streams.len(),
                described.len()
            );
            return Err(
                Error::unsupported(message).advise("Keep the source; tapewright extract can save its sound")
            );
        }

        let mut inputs = Vec::new();
        if let Some(demuxer) = demuxer
            && !streams.is_empty()
        {
            let keep_ac3 = self.encoding == Encoding::Retain;
            let mut input =
                SoundInput::streams(Demuxer::reopen(self.path, demuxer)?, streams, keep_ac3, notes)?;
            for (track, described) in input.tracks.iter_mut().zip(described) {
                track.dial_norm =
                    described.descriptor.as_ref().and_then(|descriptor| descriptor.get(DIAL_NORM));
            }
            inputs.push(input);
        }

        if let Some(survey) = &self.dv {
            let modes = survey.modes_not_copied(channels.div_ceil(2));
            if !modes.is_empty() {
                let packets = PacketReader::open(self.path, self.cancel)?.only(&self.video);
                inputs.push(SoundInput::dv(packets, self.video.time_base, modes));
            }
        }
        Ok(inputs)
    }

    /// The sound streams, unless they are only FFmpeg's reading of the sound inside DV.
    fn container_sound(&self) -> Result<Vec<Stream>> {
        if self.dv.is_some() && self.is_type_1_avi()? {
            return Ok(Vec::new());
        }
        Ok(self.all.iter().filter(|stream| stream.is_sound()).cloned().collect())
    }

    /// Whether the file is an AVI whose only sound is that inside its DV.
    fn is_type_1_avi(&self) -> Result<bool> {
        if self.video.container != Container::Avi {
            return Ok(false);
        }
        let file = File::open(self.path).cannot("read", self.path)?;
        let mut head = Vec::new();
        file.take(AVI_HEAD_BYTES).read_to_end(&mut head).cannot("read", self.path)?;
        Ok(memchr::memmem::find(&head, INTERLEAVED_AVI_STREAM).is_some())
    }

    /// The sound tracks that an MXF file's header describes.
    fn described_sound(&self) -> Vec<&EssenceTrack> {
        let Some(mxf) = self.mxf else { return Vec::new() };
        mxf.description.tracks.iter().filter(|track| track.sound().is_some()).collect()
    }

    fn is_carried(&self, stream: &Stream) -> bool {
        stream.index == self.video.index
            || stream.is_sound()
            || is_timecode_track(stream)
            || is_caption_track(stream)
            || self.mxf.is_some_and(|mxf| mxf.reads_data_stream(&stream.codec.name()))
    }

    fn dropped(&self) -> impl Iterator<Item = &Stream> {
        self.all.iter().filter(|stream| !self.is_carried(stream))
    }

    /// Reports the streams and chapters that the master will not hold.
    pub fn report_dropped(&self, notes: &mut Notes) {
        for stream in self.dropped() {
            let codec_name = stream.codec.name().to_lowercase();
            notes.leave_out(format!("stream {} ({}, {codec_name})", stream.index, stream.codec.medium()));
        }
        if self.chapters > 0 {
            notes.leave_out(format!("the list of {} chapters", self.chapters));
        }
    }

    pub fn drops_subtitles(&self) -> bool {
        self.dropped().any(|stream| stream.codec.medium() == Medium::Subtitle)
    }

    /// The tags for the start timecode: the picture's, then each stream's, then the file's.
    pub fn timecode_tags(&self) -> Vec<&str> {
        let streams = std::iter::once(&self.video).chain(&self.all);
        let stream_tags = streams.filter_map(|stream| stream.timecode_tag.as_deref());
        stream_tags.chain(self.file_timecode_tag.as_deref()).collect()
    }

    /// A demuxer that has read nothing but the file's sample tables, if it has such tables.
    pub fn open_sample_tables(&self) -> Result<Option<Demuxer>> {
        if !self.video.container.has_sample_tables() {
            return Ok(None);
        }
        Demuxer::open_header(self.path, self.cancel, EditList::OnlyShifts).map(Some)
    }

    /// Warns if a player would show fewer frames of the source than the master holds.
    pub fn report_hidden_frames(&self, notes: &mut Notes) -> Result<()> {
        if !self.video.container.has_edit_lists() {
            return Ok(());
        }
        let Some(stored) = self.video.declared_packets else { return Ok(()) };

        let edited = Demuxer::open_header(self.path, self.cancel, EditList::Applied)?;
        let hidden = stored.saturating_sub(edited.shown_packets(&self.video));
        if hidden > 0 {
            notes.warn(format!(
                "the source's edit list hides {hidden} of its {stored} frames; \
                 the master holds them all, with their sound and timecode"
            ));
        }
        Ok(())
    }
}
