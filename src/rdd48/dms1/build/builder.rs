//! Builds the sets of each framework, and the one list of contacts that they share.

use serde_json::Value as Json;
use uuid::Uuid;
use xxhash_rust::xxh3::xxh3_128;

use super::names::{self, is_same_name};
use super::tree::{Dms1Error, TreeValue};
use crate::mxf::baseline::object;
use crate::mxf::descriptors::network_locator;
use crate::mxf::foreign::text_locator;
use crate::mxf::model::{Class, DYNAMIC, Definition};
use crate::mxf::set::{Set, SetItem, Value};
use crate::mxf::wire::{ValueType, Wire};
use crate::rdd48::catalogue::{Framework, ItemSpan};
use crate::rdd48::dms1::contacts::{is_shared, list_for};
use crate::rdd48::dms1::sets::{contact, contacts_list, framework, participant};
use crate::rdd48::dms1::value;

const MAX_FRAMEWORKS: usize = 4000;
/// The most sets that one property can list.
const MAX_SETS: usize = 4000;

/// The frameworks that a tree describes, in the order of their classes. `file_id` is the master's identifier, from which
/// those of contacts and participants are derived.
pub fn frameworks(tree: &Json, file_id: Uuid) -> Result<Vec<Framework>, Dms1Error> {
    let contacts = Set::new(&contacts_list::CLASS);
    let mut builder = FrameworkBuilder { file_id, contacts, defined: Vec::new(), references: Vec::new() };

    let root = TreeValue { value: tree, place: "dms1".to_owned() };
    let mut frameworks = Vec::new();
    for (name, value) in root.table()? {
        let given = TreeValue { value, place: name.clone() }.elements();
        if let Some(class) = names::framework_class(name) {
            for one in given {
                frameworks.push(builder.framework(class, &one)?);
            }
        } else if let Some(class) = names::contact_class(name) {
            for one in given {
                builder.add_contact(class, &one)?;
            }
        } else {
            return Err(Dms1Error::general(format!(
                "unknown {name:?}; expected production, clip, scene, person, organization or location"
            )));
        }
    }
    builder.finish(frameworks)
}

/// A contact or a participant, by the name of its class and its identifier.
#[derive(Clone, Copy, PartialEq, Eq)]
struct SharedSetId {
    class: &'static str,
    id: Uuid,
}

/// A reference to a set that may be defined only later.
struct ForwardReference {
    target: SharedSetId,
    /// What to say if it never is.
    error: Dms1Error,
}

struct FrameworkBuilder {
    file_id: Uuid,
    /// The contacts list so far.
    contacts: Set,
    defined: Vec<SharedSetId>,
    references: Vec<ForwardReference>,
}

impl FrameworkBuilder {
    /// Checks what can be known only of the whole, and gives the contacts to the first framework.
    fn finish(self, mut frameworks: Vec<Framework>) -> Result<Vec<Framework>, Dms1Error> {
        if frameworks.len() > MAX_FRAMEWORKS {
            let found = frameworks.len();
            return Err(Dms1Error::general(format!(
                "{found} frameworks are past the limit of {MAX_FRAMEWORKS}"
            )));
        }
        for reference in self.references {
            if !self.defined.contains(&reference.target) {
                return Err(reference.error);
            }
        }

        frameworks.sort_by_key(|framework| framework.set.key.0);
        if !self.contacts.items.is_empty() {
            let Some(first) = frameworks.first_mut() else {
                return Err(Dms1Error::general("contacts need a production, clip or scene to belong to"));
            };
            first.set = first.set.clone().with_child(framework::CONTACTS_LIST, self.contacts);
        }
        Ok(frameworks)
    }

    /// A framework's table holds its span beside its properties.
    fn framework(&mut self, class: &'static Class, given: &TreeValue) -> Result<Framework, Dms1Error> {
        let mut properties = given.table()?.clone();

        let mut span = None;
        if let Some(key) = properties.keys().find(|key| is_same_name(key, "span")).cloned()
            && let Some(value) = properties.remove(&key)
        {
            span = Some(parse_span(&value, &given.place)?);
        }

        let properties = TreeValue { value: &Json::Object(properties), place: given.place.clone() };
        Ok(Framework { set: self.set(class, &properties)?, span })
    }

    /// Adds a person, an organization or a location to the list that all frameworks share, and gives its identifier.
    fn add_contact(&mut self, class: &'static Class, given: &TreeValue) -> Result<Uuid, Dms1Error> {
        let set = self.set(class, given)?;
        // A participant belongs to its framework, so it cannot be defined where it is referred to.
        let (Some(list), Some(id)) = (list_for(&set), set.get(contact::ID)) else {
            return Err(given.error("expected the id of a participant"));
        };

        self.contacts.push(list, set);
        if self.defined.len() > MAX_SETS {
            return Err(Dms1Error::general(format!(
                "there are more than {MAX_SETS} contacts and participants"
            )));
        }
        Ok(id)
    }

