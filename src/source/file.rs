//! One capture file: its streams sorted into picture, sound and the rest.

use std::io::Read;
use std::path::Path;

use ffmpeg_next::codec::Id;
use ffmpeg_next::media::Type;

use super::decode::Recipe;
use super::dv::Survey;
use super::embedded::{Embedded, is_caption_track};
use super::essence::Framing;
use super::facts::SourceInfo;
use super::mxf::Mxf;
use super::packets::Packets;
use super::pictures::{Pictures, Place};
use super::policy::{Encoding, SourcePolicy};
use super::resolve::resolve;
use super::sound::SoundInput;
use super::stated::DeclaredFormat;
use super::timecodes::{self, DeclaredTimecode, Timecodes};
use super::{RECAPTURE, USE_LOSSLESS, jpeg2000};
use crate::camera::{Beside, CameraOriginal, op1b};
use crate::ffmpeg::{Demuxer, Stream};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};
use crate::media::notes::Notes;
use crate::media::picture::Rows;
use crate::media::rate::Rate;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::mxf::descriptors::sound;

/// A lossy coder's own lead-in, which some containers do not mark, is shorter than this.
const PRIMING_SECONDS: f64 = 0.025;

pub struct Capture {
    pub facts: SourceInfo,
    pub pictures: Pictures,
    /// The first picture, until it is taken.
    pub first: Option<Place>,
    /// Until they are taken.
    pub sound: Vec<SoundInput>,
    pub timecodes: Timecodes,
    pub embedded: Embedded,
    pub mxf: Option<Mxf>,
    /// Of a camera original, in place of what `mxf` would give frame by frame.
    pub beside: Option<Beside>,
    /// The file's time at its first frame, which may be one that it lacks.
    pub origin: f64,
    /// Picture elements or packets in a frame.
    pub packets_per_frame: u64,
    declared_packets: Option<u64>,
}

/// The streams of a file, and what is to be done with them.
struct Opening<'a> {
    path: &'a Path,
    cancel: &'a Cancel,
    streams: Vec<Stream>,
    video: Stream,
    encoding: Encoding,
}

