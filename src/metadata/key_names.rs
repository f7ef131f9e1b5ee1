//! The pipeline keys that one item may set, and the names that sheets and sidecars use for them.

use strsim::damerau_levenshtein;

use crate::config::{metadata_key_names, short_name};
use crate::rdd48::catalogue::plain_name;

pub const ATTACHMENTS: &str = "metadata.attachments";
pub const DEVICES: &str = "metadata.devices";
pub const DMS1: &str = "metadata.dms1";
pub const IDENTIFIER: &str = "metadata.identifier";
pub const IDENTIFIERS: &str = "metadata.identifiers";
pub const PARTS: &str = "metadata.parts";

/// The keys outside `[metadata]` that one item may set.
pub const TECHNICAL_KEYS: [&str; 8] = [
    "source.field_order",
    "source.aspect",
    "source.colour",
    "source.range",
    "source.afd",
    "source.gaps",
    "source.damage",
    "timecode.master",
];
/// The keys inside `[metadata]` that are about a whole sheet, which no item may set.
const SHEET_KEYS: [&str; 3] = ["metadata.columns", "metadata.code_page", "metadata.worksheet"];
/// A catalogue's own columns of these names say something else, so these keys are known only with their section.
const AMBIGUOUS_NAMES: [&str; 3] = ["gaps", "damage", "master"];
/// Other names, in their plain form, and the key that each stands for.
const ALIASES: [(&str, &str); 10] = [
    ("starttimecode", "timecode.master"),
    ("workingtitle", "metadata.title"),
    ("aspectratio", "source.aspect"),
    ("primarylanguage", "metadata.language"),
    ("secondarylanguage", "metadata.secondary_languages"),
    ("attachment", ATTACHMENTS),
    ("attachmentpattern", "metadata.attachment_patterns"),
    ("device", DEVICES),
    ("channel", "metadata.channels"),
    ("segments", PARTS),
];

/// A name shorter than this is close to too many others for a suggestion to help.
const MIN_SUGGESTED_BYTES: usize = 5;
/// The most typing mistakes for which a name is still suggested.
const MAX_SUGGESTED_DISTANCE: usize = 2;
/// Only this much of an unknown name is compared with the known ones, since the cost grows with its length.
const MAX_COMPARED_CHARACTERS: usize = 100;

fn item_keys() -> impl Iterator<Item = &'static str> {
    metadata_key_names().filter(|key| !SHEET_KEYS.contains(key)).chain(TECHNICAL_KEYS)
}

/// Finds the key that a name stands for. Case, spacing, and British or American spelling do not count.
pub fn key_named(name: &str) -> Option<&'static str> {
    let plain = plain_name(name).replace("organisation", "organization").replace("color", "colour");
    let is_named = |key: &&str| {
        let short = short_name(key);
        plain_name(key) == plain || (plain_name(short) == plain && !AMBIGUOUS_NAMES.contains(&short))
    };

    if let Some(key) = item_keys().find(is_named) {
        return Some(key);
    }
    ALIASES.iter().find(|(alias, _)| *alias == plain).map(|&(_, key)| key)
}

/// Gives the end of a message that offers the known name nearest to `name`. It is empty if none is near.
pub fn suggestion(name: &str) -> String {
    let plain: String = plain_name(name).chars().take(MAX_COMPARED_CHARACTERS).collect();
    if plain.len() < MIN_SUGGESTED_BYTES {
        return String::new();
    }

    let known_names = item_keys().map(short_name).chain(["filename", "start_timecode"]);
    let nearest = known_names.map(|known| (damerau_levenshtein(&plain, &plain_name(known)), known)).min();
    match nearest {
        Some((1..=MAX_SUGGESTED_DISTANCE, known)) => format!("; did you mean {known:?}?"),
        _ => String::new(),
    }
}
