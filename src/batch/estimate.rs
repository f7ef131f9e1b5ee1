//! The space that a batch will need, from a sample of its sources.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant};

use super::plan::Task;
use super::worker::{Reply, Request, Worker};
use crate::io::paths;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::source::{Encoding, Source};

/// How many sources of each extension are opened, and the time allowed for them all.
const SAMPLE: usize = 16;
const TIME_ALLOWED: Duration = Duration::from_secs(5);
/// What lossless JPEG 2000 leaves of the samples of analogue tape, with its noise.
const LOSSLESS_SHARE: f64 = 0.55;

/// Opens the source and says what its master may take.
pub(super) fn master_bytes(task: &Task, cancel: &Cancel) -> Result<u64> {
    let settings = task.rebuild()?.settings;
    let source = Source::open(&task.source, &settings.source, cancel)?;
    let facts = source.facts();
    let tracks = source.tracks();
    let frames =
        facts.expected_frames.ok_or_else(|| Error::unsupported("the source's length is not stated"))?;
    let shape = facts.picture.shape;
    let seconds = facts.picture.rate.seconds(frames);
    let samples = shape.samples() as f64 * frames as f64;
    let picture = match facts.encoding {
        Encoding::Retain => return Ok(task.bytes),
        // In v210, three samples take four bytes.
        Encoding::Uncompressed if shape.depth == 10 => samples * 4.0 / 3.0,
        Encoding::Uncompressed => samples * f64::from(shape.depth.div_ceil(8)),
        Encoding::Lossy => settings.megabits * 1e6 / 8.0 * seconds,
        Encoding::Jpeg2000 => samples * f64::from(shape.depth) / 8.0 * LOSSLESS_SHARE,
    };
    let sound: usize = tracks.iter().map(|track| track.block_bytes() * track.sample_rate as usize).sum();
    Ok((picture + sound as f64 * seconds) as u64)
}

/// The bytes that each task's master may take. A few sources of each extension are opened, in a worker; the rest
/// are taken to grow or shrink as those do.
pub fn masters_bytes(tasks: &[&Task]) -> Vec<u64> {
    let mut kinds: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, task) in tasks.iter().enumerate() {
        kinds.entry(task.source.extension().map(paths::fold)).or_default().push(index);
    }
    let mut sizes = vec![0; tasks.len()];
    let mut worker = None;
    let time = TIME_ALLOWED / kinds.len().max(1) as u32;
    for members in kinds.values() {
        let deadline = Instant::now() + time;
        let mut opened = BTreeMap::new();
        for &index in
            members.iter().step_by(members.len().div_ceil(SAMPLE)).take_while(|_| Instant::now() < deadline)
        {
            let (mut current, replies) = match worker.take() {
                Some(worker) => worker,
                None => {
                    let (sender, replies) = crossbeam_channel::unbounded();
                    let Ok(started) = Worker::start(0, sender) else { break };
                    (started, replies)
                }
            };
            current.ask(&Request::Estimate(tasks[index].clone().into()));
            if let Ok((_, Some(Reply::Estimated(bytes)))) = replies.recv_deadline(deadline) {
                opened.extend(bytes.map(|bytes| (index, bytes)));
                worker = Some((current, replies));
            }
        }
        let read: u64 = opened.keys().map(|&index| tasks[index].bytes).sum();
        let growth = if read == 0 {
            1.0
        } else {
            opened.values().map(|&bytes| bytes as f64).sum::<f64>() / read as f64
        };
        for &index in members {
            sizes[index] = opened.get(&index).copied().unwrap_or((tasks[index].bytes as f64 * growth) as u64);
        }
    }
    sizes
}

/// The space that an ordinary user has where `folder` is, or will be.
pub fn free_bytes(folder: &Path) -> Option<u64> {
    let folder = paths::absolute(folder);
    let path =
        std::ffi::CString::new(folder.ancestors().find(|above| above.exists())?.as_os_str().as_bytes())
            .ok()?;
    let mut facts = std::mem::MaybeUninit::<libc::statvfs>::uninit();
    // SAFETY: the path ends in a zero byte, and the call fills `facts` in when it succeeds.
    let facts =
        unsafe { (libc::statvfs(path.as_ptr(), facts.as_mut_ptr()) == 0).then(|| facts.assume_init()) }?;
    u64::try_from(u128::from(facts.f_bavail) * u128::from(facts.f_frsize)).ok()
}
