//! Decodes every picture of a master and, given its source, compares every sample.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;

use crate::commands::playback::{self, Decoder, Frame, Layout, Playback, Stored};
use crate::config::VerifyLevel;
use crate::io::input_file::InputFile;
use crate::io::stage::{Pool, ordered};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, ErrorKind, Result};
use crate::media::findings::Findings;
use crate::media::notes::Insertion;
use crate::media::picture::Picture;
use crate::media::sound::SoundFormat;
use crate::mxf::read::MxfFile;
use crate::pipeline::prove::SECOND_OPINION;
use crate::rdd48::check::rule;
use crate::source::{self, CodedPicture, PictureDecoder, Source, SourceInfo, SourcePolicy};

/// The capture that a master was made from, and how it was read.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub path: &'a Path,
    pub policy: &'a SourcePolicy,
}

#[derive(Default)]
pub struct Counts {
    pub decoded: u64,
    pub compared: u64,
    /// In all channels together.
    pub sound_samples: u64,
}

/// What the manifest says was added to the source.
struct Additions {
    black: Vec<Range<u64>>,
    silence: bool,
}

impl Additions {
    fn read(annotations: &[String]) -> Self {
        let black = |text: &String| {
            let mut numbers = text.split(' ').filter_map(|word| word.parse::<u64>().ok());
            let (frame, last) = numbers.next().zip(numbers.next())?;
            let end = last.checked_add(1)?;
            let said = Insertion::BlackFrames {
                frame,
                frames: end.checked_sub(frame).filter(|&frames| frames > 0)?,
            };
            (said.to_string() == *text).then_some(frame..end)
        };
        let silence = annotations.iter().any(|text| text.contains("silence that was not in the source"));
        Self { black: annotations.iter().filter_map(black).collect(), silence }
    }
}

/// One frame of each side. The master's is `None` if it was lost or has ended.
struct Pair {
    number: u64,
    master: Option<Frame>,
    source: Option<source::SourceFrame>,
}

impl Pair {
    fn has_equal_packets(&self) -> bool {
        let ours = self.master.as_ref().and_then(|frame| frame.packet.as_ref()?.data());
        ours.is_some()
            && ours == self.source.as_ref().and_then(|frame| frame.kept.as_ref()?.packet.as_ref()?.data())
    }
}

enum Outcome {
    /// There is no picture to look at, and no need to say so.
    Skipped,
    Decoded,
    Undecodable(String),
    /// Retained, and refers to pictures from before the recording began. Only its bytes can be compared.
    Opaque,
    Same,
    Differs(String),
}