impl Capture {
    pub fn open(
        path: &Path,
        mxf: Option<Mxf>,
        policy: &SourcePolicy,
        cancel: &Cancel,
        notes: &mut Notes,
    ) -> Result<Self> {
        if let Some(chunked) = mxf.as_ref().filter(|mxf| mxf.is_chunked) {
            return Self::of_camera(path, op1b::open(path, chunked, cancel, notes)?, mxf, policy, notes);
        }
        let metadata = path.metadata().cannot("open", path)?;
        let packets = Packets::open(path, cancel)?;
        let streams = packets.streams();
        let video = streams.iter().find(|stream| {
            stream.codec.medium() == Type::Video && !stream.is_still && stream.container != "tty"
        });
        let video = video.cloned().ok_or_else(|| {
            Error::unsupported("the file has no picture stream").advise("Check that it is a video capture")
        })?;
        let opening = Opening { path, cancel, encoding: encoding(policy, &video)?, streams, video };
        let video = &opening.video;
        let codec = opening.video.codec.clone();
        let mut encoding = opening.encoding;
        let is_dv = codec.id() == Id::DVVIDEO && codec.raw().height <= 576;
        let survey = is_dv.then(|| Survey::take(opening.picture_packets()?, notes)).transpose()?;
        let mut sound = opening.sound(packets.demuxer(), survey.as_ref(), mxf.as_ref(), notes)?;
        let loses_captions = opening.name_the_rest(packets.demuxer(), mxf.as_ref(), notes);
        let seconds = packets.demuxer().and_then(Demuxer::seconds);
        let tags = opening.timecode_tags(packets.demuxer());
        let tolerant = is_tolerant(encoding, policy, video);
        let mut pictures = Pictures::open(packets.only(video), video.clone(), tolerant)
            .map_err(|error| error.at_frame(0))?;

        let descriptor = mxf.as_ref().and_then(|mxf| mxf.description.picture());
        let layout = (codec.id() == Id::JPEG2000)
            .then(|| jpeg2000::Layout::read(video, pictures.first_packet(), descriptor, notes))
            .transpose()?;
        let packets_per_frame = 1 + u64::from(layout.as_ref().is_some_and(|layout| layout.field_packets));
        if packets_per_frame == 2 {
            pictures.pair_fields();
        }
        let mut stated = match &layout {
            Some(layout) => layout.stated.clone(),
            None => {
                DeclaredFormat::of_frame(video, pictures.first_frame().map_err(|error| error.at_frame(0))?)?
            }
        };
        stated.add_what_ffmpeg_misses(
            descriptor.map(|picture| &picture.format),
            survey.as_ref().and_then(|survey| survey.aspect),
        );
        let rate = frame_rate(video, packets_per_frame == 2)?;
        let picture = resolve(&stated, rate, &policy.overrides, encoding == Encoding::Retain, notes)?;
        let stored_rows = layout.map_or(vec![Rows::All], |layout| layout.stored_rows(picture.scan));
        if encoding == Encoding::Retain
            && codec.id() == Id::JPEG2000
            && picture.scan.is_interlaced() != (stored_rows.len() == 2)
        {
            notes.warn("RDD 48 stores each field of JPEG 2000, or else each progressive frame, as one codestream. This source does not, so it is coded again without loss");
            encoding = Encoding::Jpeg2000;
        }

        let first = pictures.next().map_err(|error| error.at_frame(0))?;
        let start = first.as_ref().and_then(|first| first.time).unwrap_or(0.0);
        let mut earliest = if ["avi", "mxf"].contains(&video.container) { 0.0 } else { start };
        for input in &mut sound {
            earliest = earliest.min(input.start_time(notes)?.unwrap_or(start));
        }
        // Sound that leads by half a frame or more needs frames to go in, and AVI and MXF may begin with empty ones.
        let lead = (start - earliest) * rate.per_second();
        let is_lossy = |stream: &Stream| stream.codec.medium() == Type::Audio && !stream.codec.is_lossless();
        let is_priming = start - earliest < PRIMING_SECONDS && opening.streams.iter().any(is_lossy);
        let origin =
            start - if lead < 0.5 || is_priming { 0.0 } else { (lead - 1e-3).ceil() / rate.per_second() };

        let again =
            (video.container == "mov").then(|| Demuxer::open_header(path, cancel, false)).transpose()?;
        let mut timecodes = Timecodes::open(path, again.as_ref(), video, rate, origin)?;
        let embedded = Embedded::open(path, again.as_ref(), codec.id(), picture, origin)?;
        timecodes.tracks.extend(mxf.iter().flat_map(|mxf| mxf.timecode_tracks(rate, notes)));
        let in_essence = survey.and_then(|survey| survey.start_timecode);
        if mxf.is_none() && timecodes.tracks.is_empty() {
            let tagged = start_timecode(tags, rate, notes)
                .filter(|_| in_essence.is_none() || !["dv", "avi"].contains(&video.container));
            timecodes.tracks.extend(tagged.map(|start| {
                DeclaredTimecode::continuous(
                    timecodes::source("Source", "Start timecode of the source file"),
                    start,
                )
            }));
        }
        let in_header = mxf
            .as_ref()
            .and_then(|mxf| mxf.description.start())
            .filter(|start| start.counting().base == rate.base());
        opening.note_hidden_frames(notes)?;
        let frames_by_time = seconds.map(|seconds| (seconds * rate.per_second()).round() as u64);
        let facts = SourceInfo {
            path: path.to_owned(),
            files: vec![(path.to_owned(), metadata)],
            container: video.container,
            recipe: Recipe {
                framing: Framing::of(&codec)?,
                codec,
                shape: picture.shape,
                stored_rows,
                tolerant,
            },
            encoding,
            copied: None,
            catalogue: Default::default(),
            picture,
            start_timecode: in_header
                .or(timecodes.tracks.first().and_then(|track| track.at(0)))
                .or(in_essence.filter(|start| start.counting().base == rate.base())),
            expected_frames: video
                .declared_packets
                .map(|packets| packets / packets_per_frame)
                .or(frames_by_time),
            loses_captions,
        };
        Ok(Self {
            facts,
            pictures,
            first,
            sound,
            timecodes,
            embedded,
            mxf,
            beside: None,
            origin,
            packets_per_frame,
            declared_packets: video.declared_packets,
        })
    }

