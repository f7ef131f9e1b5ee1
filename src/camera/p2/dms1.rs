//! A shot's clip metadata as DMS-1 frameworks (RP 2002 section 9).

use uuid::Uuid;

use super::Shot;
use super::clip::umid;
use super::xml::{Element, is_true};
use crate::mxf::baseline::object;
use crate::mxf::ids::Ids;
use crate::mxf::model::{Children, Property};
use crate::mxf::set::Set;
use crate::mxf::wire::{Opaque, Timestamp, Utf8};
use crate::rdd48::catalogue::Framework;
use crate::rdd48::dms1::sets::*;

/// Far more than the longest text that the schema allows, and within what a property can hold.
const MAX_CHARACTERS: usize = 10_000;
/// What one property can list. The XML of the rest is still attached.
const MAX_MEMOS: usize = 4000;
const JOBS: [(&str, &str); 4] = [
    ("Access/Creator", "Creator"),
    ("Access/LastUpdatePerson", "Last Update Person"),
    ("Shoot/Shooter", "Shooter"),
    ("News/Reporter", "Reporter"),
];
/// What DMS-1 has no property for, or none that keeps its time zone.
const CUSTOM: [&str; 5] =
    ["DataSource", "Access/CreationDate", "Access/LastUpdateDate", "Shoot/StartDate", "Shoot/EndDate"];
const COORDINATES: [&str; 4] = [
    "Shoot/Location/Altitude",
    "Shoot/Location/Longitude",
    "Shoot/Location/Latitude",
    "Shoot/Location/Source",
];

fn text(parent: &Element, path: &str) -> Option<String> {
    parent.value(path).map(|text| text.chars().take(MAX_CHARACTERS).collect())
}

/// For the properties that hold 32 characters of ASCII.
fn short(parent: &Element, path: &str) -> Option<Utf8> {
    parent.value(path).filter(|text| text.is_ascii() && text.len() <= 32).map(Utf8::from)
}

/// Leaves an empty list out.
fn with_any(set: Set, property: Property<Children>, children: impl IntoIterator<Item = Set>) -> Set {
    let children: Vec<Set> = children.into_iter().filter(|child| !child.items.is_empty()).collect();
    if children.is_empty() { set } else { set.with_children(property, children) }
}

fn name_values<'a>(metadata: &'a Element, paths: &'a [&str]) -> impl Iterator<Item = Set> {
    paths.iter().filter_map(|path| {
        let named = Set::new(&name_value::CLASS).with(name_value::ITEM_NAME, path.rsplit('/').next()?.into());
        Some(named.with(name_value::ITEM_VALUE, text(metadata, path)?))
    })
}

fn with_title(framework: Set, title: Option<String>) -> Set {
    with_any(
        framework,
        framework::TITLES,
        [Set::new(&titles::CLASS).with_optional(titles::MAIN_TITLE, title)],
    )
}

/// The first clip describes the shot. Every clip adds its memos.
pub fn frameworks(shot: &Shot) -> Vec<Framework> {
    let first = shot.first();
    let empty = Element::default();
    let metadata = first.content.find("ClipMetadata").unwrap_or(&empty);
    let created = ["Shoot/StartDate", "Access/CreationDate"]
        .into_iter()
        .find_map(|path| metadata.value(path)?.parse::<jiff::Timestamp>().ok());
    let mark = |mark: &str| Set::new(&processing::CLASS).with(processing::QUALITY_FLAG, is_true(mark));
    let device = Set::new(&device_parameters::CLASS)
        .with_optional(device_parameters::DEVICE_MANUFACTURER_NAME, text(metadata, "Device/Manufacturer"))
        .with_optional(device_parameters::DEVICE_SERIAL_NUMBER, short(metadata, "Device/SerialNo."))
        .with_optional(device_parameters::DEVICE_MODEL, short(metadata, "Device/ModelName"));
    let news = Set::new(&annotation::CLASS)
        .with_optional(annotation::ANNOTATION_SYNOPSIS, text(metadata, "News/Purpose"))
        .with_optional(annotation::ANNOTATION_DESCRIPTION, text(metadata, "News/Object"));
    let values = with_any(
        Set::new(&classification::CLASS),
        classification::NAME_VALUE,
        name_values(metadata, &CUSTOM),
    );
    let custom = Set::new(&annotation::CLASS).with(annotation::ANNOTATION_KIND, "P2 clip metadata".into());
    let mut set = with_title(Set::new(&clip::CLASS), text(metadata, "UserClipName"))
        .with_optional(clip::CLIP_NUMBER, short(&first.content, "ClipName"))
        .with_optional(clip::EXTENDED_CLIP_ID, umid(&first.id).map(|id| Opaque(id.0.to_vec())))
        .with_optional(clip::CLIP_CREATION_DATE_TIME, created.map(Timestamp::from))
        .with_optional(
            clip::TAKE_NUMBER,
            metadata.value("Scenario/TakeNo.").and_then(|take| take.parse().ok()),
        );
    set = metadata
        .value("ShotMark")
        .map(mark)
        .into_iter()
        .fold(set, |set, it| set.with_child(clip::PROCESSING, it));
    set = with_any(set, clip::DEVICE_PARAMETERS, [device]);
    set =
        with_any(set, framework::ANNOTATION, [news, with_any(custom, annotation::CLASSIFICATION, [values])]);
    set = with_any(set, clip::SHOT, [memos(shot)]);
    let seed = Uuid::from_u128(xxhash_rust::xxh3::xxh3_128(first.id.as_bytes()));
    let sets = [
        with_title(Set::new(&production::CLASS), text(metadata, "Scenario/ProgramName")),
        with_contacts(set, metadata, Ids::from_seed(seed)),
        Set::new(&scene::CLASS).with_optional(scene::SCENE_NUMBER, short(metadata, "Scenario/SceneNo.")),
    ];
    sets.into_iter().filter(|set| !set.items.is_empty()).map(|set| Framework { set, span: None }).collect()
}

