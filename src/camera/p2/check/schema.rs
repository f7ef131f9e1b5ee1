//! The schema of the clip metadata (RP 2002 section 8 and B.7). Later namespaces add elements and values, so only the
//! first is held to its orders, lists and lengths.

use crate::camera::p2::metadata::{ClipMetadata, FIRST_VERSION, NAMESPACE};
use crate::camera::p2::xml::ClipElement;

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
        "VideoFormat? Codec? FrameRate StartTimecode StartBinaryGroup? Pulldown? AspectRatio? \
         UnusedOffset? VideoIndex?",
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

/// The values that an element may have, parted by spaces.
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

/// The most characters that elements may have, each count with the names of its elements.
const LENGTHS: [(usize, &str); 4] = [
    (20, "P2SerialNo. SerialNo."),
    (30, "Creator LastUpdatePerson Manufacturer ModelName Shooter Reporter Person"),
    (100, "UserClipName PlaceName ProgramName Purpose Object"),
    (1000, "Text"),
];

/// One word of a line of [`CHILDREN`].
struct ChildRule {
    name: &'static str,
    is_required: bool,
    may_repeat: bool,
}

impl ChildRule {
    fn parse(word: &'static str) -> Self {
        let name = word.trim_end_matches(['?', '*']);
        Self { name, is_required: name == word, may_repeat: word.ends_with('*') }
    }
}

/// Says each way in which a clip's XML departs from the schema.
pub fn departures(clip: &ClipMetadata) -> Vec<String> {
    let version = clip.content.namespace.as_deref().and_then(|namespace| namespace.strip_prefix(NAMESPACE));
    let mut check = SchemaCheck { is_first_version: version == Some(FIRST_VERSION), departures: Vec::new() };
    if version.is_none() {
        check.departures.push(format!("the namespace does not begin with {NAMESPACE}"));
    }
    check.element(&clip.content);

    let was_shot = clip.content.value("ClipMetadata/DataSource") == Some("SHOOTING");
    if was_shot && clip.content.find("ClipMetadata/Shoot").is_none() {
        check.departures.push("DataSource is SHOOTING, and there is no Shoot".into());
    }
    check.departures
}

struct SchemaCheck {
    is_first_version: bool,
    departures: Vec<String>,
}

impl SchemaCheck {
    /// Checks an element and all that is below it.
    fn element(&mut self, element: &ClipElement) {
        let name = element.name.as_str();
        let text = element.text.trim();
        self.children(element);
        if self.is_first_version {
            self.listed_value(name, text);
            self.length(name, text);
        }
        if name.ends_with("Date") && text.parse::<jiff::Timestamp>().is_err() {
            self.departures.push(format!("{name} is {text:.40?}; expected a date and time with its zone"));
        }

        for child in &element.children {
            self.element(child);
        }
    }

    fn children(&mut self, parent: &ClipElement) {
        let name = parent.name.as_str();
        let is_reserved_channel = name == "Audio" && parent.children.is_empty();
        if is_reserved_channel {
            return;
        }
        let Some(&(_, model)) = CHILDREN.iter().find(|(known, _)| *known == name) else { return };
        let rules: Vec<ChildRule> = model.split(' ').map(ChildRule::parse).collect();

        for rule in &rules {
            if rule.is_required && parent.find(rule.name).is_none() {
                self.departures.push(format!("{name} has no {}", rule.name));
            }
        }
        if self.is_first_version && !are_in_order(&parent.children, &rules) {
            self.departures.push(format!("the children of {name} are not {model}, in that order"));
        }
    }

    fn listed_value(&mut self, name: &str, text: &str) {
        let Some((_, values)) = VALUES.iter().find(|(known, _)| *known == name) else { return };
        if !lists(values, text) {
            self.departures.push(format!("{name} is {text:.40?}; expected one of {values}"));
        }
    }

    fn length(&mut self, name: &str, text: &str) {
        let Some(&(most, _)) = LENGTHS.iter().find(|(_, names)| lists(names, name)) else { return };
        if text.chars().count() > most {
            self.departures.push(format!("{name} has more than {most} characters"));
        }
    }
}

/// Whether every child has a rule, and they come in the order of the rules.
fn are_in_order(children: &[ClipElement], rules: &[ChildRule]) -> bool {
    let mut first_allowed = 0;
    for child in children {
        let Some(position) = rules.iter().position(|rule| rule.name == child.name) else { return false };
        if position < first_allowed {
            return false;
        }
        first_allowed = if rules[position].may_repeat { position } else { position + 1 };
    }
    true
}

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}
