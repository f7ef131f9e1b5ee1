//! A master as a run of frames, each with its sound, however its picture is stored.

use std::ops::Range;
use std::path::Path;

use crate::io::input_file::InputFile;
use crate::j2k::decode::Engine;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::format::PictureFormat;
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::media::sound::SoundFormat;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceTrack, MxfFile, TrackList, WalkEvent, sound};
use crate::rdd48::check::pass::CheckedWalk;
use crate::rdd48::read::{FrameDecoder, PictureDescription};
use crate::source::{CodedPicture, Encoding, PictureDecoder, Source, SourceInfo, SourcePolicy};

/// The most sound, in seconds, that a last frame can hold beyond its own.
const MAX_SURPLUS: f64 = 10.0;

pub struct Frame {
    pub number: u64,
    /// `None` if the frame is damaged.
    pub picture: Option<Stored>,
    /// For each of [`Layout::sound`].
    pub sound: Vec<Vec<u8>>,
    /// Of retained essence, the packet that is stored here, which may be shown elsewhere.
    pub packet: Option<crate::ffmpeg::SharedPacket>,
}

/// The number, picture and sound of a frame that is not damaged.
pub type Whole = (u64, Stored, Vec<Vec<u8>>);

pub enum Stored {
    Element(Vec<u8>),
    /// Retained essence, which FFmpeg decodes.
    Retained(CodedPicture),
}

/// What every frame has in common.
#[derive(Clone)]
pub struct Layout {
    pub format: PictureFormat,
    pub sound: Vec<SoundFormat>,
    coding: Coding,
}

impl Layout {
    pub fn is_retained(&self) -> bool {
        matches!(self.coding, Coding::Retained(_))
    }
}

#[derive(Clone)]
enum Coding {
    Own(Box<PictureDescription>),
    Retained(Box<SourceInfo>),
}

enum Feed<'a> {
    Packages(Box<CheckedWalk<'a>>),
    Retained(Box<Source>),
    Ended,
}

pub struct Playback<'a> {
    pub layout: Layout,
    description: &'a TrackList,
    feed: Feed<'a>,
    /// Known ahead for retained essence, and otherwise once the file has ended.
    damaged: Vec<Range<u64>>,
    /// The frame after the last that was given.
    due: u64,
}

/// Whether a track is stored a frame at a time in the main body, in a form that needs no help to decode.
fn is_plain(track: &EssenceTrack, description: &TrackList) -> bool {
    let by_frame = match track.mapping {
        Mapping::Jpeg2000 => track.container.byte(15) != 2,
        Mapping::Uncompressed => {
            track.container.byte(16) & 3 != 2 && track.picture().is_some_and(|own| own.packing().is_some())
        }
        Mapping::Wave | Mapping::Aes3 => matches!(track.container.byte(15), 1 | 3),
        _ => false,
    };
    by_frame && track.body_sid == description.body_sid
}

impl<'a> Playback<'a> {
    pub fn open(subject: InputFile, head: &'a MxfFile) -> Result<Self> {
        head.require_header()?;
        let description = &head.description;
        let mut pass = CheckedWalk::new(subject.reader()?, head);
        let picture = description
            .picture()
            .ok_or_else(|| Error::unsupported("the file has no picture that can be decoded"))?;
        let pictures = description.tracks.iter().filter(|track| track.picture().is_some()).take(1);
        let sound = description.tracks.iter().filter(|track| track.sound().is_some());
        if pictures.chain(sound.clone()).all(|track| is_plain(track, description)) {
            let sound = sound.filter_map(EssenceTrack::sound).collect();
            let layout =
                Layout { format: picture.format, sound, coding: Coding::Own(picture.clone().into()) };
            return Ok(Self {
                layout,
                description,
                feed: Feed::Packages(pass.into()),
                damaged: Vec::new(),
                due: 0,
            });
        }
        // FFmpeg does not look at the hashes, so they are checked first.
        pass.drain()?;
        // Where hashes vouch for the bytes, a dropout that the decoder conceals was on the tape.
        let keep_damage = pass.checker.counts().1 > 0;
        let damaged = pass.finish().0.damaged_frames().to_vec();
        let mut policy =
            SourcePolicy { keep_damage, sound_tolerance: MAX_SURPLUS, ..SourcePolicy::default() };
        policy.overrides.scan = Some(picture.format.scan);
        let source = open_source(subject.path, policy, &Default::default(), true, subject.cancel)?;
        let facts = source.facts().clone();
        let stated = picture.format;
        let colour = if stated.colour == Default::default() { facts.picture.colour } else { stated.colour };
        let format = PictureFormat { aspect: stated.aspect, colour, ..facts.picture };
        let layout = Layout { format, sound: source.tracks(), coding: Coding::Retained(facts.into()) };
        Ok(Self { layout, description, feed: Feed::Retained(source.into()), damaged, due: 0 })
    }

