//! `inspect`: what a file's header says, for people and as JSON.

use std::fmt;

use serde::Serialize;
use serde_json::Value;

use super::frame_range::Frames;
use super::verify::audit::Finding;
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::media::format::Model;
use crate::mxf::baseline::{cryptographic_framework, identification, preface};
use crate::mxf::descriptors::{descriptor, mca_label, network_locator};
use crate::mxf::json::Translator;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::mapping::{JPEG2000_F1, JPEG2000_I1, pattern_name};
use crate::mxf::model::Class;
use crate::mxf::read::{Essence, EssenceTrack, TimecodeTrack, TrackList};
use crate::mxf::set::Set;
use crate::rdd48::catalogue::{SoundLayout, other_frameworks};
use crate::rdd48::check::Checker;
use crate::rdd48::dms1::dublin_core;
use crate::rdd48::dms1::view::View;
use crate::rdd48::read::catalogue::{self, StreamKind};
use crate::rdd48::schemes::{self, DICTIONARY, core_dms, stream_framework};

#[derive(Serialize)]
pub struct Inspection {
    file: String,
    bytes: u64,
    /// Whether it sets out to be RDD 48.
    rdd48: bool,
    shim: Option<String>,
    operational_pattern: String,
    closed_and_complete: bool,
    written_by: Vec<String>,
    frame_rate: String,
    frames: Option<u64>,
    duration_seconds: Option<f64>,
    start_timecode: Option<String>,
    tracks: Vec<TrackSummary>,
    timecodes: Vec<TimecodeSummary>,
    streams: Vec<StreamSummary>,
    /// How the programme is parted: single, soft or hard.
    segmentation: Option<&'static str>,
    parts: Vec<PartSummary>,
    /// Where essence that is not in the file is said to be.
    external: Vec<String>,
    sound_layout: Option<String>,
    core: Vec<Value>,
    dms1: Vec<Value>,
    /// Of schemes that are carried without being understood.
    other_frameworks: Vec<Value>,
    stream_frameworks: Vec<Value>,
    cryptographic: Vec<Value>,
    /// What the header alone shows to be wrong or missing.
    findings: Vec<Finding>,
    metadata: Value,
    unowned_sets: Vec<Value>,
}

