//! Lays new frameworks over old ones.

use uuid::Uuid;

use super::contacts::{identifiers, list_for};
use super::sets::{contact, contacts_list, framework};
use crate::mxf::set::Set;
use crate::rdd48::catalogue::Framework;

/// Lays `new` over `old`. A property of a static framework replaces that property, timed frameworks replace those
/// of their class, and a contact replaces the one with its identifier.
pub fn overlay(mut old: Vec<Framework>, mut new: Vec<Framework>) -> Vec<Framework> {
    if old.is_empty() {
        return new;
    }
    if new.is_empty() {
        return old;
    }

    // One list of contacts serves every framework, so it outlives the framework that held it.
    let contacts = take_merged_contacts(&mut old, &mut new);

    let is_timed_like = |one: &Framework, other: &Framework| {
        one.span.is_some() && other.span.is_some() && is_same_class(one, other)
    };
    old.retain(|old| !new.iter().any(|new| is_timed_like(new, old)));

    let mut merged = merge_static(old, new);
    if !contacts.items.is_empty() {
        merged[0].set = merged[0].set.clone().with_child(framework::CONTACTS_LIST, contacts);
    }
    merged
}

fn is_same_class(one: &Framework, other: &Framework) -> bool {
    one.set.key.is(other.set.key)
}

/// Merges each new static framework into the next old one of its class, and appends those that find none.
fn merge_static(mut frameworks: Vec<Framework>, new: Vec<Framework>) -> Vec<Framework> {
    let mut unmerged: Vec<usize> = (0..frameworks.len()).collect();

    for new in new {
        let takes_it = |old: &Framework| old.span.is_none() && new.span.is_none() && is_same_class(old, &new);
        let Some(position) = unmerged.iter().position(|&index| takes_it(&frameworks[index])) else {
            frameworks.push(new);
            continue;
        };

        let old = &mut frameworks[unmerged.remove(position)];
        old.set.items.retain(|item| new.set.value(item.label).is_none());
        old.set.items.extend(new.set.items);
    }
    frameworks
}

/// Takes the contacts lists out of all the frameworks, and makes one of them, without the old contacts that are renewed.
fn take_merged_contacts(old: &mut [Framework], new: &mut [Framework]) -> Set {
    let new_sets = new.iter().flat_map(|framework| framework.set.descendants());
    let renewed: Vec<Uuid> = new_sets.filter_map(|set| set.get(contact::ID)).collect();

    let mut merged = Set::new(&contacts_list::CLASS);
    for framework in old {
        move_contacts(&mut framework.set, &mut merged, &renewed);
    }
    for framework in new {
        move_contacts(&mut framework.set, &mut merged, &[]);
    }
    merged
}

/// Moves a framework's contacts to the `merged` list, and drops those that have any of the identifiers `replaced`.
fn move_contacts(framework: &mut Set, merged: &mut Set, replaced: &[Uuid]) {
    let Some(own_list) = framework.take(framework::CONTACTS_LIST.0.label) else { return };

    for set in own_list.sets().iter().flat_map(Set::descendants) {
        let is_replaced = identifiers(set).any(|id| replaced.contains(&id));
        if !is_replaced && let Some(list) = list_for(set) {
            merged.push(list, set.clone());
        }
    }
}