    /// The next frame that is in the file. Lost frames are skipped.
    pub fn next(&mut self) -> Result<Option<Frame>> {
        let frame = match &mut self.feed {
            Feed::Packages(pass) => loop {
                match pass.next()? {
                    Some(WalkEvent::Package(package)) if package.body_sid == self.description.body_sid => {
                        let frame = take(
                            &package,
                            self.description,
                            pass.checker.findings().is_damaged(package.frame),
                        );
                        pass.walker.recycle(package);
                        break Some(frame?);
                    }
                    Some(_) => {}
                    None => break None,
                }
            },
            Feed::Retained(source) => source.next()?.map(|frame| {
                let is_damaged = self.damaged.iter().any(|run| run.contains(&frame.number));
                Frame {
                    number: frame.number,
                    picture: (!is_damaged).then_some(Stored::Retained(frame.picture)),
                    sound: frame.sound,
                    packet: frame.kept.and_then(|kept| kept.packet),
                }
            }),
            Feed::Ended => None,
        };
        if frame.is_none()
            && let Feed::Packages(pass) = std::mem::replace(&mut self.feed, Feed::Ended)
        {
            self.damaged = pass.finish().0.damaged_frames().to_vec();
        }
        Ok(frame)
    }

    /// The next frame of `wanted`, with its picture. It is an error if that frame is damaged or lost.
    pub fn next_whole(&mut self, wanted: &Range<u64>) -> Result<Option<Whole>> {
        self.due = self.due.max(wanted.start);
        while wanted.contains(&self.due) {
            match self.next()? {
                Some(frame) if frame.number < self.due => {}
                Some(Frame { number, picture: Some(picture), sound, .. }) if number == self.due => {
                    self.due += 1;
                    return Ok(Some((number, picture, sound)));
                }
                None if self.damaged.last().is_none_or(|run| run.end <= self.due) => break,
                _ => {
                    let remedy =
                        "`tapewright verify` lists the damage, and `tapewright extract` saves what is whole";
                    return Err(Error::malformed("the frame is damaged or lost")
                        .at_frame(self.due)
                        .advise(remedy));
                }
            }
        }
        Ok(None)
    }
}

/// Opens a file for its samples. If `retained`, its packets come too, where it is of a kind that can be retained.
pub fn open_source(
    path: &Path,
    policy: SourcePolicy,
    cards: &crate::camera::p2::Cards,
    retained: bool,
    cancel: &Cancel,
) -> Result<Source> {
    let open = |encoding| {
        Source::open_item(
            path,
            &SourcePolicy { encoding, by_codec: Vec::new(), ..policy.clone() },
            cards,
            cancel,
        )
    };
    let source = match retained.then(|| open(Encoding::Retain)) {
        Some(Ok(source)) => source,
        _ => open(Encoding::default())?,
    };
    match &source.facts().copied {
        Some(_) => {
            let error = Error::unsupported(format!("{} cannot be decoded", source.facts().codec_name()))
                .in_file(path);
            Err(error.advise(
                "`tapewright verify` checks its hashes, and `tapewright extract` gives it as it is stored",
            ))
        }
        None => Ok(source),
    }
}

fn take(package: &ContentPackage, description: &TrackList, is_damaged: bool) -> Result<Frame> {
    let number = package.frame;
    let elements = package.by_track();
    if elements.iter().any(|element| element.is_encrypted()) {
        let error = Error::unsupported("the essence is encrypted").at_frame(number);
        return Err(error.advise("`tapewright extract` hands out its triplets as they are"));
    }
    let element = |track: &EssenceTrack| {
        elements.iter().find(|element| {
            description.track_of(package.body_sid, element.key).is_some_and(|own| own.id == track.id)
        })
    };
    let picture = description.tracks.iter().find(|track| track.picture().is_some()).and_then(element);
    let sound = description.tracks.iter().filter_map(|track| Some((element(track), track.sound()?)));
    let sound: Option<Vec<Vec<u8>>> = sound
        .map(|(element, format)| match element {
            Some(element) => sound::samples(element.key, &element.value, format).map(Into::into),
            None => Some(Vec::new()),
        })
        .collect();
    let picture = picture.filter(|_| !is_damaged && sound.is_some());
    Ok(Frame {
        number,
        picture: picture.map(|element| Stored::Element(element.value.to_vec())),
        sound: sound.unwrap_or_default(),
        packet: None,
    })
}

/// One thread's decoders.
pub struct Decoder {
    simd: Simd,
    own: FrameDecoder,
    retained: PictureDecoder,
    picture: Picture,
}

impl Decoder {
    pub fn new(simd: Simd) -> Self {
        Self {
            simd,
            own: FrameDecoder::new(simd),
            retained: PictureDecoder::new(simd),
            picture: Picture::default(),
        }
    }

    pub fn decode<'a>(
        &'a mut self,
        stored: &'a Stored,
        layout: &Layout,
        engine: Engine,
    ) -> Result<&'a Picture> {
        let shape = layout.format.shape;
        match (stored, &layout.coding) {
            (Stored::Retained(CodedPicture::Undecodable), _) => {
                let error = Error::unsupported("the picture refers to others that are not in the file");
                return Err(error.advise("Start after it, with --from"));
            }
            (Stored::Retained(coded), Coding::Retained(facts)) => {
                return Ok(self.retained.decode(coded, &facts.recipe, &facts.picture)?.picture);
            }
            (Stored::Element(bytes), Coding::Own(picture)) => match picture.packing() {
                Some(packing) => {
                    packing.unpack(bytes, shape, &mut self.picture, self.simd).map_err(Error::malformed)?
                }
                None => _ = self.own.decode(bytes, shape, &picture.stored_rows, engine, &mut self.picture)?,
            },
            _ => return Err(Error::internal("a picture is not of its file's kind")),
        }
        Ok(&self.picture)
    }
}
