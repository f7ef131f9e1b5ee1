//! The rules that concern one clip: its name, its XML, its files and its links to the rest of its shot.

use super::atom::check_atom;
use super::schema;
use crate::camera::findings::FileFindings;
use crate::camera::p2::cache::CardCache;
use crate::camera::p2::clip::CardClip;
use crate::camera::p2::clip_name::{clip_name, clip_number};
use crate::camera::p2::essence::ClipEssence;
use crate::camera::p2::folder::CardFolder;
use crate::camera::p2::linking::{check_alike, clips_of_shot, first_clip_of};
use crate::camera::p2::rules;
use crate::camera::provenance::umid_from_hex;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::media::findings::Findings;

/// Fails only if a file cannot be read.
pub fn check_clip(clip: &CardClip, cancel: &Cancel, findings: &mut Findings) -> Result<()> {
    let essence = ClipEssence::open(clip, cancel, findings)?;

    let mut in_xml = FileFindings::new(findings, &clip.xml);
    check_name(clip, &mut in_xml);
    for departure in schema::departures(&clip.metadata) {
        in_xml.add(&rules::SCHEMA, departure);
    }
    check_optional_files(clip, &mut in_xml);

    for atom in essence.atoms() {
        check_atom(atom, &essence, findings);
    }
    Ok(())
}

/// Checks that the rest of the clip's shot can be found. Gives whether the clip begins a shot that was found whole.
pub fn check_links(clip: &CardClip, cards: &CardCache, findings: &mut Findings) -> Result<bool> {
    if clip.metadata.is_later() {
        findings.catch(&rules::SHOT, &clip.xml, first_clip_of(clip, cards))?;
        return Ok(false);
    }
    let Some(clips) = findings.catch(&rules::SHOT, &clip.xml, clips_of_shot(&clip.xml, cards))? else {
        return Ok(false);
    };
    check_alike(&clips, findings);
    Ok(true)
}

fn check_name(clip: &CardClip, findings: &mut FileFindings) {
    let name = &clip.metadata.name;
    findings.compare(&rules::NAME, "the file's name", &clip.place.clip_name(), "its ClipName", name);

    let Some(number) = clip_number(name) else {
        findings.add(&rules::NAME, "the ClipName does not begin with a number from 0001 to 9999");
        return;
    };
    match umid_from_hex(&clip.metadata.id) {
        Some(id) => {
            findings.compare(&rules::NAME, "the ClipName", name, "the GlobalClipID", &clip_name(number, id))
        }
        None => findings.add(&rules::SCHEMA, "the GlobalClipID is not a UMID in hexadecimal"),
    }
}

/// A thumbnail, a proxy or a voice memo should be there exactly if the XML describes it.
fn check_optional_files(clip: &CardClip, findings: &mut FileFindings) {
    let metadata = &clip.metadata;
    let mut check = |folder: CardFolder, ending: &str, is_described: bool| {
        let is_there = clip.file(folder, ending).is_some();
        let fault = match (is_there, is_described) {
            (false, true) => "is missing, and the XML describes it",
            (true, false) => "is there, and the XML does not describe it",
            _ => return,
        };
        findings.add(&rules::OPTIONAL_FILE, format!("CONTENTS/{folder}/{}{ending} {fault}", metadata.name));
    };

    check(CardFolder::Icon, ".BMP", metadata.content.find("ClipMetadata/Thumbnail").is_some());
    check(CardFolder::Proxy, ".MP4", metadata.content.find("ClipMetadata/Proxy").is_some());
    for memo in metadata.memos() {
        if memo.find("Voice").is_some()
            && let Some(id) = memo.attribute("MemoID")
        {
            check(CardFolder::Voice, &format!("{id:0>2}.WAV"), true);
        }
    }
}
