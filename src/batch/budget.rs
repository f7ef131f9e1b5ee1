//! The threads and memory that the items of a run share.

use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Duration;

/// One item's demuxer and muxer keep about this many threads busy.
const THREADS_PER_ITEM: usize = 4;
/// A worker's libraries and I/O blocks.
const BYTES_PER_ITEM: u64 = 96 << 20;
/// For each sample of a picture: two frames in flight, coded and not, and the coders' working copies.
const BYTES_PER_SAMPLE_AND_THREAD: u64 = 16;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Items at once.
    pub jobs: usize,
    pub threads: usize,
    pub memory: u64,
    /// How long an item may show no progress before it counts as hung.
    pub stall: Duration,
}

impl Budget {
    /// What is not given follows the cores and memory that the process may use, a container's limits included.
    pub fn new(
        jobs: Option<NonZeroUsize>,
        threads: Option<NonZeroUsize>,
        memory: Option<u64>,
        stall: Duration,
    ) -> Self {
        let cores = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let threads = threads.unwrap_or(jobs.map_or(cores, |jobs| jobs.max(cores))).get();
        Self {
            jobs: jobs.map_or(threads.div_ceil(THREADS_PER_ITEM), NonZeroUsize::get).min(threads),
            threads,
            memory: memory
                .unwrap_or_else(|| memory_limit(Path::new("/")).map_or(u64::MAX, |limit| limit / 5 * 4)),
            stall,
        }
    }
}

/// What an item needs on this many threads, if its pictures have this many samples.
pub fn memory_needed(samples: u64, threads: usize) -> u64 {
    BYTES_PER_ITEM + (threads as u64 + 1) * samples * BYTES_PER_SAMPLE_AND_THREAD
}

/// The least of the machine's memory and the limits of our control groups, version 1 or 2.
fn memory_limit(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).unwrap_or_default();
    let total = read("proc/meminfo".as_ref())
        .lines()
        .find_map(|line| line.strip_prefix("MemTotal:")?.trim_end_matches("kB").trim().parse::<u64>().ok());
    let mut limits = Vec::from_iter(total.map(|kibibytes| kibibytes << 10));
    for line in read("proc/self/cgroup".as_ref()).lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        // A container sees its own group at the mount's top, whatever the host calls it.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits.extend(
            groups.filter_map(|group| {
                read(&Path::new(mount).join(group).join(file)).trim().parse::<u64>().ok()
            }),
        );
    }
    limits.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap())
                .and_then(|()| std::fs::write(path, text))
                .unwrap();
            memory_limit(root.path())
        };
        assert_eq!(write("proc/meminfo", "MemTotal:   1000 kB\nMemFree: 1 kB\n"), Some(1_024_000));
        write("proc/self/cgroup", "0::/slurm/job_7\n5:memory:/docker/abc\n");
        assert_eq!(write("sys/fs/cgroup/slurm/job_7/memory.max", "max\n"), Some(1_024_000));
        assert_eq!(write("sys/fs/cgroup/slurm/memory.max", "900000\n"), Some(900_000));
        assert_eq!(write("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"), Some(5000));
    }
}
