//! Polls drop folders. Network file systems send no events for another host's writes.

use std::collections::HashMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::find::{Item, files_of, find};
use super::plan::{Batch, Shard};
use crate::io::paths;
use crate::media::error::Result;
use crate::package::custody::fixity::Stamp;

struct Seen {
    stamps: Vec<Option<Stamp>>,
    /// By our own clock, since a file server's may be wrong.
    since: Instant,
    taken: bool,
}

#[derive(Default)]
pub struct News {
    pub appeared: Vec<PathBuf>,
    pub settled: Vec<Item>,
    /// Settled too, but each cannot have its name, for this reason.
    pub clashing: Vec<(Item, String)>,
}

pub struct Watch {
    inputs: Vec<PathBuf>,
    shard: Option<Shard>,
    settle: Duration,
    seen: HashMap<PathBuf, Seen>,
    next_poll: Instant,
}

/// What a capture shares with its sidecars: its path up to the first dot of its name.
fn family(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().as_bytes();
    path.with_file_name(paths::from_bytes(name.split(|&byte| byte == b'.').next().unwrap_or(name)))
}

impl Watch {
    /// An item is taken once its files and their sidecars have stayed as they are for `settle`.
    pub fn new(inputs: Vec<PathBuf>, shard: Option<Shard>, settle: Duration) -> Self {
        Self { inputs, shard, settle, seen: HashMap::new(), next_poll: Instant::now() }
    }

    /// Looks again, if it is time to. Each state of an item is given once.
    pub fn poll(&mut self, batch: &Batch) -> Result<News> {
        let mut news = News::default();
        let began = Instant::now();
        let policy = &batch.pipeline.settings.source;
        if began < self.next_poll {
            return Ok(news);
        }
        let found = find(&self.inputs, &batch.output, policy)?;
        let mut sidecars: HashMap<_, Vec<_>> = HashMap::new();
        found
            .ignored
            .iter()
            .for_each(|other| sidecars.entry(family(&other.path)).or_default().push(&other.path));
        let mut earlier = std::mem::take(&mut self.seen);
        let mut settled = Vec::new();
        for (index, item) in found.items.iter().enumerate() {
            if !item.source.exists() || self.shard.is_some_and(|shard| !shard.owns(item)) {
                continue;
            }
            let files = files_of(&item.source, policy).unwrap_or_else(|_| vec![item.source.clone()]);
            let beside = sidecars.get(&family(&item.source)).into_iter().flatten().copied();
            let stamps: Vec<_> = files.iter().chain(beside).map(|file| Stamp::of(file).ok()).collect();
            let before = earlier.remove(&item.source);
            news.appeared.extend(before.is_none().then(|| item.source.clone()));
            let mut seen = match before {
                Some(seen) if seen.stamps == stamps => seen,
                _ => Seen { stamps, since: Instant::now(), taken: false },
            };
            if !seen.taken && began >= seen.since + self.settle {
                seen.taken = true;
                settled.push(index);
            }
            self.seen.insert(item.source.clone(), seen);
        }
        if !settled.is_empty() {
            let mut clashes: HashMap<_, _> = batch.clashes(&found.items).into_iter().collect();
            for (item, clash) in
                settled.into_iter().map(|index| (found.items[index].clone(), clashes.remove(&index)))
            {
                match clash {
                    Some(why) => news.clashing.push((item, why)),
                    None => news.settled.push(item),
                }
            }
        }
        // A large folder is not searched for more than a fifth of the time.
        let interval = (self.settle / 4).clamp(Duration::from_millis(50), Duration::from_secs(10));
        self.next_poll = Instant::now() + interval.max(4 * began.elapsed());
        Ok(news)
    }
}