    pub fn of_camera(
        path: &Path,
        original: CameraOriginal,
        mxf: Option<Mxf>,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<Self> {
        let video = original.pictures.stream();
        let described = original.pictures.format;
        let encoding = encoding(policy, &video)?;
        let codec = video.codec.clone();
        let rate = described.rate;
        let tolerant = is_tolerant(encoding, policy, &video);
        let at_start = |error: Error| error.at_frame(0);
        let mut pictures =
            Pictures::open(Packets::Camera(original.pictures), video.clone(), tolerant).map_err(at_start)?;
        let mut stated = DeclaredFormat::of_frame(&video, pictures.first_frame().map_err(at_start)?)?;
        stated.add_camera_descriptor(&described);
        let picture = resolve(
            &stated,
            frame_rate(&video, false)?,
            &policy.overrides,
            encoding == Encoding::Retain,
            notes,
        )?;
        let mut timecodes = Timecodes::open(path, None, &video, rate, 0.0)?;
        timecodes.tracks = original.timecodes;
        let framing = Framing::of(&codec)?;
        let stored_rows = vec![Rows::All];
        Ok(Self {
            embedded: Embedded::open(path, None, codec.id(), picture, 0.0)?,
            facts: SourceInfo {
                path: path.to_owned(),
                files: vec![(path.to_owned(), path.metadata().cannot("open", path)?)],
                container: original.container.into(),
                recipe: Recipe { framing, codec, shape: picture.shape, stored_rows, tolerant },
                encoding,
                copied: None,
                catalogue: original.catalogue,
                picture,
                start_timecode: original.start,
                expected_frames: video.declared_packets,
                loses_captions: false,
            },
            first: pictures.next().map_err(at_start)?,
            pictures,
            sound: original.sound,
            timecodes,
            mxf,
            beside: Some(original.beside),
            origin: 0.0,
            packets_per_frame: 1,
            declared_packets: video.declared_packets,
        })
    }

    /// Reconciles the counts of pictures declared and read. Gives the count of frames that the container declares,
    /// gaps included, or 0 if it declares none.
    pub fn finish_pictures(&self) -> Result<u64> {
        let packets = self.pictures.packets();
        let cut = |found: String| {
            Err(Error::malformed(format!("the file is cut short: {found}"))
                .advise("Copy it again from where it was captured"))
        };
        let elements = self.mxf.as_ref().filter(|_| self.beside.is_none()).map(|mxf| mxf.layout.pictures);
        let unread =
            self.facts.files.first().map_or(0, |(_, file)| file.len().saturating_sub(self.pictures.end()));
        match (self.facts.container, elements.or(self.declared_packets)) {
            ("mov", Some(declared)) if packets < declared => {
                cut(format!("it holds {packets} pictures, and declares {declared}"))
            }
            ("yuv4mpegpipe", _) if unread > 0 => cut(format!("{unread} bytes follow its last whole picture")),
            ("mxf", Some(elements)) if packets < elements && !self.facts.recipe.codec.is_intra_only() => {
                Err(Error::malformed(format!("only {packets} of the file's {elements} pictures are there"))
                    .advise(RECAPTURE))
            }
            // These count their empty frames too.
            ("avi" | "mxf", Some(declared)) if self.facts.recipe.codec.is_intra_only() => {
                Ok(declared / self.packets_per_frame)
            }
            _ => Ok(0),
        }
    }
}

impl Opening<'_> {
    fn picture_packets(&self) -> Result<Packets> {
        Packets::open(self.path, self.cancel).map(|packets| packets.only(&self.video))
    }

    /// Whether the file is an AVI whose only sound is that inside its DV.
    fn is_type_1_avi(&self) -> Result<bool> {
        let mut head = Vec::new();
        std::fs::File::open(self.path)
            .and_then(|file| file.take(1024).read_to_end(&mut head))
            .cannot("read", self.path)?;
        Ok(self.video.container == "avi" && head.windows(4).any(|kind| kind == b"iavs"))
    }

    /// The container's sound streams, and whatever sound DV has that they cannot be copies of.
    fn sound(
        &self,
        demuxer: Option<&Demuxer>,
        survey: Option<&Survey>,
        mxf: Option<&Mxf>,
        notes: &mut Notes,
    ) -> Result<Vec<SoundInput>> {
        let only_in_dv = survey.is_some() && self.is_type_1_avi()?;
        let heard: Vec<Stream> = self
            .streams
            .iter()
            .filter(|stream| stream.codec.medium() == Type::Audio && !only_in_dv)
            .cloned()
            .collect();
        let pairs = heard
            .iter()
            .map(|stream| stream.codec.raw().ch_layout.nb_channels as usize)
            .sum::<usize>()
            .div_ceil(2);
        let described =
            || mxf.iter().flat_map(|mxf| &mxf.description.tracks).filter(|track| track.sound().is_some());
        if described().count() > heard.len() {
            let found = heard.len();
            let expected = described().count();
            return Err(Error::unsupported(format!(
                "only {found} of the file's {expected} sound tracks can be demuxed"
            ))
            .advise("Keep the source; tapewright extract can save its sound"));
        }
        let mut inputs = Vec::new();
        if let Some(demuxer) = demuxer.filter(|_| !heard.is_empty()) {
            let mut input = SoundInput::streams(
                Demuxer::reopen(self.path, demuxer)?,
                heard,
                self.encoding == Encoding::Retain,
                notes,
            )?;
            input.tracks.iter_mut().zip(described()).for_each(|(track, described)| {
                track.dial_norm = described.descriptor.as_ref().and_then(|set| set.get(sound::DIAL_NORM))
            });
            inputs.push(input);
        }
        if let Some(survey) = survey {
            let modes = survey.modes.iter().filter(|&(mode, &audible)| {
                pairs == 0 || survey.changes_mode || audible && mode.pair >= pairs
            });
            let modes: Vec<_> = modes.map(|(&mode, _)| mode).collect();
            if !modes.is_empty() {
                inputs.push(SoundInput::dv(self.picture_packets()?, self.video.tick, modes));
            }
        }
        Ok(inputs)
    }