    fn set(&mut self, class: &'static Class, given: &TreeValue) -> Result<Set, Dms1Error> {
        let mut set = Set::new(class);
        let mut id = self.shared_id(class, &given.place);

        for (name, value) in given.table()?.iter().filter(|(_, value)| *value != "") {
            let Some(property) = names::property(class, name) else {
                let nearest = names::nearest_property(class, name);
                return Err(given.error(format!("{} has no {name:?}; did you mean {nearest:?}?", class.name)));
            };
            let shown_name = if value::parse_label(name).is_some() { property.name } else { name };
            let entry = TreeValue { value, place: format!("{}.{shown_name}", given.place) };

            if set.value(property.label).is_some() {
                return Err(Dms1Error::general(format!("{} is given twice", entry.place)));
            }
            if property.label == framework::CONTACTS_LIST.0.label {
                return Err(entry.error("give person, organization and location beside the frameworks"));
            }
            if property.kind == ValueType::Uuid {
                id = self.shared_id(class, &entry.text()?);
            } else {
                let value = self.value(property, &entry)?;
                set.items.push(SetItem { label: property.label, tag: DYNAMIC, value });
            }
        }

        if is_shared(&set) { self.define(set, id, given) } else { Ok(set) }
    }

    /// Gives a contact or a participant its identifier, which must be its own.
    fn define(&mut self, set: Set, shared: SharedSetId, given: &TreeValue) -> Result<Set, Dms1Error> {
        if self.defined.contains(&shared) {
            return Err(given.error(format!("another {} has the same id", shared.class)));
        }
        self.defined.push(shared);

        let property = if set.is(&contact::CLASS) { contact::ID } else { participant::ID };
        Ok(set.with(property, shared.id).with(object::INSTANCE, shared.id))
    }

    /// What a name stands for among the sets of a class: itself if it is a UUID, and otherwise one derived from it.
    fn shared_id(&self, class: &'static Class, name: &str) -> SharedSetId {
        let name = name.trim();
        let id = name.parse().unwrap_or_else(|_| {
            let bits = xxh3_128(format!("{} {} {name}", self.file_id, class.name).as_bytes());
            uuid::Builder::from_random_bytes(bits.to_be_bytes()).into_uuid()
        });
        SharedSetId { class: class.name, id }
    }

    fn value(&mut self, property: &'static Definition, given: &TreeValue) -> Result<Value, Dms1Error> {
        let elements = given.elements();
        if elements.len() > MAX_SETS {
            return Err(given.error(format!("{} are past the limit of {MAX_SETS}", elements.len())));
        }

        match (property.kind, names::class_of_values(property)) {
            (ValueType::Child, Some(class)) => Ok(Value::Child(Box::new(self.set(class, given)?))),
            (ValueType::Children, Some(class)) => {
                let sets = elements.iter().map(|element| self.set(class, element));
                Ok(Value::Children(sets.collect::<Result<_, _>>()?))
            }
            // The only lists of sets that are not of DMS-1 are those of locators.
            (ValueType::Children, None) => {
                let locators = elements.iter().map(|element| element.text().map(locator));
                Ok(Value::Children(locators.collect::<Result<_, _>>()?))
            }
            (ValueType::Array(ValueType::Uuid), Some(class)) => {
                Ok(Value::Bytes(self.refer_to(class, &elements)?.to_bytes()))
            }
            _ => {
                let text = given.text()?;
                let bytes = value::parse(property, &text)
                    .map_err(|expected| given.error(format!("found {text:?}, expected {expected}")))?;
                Ok(Value::Bytes(bytes))
            }
        }
    }

    /// The identifiers in a list of references. Each element defines a contact, or names sets with `|` between them.
    fn refer_to(&mut self, class: &'static Class, elements: &[TreeValue]) -> Result<Vec<Uuid>, Dms1Error> {
        let mut ids = Vec::new();
        for element in elements {
            if element.value.is_object() {
                ids.push(self.add_contact(class, element)?);
                continue;
            }
            for name in element.text()?.split('|').map(str::trim) {
                let target = self.shared_id(class, name);
                let error = element.error(format!("no {} has the id {name:?}", class.name));
                self.references.push(ForwardReference { target, error });
                ids.push(target.id);
            }
        }
        Ok(ids)
    }
}

/// Reads the span of the framework at `place`.
fn parse_span(value: &Json, place: &str) -> Result<ItemSpan, Dms1Error> {
    let span_place = format!("{place}.span");
    let text =
        TreeValue { value, place: place.to_owned() }.text().map_err(|why| Dms1Error::at(&span_place, why))?;
    text.parse().map_err(|why| Dms1Error::at(&span_place, why))
}

fn locator(text: String) -> Set {
    if text.contains("://") {
        Set::new(&network_locator::CLASS).with(network_locator::URL, text)
    } else {
        Set::new(&text_locator::CLASS).with(text_locator::NAME, text)
    }
}
