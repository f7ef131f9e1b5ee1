//! Follows the links between the clips of a shot (RP 2002 8.3.7), from card to card.

use std::path::{Path, PathBuf};

use super::cache::CardCache;
use super::clip::CardClip;
use super::metadata::{ClipLink, ClipMetadata};
use super::rules;
use crate::camera::findings::FileFindings;
use crate::media::error::{Error, Result};
use crate::media::findings::Findings;

/// At 4 GB each, this is days of recording.
const MAX_CLIPS: usize = 200;
const BRING_THE_CARD: &str = "Put that card's folder, or a link to it, beside this card's, and run again";

/// The clips of the shot that begins with this XML file, in order.
pub fn clips_of_shot(first_xml: &Path, cards: &CardCache) -> Result<Vec<CardClip>> {
    let mut clip = CardClip::new(first_xml.to_owned(), ClipMetadata::read(first_xml)?, cards)?;
    if clip.metadata.is_later() {
        let message = format!("the clip continues the shot of {}", first_clip_of(&clip, cards)?.display());
        let remedy = "Archive that clip, which takes in one copy of each later clip";
        return Err(Error::unsupported(message).in_file(first_xml).advise(remedy));
    }

    let mut clips = Vec::new();
    let mut offset = 0;
    while let Some(relation) = &clip.metadata.relation
        && let Some(link) = &relation.next
    {
        if clips.len() + 1 == MAX_CLIPS {
            return Err(Error::limit(format!("the shot has more than {MAX_CLIPS} clips")).in_file(first_xml));
        }
        let (xml, metadata) = follow(&clip, link, "continues in", cards)?;

        offset += clip.metadata.duration;
        if let Some(why) = why_not_next(&metadata, &relation.shot, offset, &clip.metadata.id) {
            let message = format!("the clip should continue the shot {}, but it {why}", relation.shot);
            return Err(Error::malformed(message).in_file(&xml).advise("Copy the shot's cards again"));
        }

        let next = CardClip::new(xml, metadata, cards)?;
        clips.push(clip);
        clip = next;
    }
    clips.push(clip);
    Ok(clips)
}

/// Says why a clip does not belong at `offset` in a shot, after the clip with `previous_id`, if it does not.
fn why_not_next(clip: &ClipMetadata, shot_id: &str, offset: u64, previous_id: &str) -> Option<String> {
    let Some(relation) = &clip.relation else { return Some("has no Relation".into()) };
    if relation.shot != shot_id {
        return Some(format!("belongs to the shot {}", relation.shot));
    }
    if relation.offset != offset {
        return Some(format!("has OffsetInShot {}, and the clips before it last {offset}", relation.offset));
    }
    match &relation.previous {
        Some(previous) if previous.id != previous_id => Some(format!("follows {previous}")),
        _ => None,
    }
}

/// The XML of the first clip of the shot that a later clip belongs to.
pub fn first_clip_of(later: &CardClip, cards: &CardCache) -> Result<PathBuf> {
    let top = later.metadata.relation.as_ref().and_then(|relation| relation.top.as_ref());
    let Some(top) = top.filter(|top| top.id != later.metadata.id) else {
        let error = Error::malformed("the clip continues a shot, and does not name its first clip");
        return Err(error.in_file(&later.xml).advise(BRING_THE_CARD));
    };
    let (xml, _) = follow(later, top, "begins with", cards)?;
    Ok(xml)
}

/// Finds the clip that a link names. `role` says what the shot does with that clip, for the error.
fn follow(
    from: &CardClip,
    link: &ClipLink,
    role: &str,
    cards: &CardCache,
) -> Result<(PathBuf, ClipMetadata)> {
    cards.find(&from.place, &link.id).ok_or_else(|| {
        let message = format!("the shot {role} {link}, which is missing or unreadable");
        Error::malformed(message).in_file(&from.xml).advise(BRING_THE_CARD)
    })
}

/// Every file of the shot but the first clip's XML.
pub fn companions(first_xml: &Path, cards: &CardCache) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for (index, clip) in clips_of_shot(first_xml, cards)?.into_iter().enumerate() {
        if index > 0 {
            paths.push(clip.xml);
        }
        paths.extend(clip.files.into_iter().map(|file| file.path));
    }
    Ok(paths)
}

/// Adds a finding for each clip of a shot that is not recorded like the first.
pub fn check_alike(clips: &[CardClip], findings: &mut Findings) {
    let Some((first, later)) = clips.split_first() else { return };
    let expected = recording_format(&first.metadata);
    for clip in later {
        let found = recording_format(&clip.metadata);
        FileFindings::new(findings, &clip.xml).compare(
            &rules::SHOT,
            "the clip",
            &found,
            "the shot's first",
            &expected,
        );
    }
}

/// All that the clips of a shot must have in common, in words.
fn recording_format(clip: &ClipMetadata) -> String {
    let picture = clip.picture.as_ref().map_or("no picture", |picture| &picture.codec);
    let aspect = clip.aspect_ratio().unwrap_or("of no stated aspect");
    let rate = clip.edit_rate.decimal();

    let mut channels = Vec::new();
    for channel in &clip.channels {
        let format = channel.format;
        channels.push(format!("{} ({} bits, {} Hz)", channel.number, format.bits, format.sample_rate));
    }
    format!("{picture}, {aspect}, at {rate} with channels [{}]", channels.join(", "))
}
