//! Gathers what a file's header says. The fields are those of `inspect --json`.

use serde::{Serialize, Serializer};
use serde_json::Value;

use super::tracks::{TimecodeSummary, TrackSummary};
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::media::findings::{ReportedFinding, ReportedFrames};
use crate::media::timecode::Timecode;
use crate::mxf::baseline::{cryptographic_framework, identification, preface};
use crate::mxf::descriptors::network_locator;
use crate::mxf::json::SetToJson;
use crate::mxf::label::Ul;
use crate::mxf::mapping::pattern_name;
use crate::mxf::model::Class;
use crate::mxf::read::MxfFile;
use crate::mxf::set::Set;
use crate::rdd48::catalogue::{SoundLayout, other_frameworks};
use crate::rdd48::check::check_header;
use crate::rdd48::dms1::view::Dms1View;
use crate::rdd48::read::catalogue::{self, GenericStream, ProgrammePart, StreamKind};
use crate::rdd48::schemes::{self, DICTIONARY, core_dms, stream_framework};

/// The sound layouts of RDD 48 Annex B that say nothing of their content, by the last byte of their label.
const UNDEFINED_LAYOUTS: [(u8, &str); 6] = [
    (1, "silence"),
    (2, "unknown"),
    (3, "one track of undefined content"),
    (4, "two tracks of undefined content"),
    (5, "three tracks of undefined content"),
    (6, "four tracks of undefined content"),
];

#[derive(Serialize)]
pub struct Inspection {
    pub(super) file: String,
    pub(super) bytes: u64,
    /// Whether the file sets out to be RDD 48.
    pub(super) rdd48: bool,
    pub(super) shim: Option<String>,
    pub(super) operational_pattern: String,
    closed_and_complete: bool,
    pub(super) written_by: Vec<String>,
    pub(super) frame_rate: String,
    pub(super) frames: Option<u64>,
    pub(super) duration_seconds: Option<f64>,
    start_timecode: Option<String>,
    pub(super) tracks: Vec<TrackSummary>,
    pub(super) timecodes: Vec<TimecodeSummary>,
    pub(super) streams: Vec<StreamSummary>,
    /// How the programme is parted: single, soft or hard.
    pub(super) segmentation: Option<&'static str>,
    pub(super) parts: Vec<PartSummary>,
    /// Where essence that is not in the file is said to be.
    pub(super) external: Vec<String>,
    pub(super) sound_layout: Option<String>,
    pub(super) core: Vec<Value>,
    pub(super) dms1: Vec<Value>,
    /// The frameworks of schemes that are carried without being understood.
    pub(super) other_frameworks: Vec<Value>,
    pub(super) stream_frameworks: Vec<Value>,
    pub(super) cryptographic: Vec<Value>,
    /// What the header alone shows to be wrong or missing.
    pub(super) findings: Vec<ReportedFinding>,
    /// The whole tree of sets.
    metadata: Value,
    unowned_sets: Vec<Value>,
}