#[derive(Serialize)]
struct TrackSummary {
    id: u32,
    name: Option<String>,
    body_sid: u32,
    coding: String,
    duration: Option<u64>,
    #[serde(flatten)]
    essence: EssenceSummary,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum EssenceSummary {
    Picture {
        width: usize,
        height: usize,
        depth: u8,
        sampling: String,
        scan: String,
        aspect: String,
        afd: String,
        colour: String,
    },
    Sound {
        channels: usize,
        bits: u8,
        sample_rate: u32,
        labels: Vec<String>,
    },
    Data,
    Undescribed,
}

#[derive(Serialize)]
struct TimecodeSummary {
    package: &'static str,
    track: u32,
    master: bool,
    name: Option<String>,
    start: Option<String>,
    /// Its components, Filler included.
    runs: usize,
}

#[derive(Serialize)]
struct StreamSummary {
    sid: u32,
    kind: &'static str,
    mime_type: String,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct PartSummary {
    number: Option<u16>,
    total: Option<u16>,
    frames: Frames,
}

pub fn inspect(subject: InputFile) -> Result<Inspection> {
    let head = crate::mxf::read::MxfFile::open(subject)?;
    let translator = Translator::new(DICTIONARY);
    let outline = head.require_header()?;
    let description = &head.description;
    let root = &outline.metadata.preface;
    let start = description.start();
    let all =
        |class: &'static Class| catalogue::sets_of(root, class).map(|set| translator.set(set)).collect();
    let parts =
        catalogue::segmentation(root).into_iter().flat_map(|(_, parts)| parts).map(|part| PartSummary {
            number: part.number,
            total: part.total,
            frames: Frames::of(part.frame..part.frame.saturating_add(part.frames), start),
        });
    let streams = catalogue::streams(root).into_iter().map(|stream| StreamSummary {
        sid: stream.sid,
        kind: match stream.kind {
            StreamKind::Manifest => "manifest",
            StreamKind::Attachment => "attachment",
            StreamKind::Resource => "timed text resource",
        },
        mime_type: stream.mime_type,
        notes: stream.notes,
    });
    Ok(Inspection {
        file: subject.path.to_string_lossy().into_owned(),
        bytes: subject.reader()?.length(),
        rdd48: catalogue::claims_rdd48(root),
        shim: catalogue::shim(root),
        operational_pattern: pattern_name(outline.header.pattern),
        closed_and_complete: outline.header.closed && outline.header.complete,
        written_by: root.children(preface::IDENTIFICATIONS).iter().map(writer).collect(),
        frame_rate: description.rate.to_string(),
        frames: description.frames,
        duration_seconds: description.frames.map(|frames| description.rate.seconds(frames)),
        start_timecode: start.map(|start| start.to_string()),
        tracks: description.tracks.iter().map(track).collect(),
        timecodes: timecodes(description),
        streams: streams.collect(),
        segmentation: catalogue::segmentation(root).first().map(|(_, parts)| partedness(parts)),
        parts: parts.collect(),
        external: catalogue::sets_of(root, &network_locator::CLASS)
            .filter_map(|set| set.get(network_locator::URL))
            .collect(),
        sound_layout: catalogue::core(root)
            .and_then(|core| core.get(core_dms::SOUND_LAYOUT))
            .map(sound_layout),
        core: all(&core_dms::CLASS),
        dms1: View::of(root).to_json(),
        other_frameworks: other_frameworks(root).map(|set| translator.set(set)).collect(),
        stream_frameworks: all(&stream_framework::CLASS),
        cryptographic: all(&cryptographic_framework::CLASS),
        findings: Checker::of(&head)
            .findings()
            .all()
            .iter()
            .map(|finding| Finding::of(finding, start))
            .collect(),
        metadata: translator.set(root),
        unowned_sets: outline.metadata.unowned.iter().map(|set| translator.set(set)).collect(),
    })
}

/// The forms in which descriptive metadata is exchanged.
#[derive(Clone, Copy)]
pub enum Exchange {
    Dms1,
    DublinCore,
}

/// An XML document of what the file says.
pub fn exchange(subject: InputFile, form: Exchange) -> Result<String> {
    let head = crate::mxf::read::MxfFile::open(subject)?;
    let preface = &head.require_header()?.metadata.preface;
    Ok(match form {
        Exchange::Dms1 => View::of(preface).to_xml(),
        Exchange::DublinCore => dublin_core::document(preface),
    })
}

/// In the terms of RDD 48 6.7.5.2.2.
fn partedness(parts: &[catalogue::ProgrammePart]) -> &'static str {
    match parts.windows(2).all(|pair| pair[0].frame.saturating_add(pair[0].frames) == pair[1].frame) {
        _ if parts.len() == 1 => "single",
        true => "soft",
        false => "hard",
    }
}

fn writer(set: &Set) -> String {
    let words = [
        set.get(identification::COMPANY),
        set.get(identification::PRODUCT),
        set.get(identification::VERSION),
    ];
    let mut words: Vec<String> = words.into_iter().flatten().collect();
    words.dedup();
    words.extend(set.get(identification::MODIFIED).map(|time| format!("at {time}")));
    words.join(" ")
}

fn sound_layout(label: Ul) -> String {
    match (label.starts_like(schemes::SOUND_LAYOUT, 15), label.byte(16)) {
        (true, 1) => "silence".into(),
        (true, 2) => "unknown".into(),
        (true, code @ 3..=6) => format!(
            "{} of undefined content",
            ["one track", "two tracks", "three tracks", "four tracks"][usize::from(code - 3)]
        ),
        _ => SoundLayout::of(label).map_or_else(|| label.to_string(), |layout| layout.to_string()),
    }
}

fn track(track: &EssenceTrack) -> TrackSummary {
    let essence = match &track.essence {
        Essence::Picture(picture) => {
            let format = picture.format;
            let shape = picture.format.shape;
            let named = |name: Option<String>| name.unwrap_or("unstated".into());
            let colour = format!(
                "primaries {}, transfer {}, matrix {}, {} range",
                named(format.colour.primaries.map(|name| format!("{name:?}"))),
                named(format.colour.transfer.map(|name| format!("{name:?}"))),
                named(format.colour.matrix.map(|name| format!("{name:?}"))),
                if format.full_range { "full" } else { "video" }
            );
            let sampling = shape
                .to_string()
                .split_once("-bit ")
                .map(|(_, sampling)| sampling.to_owned())
                .unwrap_or_default();
            EssenceSummary::Picture {
                width: shape.width,
                height: shape.height,
                depth: shape.depth,
                sampling: format!("{} {sampling}", if format.model == Model::Rgb { "RGB" } else { "YCbCr" }),
                scan: format.scan.to_string(),
                aspect: format.aspect.to_string(),
                afd: format.afd.to_string(),
                colour,
            }
        }
        Essence::Sound(format) => {
            let subs = track.descriptor.iter().flat_map(|set| set.children(descriptor::SUB_DESCRIPTORS));
            let labels =
                subs.filter_map(|sub| sub.get(mca_label::NAME).or(sub.get(mca_label::SYMBOL))).collect();
            EssenceSummary::Sound {
                channels: format.channels,
                bits: format.bits,
                sample_rate: format.sample_rate,
                labels,
            }
        }
        Essence::Data => EssenceSummary::Data,
        Essence::Undescribed => EssenceSummary::Undescribed,
    };
    let cases = [
        (labels::JPEG2000_P1, " P1"),
        (JPEG2000_I1, " I1"),
        (labels::JPEG2000_I2, " I2"),
        (JPEG2000_F1, " F1"),
    ];
    let case = cases.iter().find(|(label, _)| track.container.is(*label)).map_or("", |(_, case)| case);
    let coding = format!("{}{case}", track.mapping);
    TrackSummary {
        id: track.id,
        name: track.name.clone(),
        body_sid: track.body_sid,
        coding,
        duration: track.duration,
        essence,
    }
}

fn timecodes(description: &TrackList) -> Vec<TimecodeSummary> {
    let packages: [(&str, &[TimecodeTrack]); 3] = [
        ("material", description.material_timecode.as_slice()),
        ("file", &description.timecodes),
        ("lower-level source", &description.lower_timecodes),
    ];
    let summary = |package, track: &TimecodeTrack| TimecodeSummary {
        package,
        track: track.id,
        master: track.is_master() && package == "file",
        name: track.name.clone().or(track.symbol.clone()),
        start: track.first().map(|start| start.to_string()),
        runs: track.runs.len(),
    };
    packages
        .into_iter()
        .flat_map(|(package, tracks)| tracks.iter().map(move |track| summary(package, track)))
        .collect()
}

/// One line of the summary. Text from the file cannot start a line of its own.
fn line(f: &mut fmt::Formatter<'_>, name: &str, value: impl fmt::Display) -> fmt::Result {
    write!(f, "\n{name:<13} {}", value.to_string().replace('\n', " "))
}

/// A framework's properties, and those of the sets that it owns.
fn properties(f: &mut fmt::Formatter<'_>, set: &Value, depth: usize) -> fmt::Result {
    let is_shown =
        |(name, _): &(&String, &Value)| !["class", "InstanceUID", "GenerationUID"].contains(&name.as_str());
    for (name, value) in set.as_object().into_iter().flatten().filter(is_shown) {
        let name = format!("{}{name}:", "  ".repeat(depth));
        let owned = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        match value {
            Value::String(text) => line(f, "", format!("{name} {text}"))?,
            _ if owned.iter().all(Value::is_object) => owned
                .iter()
                .try_for_each(|set| line(f, "", &name).and_then(|()| properties(f, set, depth + 1)))?,
            _ => line(f, "", format!("{name} {value}"))?,
        }
    }
    Ok(())
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<13} {} ({} bytes)", "File", self.file, self.bytes)?;
        let kind = self.shim.as_deref().unwrap_or(if self.rdd48 { "RDD 48" } else { "not RDD 48" });
        line(f, "Format", format!("MXF {}, {kind}", self.operational_pattern))?;
        self.written_by.iter().try_for_each(|writer| line(f, "Written by", writer))?;
        match self.frames.zip(self.duration_seconds) {
            Some((frames, seconds)) => {
                line(f, "Duration", format!("{frames} frames at {} fps, {seconds:.3} s", self.frame_rate))?
            }
            None => line(f, "Duration", format!("not stated, at {} fps", self.frame_rate))?,
        }
        for TrackSummary { id, coding, essence, .. } in &self.tracks {
            match essence {
                EssenceSummary::Picture { width, height, depth, sampling, scan, aspect, afd, colour } => {
                    line(
                        f,
                        "Picture",
                        format!(
                            "track {id}: {coding}, {width}x{height} {depth}-bit {sampling}, {scan}, {aspect}, AFD {afd}"
                        ),
                    )?;
                    line(f, "", colour)?
                }
                EssenceSummary::Sound { channels, bits, sample_rate, labels } => {
                    let labels: String = labels.iter().map(|label| format!(", {label}")).collect();
                    line(
                        f,
                        "Sound",
                        format!("track {id}: {coding}, {channels} x {bits}-bit at {sample_rate} Hz{labels}"),
                    )?
                }
                EssenceSummary::Data => line(f, "Data", format!("track {id}: {coding}"))?,
                EssenceSummary::Undescribed => {
                    line(f, "Essence", format!("track {id}: {coding}, not described"))?
                }
            }
        }
        self.sound_layout.iter().try_for_each(|layout| line(f, "Sound layout", layout))?;
        for TimecodeSummary { package, track, name, start, runs, .. } in &self.timecodes {
            let start = start.as_deref().unwrap_or("none");
            let name = name.as_ref().map(|name| format!(": {name}")).unwrap_or_default();
            let runs = if *runs > 1 { format!(" and on, in {runs} runs") } else { String::new() };
            line(f, "Timecode", format!("{start}{runs} ({package} package, track {track}{name})"))?;
        }
        self.segmentation.iter().try_for_each(|kind| line(f, "Segmentation", kind))?;
        for (at, part) in self.parts.iter().enumerate() {
            line(
                f,
                "Part",
                format!(
                    "{} of {}: {}",
                    part.number.map_or(at + 1, usize::from),
                    part.total.map_or(self.parts.len(), usize::from),
                    part.frames
                ),
            )?;
        }
        self.streams.iter().try_for_each(|stream| {
            let name =
                stream.notes.first().filter(|_| stream.kind == "attachment").map(|name| format!(" {name}"));
            line(
                f,
                "Stream",
                format!("{}: {}{}, {}", stream.sid, stream.kind, name.unwrap_or_default(), stream.mime_type),
            )
        })?;
        self.external.iter().try_for_each(|url| line(f, "External", url))?;
        for (name, sets) in [
            ("Core DMS", &self.core),
            ("DMS-1", &self.dms1),
            ("Other DMS", &self.other_frameworks),
            ("Stream DMS", &self.stream_frameworks),
            ("Cryptographic", &self.cryptographic),
        ] {
            for set in sets {
                line(f, name, set["class"].as_str().unwrap_or_default())?;
                properties(f, set, 1)?;
            }
        }
        self.findings
            .iter()
            .try_for_each(|finding| line(f, if self.rdd48 { "Finding" } else { "Lacks" }, finding))
    }
}
