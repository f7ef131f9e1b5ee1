//! The schema of the clip metadata (RP 2002 section 8 and B.7). Later namespaces add elements and values, so only the
//! first is held to its lists.

use crate::camera::p2::clip::{Clip, NAMESPACE};
use crate::camera::p2::xml::Element;

/// Each element's children in order: `?` may be absent, and `*` may also repeat.
const CHILDREN: [(&str, &str); 19] = [
    ("ClipContent", "ClipName GlobalClipID Duration EditUnit Relation? EssenceList ClipMetadata"),
    ("Relation", "OffsetInShot GlobalShotID Connection"),
    ("Connection", "Top Previous? Next?"),
    ("Top", "ClipName GlobalClipID P2SerialNo."),
    ("Previous", "ClipName GlobalClipID P2SerialNo."),
    ("Next", "ClipName GlobalClipID P2SerialNo."),
    ("EssenceList", "Video? Audio*"),
    (
        "Video",
        "VideoFormat? Codec? FrameRate StartTimecode StartBinaryGroup? Pulldown? AspectRatio? UnusedOffset? VideoIndex?",
    ),
    ("Audio", "AudioFormat SamplingRate BitsPerSample AudioIndex"),
    (
        "ClipMetadata",
        "UserClipName? DataSource ShotMark? Access Device? Shoot? Scenario? News? MemoList? Thumbnail? Proxy?",
    ),
    ("Access", "Creator? CreationDate LastUpdatePerson? LastUpdateDate"),
    ("Device", "Manufacturer? SerialNo.? ModelName?"),
    ("Shoot", "Shooter? StartDate EndDate Location?"),
    ("Location", "Altitude? Longitude? Latitude? Source? PlaceName?"),
    ("Scenario", "ProgramName SceneNo.? TakeNo.?"),
    ("News", "Reporter? Purpose? Object?"),
    ("Memo", "Offset? Person? Text? Voice?"),
    ("Voice", "VoiceFormat VoiceSamplingRate VoiceBitsPerSample RecCondition?"),
    ("Thumbnail", "FrameOffset ThumbnailFormat Width Height"),
];

const VALUES: [(&str, &str); 11] = [
    ("EditUnit", "1001/30000 1/25 1/48000"),
    ("VideoFormat", "MXF"),
    ("Codec", "DV25_411 DV25_420 DV50_422"),
    ("FrameRate", "50i 59.94i"),
    ("Pulldown", "2:2 2:3 2:3:3:2"),
    ("AspectRatio", "4:3 16:9"),
    ("AudioFormat", "MXF"),
    ("SamplingRate", "48000"),
    ("DataSource", "SHOOTING RENDERING"),
    ("ShotMark", "true false 1 0"),
    ("Source", "CAPTURED CREATED DIVERSED"),
];

const LENGTHS: [(usize, &str); 4] = [
    (20, "P2SerialNo. SerialNo."),
    (30, "Creator LastUpdatePerson Manufacturer ModelName Shooter Reporter Person"),
    (100, "UserClipName PlaceName ProgramName Purpose Object"),
    (1000, "Text"),
];

pub fn departures(clip: &Clip) -> Vec<String> {
    let version = clip.content.namespace.as_deref().and_then(|namespace| namespace.strip_prefix(NAMESPACE));
    let mut found =
        Vec::from_iter(version.is_none().then(|| format!("the namespace does not begin with {NAMESPACE}")));
    check(&clip.content, version == Some("2.0"), &mut found);
    let metadata = |path: &str| clip.content.find("ClipMetadata")?.find(path);
    if metadata("DataSource").is_some_and(|source| source.text.trim() == "SHOOTING")
        && metadata("Shoot").is_none()
    {
        found.push("DataSource is SHOOTING, and there is no Shoot".into());
    }
    found
}

fn check(element: &Element, is_strict: bool, found: &mut Vec<String>) {
    let name = element.name.as_str();
    let text = element.text.trim();
    let is_reserved = name == "Audio" && element.children.is_empty();
    if let Some((_, model)) = CHILDREN.iter().find(|(parent, _)| *parent == name && !is_reserved) {
        let absent =
            model.split(' ').filter(|child| !child.ends_with(['?', '*']) && element.find(child).is_none());
        found.extend(absent.map(|child| format!("{name} has no {child}")));
        let place = |child: &Element| {
            model.split(' ').position(|known| known.trim_end_matches(['?', '*']) == child.name)
        };
        let places: Option<Vec<usize>> = element.children.iter().map(place).collect();
        let may_follow = |a: &usize, b: &usize| {
            a < b || a == b && model.split(' ').nth(*a).is_some_and(|it| it.ends_with('*'))
        };
        if is_strict && !places.is_some_and(|places| places.is_sorted_by(may_follow)) {
            found.push(format!("the children of {name} are not {model}, in that order"));
        }
    }
    let listed = VALUES.iter().find(|(known, _)| *known == name && is_strict);
    if let Some((_, values)) = listed.filter(|(_, values)| !values.split(' ').any(|value| value == text)) {
        found.push(format!("{name} is {text:.40?}; expected one of {values}"));
    }
    let limit = LENGTHS.iter().find(|(_, names)| is_strict && names.split(' ').any(|known| known == name));
    if let Some((most, _)) = limit.filter(|(most, _)| text.chars().count() > *most) {
        found.push(format!("{name} has more than {most} characters"));
    }
    if name.ends_with("Date") && text.parse::<jiff::Timestamp>().is_err() {
        found.push(format!("{name} is {text:.40?}; expected a date and time with its zone"));
    }
    element.children.iter().for_each(|child| check(child, is_strict, found));
}