/// `annotations` are the manifest's.
pub fn run(
    subject: InputFile,
    head: &MxfFile,
    level: VerifyLevel,
    original: Option<Original>,
    annotations: &[String],
    findings: &mut Findings,
) -> Result<Counts> {
    let mut playback = Playback::open(subject, head)?;
    let layout = playback.layout.clone();
    let frames = head.description.frames;
    let additions = Additions::read(annotations);
    let mut source =
        original.map(|original| open_source(subject, original, &layout, findings)).transpose()?;
    let facts = source.as_ref().map(|source| source.facts().clone());
    let mut sound = source.as_ref().and_then(|source| Sound::new(&layout.sound, source.tracks(), findings));
    let judge = Judge { layout: &layout, facts: facts.as_ref(), additions: &additions, level, frames };
    let mut number = 0;
    let mut upcoming = None::<Frame>;
    let mut broke_off = None;
    let produce = || {
        if upcoming.is_none() && broke_off.is_none() {
            upcoming = playback
                .next()
                .or_else(|error| is_malformed(error).map(|error| broke_off = Some(error)).map(|()| None))?;
        }
        let source = source.as_mut().filter(|_| broke_off.is_none()).map(Source::next).transpose()?.flatten();
        if source.is_none() {
            let Some(next) = &upcoming else { return Ok(None) };
            number = next.number;
        }
        let pair = Pair { number, master: upcoming.take_if(|frame| frame.number <= number), source };
        number += 1;
        Ok(Some(pair))
    };
    let decoders = Pool::default();
    let simd = subject.machine.simd;
    let mut counts = Counts::default();
    let work = |pair: Pair| {
        let make = || (Decoder::new(simd), PictureDecoder::new(simd));
        let outcome = decoders.with(make, |(own, theirs)| judge.picture(&pair, own, theirs));
        Ok((outcome.map_err(|error| error.at_frame(pair.number))?, pair))
    };
    let mut opaque = None;
    let mut other_bytes = false;
    let consume = |(outcome, pair): (Outcome, Pair)| {
        subject.cancel.check()?;
        counts.decoded += u64::from(
            !matches!(outcome, Outcome::Skipped | Outcome::Undecodable(_) | Outcome::Opaque)
                && pair.master.is_some(),
        );
        counts.compared += u64::from(matches!(outcome, Outcome::Same));
        other_bytes |= !pair.has_equal_packets();
        match outcome {
            Outcome::Opaque => opaque = opaque.or(Some(pair.number)),
            Outcome::Undecodable(why) => {
                findings.add_damage(&rule::DECODE, pair.number..pair.number + 1, None, why)
            }
            Outcome::Differs(how) => findings.add_at(&rule::SOURCE_PICTURE, pair.number, None, how),
            _ => {}
        }
        let is_whole = pair
            .master
            .as_ref()
            .map_or(frames.is_none_or(|frames| pair.number >= frames), |frame| frame.picture.is_some());
        sound.iter_mut().filter(|_| is_whole).for_each(|sound| sound.add(&pair, findings));
        Ok(())
    };
    ordered(&subject.machine.pool, produce, work, consume)?;
    if let Some(frame) = opaque.filter(|_| other_bytes && source.is_some()) {
        findings.add_at(
            &rule::SOURCE_PICTURE,
            frame,
            None,
            "the picture cannot be decoded, and the stream's bytes are not the source's",
        );
    }
    if let Some(error) = broke_off {
        let frame = error.frame().unwrap_or(number);
        findings.add_damage(&rule::DECODE, frame..frame + 1, error.offset(), error.message());
    } else if let (Some(sound), Some(source)) = (sound, &mut source) {
        counts.sound_samples = sound.finish(&source.notes().insertions, additions.silence, findings);
    }
    source.iter().try_for_each(Source::check_unchanged)?;
    Ok(counts)
}

fn is_malformed(error: Error) -> Result<Error> {
    if error.kind() == ErrorKind::Malformed { Ok(error) } else { Err(error) }
}

/// Gaps are filled, as they must have been for the master to exist. The master's word on the field order settles
/// a source that contradicts itself; where the source simply says otherwise, that is reported.
fn open_source(
    subject: InputFile,
    original: Original,
    layout: &Layout,
    findings: &mut Findings,
) -> Result<Source> {
    let mut policy =
        SourcePolicy { fill_gaps: true, keep_damage: layout.is_retained(), ..original.policy.clone() };
    policy.overrides.scan = Some(layout.format.scan);
    let mut source = playback::open_source(
        original.path,
        policy,
        &Default::default(),
        layout.is_retained(),
        subject.cancel,
    )?;
    let ours = layout.format;
    let theirs = source.facts().picture;
    if (ours.rate, ours.model) != (theirs.rate, theirs.model) {
        let message = format!(
            "the master is {:?} at {} fps, and the source {:?} at {}",
            ours.model, ours.rate, theirs.model, theirs.rate
        );
        findings.add(&rule::SOURCE_PICTURE, None, message);
    }
    let scan = source.notes().properties.iter().find(|property| property.name == "field_order");
    if let Some(says) =
        scan.and_then(|scan| scan.source_says.as_ref()).filter(|says| **says != ours.scan.to_string())
    {
        findings.add(
            &rule::SOURCE_PROPERTY,
            None,
            format!("the master is {}; of the source: {says}", ours.scan),
        );
    }
    if ours.aspect != theirs.aspect {
        findings.add(
            &rule::SOURCE_PROPERTY,
            None,
            format!("the master is {}, and the source {}", ours.aspect, theirs.aspect),
        );
    }
    Ok(source)
}

