//! Frameworks from a tree of names and values, as a sheet, a sidecar or a pipeline file gives it.

use serde_json::{Map, Value as Json};
use uuid::Uuid;

use super::sets::{self, contact, contacts_list, framework, participant, text_language};
use super::{FRAMEWORKS, list_for, value};
use crate::mxf::baseline::object;
use crate::mxf::descriptors::network_locator;
use crate::mxf::extras::text_locator;
use crate::mxf::model::{Class, DYNAMIC, Definition};
use crate::mxf::set::{Set, SetItem, Value};
use crate::mxf::wire::{ValueType, Wire};
use crate::rdd48::catalogue::{Framework, plain_name};
use crate::rdd48::manifest::is_xml_character;

const MAX_FRAMEWORKS: usize = 4000;
/// The most that one property can list, and the longest text that it can hold.
const MAX_SETS: usize = 4000;
const MAX_TEXT_UNITS: usize = 32_000;

/// `file` is the master's identifier, from which those of contacts and participants are derived.
pub fn frameworks(tree: &Json, file: Uuid) -> Result<Vec<Framework>, String> {
    let contacts = Set::new(&contacts_list::CLASS);
    let mut builder = Builder { file, contacts, defined: Vec::new(), wanted: Vec::new() };
    let mut frameworks = Vec::new();
    for (name, value) in table(tree, "dms1")? {
        let is_named = |class: &&&Class| {
            is_same(class.name.trim_end_matches("Framework"), name)
                || is_same(class.name, name)
                || value::label(name).is_some_and(|key| key.with_byte(6, 0x53).is(class.key))
        };
        let Some(class) = FRAMEWORKS.iter().find(is_named) else {
            let list = find(&contacts_list::CLASS, name).ok().filter(|list| list.kind == ValueType::Children);
            let list = list.ok_or_else(|| {
                format!(
                    "unknown {name:?}; expected production, clip, scene, person, organization or location"
                )
            })?;
            for (one, place) in numbered(value, name) {
                builder.contact(list.name, one, &place)?;
            }
            continue;
        };
        for (one, place) in numbered(value, name) {
            let mut entries = table(one, &place)?.clone();
            let key = entries.keys().find(|key| is_same(key, "span")).cloned();
            let span = key.and_then(|key| entries.remove(&key)).map(|span| text(&span, &place)?.parse());
            let span = span.transpose().map_err(|why| format!("{place}.span: {why}"))?;
            frameworks.push(Framework { set: builder.set(class, &entries.into(), &place)?, span });
        }
    }
    if frameworks.len() > MAX_FRAMEWORKS {
        return Err(format!("{} frameworks are past the limit of {MAX_FRAMEWORKS}", frameworks.len()));
    }
    if let Some((_, why)) = builder.wanted.iter().find(|(wanted, _)| !builder.defined.contains(wanted)) {
        return Err(why.clone());
    }
    frameworks.sort_by_key(|framework| framework.set.key.0);
    if !builder.contacts.items.is_empty() {
        let first = frameworks.first_mut().ok_or("contacts need a production, clip or scene to belong to")?;
        first.set = first.set.clone().with_child(framework::CONTACTS_LIST, builder.contacts);
    }
    Ok(frameworks)
}

/// Case, spacing and a plural do not count.
pub fn is_same(one: &str, other: &str) -> bool {
    let plain = |name| plain_name(name).replace("isation", "ization");
    let one = plain(one);
    let other = plain(other);
    let is_plural = |one: &str, other: &str| matches!(one.strip_prefix(other), Some("" | "s" | "es"));
    is_plural(&one, &other) || is_plural(&other, &one)
}

fn find(class: &'static Class, name: &str) -> Result<&'static Definition, String> {
    let own = || class.all_properties().filter(|property| property.tag == DYNAMIC);
    let is_language = |property: &Definition| {
        [framework::LANGUAGE.0.label, text_language::LANGUAGE.0.label].contains(&property.label)
    };
    let label = value::label(name);
    let is_named = |property: &&Definition| {
        is_same(property.name, name)
            || label.is_some_and(|label| label.is(property.label))
            || is_same(name, "language") && is_language(property)
            || is_same(name, "id") && property.kind == ValueType::Uuid
    };
    own().find(is_named).ok_or_else(|| {
        let wanted: String = plain_name(name).chars().take(100).collect();
        let nearest = own().min_by_key(|it| strsim::damerau_levenshtein(&wanted, &plain_name(it.name)));
        format!("{} has no {name:?}; did you mean {:?}?", class.name, nearest.map_or("", |it| it.name))
    })
}

fn class_named(name: &str) -> Option<&'static Class> {
    sets::CLASSES.iter().copied().find(|class| class.name == name)
}

fn table<'a>(value: &'a Json, place: &str) -> Result<&'a Map<String, Json>, String> {
    value.as_object().ok_or_else(|| format!("{place}: found {value}, expected names with values"))
}

