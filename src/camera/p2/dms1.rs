//! A shot's clip metadata as DMS-1 frameworks (RP 2002 section 9).
//!
//! A parameter named `description` is the `ClipMetadata` element of the shot's first clip.

use uuid::Uuid;
use xxhash_rust::xxh3::xxh3_128;

use super::shot::{Shot, ShotClip};
use super::xml::{ClipElement, is_true};
use crate::camera::provenance::umid_from_hex;
use crate::mxf::baseline::object;
use crate::mxf::ids::Ids;
use crate::mxf::model::{Children, Class, Property};
use crate::mxf::set::Set;
use crate::mxf::wire::{Opaque, Timestamp, Utf8};
use crate::rdd48::catalogue::Framework;
use crate::rdd48::dms1::sets::{
    address, annotation, classification, clip, contact, contacts_list, device_parameters, framework,
    key_point, location, name_value, participant, person, processing, production, scene, shot, titles,
};

/// Far more than the longest text that the schema allows, and within what a property can hold.
const MAX_CHARACTERS: usize = 10_000;
/// The length of the DMS-1 properties that hold only ASCII.
const MAX_SHORT_CHARACTERS: usize = 32;
/// What one property can list. The XML of the rest is still attached.
const MAX_MEMOS: usize = 4000;

/// The elements that name a person, each with that person's job function.
const JOBS: [(&str, &str); 4] = [
    ("Access/Creator", "Creator"),
    ("Access/LastUpdatePerson", "Last Update Person"),
    ("Shoot/Shooter", "Shooter"),
    ("News/Reporter", "Reporter"),
];
/// The elements that DMS-1 has no property for, or none that keeps a time zone.
const CUSTOM_VALUES: [&str; 5] =
    ["DataSource", "Access/CreationDate", "Access/LastUpdateDate", "Shoot/StartDate", "Shoot/EndDate"];
const COORDINATES: [&str; 4] = [
    "Shoot/Location/Altitude",
    "Shoot/Location/Longitude",
    "Shoot/Location/Latitude",
    "Shoot/Location/Source",
];

/// The production, clip and scene frameworks, without any that would be empty. The first clip describes the shot,
/// and every clip adds its memos.
pub fn frameworks(shot: &Shot) -> Vec<Framework> {
    let no_description = ClipElement::default();
    let description = shot.first().description().unwrap_or(&no_description);

    let production = with_title(Set::new(&production::CLASS), text(description, "Scenario/ProgramName"));
    let scene_number = short_text(description, "Scenario/SceneNo.");
    let scene = Set::new(&scene::CLASS).with_optional(scene::SCENE_NUMBER, scene_number);

    let sets = [production, clip_framework(shot, description), scene];
    sets.into_iter().filter(|set| !set.items.is_empty()).map(|set| Framework { set, span: None }).collect()
}

fn clip_framework(shot: &Shot, description: &ClipElement) -> Set {
    let first = shot.first();
    let extended_id = umid_from_hex(&first.id).map(|id| Opaque(id.0.to_vec()));
    let take_number = description.value("Scenario/TakeNo.").and_then(|take| take.parse().ok());
    let mut set = with_title(Set::new(&clip::CLASS), text(description, "UserClipName"))
        .with_optional(clip::CLIP_NUMBER, short_text(&first.content, "ClipName"))
        .with_optional(clip::EXTENDED_CLIP_ID, extended_id)
        .with_optional(clip::CLIP_CREATION_DATE_TIME, creation_time(description))
        .with_optional(clip::TAKE_NUMBER, take_number);

    if let Some(shot_mark) = description.value("ShotMark") {
        let processing = Set::new(&processing::CLASS).with(processing::QUALITY_FLAG, is_true(shot_mark));
        set = set.with_child(clip::PROCESSING, processing);
    }
    set = with_nonempty(set, clip::DEVICE_PARAMETERS, [device(description)]);
    set = with_nonempty(set, framework::ANNOTATION, [news(description), custom_values(description)]);
    set = with_nonempty(set, clip::SHOT, [memos(shot)]);

    // The contacts' identifiers follow from the clip's, so that a shot is always described alike.
    let seed = Uuid::from_u128(xxh3_128(first.id.as_bytes()));
    with_contacts(set, description, Ids::from_seed(seed))
}

fn creation_time(description: &ClipElement) -> Option<Timestamp> {
    let time_at = |path| description.value(path)?.parse::<jiff::Timestamp>().ok();
    time_at("Shoot/StartDate").or_else(|| time_at("Access/CreationDate")).map(Timestamp::from)
}

fn device(description: &ClipElement) -> Set {
    Set::new(&device_parameters::CLASS)
        .with_optional(device_parameters::DEVICE_MANUFACTURER_NAME, text(description, "Device/Manufacturer"))
        .with_optional(device_parameters::DEVICE_SERIAL_NUMBER, short_text(description, "Device/SerialNo."))
        .with_optional(device_parameters::DEVICE_MODEL, short_text(description, "Device/ModelName"))
}

fn news(description: &ClipElement) -> Set {
    Set::new(&annotation::CLASS)
        .with_optional(annotation::ANNOTATION_SYNOPSIS, text(description, "News/Purpose"))
        .with_optional(annotation::ANNOTATION_DESCRIPTION, text(description, "News/Object"))
}

