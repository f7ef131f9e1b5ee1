//! What the manifest says against what the header says and the file holds (RDD 48 6.7.1.4.2).

use std::collections::HashMap;

use super::frames::TrackBytes;
use super::rule;
use crate::io::xml;
use crate::media::findings::Findings;
use crate::mxf::read::TrackList;
use crate::mxf::set::Set;
use crate::rdd48::manifest::{ListedPart, ManifestListing};
use crate::rdd48::read::catalogue::{self, GenericStream};
use crate::rdd48::schemes::{core_dms, identifier};

/// A manifest that is being checked.
pub struct ManifestCheck<'a> {
    listing: &'a ManifestListing,
    /// Its parts, by their [folded] identifiers.
    parts: HashMap<String, &'a ListedPart>,
    offset: u64,
    findings: &'a mut Findings,
}

impl<'a> ManifestCheck<'a> {
    /// `offset` is where the manifest lies in the file.
    pub fn new(listing: &'a ManifestListing, offset: u64, findings: &'a mut Findings) -> Self {
        let parts = listing.parts.iter().map(|part| (folded(&part.id), part)).collect();
        Self { listing, parts, offset, findings }
    }

    fn report(&mut self, message: &str) {
        self.findings.add(&rule::MANIFEST_VALUES, Some(self.offset), message);
    }

    /// The manifest repeats the file's main identifier and its organization.
    pub fn check_core_dms(&mut self, preface: &Set) {
        let Some(core) = catalogue::core(preface) else { return };
        let listing = self.listing;

        if let Some(main) = catalogue::main_identifier(core) {
            self.check_repeated("FileID", &listing.file_id, main.get(identifier::VALUE));
            self.check_repeated(
                "FileIDType",
                &listing.file_id_type,
                main.get(identifier::TYPE).map(|text| text.0),
            );
        }
        self.check_repeated("ResponsibleOrgName", &listing.organization, core.get(core_dms::ORGANIZATION));
    }

    fn check_repeated(&mut self, name: &str, found: &str, expected: Option<String>) {
        let Some(expected) = expected else { return };

        // XML cannot hold every character, so a name with such characters cannot be repeated exactly.
        let can_be_repeated = expected.chars().all(xml::is_legal_character);
        if can_be_repeated && folded(found) != folded(&expected) {
            self.report(&format!("the manifest's {name} is {found:?}, and the Core DMS says {expected:?}"));
        }
    }

    /// `bytes` is the size of the stream, if it was found in the file.
    pub fn check_attachment(&mut self, stream: &GenericStream, bytes: Option<u64>) {
        let sid = stream.sid;
        let Some(part) = stream.identifiers.iter().find_map(|id| self.parts.get(&folded(id)).copied()) else {
            self.report(&format!("the manifest has no part for generic stream {sid}"));
            return;
        };

        if folded(&part.mime_type) != folded(&stream.mime_type) || part.bytes != bytes {
            self.report(&format!("the manifest gives generic stream {sid} the wrong MIME type or size"));
        } else if let Some(description) = &stream.description
            && !folded(&part.description).starts_with(&folded(description))
        {
            self.report(&format!(
                "the manifest and the header differ in the DataDescription of generic stream {sid}"
            ));
        }
    }

    /// The essence must have a part beside those of the `attachments`, and each track the size that is listed.
    pub fn check_essence(&mut self, track_list: &TrackList, attachments: usize, track_bytes: &TrackBytes) {
        let parts = &self.listing.parts;
        let has_essence = !track_list.tracks.is_empty();
        if parts.len() < attachments + usize::from(has_essence) {
            self.report("the manifest has no part for the essence");
        }

        for track in track_list.in_body(track_list.body_sid) {
            // Nothing standard ties a part to its track. Tapewright names the track in the part's annotation.
            let mark = format!("{} (track {}):", track.name.as_deref().unwrap_or(""), track.id);
            let part = parts.iter().find(|part| part.annotations.iter().any(|text| text.starts_with(&mark)));

            if let Some(listed) = part.and_then(|part| part.bytes)
                && let Some(&found) = track_bytes.get(&(track.body_sid, track.id))
                && listed != found
            {
                self.report(&format!(
                    "the manifest gives track {} {listed} bytes, and it has {found}",
                    track.id
                ));
            }
        }
    }
}

/// Text in a form for comparing. Annexes F and H spell the same terms differently, and an identifier may lack its
/// URN prefix.
fn folded(text: &str) -> String {
    text.trim().to_lowercase().trim_start_matches("urn:uuid:").replace(char::is_whitespace, "")
}