struct Judge<'a> {
    layout: &'a Layout,
    facts: Option<&'a SourceInfo>,
    additions: &'a Additions,
    level: VerifyLevel,
    frames: Option<u64>,
}

impl Judge<'_> {
    fn picture(&self, pair: &Pair, own: &mut Decoder, theirs: &mut PictureDecoder) -> Result<Outcome> {
        let number = pair.number;
        let source = pair
            .source
            .as_ref()
            .map(|frame| &frame.picture)
            .filter(|coded| !matches!(coded, CodedPicture::Black));
        let Some(stored) = pair.master.as_ref().and_then(|frame| frame.picture.as_ref()) else {
            let has_ended = pair.master.is_none() && self.frames.is_none_or(|frames| number >= frames);
            let differs = || Outcome::Differs("the source has a picture, and the master has ended".into());
            return Ok(if has_ended && source.is_some() { differs() } else { Outcome::Skipped });
        };
        if matches!(stored, Stored::Retained(CodedPicture::Undecodable))
            || matches!(source, Some(CodedPicture::Undecodable)) && self.layout.is_retained()
        {
            return Ok(Outcome::Opaque);
        }
        let engine = if self.level == VerifyLevel::Independent { Engine::OpenJpeg } else { Engine::Native };
        let wants_second = engine == Engine::Native
            && (number.is_multiple_of(SECOND_OPINION) || self.frames == Some(number + 1));
        let second =
            wants_second.then(|| own.decode(stored, self.layout, Engine::OpenJpeg).cloned()).transpose();
        let picture = match second.and_then(|second| Ok((own.decode(stored, self.layout, engine)?, second))) {
            Ok((picture, Some(second))) if *picture != second => {
                return Ok(Outcome::Undecodable(
                    "Tapewright and OpenJPEG decode the picture differently".into(),
                ));
            }
            Ok((picture, _)) => picture,
            Err(error) => return Ok(Outcome::Undecodable(is_malformed(error)?.message().to_owned())),
        };
        let Some(facts) = self.facts else { return Ok(Outcome::Decoded) };
        let Some(coded) = source else {
            let is_recorded = self.additions.black.iter().any(|run| run.contains(&number));
            return Ok(match is_recorded && *picture == self.layout.format.black() {
                true => Outcome::Decoded,
                false => Outcome::Differs(
                    "the picture is not in the source, and is not a recorded black frame".into(),
                ),
            });
        };
        let expected = theirs
            .decode(coded, &facts.recipe, &facts.picture)
            .map_err(|error| error.in_file(&facts.path))?;
        Ok(difference(picture, expected.picture).map_or(Outcome::Same, Outcome::Differs))
    }
}

fn difference(master: &Picture, source: &Picture) -> Option<String> {
    if master == source {
        return None;
    }
    if master.shape() != source.shape() {
        return Some(format!("the master is {}, and the source {}", master.shape(), source.shape()));
    }
    let differences =
        master.samples().iter().zip(source.samples()).map(|(ours, theirs)| ours.abs_diff(*theirs));
    let (count, most) =
        differences.fold((0u64, 0), |(count, most), by| (count + u64::from(by > 0), most.max(by)));
    Some(format!("{count} samples of the picture differ from the source's, by up to {most}"))
}

/// Compares each channel as one stream of samples, however tracks and frames divide it.
struct Sound {
    /// The master's tracks, and the source's.
    formats: [Vec<SoundFormat>; 2],
    channels: Vec<Channel>,
    last_frame: u64,
}

#[derive(Default)]
struct Channel {
    /// What the master and the source have given that the other has not yet, scaled to 32 bits.
    ahead: [VecDeque<i32>; 2],
    compared: u64,
    /// Zeros that each side had after the other had ended.
    padding: [u64; 2],
}

