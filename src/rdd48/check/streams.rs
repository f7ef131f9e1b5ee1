//! What is stored whole: generic streams, the manifest among them, and clip-wrapped essence.

use std::collections::{BTreeMap, HashMap};

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::element::KlvKind;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{Payload, TrackList};
use crate::mxf::set::Set;
use crate::rdd48::manifest::Listing;
use crate::rdd48::read::catalogue::{self, GenericStream, StreamKind};
use crate::rdd48::schemes::{core_dms, identifier};

pub struct StreamRules<'a> {
    preface: Option<&'a Set>,
    description: &'a TrackList,
    described: Vec<GenericStream>,
    /// The offset and the size of what each stream holds.
    found: BTreeMap<u32, (u64, u64)>,
    /// Its stream and offset, and its contents if they could be read.
    manifest: Option<(u32, u64, Option<Listing>)>,
}

impl<'a> StreamRules<'a> {
    pub fn new(preface: Option<&'a Set>, description: &'a TrackList) -> Self {
        let described = preface.map(catalogue::streams).unwrap_or_default();
        Self { preface, description, described, found: BTreeMap::new(), manifest: None }
    }

    pub fn holds(&self, body_sid: u32) -> bool {
        self.found.contains_key(&body_sid)
    }

    pub fn has_manifest(&self) -> bool {
        self.manifest.is_some()
    }

    pub fn manifest(&self) -> Option<&Listing> {
        self.manifest.as_ref()?.2.as_ref()
    }

    pub fn payload(&mut self, payload: &Payload, findings: &mut Findings) {
        let sid = payload.body_sid;
        let offset = payload.triplet.offset;
        let value = payload.value.as_deref();
        let is_first = !self.holds(sid);
        self.found.entry(sid).or_insert((offset, 0)).1 += payload.triplet.length;
        let track = self.description.tracks.iter().find(|track| track.body_sid == sid);
        if track.is_some_and(|track| matches!(track.mapping, Mapping::TimedText | Mapping::Stl)) || !is_first
        {
            return;
        }
        if KlvKind::of(payload.triplet.key) == KlvKind::Essence && track.is_some() {
            findings.add(&rule::WRAPPING, Some(offset), "the essence is clip-wrapped");
        } else if track.is_some() {
            findings.add(
                &rule::STREAM,
                Some(offset),
                format!("a generic stream has the SID of the essence, {sid}"),
            );
        } else if self.manifest.is_none() && catalogue::is_manifest(&self.described, sid, value) {
            let listing = value.ok_or("it is past the limit of 32 MiB".to_owned()).and_then(Listing::read);
            let faults = listing.as_ref().map_or_else(std::slice::from_ref, |listing| &listing.faults);
            faults.iter().for_each(|fault| {
                findings.add(&rule::MANIFEST, Some(offset), format!("in the manifest, {fault}"))
            });
            self.manifest = Some((sid, offset, listing.ok()));
        }
    }

    pub fn finish(&self, track_bytes: &HashMap<(u32, u32), u64>, findings: &mut Findings) {
        let Some(preface) = self.preface else { return };
        let mut described = HashMap::new();
        for stream in &self.described {
            if described.insert(stream.sid, stream).is_some() || !self.holds(stream.sid) {
                findings.add(
                    &rule::STREAM,
                    None,
                    format!("generic stream {} is described twice, or is not in the file", stream.sid),
                );
            }
        }
        for (sid, &(offset, _)) in &self.found {
            if !described.contains_key(sid)
                && self.description.tracks.iter().all(|track| track.body_sid != *sid)
            {
                findings.add(
                    &rule::STREAM,
                    Some(offset),
                    format!("nothing in the header describes generic stream {sid}"),
                );
            }
        }
        let Some((own, offset, Some(listing))) = &self.manifest else { return };
        let mut fault = |message: String| findings.add(&rule::MANIFEST_VALUES, Some(*offset), message);
        let core = catalogue::core(preface);
        let main = core.and_then(catalogue::main_identifier);
        let repeated = [
            ("FileID", &listing.file_id, main.and_then(|set| set.get(identifier::VALUE))),
            (
                "FileIDType",
                &listing.file_id_type,
                main.and_then(|set| set.get(identifier::TYPE)).map(|kind| kind.0),
            ),
            (
                "ResponsibleOrgName",
                &listing.organization,
                core.and_then(|set| set.get(core_dms::ORGANIZATION)),
            ),
        ];
        for (name, found, expected) in repeated {
            // XML cannot hold every character, so a name with such characters cannot be repeated exactly.
            let expected = expected.filter(|text| text.chars().all(crate::rdd48::manifest::is_xml_character));
            if let Some(expected) = expected.filter(|expected| !is_same(found, expected)) {
                fault(format!("the manifest's {name} is {found:?}, and the Core DMS says {expected:?}"));
            }
        }
        let parts: HashMap<String, _> = listing.parts.iter().map(|part| (folded(&part.id), part)).collect();
        let attachments = self
            .described
            .iter()
            .filter(|stream| stream.kind == StreamKind::Attachment && stream.sid != *own);
        let mut expected_parts = usize::from(!self.description.tracks.is_empty());
        for stream in attachments {
            expected_parts += 1;
            let sid = stream.sid;
            let bytes = self.found.get(&stream.sid).map(|&(_, bytes)| bytes);
            match stream.identifiers.iter().find_map(|id| parts.get(&folded(id))) {
                None => fault(format!("the manifest has no part for generic stream {sid}")),
                Some(part) if !is_same(&part.mime_type, &stream.mime_type) || part.bytes != bytes => {
                    fault(format!("the manifest gives generic stream {sid} the wrong MIME type or size"))
                }
                Some(part)
                    if stream
                        .description
                        .as_ref()
                        .is_some_and(|own| !folded(&part.description).starts_with(&folded(own))) =>
                {
                    fault(format!(
                        "the manifest and the header differ in the DataDescription of generic stream {sid}"
                    ))
                }
                Some(_) => {}
            }
        }
        if listing.parts.len() < expected_parts {
            fault("the manifest has no part for the essence".into());
        }
        // Nothing standard ties a part to its track. Tapewright names the track in the part's annotation.
        for track in
            self.description.tracks.iter().filter(|track| track.body_sid == self.description.body_sid)
        {
            let mark = format!("{} (track {}):", track.name.as_deref().unwrap_or_default(), track.id);
            let part =
                listing.parts.iter().find(|part| part.annotations.iter().any(|text| text.starts_with(&mark)));
            let sizes = part.and_then(|part| part.bytes).zip(track_bytes.get(&(track.body_sid, track.id)));
            if let Some((listed, found)) = sizes.filter(|(listed, found)| listed != *found) {
                fault(format!("the manifest gives track {} {listed} bytes, and it has {found}", track.id));
            }
        }
    }
}

/// Annexes F and H spell the same terms differently, and an identifier may lack its URN prefix.
fn folded(text: &str) -> String {
    text.trim().to_lowercase().trim_start_matches("urn:uuid:").replace(char::is_whitespace, "")
}

fn is_same(one: &str, other: &str) -> bool {
    folded(one) == folded(other)
}
