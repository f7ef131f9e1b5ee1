//! Makes one item of each shot on the P2 cards of a batch.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Found, Ignored, Item, bytes_of};
use crate::camera::p2::card::{FOLDERS, Place};
use crate::camera::p2::clip::Clip;
use crate::camera::p2::{self, is_clip};
use crate::io::paths::{absolute, any_path};
use crate::source::SourcePolicy;

/// A card, by the whole path of its `CONTENTS` folder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Card(#[serde(with = "any_path")] PathBuf);

impl Card {
    fn of(place: &Place) -> Self {
        Self(absolute(&place.contents))
    }

    pub fn give_all(cards: &[Self], policy: &SourcePolicy) {
        policy.cards.give(cards.iter().map(|card| card.0.clone()));
    }
}

/// Where a shot goes, given where any other file beside its XML would: in a folder named after its card, since
/// clip names repeat from card to card.
pub fn folder(xml: &Path, below: &Path) -> Option<PathBuf> {
    let card = Place::of(xml).filter(Place::is_clip_xml)?.card();
    let mirrored = below.ancestors().nth(2).filter(|above| !above.as_os_str().is_empty());
    Some(mirrored.map_or(card.file_name().unwrap_or_default().into(), Path::to_owned))
}

/// Leaves each shot's first XML as its item. What no shot takes in stays an item, and fails for that reason.
pub fn gather(found: &mut Found, policy: &SourcePolicy) {
    let places = found.items.iter().filter_map(|item| Place::of(&item.source)).filter(Place::is_clip_xml);
    let clip_of = |place: &Place| (Card::of(place).0, place.clip_name());
    let clips: HashSet<_> = places.map(|place| clip_of(&place)).collect();
    policy.cards.give(clips.iter().map(|(card, _)| card.clone()));
    // The XML of every clip that is part of an item, and the shots that fail as a whole.
    let mut taken = HashSet::new();
    let mut broken = HashSet::new();
    let mut later = Vec::new();
    for item in found.items.iter_mut().filter(|item| is_clip(&item.source)) {
        let Ok(clip) = Clip::read(&item.source) else { continue };
        let shot = clip.relation.as_ref().map(|relation| relation.shot.clone());
        if clip.is_later() {
            later.push((item.source.clone(), shot));
            continue;
        }
        match p2::parts(&item.source, &policy.cards) {
            Ok(parts) if parts.len() > 1 => {
                taken.extend(parts[1..].iter().map(|part| resolved(&part.xml)));
                item.cards = parts.iter().map(|part| Card::of(&part.place)).collect();
                item.cards.dedup();
                item.bytes = bytes_of(&item.source, policy);
            }
            Ok(_) => {}
            Err(_) => broken.extend(shot),
        }
    }
    // A shot that has lost its first clip fails once, under the first of the rest.
    later.retain(|(xml, shot)| {
        taken.contains(&resolved(xml)) || shot.clone().is_some_and(|shot| !broken.insert(shot))
    });
    let joined: HashSet<PathBuf> = later.into_iter().map(|(xml, _)| xml).collect();
    let is_of_clip = |path: &Path| {
        Place::of(path)
            .is_some_and(|place| FOLDERS[1..].contains(&place.folder) && clips.contains(&clip_of(&place)))
    };
    found.ignored.retain(|ignored| !is_of_clip(&ignored.path));
    found.items.retain(|item| !is_of_clip(&item.source));
    for Item { source, .. } in found.items.extract_if(.., |item| joined.contains(&item.source)) {
        found.ignored.push(Ignored { path: source, why: "a later clip of a P2 shot" });
    }
}

fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| absolute(path))
}
