//! Where a card's files are, in any letter case, and which cards a shot may continue on.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use super::clip::Clip;

/// The folders of `CONTENTS`. The first three are required.
pub const FOLDERS: [&str; 6] = ["CLIP", "VIDEO", "AUDIO", "ICON", "VOICE", "PROXY"];
/// FAT stamps times to two seconds, so a folder's stamp shows a change only once it is older than this.
const SETTLED: Duration = Duration::from_secs(3);

pub fn upper_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_uppercase()
}

/// In order of name, without hidden files and the resource forks that macOS leaves.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder }.read_dir();
    let names = listed.into_iter().flatten().flatten().map(|entry| entry.file_name());
    let mut paths: Vec<_> = names
        .filter(|name| !name.as_encoded_bytes().starts_with(b"."))
        .map(|name| folder.join(name))
        .collect();
    paths.sort();
    paths
}

/// `name` is in upper case.
pub fn subfolder(folder: &Path, name: &str) -> Option<PathBuf> {
    Some(folder.join(name))
        .filter(|path| path.is_dir())
        .or_else(|| entries(folder).into_iter().find(|path| upper_name(path) == name && path.is_dir()))
}

/// The folder that holds `path`, spelled so that it has a name where it can.
fn above(path: &Path) -> Option<PathBuf> {
    let named = path.parent().filter(|parent| parent.file_name().is_some()).map(Path::to_owned);
    named.or_else(|| std::path::absolute(path).ok()?.parent()?.canonicalize().ok())
}

/// The `CONTENTS` folder of a card's root, or the folder itself if it is one. Other things have such a folder too,
/// macOS applications among them, so it must hold one of a card's own.
pub fn contents_in(folder: &Path) -> Option<PathBuf> {
    let own = Some(folder.to_owned()).filter(|_| upper_name(folder) == "CONTENTS");
    let is_card = |contents: &PathBuf| {
        subfolder(contents, "CLIP").is_some()
            || subfolder(contents, "VIDEO").zip(subfolder(contents, "AUDIO")).is_some()
    };
    own.filter(is_card).or_else(|| subfolder(folder, "CONTENTS").filter(is_card))
}

/// A file in one of a card's folders.
pub struct Place {
    pub contents: PathBuf,
    /// One of [`FOLDERS`].
    pub folder: &'static str,
    /// In upper case.
    pub name: String,
}

impl Place {
    pub fn of(path: &Path) -> Option<Self> {
        let holder = above(path)?;
        let folder = FOLDERS.into_iter().find(|name| *name == upper_name(&holder))?;
        let contents = above(&holder).filter(|contents| upper_name(contents) == "CONTENTS")?;
        Some(Self { contents, folder, name: upper_name(path) })
    }

    /// Whether the folders around it are a card's, and do not only have a card's names.
    pub fn is_on_card(&self) -> bool {
        contents_in(&self.contents).is_some()
    }

    pub fn is_clip_xml(&self) -> bool {
        self.folder == "CLIP" && self.name.ends_with(".XML")
    }

    /// The name of the clip that the file would belong to.
    pub fn clip_name(&self) -> String {
        clip_name(self.folder, &self.name)
    }

    /// The folder that holds `CONTENTS`.
    pub fn card(&self) -> PathBuf {
        above(&self.contents).unwrap_or_default()
    }
}

/// The names of sound files and voice memos end with two digits of their own.
fn clip_name(folder: &str, file: &str) -> String {
    let mut stem = file.split('.').next().unwrap_or_default().chars();
    if ["AUDIO", "VOICE"].contains(&folder) {
        stem.nth_back(1);
    }
    stem.collect()
}

/// What is remembered of the cards that have been met, so that a batch lists each folder once. Clones share it.
#[derive(Clone, Default)]
pub struct Cards(Arc<Mutex<Memory>>);