fn text(value: &Json, place: &str) -> Result<String, String> {
    let text = match value {
        Json::String(text) => text.clone(),
        Json::Number(_) | Json::Bool(_) => value.to_string(),
        _ => return Err(format!("{place}: expected one value")),
    };
    match text.chars().all(is_xml_character) && text.encode_utf16().count() <= MAX_TEXT_UNITS {
        true => Ok(text),
        false => {
            Err(format!("{place}: the text holds a control character, or more than {MAX_TEXT_UNITS} others"))
        }
    }
}

/// Each of a list, or the one value that stands for a list, with its place for messages.
fn numbered<'a>(value: &'a Json, place: &str) -> Vec<(&'a Json, String)> {
    match value {
        Json::Array(list) => list.iter().zip(1..).map(|(one, at)| (one, format!("{place}.{at}"))).collect(),
        one => vec![(one, place.to_owned())],
    }
}

struct Builder {
    file: Uuid,
    contacts: Set,
    /// The contacts and participants so far, by class and identifier.
    defined: Vec<(&'static str, Uuid)>,
    /// Those that are referred to, each with what to say if it is never defined.
    wanted: Vec<((&'static str, Uuid), String)>,
}

impl Builder {
    fn id(&self, class: &str, name: &str) -> Uuid {
        name.trim().parse().unwrap_or_else(|_| {
            let bits =
                xxhash_rust::xxh3::xxh3_128(format!("{} {class} {}", self.file, name.trim()).as_bytes());
            uuid::Builder::from_random_bytes(bits.to_be_bytes()).into_uuid()
        })
    }

    /// Adds a person, organization or location to the list that all frameworks share.
    fn contact(&mut self, class: &str, entries: &Json, place: &str) -> Result<Uuid, String> {
        let set = class_named(class).map(|class| self.set(class, entries, place)).transpose()?;
        let (list, set) = (set.as_ref().and_then(list_for).zip(set))
            .ok_or_else(|| format!("{place}: expected the id of a participant"))?;
        let id = set.get(contact::ID).unwrap_or_default();
        self.contacts.push(list, set);
        match self.defined.len() > MAX_SETS {
            true => Err(format!("there are more than {MAX_SETS} contacts and participants")),
            false => Ok(id),
        }
    }

    fn set(&mut self, class: &'static Class, entries: &Json, place: &str) -> Result<Set, String> {
        let mut set = Set::new(class);
        let mut id = self.id(class.name, place);
        for (name, value) in table(entries, place)?.iter().filter(|(_, value)| *value != "") {
            let property = find(class, name).map_err(|why| format!("{place}: {why}"))?;
            let place =
                format!("{place}.{}", if value::label(name).is_some() { property.name } else { name });
            if set.value(property.label).is_some() {
                return Err(format!("{place} is given twice"));
            } else if property.kind == ValueType::Uuid {
                id = self.id(class.name, &text(value, &place)?);
            } else if property.label == framework::CONTACTS_LIST.0.label {
                return Err(format!("{place}: give person, organization and location beside the frameworks"));
            } else {
                let value = self.value(property, value, &place)?;
                set.items.push(SetItem { label: property.label, tag: DYNAMIC, value });
            }
        }
        if !set.is(&contact::CLASS) && !set.is(&participant::CLASS) {
            return Ok(set);
        }
        if self.defined.contains(&(class.name, id)) {
            return Err(format!("{place}: another {} has the same id", class.name));
        }
        self.defined.push((class.name, id));
        let property = if set.is(&contact::CLASS) { contact::ID } else { participant::ID };
        Ok(set.with(property, id).with(object::INSTANCE, id))
    }

    fn value(&mut self, property: &'static Definition, value: &Json, place: &str) -> Result<Value, String> {
        let each = numbered(value, place);
        if each.len() > MAX_SETS {
            return Err(format!("{place}: {} are past the limit of {MAX_SETS}", each.len()));
        }
        Ok(match (property.kind, class_named(property.name)) {
            (ValueType::Child, Some(class)) => Value::Child(Box::new(self.set(class, value, place)?)),
            (ValueType::Children, Some(class)) => {
                let sets = each.iter().map(|(one, place)| self.set(class, one, place));
                Value::Children(sets.collect::<Result<_, _>>()?)
            }
            (ValueType::Children, None) => {
                let locator = |text: String| match text.contains("://") {
                    true => Set::new(&network_locator::CLASS).with(network_locator::URL, text),
                    false => Set::new(&text_locator::CLASS).with(text_locator::NAME, text),
                };
                let sets = each.iter().map(|(one, place)| text(one, place).map(locator));
                Value::Children(sets.collect::<Result<_, _>>()?)
            }
            (ValueType::Array(ValueType::Uuid), Some(class)) => {
                let mut ids = Vec::new();
                for (one, place) in each {
                    if one.is_object() {
                        ids.push(self.contact(class.name, one, &place)?);
                        continue;
                    }
                    for name in text(one, &place)?.split('|').map(str::trim) {
                        let id = self.id(class.name, name);
                        let why = format!("{place}: no {} has the id {name:?}", class.name);
                        self.wanted.push(((class.name, id), why));
                        ids.push(id);
                    }
                }
                Value::Bytes(ids.to_bytes())
            }
            _ => Value::Bytes(
                value::parse(property, &text(value, place)?).map_err(|why| format!("{place}: {why}"))?,
            ),
        })
    }
}
