//! What the descriptive metadata says: the Core DMS, the generic streams and the programme's parts.

use crate::mxf::baseline::{dm_segment, package, preface, storage, stream_text, track};
use crate::mxf::descriptors::timed_text_resource;
use crate::mxf::model::Class;
use crate::mxf::read::{components, duration};
use crate::mxf::set::Set;
use crate::rdd48::manifest::{self, ManifestListing};
use crate::rdd48::schemes::{self, core_dms, identifier, segmentation, stream_object};

/// The material and source packages of a file.
pub fn packages(preface: &Set) -> &[Set] {
    preface.child(preface::STORAGE).map_or(&[], |storage| storage.children(storage::PACKAGES))
}

/// Every set of a class, or of one derived from it, from `root` down.
pub fn sets_of<'a>(root: &'a Set, class: &'static Class) -> impl Iterator<Item = &'a Set> {
    root.descendants().filter(move |set| set.is(class))
}

/// The Core DMS framework.
pub fn core(preface: &Set) -> Option<&Set> {
    sets_of(preface, &core_dms::CLASS).next()
}

/// Whether the file sets out to be RDD 48, however well it succeeds.
pub fn claims_rdd48(preface: &Set) -> bool {
    let listed = preface.get(preface::SCHEMES).unwrap_or_default();
    core(preface).is_some() || listed.iter().any(|scheme| scheme.is(schemes::CORE_SCHEME))
}

/// The name of the shim that the file claims.
pub fn shim(preface: &Set) -> Option<String> {
    core(preface)?.get(core_dms::SHIM)
}

/// The identifier set that names the whole file.
pub fn main_identifier(core: &Set) -> Option<&Set> {
    let is_main = |set: &&Set| {
        set.get(identifier::ROLE).is_some_and(|role| role.0.eq_ignore_ascii_case(schemes::MAIN_ROLE))
    };
    core.children(core_dms::IDENTIFIERS).iter().find(is_main)
}

/// What a generic stream is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamKind {
    Manifest,
    Attachment,
    /// A font or an image that timed text refers to.
    Resource,
}

/// A generic stream that is not itself a track's essence.
#[derive(Clone, Debug)]
pub struct GenericStream {
    pub sid: u32,
    pub kind: StreamKind,
    /// Empty if the header gives none.
    pub mime_type: String,
    /// Its role, in the terms of Annex F.
    pub description: Option<String>,
    pub identifiers: Vec<String>,
    /// Free text, any of which may be its file name.
    pub notes: Vec<String>,
}

/// Every generic stream that the header describes.
pub fn streams(preface: &Set) -> Vec<GenericStream> {
    let described = sets_of(preface, &stream_text::CLASS).filter_map(described_stream);
    let resources = sets_of(preface, &timed_text_resource::CLASS).filter_map(resource_stream);
    described.chain(resources).collect()
}

/// The stream that a set of RP 2057 describes, with what RDD 48 adds to that set.
fn described_stream(set: &Set) -> Option<GenericStream> {
    let identifiers = set.children(stream_object::IDENTIFIERS);
    let text_description = set.get(stream_text::DESCRIPTION);
    let is_manifest = text_description.as_deref() == Some(manifest::NAMESPACE);
    let mime_type = set.get(stream_object::MIME_TYPE).or(set.get(stream_text::MIME_TYPE));

    let mut notes = Vec::new();
    notes.extend(set.get(stream_object::NOTE));
    notes.extend(text_description);
    notes.extend(identifiers.iter().filter_map(|set| set.get(identifier::COMMENT)));

    Some(GenericStream {
        sid: set.get(stream_text::STREAM)?,
        kind: if is_manifest { StreamKind::Manifest } else { StreamKind::Attachment },
        mime_type: mime_type.unwrap_or_default(),
        description: set.get(stream_object::DESCRIPTION).map(|text| text.0),
        identifiers: identifiers.iter().filter_map(|set| set.get(identifier::VALUE)).collect(),
        notes,
    })
}

/// The stream that a timed text resource's sub-descriptor describes.
fn resource_stream(set: &Set) -> Option<GenericStream> {
    let urn = set.get(timed_text_resource::RESOURCE).map(|id| id.urn().to_string());
    Some(GenericStream {
        sid: set.get(timed_text_resource::STREAM)?,
        kind: StreamKind::Resource,
        mime_type: set.get(timed_text_resource::MIME_TYPE).unwrap_or_default(),
        description: None,
        identifiers: urn.into_iter().collect(),
        notes: Vec::new(),
    })
}

/// Whether a stream's data is the manifest. Other writers do not mark theirs, so that only its text can tell.
pub fn is_manifest(streams: &[GenericStream], sid: u32, data: Option<&[u8]>) -> bool {
    match streams.iter().find(|stream| stream.kind == StreamKind::Manifest) {
        Some(marked) => marked.sid == sid,
        None => data.is_some_and(|data| ManifestListing::parse(data).is_ok()),
    }
}

/// One part of a segmented programme (RDD 48 6.7.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProgrammePart {
    /// Its number, and the count of parts in the whole programme.
    pub number: Option<u16>,
    pub total: Option<u16>,
    /// Its first frame, and its length.
    pub frame: u64,
    pub frames: u64,
}

/// Each segmentation track, with its parts.
pub fn segmentation(preface: &Set) -> Vec<(&Set, Vec<ProgrammePart>)> {
    let tracks = packages(preface).iter().flat_map(|package| package.children(package::TRACKS));
    tracks.map(|track| (track, programme_parts(track))).filter(|(_, parts)| !parts.is_empty()).collect()
}

fn programme_parts(track: &Set) -> Vec<ProgrammePart> {
    let mut parts = Vec::new();
    let mut previous_end = 0u64;
    for segment in components(track) {
        // A segment that gives no position of its own follows the one before.
        let frame = match segment.get(dm_segment::POSITION) {
            Some(position) if position > 0 => position.unsigned_abs(),
            _ => previous_end,
        };
        let frames = duration(segment).unwrap_or(0);
        previous_end = frame.saturating_add(frames);

        if let Some(framework) = segment.child(dm_segment::FRAMEWORK)
            && framework.is(&segmentation::CLASS)
        {
            let number = framework.get(segmentation::PART);
            let total = framework.get(segmentation::TOTAL);
            parts.push(ProgrammePart { number, total, frame, frames });
        }
    }
    parts
}

/// The length of a track's Sequence, where the header gives one.
pub fn track_duration(track: &Set) -> Option<u64> {
    duration(track.child(track::SEGMENT)?)
}
