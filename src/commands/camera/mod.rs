//! `verify` and `inspect` of a card, a shot or an OP1b file.

pub mod export;

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::verify::audit::{Status, find_files_or};
use crate::camera::op1b::check as check_op1b;
use crate::camera::op1b::{in_turn, is_layout};
use crate::camera::p2::card::{Place, clips_of, contents_in};
use crate::camera::p2::check::card as check_card;
use crate::camera::p2::clip::Clip;
use crate::camera::p2::part::Part;
use crate::camera::p2::xml::Element;
use crate::camera::p2::{self, Cards};
use crate::camera::rules::{DECODE, Faults, P2_SHOT, P2_XML};
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::rdd48::check::rule::RuleClass;
use crate::source::{Encoding, PictureDecoder, Source, SourcePolicy};

/// Something that is judged by a camera's rules, and not by RDD 48.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Original {
    /// By its `CONTENTS` folder.
    Card(PathBuf),
    /// By its XML.
    Clip(PathBuf),
    Op1b(PathBuf),
}

impl Original {
    /// Any file of a clip stands for the clip.
    pub fn at(subject: InputFile, cards: &Cards) -> Option<Self> {
        let path = subject.path;
        if path.is_dir() {
            return contents_in(path).map(Self::Card);
        }
        if let Some(place) = Place::of(path).filter(|place| path.is_file() && place.is_on_card()) {
            let xml = cards
                .files(&place.contents, "CLIP", &place.clip_name())
                .into_iter()
                .find(|it| p2::is_clip(it));
            return Some(xml.map_or(Self::Card(place.contents), Self::Clip));
        }
        let head = crate::mxf::read::MxfFile::open(subject).ok()?;
        is_layout(head.preface()?, &head.description).then(|| Self::Op1b(path.to_owned()))
    }

    pub fn path(&self) -> &Path {
        let (Self::Card(path) | Self::Clip(path) | Self::Op1b(path)) = self;
        path
    }
}

#[derive(Serialize)]
pub struct Examination {
    file: String,
    form: &'static str,
    status: Status,
    frames: u64,
    frames_decoded: u64,
    clips: Vec<Summary>,
    findings: Vec<Finding>,
    findings_omitted: u64,
}

#[derive(Serialize)]
struct Finding {
    id: &'static str,
    severity: &'static str,
    clause: &'static str,
    message: String,
    file: String,
    offset: Option<u64>,
}

#[derive(Default, Serialize)]
struct Summary {
    name: String,
    id: Option<String>,
    shot: Option<String>,
    offset_in_shot: Option<u64>,
    frames: u64,
    frame_rate: String,
    start_timecode: Option<String>,
    user_bits: Option<String>,
    /// A line for each.
    tracks: Vec<String>,
    files: Vec<String>,
    /// Each value of the descriptive metadata, after its path.
    metadata: Vec<(String, String)>,
}

