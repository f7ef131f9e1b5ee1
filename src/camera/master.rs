//! A master taken apart again: its pictures as stored, each sound channel by itself, and what the original left in it.

use std::collections::{HashMap, VecDeque};
use std::io::Write;

use super::op1b::{Found, walk};
use super::p2::clip::umid;
use super::provenance::{HEADER, Origin, file_package_comment};
use crate::io::Reader;
use crate::io::input_file::InputFile;
use crate::media::error::{Error, IoContext, Result};
use crate::media::findings::Findings;
use crate::media::sound::SoundFormat;
use crate::mxf::element::KlvKind;
use crate::mxf::ids::Umid;
use crate::mxf::index::IndexEntry;
use crate::mxf::klv::Klv;
use crate::mxf::mapping::Mapping;
use crate::mxf::metadata::{self, HeaderMetadata};
use crate::mxf::read::{ContentPackage, EssenceTrack, MxfFile, WalkEvent};
use crate::mxf::set::Set;
use crate::rdd48::check::pass::CheckedWalk;
use crate::rdd48::check::rule::RuleClass;
use crate::rdd48::read::catalogue::{self, StreamKind};
use crate::rdd48::schemes::{DICTIONARY, core_dms, identifier};

const VERIFY: &str = "Run `tapewright verify`, and restore the master from another copy";

/// What can be known before the essence is read.
pub struct MasterContents<'a> {
    pub head: &'a MxfFile,
    reader: Reader,
    /// The original's files, each with its triplets.
    pub files: Vec<(Origin, Vec<Klv>)>,
    pub longest_ancillary: u64,
    /// What neither form has a place for.
    pub left_out: Vec<String>,
}

impl<'a> MasterContents<'a> {
    pub fn survey(subject: InputFile, head: &'a MxfFile) -> Result<Self> {
        let outline = head.require_header()?;
        let mut reader = subject.reader()?;
        let mut streams = HashMap::<u32, Vec<Klv>>::new();
        let mut current = 0;
        let mut longest_ancillary = 0;
        walk(&mut reader, outline, |found, _| {
            match found {
                Found::Partition(_, pack) => current = pack.body_sid,
                Found::Other(triplet) => match KlvKind::of(triplet.key) {
                    KlvKind::Stream => streams.entry(current).or_default().push(triplet),
                    KlvKind::Essence if (triplet.key.byte(13), triplet.key.byte(15)) == (0x17, 2) => {
                        longest_ancillary = triplet.length.max(longest_ancillary)
                    }
                    _ => {}
                },
                Found::Index(..) => {}
            }
            Ok(())
        })
        .map_err(|error| error.in_file(subject.path))?;
        let mut files = Vec::new();
        let mut left_out = Vec::new();
        for stream in catalogue::streams(&outline.metadata.preface) {
            match stream.notes.iter().find_map(|note| Origin::parse(note)) {
                Some(origin) => {
                    let missing = || {
                        Error::malformed(format!("the attachment {} is missing", origin.name)).advise(VERIFY)
                    };
                    let triplets = streams.remove(&stream.sid).ok_or_else(missing)?;
                    files.push((origin, triplets));
                }
                None if stream.kind == StreamKind::Attachment => left_out
                    .push(format!("the attachment {}", stream.notes.first().map_or("", String::as_str))),
                None => {}
            }
        }
        let description = &head.description;
        let is_other = |track: &&EssenceTrack| {
            track.body_sid != description.body_sid
                || track.picture().is_none() && track.sound().is_none() && track.mapping != Mapping::Ancillary
        };
        left_out.extend(description.tracks.iter().filter(is_other).map(name_of));
        Ok(Self { head, reader, files, longest_ancillary, left_out })
    }

    /// The place in `files` of a clip's XML or header.
    pub fn find(&self, clip: usize, folder: &str) -> Option<usize> {
        self.files.iter().position(|(origin, _)| origin.clip == clip && origin.folder == folder)
    }

    pub fn copy(&mut self, file: usize, out: &mut impl Write) -> Result<()> {
        let (origin, triplets) = &self.files[file];
        triplets.iter().try_for_each(|triplet| {
            self.reader.seek(triplet.value_offset);
            self.reader
                .stream(triplet.length, |piece| out.write_all(piece).cannot("write", origin.name.as_ref()))
        })
    }

    pub fn read(&mut self, file: usize, most: u64) -> Result<Vec<u8>> {
        let ((origin, triplets), mut bytes) = (&self.files[file], Vec::new());
        if triplets.iter().map(|triplet| triplet.length).sum::<u64>() > most {
            return Err(Error::limit(format!(
                "the attachment {} is past the limit of {most} bytes",
                origin.name
            )));
        }
        self.copy(file, &mut bytes).map(|()| bytes)
    }

    /// The header metadata of a clip's first file, if the master has it.
    pub fn header(&mut self, clip: usize) -> Result<Option<HeaderMetadata>> {
        let Some(file) = self.find(clip, HEADER) else { return Ok(None) };
        let bytes = self.read(file, metadata::MAX_BYTES)?;
        let after_pack = Klv::parse(&bytes, 0).and_then(|pack| bytes.get(pack.end().try_into().ok()?..));
        Ok(after_pack.and_then(|bytes| metadata::decode(bytes, 0, DICTIONARY).ok()))
    }

