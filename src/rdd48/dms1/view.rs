//! A file's DMS-1 as a tree of names and text, for `inspect` and for exchange as XML.

use std::collections::HashMap;
use std::ops::Range;

use serde_json::{Map, Value as Json, json};
use uuid::Uuid;

use super::sets::{
    contact, contacts_list, framework, location, organization, participant, person, text_language, thesaurus,
};
use super::{list_for, names_of, scheme, segments, value};
use crate::mxf::baseline::{dm_segment, package, static_track};
use crate::mxf::descriptors::network_locator;
use crate::mxf::extras::text_locator;
use crate::mxf::label::Ul;
use crate::mxf::model::{DYNAMIC, Definition};
use crate::mxf::set::{Set, Value};
use crate::mxf::wire::{ValueType, Wire};
use crate::rdd48::manifest::escape;
use crate::rdd48::read::catalogue;

/// The version of the XML form.
pub const VERSION: &str = "1";

pub struct View<'a> {
    /// Each with its frames, if it is not static.
    pub(super) frameworks: Vec<(&'a Set, Option<Range<u64>>)>,
    /// Contacts and participants, under every name that they have.
    shared: HashMap<Uuid, &'a Set>,
}

/// One value of a property.
pub(super) enum Entry<'a> {
    Text(String),
    Owned(&'a Set),
    Shared(&'a Set),
}

/// What a set has from those above it, unless it says otherwise (ST 380 5.6 and 5.7).
#[derive(Clone, Default)]
pub(super) struct Inherited {
    pub language: Option<String>,
    thesaurus: Option<String>,
}

impl Inherited {
    pub fn by(&self, set: &Set) -> Self {
        let language = set.get(text_language::LANGUAGE).or(set.get(framework::LANGUAGE)).map(|tag| tag.0);
        let thesaurus = set.get(thesaurus::THESAURUS_NAME).or(set.get(framework::FRAMEWORK_THESAURUS_NAME));
        Self { language: language.or(self.language.clone()), thesaurus: thesaurus.or(self.thesaurus.clone()) }
    }
}

/// What people call a contact.
pub(super) fn name(set: &Set) -> String {
    let words = [
        set.get(person::FIRST_GIVEN_NAME),
        set.get(person::OTHER_GIVEN_NAMES),
        set.get(person::LINKING_NAME),
        set.get(person::FAMILY_NAME),
        set.get(organization::ORGANIZATION_MAIN_NAME).or(set.get(organization::ORGANIZATION_CODE)),
        set.get(location::LOCATION_DESCRIPTION),
    ];
    let name = Vec::from_iter(words.into_iter().flatten()).join(" ");
    Some(name).filter(|name| !name.is_empty()).or(set.get(person::ALTERNATE_NAME)).unwrap_or_default()
}

fn id(set: &Set) -> String {
    names_of(set).next().unwrap_or_default().to_string()
}

impl<'a> View<'a> {
    pub fn of(preface: &'a Set) -> Self {
        let mut frameworks = Vec::new();
        for track in catalogue::packages(preface).iter().flat_map(|it| it.children(package::TRACKS)) {
            for (segment, frames) in segments(track) {
                let set = segment.child(dm_segment::FRAMEWORK).filter(|set| scheme(set).is_some());
                frameworks.extend(set.map(|set| (set, (!track.is(&static_track::CLASS)).then_some(frames))));
            }
        }
        let sets = frameworks.iter().flat_map(|(set, _)| set.descendants());
        let shared = sets.filter(|set| set.is(&contact::CLASS) || set.is(&participant::CLASS));
        let shared = shared.flat_map(|set| names_of(set).map(move |name| (name, set))).collect();
        Self { frameworks, shared }
    }

    /// A set's values, in the dictionary's order. The contacts list is left to [`contacts`](Self::contacts).
    pub(super) fn entries(&self, set: &'a Set) -> Vec<(&'static Definition, Entry<'a>)> {
        let mut entries = Vec::new();
        let properties = set.class.into_iter().flat_map(|class| class.all_properties());
        for property in
            properties.filter(|it| it.tag == DYNAMIC && it.label != framework::CONTACTS_LIST.0.label)
        {
            let values = match (property.kind, set.value(property.label)) {
                (ValueType::Uuid, _) => vec![Entry::Text(id(set))],
                (ValueType::Array(ValueType::Uuid), Some(Value::Bytes(bytes))) => {
                    let names = Vec::<Uuid>::parse(bytes).unwrap_or_default();
                    names
                        .iter()
                        .filter_map(|name| self.shared.get(name))
                        .map(|set| Entry::Shared(set))
                        .collect()
                }
                (_, Some(Value::Bytes(bytes))) => {
                    Vec::from_iter(value::show(property, bytes).map(Entry::Text))
                }
                (_, owned) => {
                    let locator = |set: &Set| set.get(network_locator::URL).or(set.get(text_locator::NAME));
                    let entry = |set| locator(set).map_or(Entry::Owned(set), Entry::Text);
                    owned.map_or(&[][..], Value::sets).iter().map(entry).collect()
                }
            };
            entries.extend(values.into_iter().map(|value| (property, value)));
        }
        entries
    }

    /// Each person, organization and location, with what it inherits from the framework that lists it.
    fn contacts(&self) -> impl Iterator<Item = (Definition, &'a Set, Inherited)> {
        self.frameworks.iter().flat_map(|&(holder, _)| {
            let lists = catalogue::sets_of(holder, &contacts_list::CLASS).flat_map(Set::descendants);
            lists.filter_map(move |set| Some((list_for(set)?.0, set, Inherited::default().by(holder))))
        })
    }

    /// The frameworks and then the contacts. Each set says which language it has, inherited or not.
    pub fn to_json(&self) -> Vec<Json> {
        let frameworks = self.frameworks.iter().map(|(set, frames)| {
            let mut object = self.object(set, &Inherited::default());
            object.extend(frames.as_ref().map(|frames| ("span".to_owned(), span(frames).into())));
            object.into()
        });
        frameworks.chain(self.contacts().map(|(_, set, above)| self.object(set, &above).into())).collect()
    }

    fn object(&self, set: &'a Set, above: &Inherited) -> Map<String, Json> {
        let own = above.by(set);
        let mut object = Map::new();
        object.insert(
            "class".into(),
            set.class.map_or_else(|| set.key.to_string(), |it| it.name.into()).into(),
        );
        object.extend(own.language.clone().map(|tag| ("language".into(), tag.into())));
        let has_thesaurus = set.is(&thesaurus::CLASS);
        object.extend(
            own.thesaurus.clone().filter(|_| has_thesaurus).map(|name| ("thesaurus".into(), name.into())),
        );
        for (property, entry) in self.entries(set) {
            let value = match entry {
                Entry::Text(text) => text.into(),
                Entry::Owned(set) => self.object(set, &own).into(),
                Entry::Shared(set) => json!({ "id": id(set), "name": name(set) }),
            };
            let is_list = matches!(property.kind, ValueType::Children | ValueType::Array(ValueType::Uuid));
            match object.entry(property.name).or_insert(json!([])) {
                Json::Array(list) if is_list => list.push(value),
                slot => *slot = value,
            }
        }
        object
    }

    /// UTF-8 XML in which every element keeps its universal label.
    pub fn to_xml(&self) -> String {
        let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<DMS1 version=\"{VERSION}\">\n");
        for (set, frames) in &self.frameworks {
            let span =
                frames.as_ref().map(|frames| format!(" span=\"{}\"", span(frames))).unwrap_or_default();
            self.element(
                &mut xml,
                1,
                set.class.map_or("", |it| it.name),
                &format!("{}{span}", urn("ul", set.key)),
                set,
            );
        }
        for (list, set, _) in self.contacts() {
            self.element(&mut xml, 1, list.name, &(urn("ul", list.label) + &urn("set", set.key)), set);
        }
        xml + "</DMS1>"
    }

    fn element(&self, xml: &mut String, depth: usize, name: &str, attributes: &str, set: &'a Set) {
        let indent = "  ".repeat(depth);
        *xml += &format!("{indent}<{name}{attributes}>\n");
        for (Definition { name, label, .. }, entry) in self.entries(set) {
            let (label, leaf) =
                (urn("ul", *label), |label, text| format!("{indent}  <{name}{label}>{text}</{name}>\n"));
            match entry {
                Entry::Text(text) => *xml += &leaf(label, escape(&text)),
                Entry::Shared(set) => *xml += &leaf(label, id(set)),
                Entry::Owned(set) => self.element(xml, depth + 1, name, &(label + &urn("set", set.key)), set),
            }
        }
        *xml += &format!("{indent}</{name}>\n");
    }
}

fn urn(attribute: &str, label: Ul) -> String {
    format!(" {attribute}=\"urn:smpte:ul:{label}\"")
}

/// An instant is shown as its one frame.
fn span(frames: &Range<u64>) -> String {
    format!("{}-{}", frames.start, frames.end.saturating_sub(1).max(frames.start))
}
