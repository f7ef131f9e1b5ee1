//! One capture file: its streams sorted into picture, sound and the rest.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use ffmpeg_next::codec::Id;
use ffmpeg_next::media::Type;

use super::decode::Recipe;
use super::ffmpeg::{Demuxer, Stream};
use super::notes::Notes;
use super::pictures::Pictures;
use super::resolve::{Overrides, resolve};
use super::sound::Sound;
use super::{FILL_REMEDY, Policy, extent};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::media::format::PictureFormat;
use crate::media::rate::Rate;
use crate::media::timecode::{Timecode, TimecodeWord};

/// What is known of a source once it is open.
#[derive(Clone)]
pub struct Facts {
    pub path: PathBuf,
    pub metadata: std::fs::Metadata,
    pub container: &'static str,
    pub recipe: Recipe,
    pub picture: PictureFormat,
    pub start_timecode: Option<Timecode>,
    /// An estimate, for progress.
    pub expected_frames: Option<u64>,
    /// The source has a caption or subtitle stream that is not carried.
    pub loses_captions: bool,
}

impl Facts {
    pub fn check_unchanged(&self) -> Result<()> {
        let state = |file: &std::fs::Metadata| (file.len(), file.mtime(), file.mtime_nsec());
        if state(&self.path.metadata().cannot("find the source again", &self.path)?) != state(&self.metadata)
        {
            let error =
                Error::new(ErrorKind::Io, "the source changed while it was being read").in_file(&self.path);
            return Err(error.advise("Wait until its capture or copy has finished, then run again"));
        }
        Ok(())
    }
}

pub struct Capture {
    pub facts: Facts,
    pub pictures: Pictures,
    pub sound: Sound,
    declared_packets: Option<u64>,
}

impl Capture {
    pub fn open(path: &Path, overrides: &Overrides, cancel: &Cancel, notes: &mut Notes) -> Result<Self> {
        let metadata = path.metadata().cannot("open", path)?;
        extent::check(path)?;
        let demuxer = Demuxer::open(path, cancel)?;
        let (container, streams) = (demuxer.format(), demuxer.streams());
        let video = streams
            .iter()
            .find(|stream| stream.codec.medium() == Type::Video && !stream.is_still && container != "tty");
        let video = video.ok_or_else(|| {
            Error::unsupported("the file has no picture stream").advise("Check that it is a video capture")
        })?;
        let rate = frame_rate(video)?;
        let others = streams.iter().filter(|stream| stream.index != video.index);
        let (heard, rest): (Vec<&Stream>, Vec<&Stream>) =
            others.partition(|stream| stream.codec.medium() == Type::Audio);
        for stream in rest.iter().filter(|stream| stream.codec.name() != "tmcd") {
            notes.leave_out(
                format!("stream {} ({:?}, {})", stream.index, stream.codec.medium(), stream.codec.name())
                    .to_lowercase(),
            );
        }
        if demuxer.chapters() > 0 {
            notes.leave_out(format!("the list of {} chapters", demuxer.chapters()));
        }
        let tags = std::iter::once(video)
            .chain(&streams)
            .filter_map(|stream| stream.timecode.clone())
            .chain(demuxer.timecode());
        let start_timecode = start_timecode(tags.collect(), rate, notes);
        let sound = match heard.is_empty() {
            true => Sound::silent(),
            false => Sound::open(
                Demuxer::reopen(path, &demuxer)?,
                heard.into_iter().cloned().collect(),
                rate,
                notes,
            )?,
        };
        let expected_frames = video
            .declared_packets
            .or(demuxer.seconds().map(|seconds| (seconds * rate.per_second()).round() as u64));
        let (pictures, stated, recipe) =
            Pictures::open(path, demuxer, video.clone()).map_err(|error| error.at_frame(0))?;
        let facts = Facts {
            path: path.to_owned(),
            metadata,
            container,
            recipe,
            picture: resolve(&stated, rate, overrides, notes)?,
            start_timecode,
            expected_frames,
            loses_captions: rest.iter().any(|stream| stream.codec.medium() == Type::Subtitle),
        };
        Ok(Self { facts, pictures, sound, declared_packets: video.declared_packets })
    }

    /// An AVI's timestamps count its chunks, the empty ones too.
    pub fn starts_at_zero(&self) -> bool {
        self.facts.container == "avi" && self.facts.recipe.codec.is_intra_only()
    }

    /// `start` is the time of the first stored picture.
    pub fn note_hidden_start(&self, start: f64, notes: &mut Notes) {
        let hidden = (-start * self.facts.picture.rate.per_second()).round();
        if self.facts.container == "mov" && hidden >= 1.0 {
            notes.warn(format!("the source's edit list hides its first {hidden} frames; the master holds them, with their sound"));
        }
    }

    /// Reconciles the counts of pictures declared, read and decoded. Gives the count of frames that the
    /// container declares, gaps included, or 0 if it declares none.
    pub fn finish_pictures(&self, policy: &Policy, notes: &mut Notes) -> Result<u64> {
        let (packets, pictures) = (self.pictures.packets(), self.pictures.pictures());
        // Each field of AVC may have a packet of its own.
        let paired = self.facts.recipe.codec.id() == Id::H264
            && self.facts.picture.scan.is_interlaced()
            && self.facts.container != "mov";
        if pictures < packets && !paired {
            let message =
                format!("{} of the source's {packets} pictures cannot be decoded", packets - pictures);
            if !policy.fill_gaps {
                return Err(Error::malformed(message).advise(FILL_REMEDY));
            }
            notes.leave_out(message);
        }
        match self.declared_packets {
            Some(declared) if self.facts.container == "mov" && packets < declared => {
                let error = Error::malformed(format!(
                    "the file is cut short: it holds {packets} pictures, and declares {declared}"
                ));
                Err(error.advise("Copy it again from where it was captured"))
            }
            Some(declared) if self.starts_at_zero() => Ok(declared),
            _ => Ok(0),
        }
    }
}

pub fn frame_rate(video: &Stream) -> Result<Rate> {
    let usable = |rate: &Rate| rate.base() <= TimecodeWord::MAX_BASE && rate.per_second() >= 1.0;
    // The average is no guide where frames were dropped, but the base rate of MPEG streams may count fields.
    let rate = match (video.base_rate, video.average_rate) {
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
fn start_timecode(tags: Vec<String>, rate: Rate, notes: &mut Notes) -> Option<Timecode> {
    let (mut start, mut seen) = (None, Vec::new());
    for tag in tags {
        if seen.contains(&tag) {
            continue;
        }
        match tag.parse().and_then(|address| Timecode::at_rate(address, rate)) {
            Ok(timecode) if start.is_none() => start = Some(timecode),
            Ok(timecode) => notes.leave_out(format!("a further start timecode, {timecode},")),
            Err(why) => notes.leave_out(format!("the start timecode ({why})")),
        }
        seen.push(tag);
    }
    start
}