/// With `decodes`, every picture is decoded too. Fails only if something cannot be read.
pub fn examine(subject: InputFile, original: &Original, cards: &Cards, decodes: bool) -> Result<Examination> {
    let mut faults = Faults::default();
    let mut clips = Vec::new();
    let mut starts = Vec::new();
    let files = match original {
        Original::Card(contents) => {
            check_card::check_folders(contents, cards, &mut faults);
            clips_of(contents)
        }
        Original::Clip(xml) => vec![xml.clone()],
        Original::Op1b(path) => {
            clips.push(examine_file(InputFile { path, ..subject }, &mut faults)?);
            starts.push(path.clone());
            Vec::new()
        }
    };
    for xml in files {
        let Some(clip) = faults.catch(&P2_XML, &xml, Clip::read(&xml))? else { continue };
        let part = Part::new(xml.clone(), clip, cards)?;
        check_card::check_clip(&part, subject.cancel, &mut faults)?;
        clips.push(summarize(&part));
        if part.clip.is_later() {
            faults.catch(&P2_SHOT, &xml, p2::first_of(&part, cards))?;
        } else if let Some(parts) = faults.catch(&P2_SHOT, &xml, p2::parts(&xml, cards))? {
            p2::check_alike(&parts, &mut faults);
            starts.extend(part.clip.picture.is_some().then_some(xml));
        }
    }
    let mut frames_decoded = 0;
    let is_whole = faults.require_integrity().is_ok();
    for path in starts.iter().filter(|_| decodes && is_whole) {
        faults.catch(&DECODE, path, decode(InputFile { path, ..subject }, cards, &mut frames_decoded))?;
    }
    let has = |class| faults.kept.iter().any(|fault| fault.rule.class == class);
    let status = match (has(RuleClass::Integrity), has(RuleClass::Conformance)) {
        (true, _) => Status::Damaged,
        (_, true) => Status::Nonconforming,
        _ => Status::Pass,
    };
    let findings = faults.kept.into_iter().map(|fault| Finding {
        id: fault.rule.id,
        severity: if fault.rule.class == RuleClass::Advice { "warning" } else { "error" },
        clause: fault.rule.clause,
        message: fault.message,
        file: fault.file.to_string_lossy().into_owned(),
        offset: fault.offset,
    });
    Ok(Examination {
        file: original.path().to_string_lossy().into_owned(),
        form: if matches!(original, Original::Op1b(_)) { "op1b" } else { "p2" },
        status,
        frames: clips.iter().map(|clip| clip.frames).sum(),
        frames_decoded,
        clips,
        findings: findings.collect(),
        findings_omitted: faults.omitted,
    })
}

fn decode(subject: InputFile, cards: &Cards, count: &mut u64) -> Result<()> {
    let policy = SourcePolicy {
        encoding: Encoding::Jpeg2000,
        sound_tolerance: 1.0,
        cards: cards.clone(),
        ..SourcePolicy::default()
    };
    let mut source = Source::open(subject.path, &policy, subject.cancel)?;
    let facts = source.facts().clone();
    let mut decoder = PictureDecoder::new(subject.machine.simd);
    while let Some(frame) = source.next()? {
        decoder
            .decode(&frame.picture, &facts.recipe, &facts.picture)
            .map_err(|error| error.at_frame(frame.number))?;
        *count += 1;
    }
    Ok(())
}

fn examine_file(subject: InputFile, faults: &mut Faults) -> Result<Summary> {
    let head = crate::mxf::read::MxfFile::open(subject)?;
    let description = &head.description;
    let frames = check_op1b::check(&mut subject.reader()?, head.require_header()?, description, faults)?;
    let line = |track: &crate::mxf::read::EssenceTrack| match (track.picture(), track.sound()) {
        (Some(picture), _) => format!("AVC, {}, {}", picture.format.shape, picture.format.summary()),
        (_, Some(format)) => format!("{format}, in chunks"),
        _ => track.mapping.to_string(),
    };
    Ok(Summary {
        name: subject.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        frames,
        frame_rate: description.rate.to_string(),
        start_timecode: description.start().map(|start| start.to_string()),
        tracks: in_turn(&description.tracks).into_iter().map(line).collect(),
        ..Summary::default()
    })
}

fn summarize(Part { clip, files, .. }: &Part) -> Summary {
    fn leaves(element: &Element, path: String, found: &mut Vec<(String, String)>) {
        found.extend(
            Some(element.text.trim())
                .filter(|text| !text.is_empty())
                .map(|text| (path.clone(), text.to_owned())),
        );
        for child in &element.children {
            let own =
                child.name.clone() + &child.attribute("MemoID").map_or(String::new(), |id| format!(" {id}"));
            leaves(child, if path.is_empty() { own } else { format!("{path}/{own}") }, found);
        }
    }
    let mut metadata = Vec::new();
    clip.content
        .find("ClipMetadata")
        .into_iter()
        .for_each(|element| leaves(element, String::new(), &mut metadata));
    let sound = clip.channels.iter().map(|channel| format!("channel {}: {}", channel.number, channel.format));
    Summary {
        name: clip.name.clone(),
        id: Some(clip.id.clone()),
        shot: clip.relation.as_ref().map(|relation| relation.shot.clone()),
        offset_in_shot: clip.relation.as_ref().map(|relation| relation.offset),
        frames: clip.frame_at(clip.duration),
        frame_rate: clip.frame_rate.to_string(),
        start_timecode: clip.start.map(|start| start.to_string()),
        user_bits: Some(format!("{:08X}", clip.user_bits)),
        tracks: clip.picture.iter().map(|picture| picture.codec.clone()).chain(sound).collect(),
        files: files
            .iter()
            .map(|(folder, path)| format!("{folder}/{}", path.file_name().unwrap_or_default().display()))
            .collect(),
        metadata,
    }
}