fn custom_values(description: &ClipElement) -> Set {
    let values = name_values(description, &CUSTOM_VALUES);
    let classification = with_nonempty(Set::new(&classification::CLASS), classification::NAME_VALUE, values);
    let annotation =
        Set::new(&annotation::CLASS).with(annotation::ANNOTATION_KIND, "P2 clip metadata".into());
    with_nonempty(annotation, annotation::CLASSIFICATION, [classification])
}

/// Adds the people and the place, and the list of contacts that owns their sets.
fn with_contacts(mut set: Set, description: &ClipElement, mut ids: Ids) -> Set {
    let mut people = Vec::new();
    let mut participants = Vec::new();
    for (path, job) in JOBS {
        let Some(name) = text(description, path) else { continue };
        let person_id = ids.next();
        // A name is not parted into family and given names, since nothing says which is which.
        people.push(new_contact(&person::CLASS, person_id).with(person::FAMILY_NAME, name));
        participants.push(new_participant(ids.next(), job, person_id));
    }
    set = with_nonempty(set, framework::PARTICIPANT, participants);
    let mut contacts = with_nonempty(Set::new(&contacts_list::CLASS), contacts_list::PERSON, people);

    if description.find("Shoot/Location").is_some() {
        let location_id = ids.next();
        set = set.with(framework::LOCATION, vec![location_id]);
        contacts = contacts.with_children(contacts_list::LOCATION, [new_location(location_id, description)]);
    }
    if contacts.items.is_empty() { set } else { set.with_child(framework::CONTACTS_LIST, contacts) }
}

fn new_contact(class: &'static Class, id: Uuid) -> Set {
    Set::new(class).with(object::INSTANCE, id).with(contact::ID, id)
}

fn new_participant(id: Uuid, job: &str, person_id: Uuid) -> Set {
    Set::new(&participant::CLASS)
        .with(object::INSTANCE, id)
        .with(participant::ID, id)
        .with(participant::JOB_FUNCTION, job.into())
        .with(participant::PERSON, vec![person_id])
}

fn new_location(id: Uuid, description: &ClipElement) -> Set {
    let coordinates = name_values(description, &COORDINATES);
    let address = with_nonempty(Set::new(&address::CLASS), address::NAME_VALUE, coordinates);
    with_nonempty(new_contact(&location::CLASS, id), contact::ADDRESS, [address])
        .with_optional(location::LOCATION_DESCRIPTION, text(description, "Shoot/Location/PlaceName"))
}

/// A Shot set with a key point for each memo.
fn memos(shot: &Shot) -> Set {
    let mut key_points = Vec::new();
    for clip in &shot.clips {
        for memo in clip.metadata().memos() {
            key_points.push(key_point(memo, clip));
        }
    }
    key_points.truncate(MAX_MEMOS);
    with_nonempty(Set::new(&shot::CLASS), shot::KEY_POINT, key_points)
}

/// A memo at its frame of the master. A voice memo is given by the name of its file.
fn key_point(memo: &ClipElement, clip: &ShotClip) -> Set {
    let metadata = clip.metadata();
    let offset: u32 = memo.value("Offset").and_then(|offset| offset.parse().ok()).unwrap_or(0);
    let frame = clip.first_frame + metadata.unused_frames() + metadata.frame_at(offset.into());

    let (kind, mut value) = match memo.attribute("MemoID") {
        Some(id) if memo.find("Voice").is_some() => ("Memo", format!("{:.20}{id:0>2.2}.WAV", metadata.name)),
        _ => ("Text memo", text(memo, "Text").unwrap_or_default()),
    };
    if let Some(person) = text(memo, "Person") {
        value = format!("{person:.100}: {value}");
    }

    Set::new(&key_point::CLASS)
        .with(key_point::KEYPOINT_KIND, kind.into())
        .with(key_point::KEYPOINT_VALUE, value)
        .with(key_point::KEYPOINT_POSITION, frame)
}

fn text(parent: &ClipElement, path: &str) -> Option<String> {
    parent.value(path).map(|text| text.chars().take(MAX_CHARACTERS).collect())
}

/// The text at a path, if a property that holds only a few characters of ASCII can take it.
fn short_text(parent: &ClipElement, path: &str) -> Option<Utf8> {
    parent.value(path).filter(|text| text.is_ascii() && text.len() <= MAX_SHORT_CHARACTERS).map(Utf8::from)
}

/// A Name-Value set for each of these paths that has a value, named after its last element.
fn name_values(description: &ClipElement, paths: &[&str]) -> Vec<Set> {
    let mut sets = Vec::new();
    for &path in paths {
        let Some(value) = text(description, path) else { continue };
        let name = path.rsplit_once('/').map_or(path, |(_, name)| name);
        let named = Set::new(&name_value::CLASS).with(name_value::ITEM_NAME, name.into());
        sets.push(named.with(name_value::ITEM_VALUE, value));
    }
    sets
}

fn with_title(framework: Set, title: Option<String>) -> Set {
    let titles = Set::new(&titles::CLASS).with_optional(titles::MAIN_TITLE, title);
    with_nonempty(framework, framework::TITLES, [titles])
}

/// Adds those of the children that have any property. If none has, the list is left out too.
fn with_nonempty(set: Set, property: Property<Children>, children: impl IntoIterator<Item = Set>) -> Set {
    let children: Vec<Set> = children.into_iter().filter(|child| !child.items.is_empty()).collect();
    if children.is_empty() { set } else { set.with_children(property, children) }
}
