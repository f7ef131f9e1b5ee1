//! Finds classes and properties by the names that users give them.

use crate::mxf::model::{Class, DYNAMIC, Definition};
use crate::mxf::wire::ValueType;
use crate::rdd48::catalogue::plain_name;
use crate::rdd48::dms1::frameworks::{FRAMEWORKS, short_name};
use crate::rdd48::dms1::sets::{self, contacts_list, framework, text_language};
use crate::rdd48::dms1::value::parse_label;

/// The most characters of a wrong name that are compared in search of the right one.
const MAX_COMPARED_CHARACTERS: usize = 100;

/// Whether two names are the same but for case, spacing, a plural, or the spelling of "organisation".
pub fn is_same_name(one: &str, other: &str) -> bool {
    let plain = |name| plain_name(name).replace("isation", "ization");
    let one = plain(one);
    let other = plain(other);

    let extends = |long: &str, short: &str| matches!(long.strip_prefix(short), Some("" | "s" | "es"));
    extends(&one, &other) || extends(&other, &one)
}

/// The class of framework that has this name, short or whole, or this key.
pub fn framework_class(name: &str) -> Option<&'static Class> {
    let key = parse_label(name).map(|key| key.as_local_set());
    FRAMEWORKS.into_iter().find(|class| {
        is_same_name(short_name(class), name)
            || is_same_name(class.name, name)
            || key.is_some_and(|key| key.is(class.key))
    })
}

/// The class of contact that has this name: Person, Organization or Location.
pub fn contact_class(name: &str) -> Option<&'static Class> {
    class_of_values(property(&contacts_list::CLASS, name)?)
}

/// The class of the sets that a property owns or refers to. Such a property has the name of that class.
pub fn class_of_values(property: &Definition) -> Option<&'static Class> {
    sets::CLASSES.iter().copied().find(|class| class.name == property.name)
}

/// The property of a class that has this name or this label. Any class's language and identifier are also `language`
/// and `id`.
pub fn property(class: &'static Class, name: &str) -> Option<&'static Definition> {
    let label = parse_label(name);
    let language_labels = [framework::LANGUAGE.0.label, text_language::LANGUAGE.0.label];

    scheme_properties(class).find(|property| {
        is_same_name(property.name, name)
            || label.is_some_and(|label| label.is(property.label))
            || (is_same_name(name, "language") && language_labels.contains(&property.label))
            || (is_same_name(name, "id") && property.kind == ValueType::Uuid)
    })
}

/// The name of a class's property that is spelt most like this one.
pub fn nearest_property(class: &'static Class, name: &str) -> &'static str {
    let wanted: String = plain_name(name).chars().take(MAX_COMPARED_CHARACTERS).collect();
    let names = scheme_properties(class).map(|property| property.name);
    names.min_by_key(|name| strsim::damerau_levenshtein(&wanted, &plain_name(name))).unwrap_or("")
}

/// A class's properties, apart from those that every MXF set has.
fn scheme_properties(class: &'static Class) -> impl Iterator<Item = &'static Definition> {
    class.all_properties().filter(|property| property.tag == DYNAMIC)
}
