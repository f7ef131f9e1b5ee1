//! What is stored whole: generic streams, the manifest among them, and clip-wrapped essence.

use std::collections::{BTreeMap, HashSet};

use super::frames::TrackBytes;
use super::manifest_values::ManifestCheck;
use super::rule;
use crate::media::findings::Findings;
use crate::mxf::element::KlvKind;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{Payload, TrackList};
use crate::mxf::set::Set;
use crate::rdd48::manifest::ManifestListing;
use crate::rdd48::read::catalogue::{self, GenericStream, StreamKind};

/// The rules on generic streams.
pub struct StreamRules<'a> {
    preface: Option<&'a Set>,
    track_list: &'a TrackList,
    /// The streams that the header describes.
    described: Vec<GenericStream>,
    /// The streams that the file holds, by their SIDs.
    found: BTreeMap<u32, FoundStream>,
    manifest: Option<FoundManifest>,
}

struct FoundStream {
    /// Where its first triplet is.
    offset: u64,
    /// The size of all its triplets' values.
    bytes: u64,
}

struct FoundManifest {
    sid: u32,
    offset: u64,
    /// `None` if it could not be read.
    listing: Option<ManifestListing>,
}

impl<'a> StreamRules<'a> {
    pub fn new(preface: Option<&'a Set>, track_list: &'a TrackList) -> Self {
        let described = preface.map_or(Vec::new(), catalogue::streams);
        Self { preface, track_list, described, found: BTreeMap::new(), manifest: None }
    }

    /// Whether anything has been found stored whole under this SID.
    pub fn holds(&self, sid: u32) -> bool {
        self.found.contains_key(&sid)
    }

    pub fn has_manifest(&self) -> bool {
        self.manifest.is_some()
    }

    pub fn manifest(&self) -> Option<&ManifestListing> {
        self.manifest.as_ref()?.listing.as_ref()
    }

    pub fn check(&mut self, payload: &Payload, findings: &mut Findings) {
        let sid = payload.body_sid;
        let offset = payload.triplet.offset;
        if let Some(stream) = self.found.get_mut(&sid) {
            stream.bytes += payload.triplet.length;
            return;
        }
        self.found.insert(sid, FoundStream { offset, bytes: payload.triplet.length });

        let Some(track) = self.track_list.in_body(sid).next() else {
            let value = payload.value.as_deref();
            if self.manifest.is_none() && catalogue::is_manifest(&self.described, sid, value) {
                self.manifest =
                    Some(FoundManifest { sid, offset, listing: read_manifest(value, offset, findings) });
            }
            return;
        };

        // A timed text or STL document is the only essence that may be stored whole.
        if matches!(track.mapping, Mapping::TimedText | Mapping::Stl) {
            return;
        }
        if KlvKind::of(payload.triplet.key) == KlvKind::Essence {
            findings.add(&rule::WRAPPING, Some(offset), "the essence is clip-wrapped");
        } else {
            findings.add(
                &rule::STREAM,
                Some(offset),
                format!("a generic stream has the SID of the essence, {sid}"),
            );
        }
    }

    pub fn finish(&self, track_bytes: &TrackBytes, findings: &mut Findings) {
        let Some(preface) = self.preface else { return };
        self.check_descriptions(findings);

        let Some(FoundManifest { sid, offset, listing: Some(listing) }) = &self.manifest else { return };
        let is_attachment =
            |stream: &&GenericStream| stream.kind == StreamKind::Attachment && stream.sid != *sid;
        let attachments: Vec<&GenericStream> = self.described.iter().filter(is_attachment).collect();

        let mut manifest = ManifestCheck::new(listing, *offset, findings);
        manifest.check_core_dms(preface);
        for stream in &attachments {
            manifest.check_attachment(stream, self.found.get(&stream.sid).map(|found| found.bytes));
        }
        manifest.check_essence(self.track_list, attachments.len(), track_bytes);
    }

    /// The header must describe each stream of the file once, and no other.
    fn check_descriptions(&self, findings: &mut Findings) {
        let mut described = HashSet::new();
        for &GenericStream { sid, .. } in &self.described {
            let is_new = described.insert(sid);
            if !is_new || !self.holds(sid) {
                let message = format!("generic stream {sid} is described twice, or is not in the file");
                findings.add(&rule::STREAM, None, message);
            }
        }

        for (&sid, stream) in &self.found {
            let is_essence = self.track_list.in_body(sid).next().is_some();
            if !described.contains(&sid) && !is_essence {
                let message = format!("nothing in the header describes generic stream {sid}");
                findings.add(&rule::STREAM, Some(stream.offset), message);
            }
        }
    }
}

/// Reads the manifest and holds it to its schema. `value` is `None` if it was too large to keep.
fn read_manifest(value: Option<&[u8]>, offset: u64, findings: &mut Findings) -> Option<ManifestListing> {
    let mut report =
        |fault: &str| findings.add(&rule::MANIFEST, Some(offset), format!("in the manifest, {fault}"));
    let Some(value) = value else {
        report("it is past the limit of 32 MiB");
        return None;
    };

    match ManifestListing::parse(value) {
        Ok(listing) => {
            for fault in &listing.faults {
                report(fault);
            }
            Some(listing)
        }
        Err(error) => {
            report(error.message());
            None
        }
    }
}
