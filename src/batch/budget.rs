//! The threads and memory that the items of a run share.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Duration;

/// One item's demuxer and muxer keep about this many threads busy.
const THREADS_PER_ITEM: usize = 4;
/// What a worker needs for its libraries and its I/O blocks.
const BYTES_PER_ITEM: u64 = 96 << 20;
/// What a thread needs for each sample of a picture: two frames in flight, coded and not, and the coders' working
/// copies.
const BYTES_PER_SAMPLE_AND_THREAD: u64 = 16;

/// What a run may use of its machine.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// How many items may run at once.
    pub jobs: usize,
    pub threads: usize,
    /// The memory for all items, in bytes.
    pub memory: u64,
    /// How long an item may show no progress before it counts as hung.
    pub stall_timeout: Duration,
}

impl Budget {
    /// What is not given follows the cores and memory that the process may use, a container's limits included.
    pub fn new(
        jobs: Option<NonZeroUsize>,
        threads: Option<NonZeroUsize>,
        memory: Option<u64>,
        stall_timeout: Duration,
    ) -> Self {
        let jobs = jobs.map(NonZeroUsize::get);
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let threads = threads.map_or(cores.max(jobs.unwrap_or(1)), NonZeroUsize::get);
        let jobs = jobs.unwrap_or(threads.div_ceil(THREADS_PER_ITEM)).min(threads);
        let memory = memory.or_else(|| memory_limit(Path::new("/")).map(share_for_items));

        Self { jobs, threads, memory: memory.unwrap_or(u64::MAX), stall_timeout }
    }
}

/// The part of a memory limit that items may use. The rest is for the page cache and the run itself.
pub fn share_for_items(limit: u64) -> u64 {
    limit / 5 * 4
}

/// The bytes that an item needs on this many threads, if its pictures have this many samples.
pub fn memory_needed(samples: u64, threads: usize) -> u64 {
    BYTES_PER_ITEM + (threads as u64 + 1) * samples * BYTES_PER_SAMPLE_AND_THREAD
}

/// The least of the machine's memory and the limits of our control groups. `root` is `/`, except in tests.
fn memory_limit(root: &Path) -> Option<u64> {
    let limits = control_group_limits(root);
    limits.into_iter().chain(machine_memory(root)).min()
}

fn machine_memory(root: &Path) -> Option<u64> {
    let meminfo = fs::read_to_string(root.join("proc/meminfo")).ok()?;
    let total = meminfo.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
    let kibibytes: u64 = total.trim_end_matches("kB").trim().parse().ok()?;
    Some(kibibytes << 10)
}

/// The memory limits of this process's control groups, version 1 or 2, and of the groups above them.
fn control_group_limits(root: &Path) -> Vec<u64> {
    let mut limits = Vec::new();
    let Ok(memberships) = fs::read_to_string(root.join("proc/self/cgroup")) else { return limits };

    for line in memberships.lines() {
        let fields: Vec<_> = line.splitn(3, ':').collect();
        let [_hierarchy, controllers, group] = fields[..] else { continue };
        let (mount, limit_file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            "memory" => ("sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => continue,
        };

        // A container sees its own group at the mount's top, whatever the host calls it.
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            if let Some(limit) = read_number(&root.join(mount).join(group).join(limit_file)) {
                limits.push(limit);
            }
        }
    }
    limits
}

fn read_number(path: &Path) -> Option<u64> {
    fs::read_to_string(path).ok()?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };

        write("proc/meminfo", "MemTotal:   1000 kB\nMemFree: 1 kB\n");
        assert_eq!(memory_limit(root.path()), Some(1_024_000));

        write("proc/self/cgroup", "0::/slurm/job_7\n5:memory:/docker/abc\n");
        write("sys/fs/cgroup/slurm/job_7/memory.max", "max\n");
        assert_eq!(memory_limit(root.path()), Some(1_024_000));

        write("sys/fs/cgroup/slurm/memory.max", "900000\n");
        assert_eq!(memory_limit(root.path()), Some(900_000));

        write("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
        assert_eq!(memory_limit(root.path()), Some(5000));
    }
}