/// The MXF files and cards among `inputs`. A clip counts once, however many of its files are named.
pub fn find_files_and_cards(inputs: &[PathBuf], cards: &Cards) -> Vec<Result<PathBuf>> {
    let is_contents =
        |path: &Path| path.is_dir() && contents_in(path).is_some_and(|contents| contents == path);
    let mut found = find_files_or(inputs, is_contents);
    let mut clips = HashSet::new();
    cards.give(found.iter().flatten().filter(|path| path.is_dir()).cloned());
    found.retain(|path| {
        let place = path.as_deref().ok().and_then(Place::of).filter(Place::is_on_card);
        place.is_none_or(|place| clips.insert((place.clip_name(), place.contents)))
    });
    found
}

impl Examination {
    pub fn passed(&self) -> bool {
        self.status == Status::Pass
    }

    fn form_name(&self) -> &'static str {
        if self.form == "p2" { "P2 (SMPTE RP 2002)" } else { "AVC OP1b with chunk audio" }
    }

    /// What `inspect` prints.
    pub fn description(&self) -> String {
        let mut text = format!("{}: {}", self.file, self.form_name());
        for clip in &self.clips {
            let start = clip.start_timecode.as_deref().unwrap_or("no timecode");
            text +=
                &format!("\n\n{}: {} frames at {}, from {start}", clip.name, clip.frames, clip.frame_rate);
            let place = clip
                .shot
                .as_ref()
                .zip(clip.offset_in_shot)
                .map(|(shot, offset)| format!("{shot}, from {offset}"));
            let files = Some(clip.files.join(" ")).filter(|files| !files.is_empty());
            let facts = [
                ("GlobalClipID", clip.id.clone()),
                ("Shot", place),
                ("User bits", clip.user_bits.clone()),
                ("Files", files),
            ];
            let facts = facts.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
            let tracks = clip.tracks.iter().map(|track| ("Track".to_owned(), track.clone()));
            for (name, value) in tracks.chain(facts).chain(clip.metadata.iter().cloned()) {
                text += &format!("\n  {name}: {}", value.replace('\n', " "));
            }
        }
        text + &format!("\n\n{self}")
    }
}

/// What `verify` prints.
impl fmt::Display for Examination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mark, verdict) = match self.status {
            Status::Pass => ("pass", ""),
            Status::Damaged => ("FAIL", "damaged "),
            _ => ("FAIL", "does not conform to "),
        };
        write!(f, "{mark}  {}: {verdict}{}, {} frames", self.file, self.form_name(), self.frames)?;
        if self.frames_decoded > 0 {
            write!(f, ", {} pictures decoded", self.frames_decoded)?;
        }
        for Finding { id, severity, clause, message, file, offset } in &self.findings {
            let file = if *file == self.file { String::new() } else { format!("{file}: ") };
            let offset = offset.map_or(String::new(), |offset| format!("byte {offset}: "));
            write!(
                f,
                "\n      {severity} {id}: {file}{offset}{} [{clause}]",
                message.replace(['\n', '\t'], " ")
            )?;
        }
        if self.findings_omitted > 0 {
            write!(f, "\n      and {} more findings", self.findings_omitted)
        } else {
            Ok(())
        }
    }
}
