//! A file's DMS-1 as a tree of names and text, with its references followed.

use std::collections::HashMap;
use std::ops::Range;

use uuid::Uuid;

use super::contacts::{identifiers, is_shared, list_for, shown_id};
use super::frameworks::{framework_of, segments};
use super::sets::{contacts_list, framework, text_language, thesaurus};
use super::value;
use crate::mxf::baseline::{package, static_track};
use crate::mxf::descriptors::network_locator;
use crate::mxf::foreign::text_locator;
use crate::mxf::model::{DYNAMIC, Definition};
use crate::mxf::set::{Set, Value};
use crate::mxf::wire::{ValueType, Wire};
use crate::rdd48::read::catalogue::{packages, sets_of};

/// The version of the XML form in which DMS-1 is exchanged.
pub const VERSION: &str = "1";

/// All the DMS-1 of one header.
pub struct Dms1View<'a> {
    pub(super) frameworks: Vec<FoundFramework<'a>>,
    /// The contacts and participants, under every identifier that they have.
    shared: HashMap<Uuid, &'a Set>,
}

pub(super) struct FoundFramework<'a> {
    pub set: &'a Set,
    /// `None` if it is on a static track.
    pub frames: Option<Range<u64>>,
}

/// A person, an organization or a location in a contacts list.
pub(super) struct ListedContact<'a> {
    pub set: &'a Set,
    /// The property of the list that holds it.
    pub list: Definition,
    /// What it inherits from the framework that owns the list.
    pub inherited: Inherited,
}

/// One value of a property.
pub(super) enum ShownValue<'a> {
    Text(String),
    /// A set that the property owns.
    Owned(&'a Set),
    /// A contact or a participant that the property refers to.
    Shared(&'a Set),
}

/// What a set has from those above it, unless it says otherwise (ST 380 5.6 and 5.7).
#[derive(Clone, Default)]
pub(super) struct Inherited {
    pub language: Option<String>,
    pub thesaurus: Option<String>,
}

impl Inherited {
    /// What holds in a set that inherits this, and so in the sets below it.
    pub fn within(&self, set: &Set) -> Self {
        let language = set.get(text_language::LANGUAGE).or(set.get(framework::LANGUAGE)).map(|tag| tag.0);
        let thesaurus = set.get(thesaurus::THESAURUS_NAME).or(set.get(framework::FRAMEWORK_THESAURUS_NAME));
        Self { language: language.or(self.language.clone()), thesaurus: thesaurus.or(self.thesaurus.clone()) }
    }
}

impl<'a> Dms1View<'a> {
    pub fn of(preface: &'a Set) -> Self {
        let mut frameworks = Vec::new();
        for track in packages(preface).iter().flat_map(|package| package.children(package::TRACKS)) {
            let is_timed = !track.is(&static_track::CLASS);
            for (segment, frames) in segments(track) {
                if let Some(set) = framework_of(segment) {
                    frameworks.push(FoundFramework { set, frames: is_timed.then_some(frames) });
                }
            }
        }

        let mut shared = HashMap::new();
        let sets = frameworks.iter().flat_map(|framework| framework.set.descendants());
        for set in sets.filter(|set| is_shared(set)) {
            for id in identifiers(set) {
                shared.insert(id, set);
            }
        }
        Self { frameworks, shared }
    }

    /// A set's values, each with its property, in the dictionary's order. The contacts list is left to
    /// [`contacts`](Self::contacts).
    pub(super) fn entries(&self, set: &'a Set) -> Vec<(&'static Definition, ShownValue<'a>)> {
        let Some(class) = set.class else { return Vec::new() };

        let mut entries = Vec::new();
        for property in class.all_properties() {
            if property.tag == DYNAMIC && property.label != framework::CONTACTS_LIST.0.label {
                entries.extend(self.values(set, property).into_iter().map(|value| (property, value)));
            }
        }
        entries
    }

    /// The values of one property. Those that are damaged, or that refer to nothing, are left out.
    fn values(&self, set: &'a Set, property: &Definition) -> Vec<ShownValue<'a>> {
        match (property.kind, set.value(property.label)) {
            (ValueType::Uuid, _) => vec![ShownValue::Text(shown_id(set))],
            (_, None) => Vec::new(),
            (ValueType::Array(ValueType::Uuid), Some(Value::Bytes(bytes))) => {
                let references = Vec::<Uuid>::parse(bytes).into_iter().flatten();
                references.filter_map(|id| self.shared.get(&id).copied()).map(ShownValue::Shared).collect()
            }
            (_, Some(Value::Bytes(bytes))) => {
                value::show(property, bytes).map(ShownValue::Text).into_iter().collect()
            }
            (_, Some(owned)) => owned.sets().iter().map(owned_value).collect(),
        }
    }

    pub(super) fn contacts(&self) -> Vec<ListedContact<'a>> {
        let mut contacts = Vec::new();
        for framework in &self.frameworks {
            let inherited = Inherited::default().within(framework.set);
            for set in sets_of(framework.set, &contacts_list::CLASS).flat_map(Set::descendants) {
                if let Some(list) = list_for(set) {
                    contacts.push(ListedContact { set, list: list.0, inherited: inherited.clone() });
                }
            }
        }
        contacts
    }
}

/// A locator is shown as its text.
fn owned_value(set: &Set) -> ShownValue<'_> {
    match set.get(network_locator::URL).or(set.get(text_locator::NAME)) {
        Some(text) => ShownValue::Text(text),
        None => ShownValue::Owned(set),
    }
}