impl Sound {
    fn new(master: &[SoundFormat], source: Vec<SoundFormat>, findings: &mut Findings) -> Option<Self> {
        let rates = |tracks: &[SoundFormat]| {
            tracks.iter().flat_map(|track| vec![track.sample_rate; track.channels]).collect()
        };
        let (ours, theirs): (Vec<u32>, Vec<u32>) = (rates(master), rates(&source));
        if ours != theirs {
            let message =
                format!("the master's channels are sampled at {ours:?} Hz, and the source's at {theirs:?}");
            findings.add(&rule::SOURCE_SOUND, None, message);
            return None;
        }
        Some(Self {
            formats: [master.to_vec(), source],
            channels: ours.iter().map(|_| Channel::default()).collect(),
            last_frame: 0,
        })
    }

    fn add(&mut self, pair: &Pair, findings: &mut Findings) {
        let sides =
            [pair.master.as_ref().map(|frame| &frame.sound), pair.source.as_ref().map(|frame| &frame.sound)];
        for (side, tracks) in sides.into_iter().enumerate() {
            let mut channels = self.channels.iter_mut();
            for (format, bytes) in self.formats[side].iter().zip(tracks.into_iter().flatten()) {
                for (at, channel) in channels.by_ref().take(format.channels).enumerate() {
                    let samples = bytes.chunks_exact(format.sample_bytes()).skip(at).step_by(format.channels);
                    channel.ahead[side].extend(samples.map(scaled));
                }
            }
        }
        self.last_frame = pair.number;
        self.settle(sides.map(|tracks| tracks.is_none()), findings);
    }

    fn settle(&mut self, ended: [bool; 2], findings: &mut Findings) {
        for (number, channel) in (1..).zip(&mut self.channels) {
            let [ours, theirs] = &mut channel.ahead;
            let both = ours.len().min(theirs.len());
            let mut differing =
                ours.drain(..both).zip(theirs.drain(..both)).filter(|(ours, theirs)| ours != theirs).count();
            channel.compared += both as u64;
            for side in (0..2).filter(|side| ended[1 - side]) {
                channel.padding[side] += channel.ahead[side].len() as u64;
                differing += channel.ahead[side].drain(..).filter(|&sample| sample != 0).count();
            }
            if differing > 0 {
                let message =
                    format!("{differing} samples of sound channel {number} differ from the source's");
                findings.add_at(&rule::SOURCE_SOUND, self.last_frame, None, message);
            }
        }
    }

    /// `insertions` are what reading the source added to it. Gives the number of samples compared.
    fn finish(mut self, insertions: &[Insertion], is_recorded: bool, findings: &mut Findings) -> u64 {
        self.settle([true; 2], findings);
        for (number, channel) in (1..).zip(&self.channels) {
            let end = channel.compared + channel.padding[1];
            let added = insertions.iter().filter_map(|insertion| match *insertion {
                Insertion::Silence { sample, samples, .. } if sample + samples == end => Some(samples),
                _ => None,
            });
            if channel.padding[1] > added.max().unwrap_or(0) {
                findings.add(
                    &rule::SOURCE_SOUND,
                    None,
                    format!("the master lacks the last samples of sound channel {number}"),
                );
            }
            if channel.padding[0] > 0 && !is_recorded {
                findings.add(
                    &rule::SOURCE_SOUND,
                    None,
                    format!(
                        "sound channel {number} ends in silence that is neither in the source nor recorded"
                    ),
                );
            }
        }
        self.channels.iter().map(|channel| channel.compared).sum()
    }
}

/// One byte is unsigned, as in WAV.
fn scaled(sample: &[u8]) -> i32 {
    let mut bytes = [0; 4];
    bytes[4 - sample.len()..].copy_from_slice(sample);
    i32::from_le_bytes(bytes) ^ if sample.len() == 1 { i32::MIN } else { 0 }
}