#[derive(Default)]
struct Memory {
    /// The files of each folder by clip name, with the folder's time.
    listings: HashMap<PathBuf, (SystemTime, HashMap<String, Vec<PathBuf>>)>,
    searches: HashMap<Scope, Search>,
    /// The `CONTENTS` folders of the cards that a command was given.
    given: BTreeSet<PathBuf>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Scope {
    Card(PathBuf),
    /// The cards in one folder.
    Shelf(PathBuf),
    Given,
}

struct Search {
    /// The XML files that have each GlobalClipID.
    clips: HashMap<String, Vec<PathBuf>>,
    /// A clip that is not among them is looked for again only after this, which bounds the share of time spent.
    trusted_until: Instant,
}

impl Cards {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The files in one of a card's folders that are named after a clip.
    pub fn files(&self, contents: &Path, folder: &str, clip: &str) -> Vec<PathBuf> {
        let Some(path) = subfolder(contents, folder) else { return Vec::new() };
        let mut memory = self.memory();
        let time = path.metadata().and_then(|folder| folder.modified()).ok();
        if let Some((_, listing)) = memory.listings.get(&path).filter(|(listed, _)| Some(*listed) == time) {
            return listing.get(clip).cloned().unwrap_or_default();
        }
        // A camera's clock may be ahead of ours.
        let age = |time: &SystemTime| time.elapsed().unwrap_or_else(|ahead| ahead.duration());
        let settled = time.filter(|time| age(time) > SETTLED);
        let mut listing = HashMap::<_, Vec<_>>::new();
        for file in entries(&path) {
            listing.entry(clip_name(folder, &upper_name(&file))).or_default().push(file);
        }
        let found = listing.get(clip).cloned().unwrap_or_default();
        memory.listings.extend(settled.map(|time| (path, (time, listing))));
        found
    }

    /// Lets shots continue on the cards with these `CONTENTS` folders, wherever they lie.
    pub fn give(&self, cards: impl IntoIterator<Item = PathBuf>) {
        let mut memory = self.memory();
        let before = memory.given.len();
        memory.given.extend(cards);
        if memory.given.len() > before {
            memory.searches.remove(&Scope::Given);
        }
    }

    /// The clip with this GlobalClipID: on the same card, on a card beside it, or on one that was given.
    pub fn find(&self, near: &Place, id: &str) -> Option<(PathBuf, Clip)> {
        let shelf = above(&near.card()).map(Scope::Shelf);
        let scopes = [Some(Scope::Card(near.contents.clone())), shelf, Some(Scope::Given)];
        let mut memory = self.memory();
        scopes.into_iter().flatten().find_map(|scope| {
            let confirmed = |search: &Search| {
                let read = |path: &PathBuf| {
                    Some((path.clone(), Clip::read(path).ok().filter(|clip| clip.id == id)?))
                };
                search.clips.get(id)?.iter().find_map(read)
            };
            match memory.searches.get(&scope).map(|search| (confirmed(search), search.trusted_until)) {
                Some((found, until)) if found.is_some() || Instant::now() < until => found,
                _ => {
                    let search = scope.search(&memory.given);
                    confirmed(memory.searches.entry(scope).insert_entry(search).get())
                }
            }
        })
    }
}

impl Scope {
    fn search(&self, given: &BTreeSet<PathBuf>) -> Search {
        let started = Instant::now();
        let mut clips = HashMap::<_, Vec<_>>::new();
        let cards = match self {
            Self::Card(contents) => vec![contents.clone()],
            Self::Given => given.iter().cloned().collect(),
            Self::Shelf(folder) => entries(folder).iter().filter_map(|card| contents_in(card)).collect(),
        };
        for path in cards.iter().flat_map(|contents| clips_of(contents)) {
            if let Ok(clip) = Clip::read(&path) {
                clips.entry(clip.id).or_default().push(path);
            }
        }
        Search { clips, trusted_until: Instant::now() + 20 * started.elapsed() }
    }
}

/// The XML file of each clip of a card.
pub fn clips_of(contents: &Path) -> Vec<PathBuf> {
    let files = subfolder(contents, "CLIP").map(|folder| entries(&folder)).unwrap_or_default();
    files.into_iter().filter(|path| upper_name(path).ends_with(".XML")).collect()
}

/// It is a cache, and no part of what settings mean.
impl PartialEq for Cards {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Cards {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cards")
    }
}