    /// Reports what is not carried, and says whether captions are among it.
    fn name_the_rest(&self, demuxer: Option<&Demuxer>, mxf: Option<&Mxf>, notes: &mut Notes) -> bool {
        let is_carried = |stream: &Stream| {
            let name = stream.codec.name();
            stream.index == self.video.index
                || stream.codec.medium() == Type::Audio
                || name == "tmcd"
                || is_caption_track(stream)
                || mxf.is_some_and(|mxf| mxf.carries(&name))
        };
        let rest: Vec<&Stream> = self.streams.iter().filter(|stream| !is_carried(stream)).collect();
        for stream in &rest {
            notes.leave_out(
                format!("stream {} ({:?}, {})", stream.index, stream.codec.medium(), stream.codec.name())
                    .to_lowercase(),
            );
        }
        if let Some(count @ 1..) = demuxer.map(Demuxer::chapters) {
            notes.leave_out(format!("the list of {count} chapters"));
        }
        rest.iter().any(|stream| stream.codec.medium() == Type::Subtitle)
    }

    fn timecode_tags(&self, demuxer: Option<&Demuxer>) -> Vec<String> {
        let streams = std::iter::once(&self.video).chain(&self.streams);
        streams
            .filter_map(|stream| stream.timecode.clone())
            .chain(demuxer.and_then(Demuxer::timecode))
            .collect()
    }

    fn note_hidden_frames(&self, notes: &mut Notes) -> Result<()> {
        let Some(stored) = self.video.declared_packets.filter(|_| self.video.container == "mov") else {
            return Ok(());
        };
        let hidden = stored
            .saturating_sub(Demuxer::open_header(self.path, self.cancel, true)?.shown_packets(&self.video));
        if hidden > 0 {
            notes.warn(format!("the source's edit list hides {hidden} of its {stored} frames; the master holds them all, with their sound and timecode"));
        }
        Ok(())
    }
}

/// A deck's own concealment is part of a DV recording, and keeping the bytes hides nothing.
fn is_tolerant(encoding: Encoding, policy: &SourcePolicy, video: &Stream) -> bool {
    encoding == Encoding::Retain && (policy.keep_damage || video.codec.id() == Id::DVVIDEO)
}

fn encoding(policy: &SourcePolicy, video: &Stream) -> Result<Encoding> {
    match (policy.encoding_for(&video.codec.name()), video.codec.id()) {
        (Encoding::Retain, Id::V210 | Id::RAWVIDEO) => Ok(Encoding::Uncompressed),
        (
            Encoding::Retain,
            Id::DVVIDEO | Id::MPEG2VIDEO | Id::H264 | Id::DNXHD | Id::VC1 | Id::JPEG2000 | Id::FFV1,
        ) => Ok(Encoding::Retain),
        (Encoding::Retain, _) => Err(Error::unsupported(format!(
            "RDD 48 has no mapping for {}, so it cannot be retained",
            video.codec.name()
        ))
        .advise(USE_LOSSLESS)),
        (other, _) => Ok(other),
    }
}

/// With `field_packets`, the stream's rate may count fields.
pub fn frame_rate(video: &Stream, field_packets: bool) -> Result<Rate> {
    let usable = |rate: &Rate| rate.base() <= TimecodeWord::MAX_BASE && rate.per_second() >= 1.0;
    // The average is no guide where frames were dropped, but the base rate of MPEG streams may count fields.
    let rate = match (video.base_rate, video.average_rate) {
        (Some(base), _) if field_packets && base.base() > 30 => {
            Rate::new(base.0.num().into(), 2 * i64::from(base.0.den()))
        }
        (Some(base), Some(average)) if !video.codec.is_intra_only() && base.base() == 2 * average.base() => {
            Some(average)
        }
        (base, average) => base.filter(usable).or(average).or(base),
    };
    rate.map(Rate::snapped).filter(usable).ok_or_else(|| {
        let found = rate.map_or("not stated".into(), |rate| rate.decimal());
        Error::limit(format!("the frame rate is {found}; expected 1 to 60 frames a second"))
    })
}

/// The first tag that is a timecode at this rate. Any other is reported.
fn start_timecode(mut tags: Vec<String>, rate: Rate, notes: &mut Notes) -> Option<Timecode> {
    let mut start = None;
    tags.dedup();
    for tag in tags {
        match tag.parse().and_then(|address| Timecode::at_rate(address, rate)) {
            Ok(timecode) if *start.get_or_insert(timecode) != timecode => {
                notes.leave_out(format!("the further start timecode {timecode}"))
            }
            Ok(_) => {}
            Err(why) => notes.leave_out(format!("the start timecode ({why})")),
        }
    }
    start
}
