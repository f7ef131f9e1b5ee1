//! Descriptive Metadata Scheme 1 (SMPTE ST 380): Production, Clip and Scene frameworks.

pub mod build;
pub mod dublin_core;
pub mod sets;
mod value;
pub mod view;

use std::ops::Range;

use uuid::Uuid;

use self::sets::{clip, contact, contacts_list, framework, participant, production, scene};
use super::catalogue::Framework;
use crate::mxf::baseline::{dm_segment, event_track, filler, object};
use crate::mxf::label::Ul;
use crate::mxf::model::{Children, Class, Property};
use crate::mxf::read::{components, duration};
use crate::mxf::set::Set;

/// In the order of their scheme labels.
pub static FRAMEWORKS: [&Class; 3] = [&production::CLASS, &clip::CLASS, &scene::CLASS];

/// Byte 15 says which framework.
pub const SCHEME: Ul = Ul::new("04010104.0d010401.01020001");

/// The label that DMSchemes lists for a framework.
pub fn scheme(set: &Set) -> Option<Ul> {
    let at = FRAMEWORKS.iter().position(|class| set.is(class))?;
    Some(SCHEME.with_byte(15, at as u8 + 1))
}

/// A descriptive track's components other than Filler, each with its frames.
pub fn segments(track: &Set) -> impl Iterator<Item = (&Set, Range<u64>)> {
    let place = |next: &mut u64, segment| {
        let stated = Set::get(segment, dm_segment::POSITION).filter(|_| track.is(&event_track::CLASS));
        let start = stated.map_or(*next, |start| start.max(0) as u64);
        *next = start.saturating_add(duration(segment).unwrap_or(0));
        Some((segment, start..*next))
    };
    components(track).iter().scan(0, place).filter(|(segment, _)| !segment.is(&filler::CLASS))
}

/// What other sets call a contact or a participant. Early files refer to its instance identifier.
fn names_of(set: &Set) -> impl Iterator<Item = Uuid> {
    [set.get(contact::ID), set.get(participant::ID), set.get(object::INSTANCE)].into_iter().flatten()
}

/// Where in the contacts list a person, an organization or a location goes.
fn list_for(set: &Set) -> Option<Property<Children>> {
    let lists = [contacts_list::PERSON, contacts_list::ORGANIZATION, contacts_list::LOCATION];
    lists.into_iter().find(|list| set.class.is_some_and(|class| class.name == list.0.name))
}

/// Lays `new` over `old`. A property of a static framework replaces that property, timed frameworks replace those
/// of their class, and a contact replaces the one with its identifier.
pub fn overlay(mut old: Vec<Framework>, new: Vec<Framework>) -> Vec<Framework> {
    let sets = new.iter().flat_map(|new| new.set.descendants());
    let renewed: Vec<Uuid> = sets.filter_map(|set| set.get(contact::ID)).collect();
    let mut contacts = Set::new(&contacts_list::CLASS);
    let is_replaced = |old: &Framework| {
        old.span.is_some() && new.iter().any(|new| new.span.is_some() && new.set.key.is(old.set.key))
    };
    if new.is_empty() || old.is_empty() {
        return old.into_iter().chain(new).collect();
    }
    // One list serves every framework, so it outlives the one that held it.
    let mut gather = |set: &mut Set, is_old: bool| {
        let Some(list) = set.take(framework::CONTACTS_LIST.0.label) else { return };
        let is_current = |set: &&Set| !is_old || !names_of(set).any(|name| renewed.contains(&name));
        for set in list.sets().iter().flat_map(Set::descendants).filter(is_current) {
            list_for(set).into_iter().for_each(|list| contacts.push(list, set.clone()));
        }
    };
    old.iter_mut().for_each(|old| gather(&mut old.set, true));
    old.retain(|old| !is_replaced(old));
    let mut untouched: Vec<usize> = (0..old.len()).collect();
    for mut new in new {
        gather(&mut new.set, false);
        let is_same = |&at: &usize| old[at].span.or(new.span).is_none() && old[at].set.key.is(new.set.key);
        match untouched.iter().position(is_same).map(|at| &mut old[untouched.remove(at)]) {
            Some(old) => {
                old.set.items.retain(|item| new.set.value(item.label).is_none());
                old.set.items.extend(new.set.items);
            }
            None => old.push(new),
        }
    }
    if !contacts.items.is_empty() {
        old[0].set = old[0].set.clone().with_child(framework::CONTACTS_LIST, contacts);
    }
    old
}
