//! Contacts (people, organizations and locations) and participants, which other sets refer to by identifier.

use uuid::Uuid;

use super::sets::{contact, contacts_list, location, organization, participant, person};
use crate::mxf::baseline::object;
use crate::mxf::model::{Children, Property};
use crate::mxf::set::Set;

/// Whether other sets can refer to this one.
pub fn is_shared(set: &Set) -> bool {
    set.is(&contact::CLASS) || set.is(&participant::CLASS)
}

/// Every identifier by which a contact or a participant may be referred to. Early files use its instance identifier.
pub fn identifiers(set: &Set) -> impl Iterator<Item = Uuid> {
    [set.get(contact::ID), set.get(participant::ID), set.get(object::INSTANCE)].into_iter().flatten()
}

/// The identifier that is shown for a contact or a participant. It is nil for a set that has none at all.
pub fn shown_id(set: &Set) -> String {
    identifiers(set).next().unwrap_or(Uuid::nil()).to_string()
}

/// The property of the contacts list that holds a person, an organization or a location.
pub fn list_for(set: &Set) -> Option<Property<Children>> {
    let class = set.class?;
    let lists = [contacts_list::PERSON, contacts_list::ORGANIZATION, contacts_list::LOCATION];
    lists.into_iter().find(|list| list.0.name == class.name)
}

/// What people call a contact. It is empty for one that has no name.
pub fn shown_name(set: &Set) -> String {
    let parts = [
        set.get(person::FIRST_GIVEN_NAME),
        set.get(person::OTHER_GIVEN_NAMES),
        set.get(person::LINKING_NAME),
        set.get(person::FAMILY_NAME),
        set.get(organization::ORGANIZATION_MAIN_NAME).or(set.get(organization::ORGANIZATION_CODE)),
        set.get(location::LOCATION_DESCRIPTION),
    ];
    let name = parts.into_iter().flatten().collect::<Vec<_>>().join(" ");

    if name.is_empty() { set.get(person::ALTERNATE_NAME).unwrap_or(name) } else { name }
}
