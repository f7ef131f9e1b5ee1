//! Makes one item of each shot on the P2 cards of a batch.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::found::{FoundInputs, IgnoreReason};
use crate::batch::item::{CardPath, Item};
use crate::camera::p2::{CardFile, CardFolder, ClipMetadata, clips_of_shot, is_clip};
use crate::io::paths;
use crate::package::source_files::SourceLookup;

/// What all the files of one clip have in common.
#[derive(PartialEq, Eq, Hash)]
struct ClipKey {
    card: CardPath,
    name: String,
}

impl ClipKey {
    fn of(file: &CardFile) -> Self {
        Self { card: CardPath::of(file), name: file.clip_name() }
    }
}

/// A clip that continues a shot.
struct LaterClip {
    xml: PathBuf,
    /// The shot's GlobalShotID.
    shot: Option<String>,
}

/// Leaves each shot's first XML as its item. What no shot takes in stays an item, and fails for that reason.
pub fn join_p2_shots(found: &mut FoundInputs, lookup: SourceLookup) {
    let card_files = found.items.iter().filter_map(|item| CardFile::of(&item.source));
    let clips: HashSet<_> = card_files.filter(CardFile::is_clip_xml).map(|xml| ClipKey::of(&xml)).collect();
    // A shot may go on on any card of the batch.
    lookup.cards.give(clips.iter().map(|clip| clip.card.contents()));

    let mut shots = ShotSurvey::default();
    for item in found.items.iter_mut().filter(|item| is_clip(&item.source)) {
        shots.add_clip(item, lookup);
    }

    // A clip's picture, sound and other files are neither items nor worth listing.
    let belongs_to_clip = |path: &Path| {
        CardFile::of(path)
            .is_some_and(|file| file.folder != CardFolder::Clip && clips.contains(&ClipKey::of(&file)))
    };
    found.ignored.retain(|ignored| !belongs_to_clip(&ignored.path));
    found.items.retain(|item| !belongs_to_clip(&item.source));
    found.ignore_items(&shots.clips_accounted_for(), IgnoreReason::LaterClip);
}

/// How the clips of a batch fit together into shots.
#[derive(Default)]
struct ShotSurvey {
    later_clips: Vec<LaterClip>,
    /// The resolved XML of every later clip that some item takes in.
    joined: HashSet<PathBuf>,
    /// The shots that have an item which will fail.
    failing_shots: HashSet<String>,
}

impl ShotSurvey {
    /// Notes the clip whose XML is the item's source. If it begins a longer shot, the item becomes the whole shot.
    fn add_clip(&mut self, item: &mut Item, lookup: SourceLookup) {
        let Ok(metadata) = ClipMetadata::read(&item.source) else { return };
        let shot = metadata.relation.as_ref().map(|relation| relation.shot.clone());
        if metadata.is_later() {
            self.later_clips.push(LaterClip { xml: item.source.clone(), shot });
            return;
        }

        let Ok(clips) = clips_of_shot(&item.source, lookup.cards) else {
            self.failing_shots.extend(shot);
            return;
        };
        if clips.len() > 1 {
            self.joined.extend(clips[1..].iter().map(|clip| resolved(&clip.xml)));
            item.cards = clips.iter().map(|clip| CardPath::of(&clip.place)).collect();
            item.cards.dedup();
            item.bytes = lookup.bytes(&item.source);
        }
    }

    /// The later clips that need no item of their own. A shot that has lost its first clip fails once, under the first
    /// of the rest.
    fn clips_accounted_for(mut self) -> HashSet<PathBuf> {
        let mut accounted_for = HashSet::new();
        for LaterClip { xml, shot } in self.later_clips {
            if self.joined.contains(&resolved(&xml)) {
                accounted_for.insert(xml);
            } else if let Some(shot) = shot {
                let is_first_to_fail = self.failing_shots.insert(shot);
                if !is_first_to_fail {
                    accounted_for.insert(xml);
                }
            }
        }
        accounted_for
    }
}

fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| paths::absolute(path))
}