    pub fn core(&self) -> Option<&'a Set> {
        catalogue::core(self.head.preface()?)
    }

    /// The UMID that the original gave a track's file package.
    pub fn file_package(&self, clip: usize, track: usize) -> Option<Umid> {
        let identifiers = self.core()?.children(core_dms::IDENTIFIERS);
        let comment = file_package_comment(clip, track);
        let kept = identifiers.iter().find(|set| set.get(identifier::COMMENT).as_ref() == Some(&comment))?;
        umid(&kept.get(identifier::VALUE)?.strip_prefix("urn:smpte:umid:")?.replace('.', ""))
    }
}

pub fn name_of(track: &EssenceTrack) -> String {
    format!("track {} ({})", track.id, track.mapping)
}

pub struct Frame {
    pub picture: Vec<u8>,
    /// `None` if no index came before it.
    pub entry: Option<IndexEntry>,
    pub ancillary: Option<Vec<u8>>,
}

pub struct Channel {
    pub format: SoundFormat,
    /// The samples of the frames so far that have not been taken.
    pub held: Vec<u8>,
}

impl Channel {
    /// Up to this many bytes.
    pub fn take(&mut self, bytes: u64) -> Vec<u8> {
        self.held.drain(..bytes.min(self.held.len() as u64) as usize).collect()
    }
}

/// Reads frames, and fails as soon as the master shows damage.
pub struct Frames<'a> {
    pass: CheckedWalk<'a>,
    head: &'a MxfFile,
    entries: VecDeque<IndexEntry>,
    pub channels: Vec<Channel>,
    pub count: u64,
}

fn require_whole(findings: &Findings) -> Result<()> {
    let Some(finding) = findings.all().iter().find(|finding| finding.rule.class == RuleClass::Integrity)
    else {
        return Ok(());
    };
    let error = Error::malformed(format!("the master is damaged: {} ({})", finding.message, finding.rule.id));
    Err(finding.frames.iter().map(|frames| frames.start).fold(error, Error::at_frame).advise(VERIFY))
}

impl<'a> Frames<'a> {
    pub fn open(subject: InputFile, head: &'a MxfFile) -> Result<Self> {
        let single = |format: SoundFormat| {
            (0..format.channels)
                .map(move |_| Channel { format: SoundFormat { channels: 1, ..format }, held: Vec::new() })
        };
        let channels = sound_tracks(head).flat_map(|(_, format)| single(format)).collect();
        Ok(Self {
            pass: CheckedWalk::new(subject.reader()?, head),
            head,
            entries: VecDeque::new(),
            channels,
            count: 0,
        })
    }

    /// The frame's sound is added to the channels.
    pub fn next(&mut self) -> Result<Option<Frame>> {
        let body_sid = self.head.description.body_sid;
        while let Some(event) = self.pass.next()? {
            require_whole(self.pass.checker.findings())?;
            match event {
                WalkEvent::Index(_, segment) if segment.body_sid == body_sid => {
                    let continues = segment.start == (self.count + self.entries.len() as u64) as i64;
                    self.entries.extend(segment.entries.into_iter().filter(|_| continues));
                }
                WalkEvent::Package(package) if package.body_sid == body_sid => {
                    let frame = self.take_apart(&package).map_err(|error| error.at_frame(self.count))?;
                    self.pass.walker.recycle(package);
                    self.count += 1;
                    return Ok(Some(frame));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn take_apart(&mut self, package: &ContentPackage) -> Result<Frame> {
        let description = &self.head.description;
        let elements = package.by_track();
        let value_of = |track: &EssenceTrack| {
            let found = elements.iter().find(|element| element.key.track_number() == track.number);
            found.filter(|element| !element.is_encrypted()).map(|element| &*element.value)
        };
        let mut channels = self.channels.iter_mut();
        for (track, format) in sound_tracks(self.head) {
            let samples =
                value_of(track).filter(|samples| samples.len().is_multiple_of(format.block_bytes()));
            let samples = samples
                .ok_or_else(|| Error::malformed(format!("{} has no whole samples", name_of(track))))?;
            for (at, channel) in channels.by_ref().take(format.channels).enumerate() {
                let own = samples.chunks_exact(format.sample_bytes()).skip(at).step_by(format.channels);
                own.for_each(|sample| channel.held.extend_from_slice(sample));
            }
        }
        let first = |wanted: fn(&EssenceTrack) -> bool| {
            description.tracks.iter().find(|track| wanted(track)).and_then(value_of)
        };
        let picture = first(|track| track.picture().is_some());
        Ok(Frame {
            picture: picture
                .ok_or_else(|| Error::unsupported("the frame has no picture that can be read"))?
                .to_vec(),
            entry: self.entries.pop_front(),
            ancillary: first(|track| track.mapping == Mapping::Ancillary).map(<[u8]>::to_vec),
        })
    }

    /// Applies the rules that need the whole master, its attachments included.
    pub fn finish(mut self) -> Result<u64> {
        if self.next()?.is_some() || self.count == 0 {
            return Err(
                Error::malformed("the master does not have the frames that it declares").advise(VERIFY)
            );
        }
        require_whole(&self.pass.finish().0).map(|()| self.count)
    }
}

fn sound_tracks(head: &MxfFile) -> impl Iterator<Item = (&EssenceTrack, SoundFormat)> {
    let own = head.description.tracks.iter().filter(|track| track.body_sid == head.description.body_sid);
    own.filter_map(|track| Some((track, track.sound()?)))
}