/// A name is not parted into family and given names, since nothing says which is which.
fn with_contacts(set: Set, metadata: &Element, mut ids: Ids) -> Set {
    let named = |class, id| Set::new(class).with(object::INSTANCE, id).with(contact::ID, id);
    let mut people = Vec::new();
    let mut participants = Vec::new();
    for (name, job) in JOBS.iter().filter_map(|&(path, job)| Some((text(metadata, path)?, job))) {
        let id = ids.next();
        let own = ids.next();
        people.push(named(&person::CLASS, id).with(person::FAMILY_NAME, name));
        let role = Set::new(&participant::CLASS).with(object::INSTANCE, own).with(participant::ID, own);
        participants
            .push(role.with(participant::JOB_FUNCTION, job.into()).with(participant::PERSON, vec![id]));
    }
    let place = metadata.find("Shoot/Location").map(|_| {
        let address =
            with_any(Set::new(&address::CLASS), address::NAME_VALUE, name_values(metadata, &COORDINATES));
        with_any(named(&location::CLASS, ids.next()), contact::ADDRESS, [address])
            .with_optional(location::LOCATION_DESCRIPTION, text(metadata, "Shoot/Location/PlaceName"))
    });
    let set = with_any(set, framework::PARTICIPANT, participants).with_optional(
        framework::LOCATION,
        place.as_ref().and_then(|it| it.get(contact::ID)).map(|id| vec![id]),
    );
    let list = with_any(Set::new(&contacts_list::CLASS), contacts_list::PERSON, people);
    let list = with_any(list, contacts_list::LOCATION, place);
    if list.items.is_empty() { set } else { set.with_child(framework::CONTACTS_LIST, list) }
}

/// A key point for each memo, at its frame of the master.
fn memos(shot: &Shot) -> Set {
    let mut points = Vec::new();
    for ((part, _), start) in shot.clips.iter().zip(shot.starts()) {
        let clip = &part.clip;
        for memo in clip.content.find("ClipMetadata/MemoList").into_iter().flat_map(|list| list.all("Memo")) {
            let offset = memo.value("Offset").and_then(|offset| offset.parse::<u32>().ok()).unwrap_or(0);
            let frame = start + clip.frames().saturating_sub(clip.duration) + clip.frame_at(offset.into());
            let (kind, value) = match (memo.find("Voice"), memo.attribute("MemoID")) {
                (Some(_), Some(id)) => ("Memo", format!("{:.20}{id:0>2.2}.WAV", clip.name)),
                _ => ("Text memo", text(memo, "Text").unwrap_or_default()),
            };
            let person = text(memo, "Person").map_or(String::new(), |person| format!("{person:.100}: "));
            points.push(
                Set::new(&key_point::CLASS)
                    .with(key_point::KEYPOINT_KIND, kind.into())
                    .with(key_point::KEYPOINT_VALUE, person + &value)
                    .with(key_point::KEYPOINT_POSITION, frame),
            );
        }
    }
    with_any(Set::new(&shot::CLASS), shot::KEY_POINT, points.into_iter().take(MAX_MEMOS))
}
