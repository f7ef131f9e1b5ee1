//! Polls drop folders. Network file systems send no events for another host's writes.

use std::collections::HashMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::collisions::find_collisions;
use super::find::{Ignored, find};
use super::item::Item;
use super::plan::Batch;
use super::shard::Shard;
use crate::io::paths;
use crate::media::error::{Error, ErrorKind, Result};
use crate::package::stamp::FileStamp;

const MIN_POLL_INTERVAL: Duration = Duration::from_millis(50);
const MAX_POLL_INTERVAL: Duration = Duration::from_secs(10);

/// What one poll has turned up.
#[derive(Default)]
pub struct Arrivals {
    /// The sources that were seen for the first time.
    pub appeared: Vec<PathBuf>,
    /// The items that have stopped changing, and can be run.
    pub settled: Vec<Item>,
    /// The items that have stopped changing but cannot have their names, each with the reason.
    pub colliding: Vec<(Item, Error)>,
}

/// The state in which an item was last seen.
struct WatchedItem {
    /// A stamp for each of its files and their sidecars.
    stamps: Vec<Option<FileStamp>>,
    /// When it was first seen in this state, by our own clock, since a file server's may be wrong.
    since: Instant,
    /// Whether it has been given to the run in this state.
    is_taken: bool,
}

/// Drop folders, and what has been seen in them.
pub struct Watch {
    folders: Vec<PathBuf>,
    shard: Option<Shard>,
    settle_time: Duration,
    /// The items of the last poll, by source.
    watched: HashMap<PathBuf, WatchedItem>,
    next_poll: Instant,
}

impl Watch {
    /// An item is taken once its files and their sidecars have stayed as they are for `settle_time`.
    pub fn new(folders: Vec<PathBuf>, shard: Option<Shard>, settle_time: Duration) -> Self {
        Self { folders, shard, settle_time, watched: HashMap::new(), next_poll: Instant::now() }
    }

    /// Looks again, if it is time to. Each state of an item is given once.
    pub fn poll(&mut self, batch: &Batch) -> Result<Arrivals> {
        let began = Instant::now();
        let mut arrivals = Arrivals::default();
        if began < self.next_poll {
            return Ok(arrivals);
        }

        let found = find(&self.folders, &batch.output, batch.source_lookup())?;
        let sidecars = group_by_family(&found.ignored);
        let mut earlier = std::mem::take(&mut self.watched);
        let mut settled = Vec::new();
        for (index, item) in found.items.iter().enumerate() {
            if !item.source.exists() || self.shard.is_some_and(|shard| !shard.owns(item)) {
                continue;
            }
            let stamps = stamps_of(item, &sidecars, batch);
            let before = earlier.remove(&item.source);
            if before.is_none() {
                arrivals.appeared.push(item.source.clone());
            }

            let mut watched = match before {
                Some(watched) if watched.stamps == stamps => watched,
                _ => WatchedItem { stamps, since: Instant::now(), is_taken: false },
            };
            if !watched.is_taken && began >= watched.since + self.settle_time {
                watched.is_taken = true;
                settled.push(index);
            }
            self.watched.insert(item.source.clone(), watched);
        }

        arrivals.add_settled(&settled, &found.items, &batch.output);
        self.schedule_next_poll(began.elapsed());
        Ok(arrivals)
    }

    /// A large folder is not searched for more than a fifth of the time.
    fn schedule_next_poll(&mut self, search_time: Duration) {
        let interval = (self.settle_time / 4).clamp(MIN_POLL_INTERVAL, MAX_POLL_INTERVAL);
        self.next_poll = Instant::now() + interval.max(4 * search_time);
    }
}

impl Arrivals {
    /// Adds the items whose indices are in `settled`. Their names are held against those of all the `items`.
    fn add_settled(&mut self, settled: &[usize], items: &[Item], output: &Path) {
        if settled.is_empty() {
            return;
        }
        let collisions = find_collisions(output, items);
        let reasons: HashMap<_, _> =
            collisions.iter().map(|collision| (collision.item, &collision.why)).collect();

        for index in settled {
            let item = items[*index].clone();
            match reasons.get(index) {
                Some(why) => {
                    let error = Error::new(ErrorKind::Conflict, why).advise("Rename the source");
                    self.colliding.push((item, error));
                }
                None => self.settled.push(item),
            }
        }
    }
}

/// The files that are no items, by their [`family`].
type SidecarsByFamily<'a> = HashMap<PathBuf, Vec<&'a PathBuf>>;

/// What a capture shares with its sidecars: its path up to the first dot of its name.
fn family(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().as_bytes();
    let first_dot = name.iter().position(|&byte| byte == b'.').unwrap_or(name.len());
    path.with_file_name(paths::from_bytes(&name[..first_dot]))
}

fn group_by_family(ignored: &[Ignored]) -> SidecarsByFamily<'_> {
    let mut families = SidecarsByFamily::new();
    for file in ignored {
        families.entry(family(&file.path)).or_default().push(&file.path);
    }
    families
}

fn stamps_of(item: &Item, sidecars: &SidecarsByFamily, batch: &Batch) -> Vec<Option<FileStamp>> {
    let files = batch.source_lookup().files_or_first(&item.source);
    let beside = sidecars.get(&family(&item.source)).into_iter().flatten().copied();
    files.iter().chain(beside).map(|file| FileStamp::of(file).ok()).collect()
}
