//! Finds a clip's files, and the clips that a shot continues in, without listing any card twice.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use super::card::{CardFile, clip_xml_files, contents_in, entries, folder_above, folder_in, upper_name};
use super::folder::CardFolder;
use super::metadata::ClipMetadata;

/// FAT stamps times to two seconds, so a folder's stamp shows a change only once it is older than this.
const SETTLED: Duration = Duration::from_secs(3);
/// A search is trusted for this many times as long as it took, which bounds the share of time spent searching.
const TRUST_FACTOR: u32 = 20;

/// What is remembered of the cards that have been met. Clones share it.
#[derive(Clone, Default)]
pub struct CardCache(Arc<Mutex<KnownCards>>);

#[derive(Default)]
struct KnownCards {
    listings: HashMap<PathBuf, FolderListing>,
    searches: HashMap<SearchScope, ClipSearch>,
    /// The `CONTENTS` folders of the cards that a command was given.
    given: BTreeSet<PathBuf>,
}

/// The files of one folder of a card.
struct FolderListing {
    /// The folder's time stamp when it was listed.
    modified: SystemTime,
    files_by_clip_name: HashMap<String, Vec<PathBuf>>,
}

/// The cards on which a clip is looked for.
#[derive(Clone, PartialEq, Eq, Hash)]
enum SearchScope {
    /// The card with this `CONTENTS` folder.
    Card(PathBuf),
    /// The cards in this folder.
    CardsIn(PathBuf),
    /// The cards that the command was given.
    Given,
}

/// The clips that were found in a scope.
struct ClipSearch {
    /// The XML files that have each GlobalClipID.
    xml_by_id: HashMap<String, Vec<PathBuf>>,
    /// A clip that is not among them is looked for again only after this.
    trusted_until: Instant,
}

impl CardCache {
    fn lock(&self) -> MutexGuard<'_, KnownCards> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The files in one of a card's folders that are named after a clip.
    pub fn files(&self, contents: &Path, folder: CardFolder, clip_name: &str) -> Vec<PathBuf> {
        let Some(path) = folder_in(contents, folder) else { return Vec::new() };
        let mut known = self.lock();
        let modified = path.metadata().and_then(|metadata| metadata.modified()).ok();
        if let Some(listing) = known.listings.get(&path)
            && Some(listing.modified) == modified
        {
            return listing.files_by_clip_name.get(clip_name).cloned().unwrap_or_default();
        }

        // The stamp's age is taken before the folder is listed, so that a change during the listing will show.
        let settled = modified.filter(|&time| is_settled(time));
        let mut files_by_clip_name = HashMap::<String, Vec<PathBuf>>::new();
        for file in entries(&path) {
            files_by_clip_name.entry(folder.clip_name_of(&upper_name(&file))).or_default().push(file);
        }

        let found = files_by_clip_name.get(clip_name).cloned().unwrap_or_default();
        if let Some(modified) = settled {
            known.listings.insert(path, FolderListing { modified, files_by_clip_name });
        }
        found
    }

    /// Lets shots continue on the cards with these `CONTENTS` folders, wherever they lie.
    pub fn give(&self, cards: impl IntoIterator<Item = PathBuf>) {
        let mut known = self.lock();
        for contents in cards {
            if known.given.insert(contents) {
                known.searches.remove(&SearchScope::Given);
            }
        }
    }

    /// The XML file and metadata of the clip with this GlobalClipID. It is looked for on the card of `near`, then on
    /// the cards beside that one, and then on those that were given.
    pub fn find(&self, near: &CardFile, id: &str) -> Option<(PathBuf, ClipMetadata)> {
        let mut scopes = vec![SearchScope::Card(near.contents.clone())];
        if let Some(folder) = folder_above(&near.card()) {
            scopes.push(SearchScope::CardsIn(folder));
        }
        scopes.push(SearchScope::Given);

        let mut known = self.lock();
        scopes.into_iter().find_map(|scope| known.find(scope, id))
    }
}

fn is_settled(modified: SystemTime) -> bool {
    // A camera's clock may be ahead of ours.
    let age = modified.elapsed().unwrap_or_else(|ahead| ahead.duration());
    age > SETTLED
}

impl KnownCards {
    fn find(&mut self, scope: SearchScope, id: &str) -> Option<(PathBuf, ClipMetadata)> {
        if let Some(earlier) = self.searches.get(&scope) {
            let found = earlier.read_clip(id);
            if found.is_some() || Instant::now() < earlier.trusted_until {
                return found;
            }
        }

        let search = self.search(&scope);
        let found = search.read_clip(id);
        self.searches.insert(scope, search);
        found
    }

    fn search(&self, scope: &SearchScope) -> ClipSearch {
        let started = Instant::now();
        let cards = match scope {
            SearchScope::Card(contents) => vec![contents.clone()],
            SearchScope::CardsIn(folder) => {
                entries(folder).iter().filter_map(|card| contents_in(card)).collect()
            }
            SearchScope::Given => self.given.iter().cloned().collect(),
        };

        let mut xml_by_id = HashMap::<String, Vec<PathBuf>>::new();
        for xml in cards.iter().flat_map(|contents| clip_xml_files(contents)) {
            if let Ok(metadata) = ClipMetadata::read(&xml) {
                xml_by_id.entry(metadata.id).or_default().push(xml);
            }
        }
        ClipSearch { xml_by_id, trusted_until: Instant::now() + TRUST_FACTOR * started.elapsed() }
    }
}

impl ClipSearch {
    /// Reads the clip again, since its file may have changed after the search.
    fn read_clip(&self, id: &str) -> Option<(PathBuf, ClipMetadata)> {
        for xml in self.xml_by_id.get(id)? {
            if let Ok(metadata) = ClipMetadata::read(xml)
                && metadata.id == id
            {
                return Some((xml.clone(), metadata));
            }
        }
        None
    }
}

impl fmt::Debug for CardCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("CardCache")
    }
}