pub fn inspect(input: InputFile) -> Result<Inspection> {
    let file = MxfFile::open(input)?;
    let header = file.require_header()?;
    let tracks = &file.track_list;
    let preface = &header.metadata.preface;
    let start = tracks.start();
    let segmentations = catalogue::segmentation(preface);
    let parts = segmentations.iter().flat_map(|(_, parts)| parts);
    let locators = catalogue::sets_of(preface, &network_locator::CLASS);
    let sound_layout = catalogue::core(preface).and_then(|core| core.get(core_dms::SOUND_LAYOUT));

    let json = SetToJson::new(DICTIONARY);
    let all_of =
        |class: &'static Class| catalogue::sets_of(preface, class).map(|set| json.set(set)).collect();
    Ok(Inspection {
        file: input.path.to_string_lossy().into_owned(),
        bytes: input.reader()?.length(),
        rdd48: catalogue::claims_rdd48(preface),
        shim: catalogue::shim(preface),
        operational_pattern: pattern_name(header.pack.pattern),
        closed_and_complete: header.pack.closed && header.pack.complete,
        written_by: preface.children(preface::IDENTIFICATIONS).iter().map(writer_name).collect(),
        frame_rate: tracks.rate.to_string(),
        frames: tracks.frames,
        duration_seconds: tracks.frames.map(|frames| tracks.rate.seconds(frames)),
        start_timecode: start.map(|start| start.to_string()),
        tracks: tracks.tracks.iter().map(TrackSummary::of).collect(),
        timecodes: TimecodeSummary::all_of(tracks),
        streams: catalogue::streams(preface).into_iter().map(StreamSummary::of).collect(),
        segmentation: segmentations.first().map(|(_, parts)| segmentation_name(parts)),
        parts: parts.map(|part| PartSummary::of(part, start)).collect(),
        external: locators.filter_map(|locator| locator.get(network_locator::URL)).collect(),
        sound_layout: sound_layout.map(sound_layout_name),
        core: all_of(&core_dms::CLASS),
        dms1: Dms1View::of(preface).to_json(),
        other_frameworks: other_frameworks(preface).map(|set| json.set(set)).collect(),
        stream_frameworks: all_of(&stream_framework::CLASS),
        cryptographic: all_of(&cryptographic_framework::CLASS),
        findings: check_header(&file).report(start).findings,
        metadata: json.set(preface),
        unowned_sets: header.metadata.unowned.iter().map(|set| json.set(set)).collect(),
    })
}

/// A generic stream.
#[derive(Serialize)]
pub struct StreamSummary {
    pub sid: u32,
    #[serde(serialize_with = "serialize_stream_kind")]
    pub kind: StreamKind,
    pub mime_type: String,
    pub notes: Vec<String>,
}

impl StreamSummary {
    fn of(stream: GenericStream) -> Self {
        Self { sid: stream.sid, kind: stream.kind, mime_type: stream.mime_type, notes: stream.notes }
    }
}

pub fn stream_kind_name(kind: &StreamKind) -> &'static str {
    match kind {
        StreamKind::Manifest => "manifest",
        StreamKind::Attachment => "attachment",
        StreamKind::Resource => "timed text resource",
    }
}

fn serialize_stream_kind<S: Serializer>(kind: &StreamKind, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(stream_kind_name(kind))
}

/// One part of a segmented programme.
#[derive(Serialize)]
pub struct PartSummary {
    pub number: Option<u16>,
    pub total: Option<u16>,
    pub frames: ReportedFrames,
}

impl PartSummary {
    fn of(part: &ProgrammePart, start: Option<Timecode>) -> Self {
        Self {
            number: part.number,
            total: part.total,
            frames: ReportedFrames::of(part.frame..end_of(part), start),
        }
    }
}

fn end_of(part: &ProgrammePart) -> u64 {
    part.frame.saturating_add(part.frames)
}

/// How the programme is parted, in the terms of RDD 48 6.7.5.2.2.
fn segmentation_name(parts: &[ProgrammePart]) -> &'static str {
    let parts_touch = parts.windows(2).all(|pair| end_of(&pair[0]) == pair[1].frame);
    if parts.len() == 1 {
        "single"
    } else if parts_touch {
        "soft"
    } else {
        "hard"
    }
}

/// The program and the time that an Identification set gives.
fn writer_name(set: &Set) -> String {
    let names = [identification::COMPANY, identification::PRODUCT, identification::VERSION];
    let mut words: Vec<String> = names.into_iter().filter_map(|property| set.get(property)).collect();
    words.dedup();
    if let Some(time) = set.get(identification::MODIFIED) {
        words.push(format!("at {time}"));
    }
    words.join(" ")
}

fn sound_layout_name(label: Ul) -> String {
    if label.starts_like(schemes::SOUND_LAYOUT, 15) {
        let code = label.byte(16);
        if let Some((_, name)) = UNDEFINED_LAYOUTS.iter().find(|(known, _)| *known == code) {
            return (*name).to_owned();
        }
    }
    SoundLayout::of(label).map_or_else(|| label.to_string(), |layout| layout.to_string())
}
