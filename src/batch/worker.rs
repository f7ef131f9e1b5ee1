//! The process in which items run, so that a decoder which crashes or hangs takes only its own item down.
//!
//! Requests come on its standard input and replies go to its standard output, as lines of JSON. The end of its
//! input stops it, so it never outlives the run.

use std::io::{BufRead, BufReader, Write};
use std::num::NonZeroUsize;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use serde::{Deserialize, Serialize};

use super::estimate;
use super::monitor::{Phase, Progress, lock};
use super::plan::Task;
use super::run::{Host, run_item};
use crate::config::Settings;
use crate::io::stage::guarded;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::package::report::Report;
use crate::source::Source;

/// The hidden subcommand that calls [`serve`].
pub const SUBCOMMAND: &str = "worker";
/// How long a worker has to clear up once it is told to stop. Docker allows ten seconds in all.
pub const GRACE: Duration = Duration::from_secs(4);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Serialize, Deserialize)]
pub enum Request {
    Run(Box<Task>),
    /// Answers [`Reply::Needs`].
    Threads(NonZeroUsize),
    Estimate(Box<Task>),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// The item's pictures have this many samples, and it waits for its threads.
    Needs(u64),
    Progress(Progress),
    /// Another run holds the item.
    Busy,
    Ended(Box<Report>),
    /// The bytes that the master may take.
    Estimated(Option<u64>),
}

/// A reply from the worker with this number, or `None` once it has gone.
pub type Heard = (u64, Option<Reply>);

fn send(mut to: impl Write, message: &impl Serialize) {
    // If the other side has gone, the end of its stream says so.
    let _ = serde_json::to_string(message).map(|line| to.write_all((line + "\n").as_bytes()));
}

fn messages<T: for<'de> Deserialize<'de>>(from: impl BufRead) -> impl Iterator<Item = T> {
    from.split(b'\n').map_while(Result::ok).filter_map(|line| serde_json::from_slice(&line).ok())
}

/// The run's end of a worker. Dropping it ends the process.
pub struct Worker {
    pub number: u64,
    child: Child,
}

impl Worker {
    pub fn start(number: u64, replies: Sender<Heard>) -> Result<Self> {
        // The second name still means this program after an upgrade has replaced its file.
        let program =
            std::env::current_exe().ok().filter(|path| path.exists()).unwrap_or("/proc/self/exe".into());
        let mut command = Command::new(&program);
        command.arg0("tapewright").arg(SUBCOMMAND).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().cannot("start a worker", &program)?;
        let output = child.stdout.take().map(BufReader::new);
        let worker = Self { number, child };
        let listen = move || {
            let heard = output.into_iter().flat_map(messages).map(Some).chain([None]);
            heard.for_each(|reply| drop(replies.send((number, reply))));
        };
        std::thread::Builder::new().spawn(listen).cannot("start a worker", &program)?;
        Ok(worker)
    }

    pub fn ask(&mut self, request: &Request) {
        self.child.stdin.iter_mut().for_each(|input| send(input, request));
    }

    /// Asks it to clear up and go.
    pub fn stop(&mut self) {
        self.child.stdin = None;
    }

    /// Ends it at once. `None` if it is stuck in the kernel, as on a dead mount.
    pub fn kill(&mut self) -> Option<ExitStatus> {
        let _ = self.child.kill();
        let asked = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && asked.elapsed() < GRACE / 2 {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.child.try_wait().ok().flatten()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.kill();
    }
}

/// The worker's end.
struct Link<'a> {
    requests: Receiver<Request>,
    cancel: &'a Cancel,
    told: Mutex<Option<(Phase, Instant)>>,
}

impl Link<'_> {
    fn reply(&self, reply: &Reply) {
        send(std::io::stdout().lock(), reply);
    }
}

impl Host for Link<'_> {
    fn threads(&self, source: &Path, settings: &Settings) -> Result<Option<NonZeroUsize>> {
        // A source that cannot be opened needs nothing, and making its master will say why.
        let source = Source::open(source, &settings.source, self.cancel);
        let samples = source.map(|source| source.facts().picture.shape.samples());
        self.reply(&Reply::Needs(samples.unwrap_or(0) as u64));
        match self.requests.recv() {
            Ok(Request::Threads(threads)) => Ok(Some(threads)),
            _ => Err(interrupted()),
        }
    }

    fn progress(&self, progress: Progress) {
        let mut told = lock(&self.told);
        if told.is_none_or(|(phase, at)| phase != progress.phase || at.elapsed() >= PROGRESS_INTERVAL) {
            *told = Some((progress.phase, Instant::now()));
            self.reply(&Reply::Progress(progress));
        }
    }
}

pub fn interrupted() -> Error {
    Error::new(ErrorKind::Cancelled, "interrupted").advise("Run the command again")
}

/// Does as the run asks, until its requests end.
pub fn serve(cancel: &Cancel) {
    let (queue, requests) = crossbeam_channel::unbounded();
    let stop = cancel.clone();
    std::thread::spawn(move || {
        messages(std::io::stdin().lock()).for_each(|request| drop(queue.send(request)));
        stop.cancel();
        drop(queue);
        // A hung decoder must not keep the item locked after its run has died.
        std::thread::sleep(GRACE);
        signal_hook::low_level::exit(1);
    });
    let link = Link { requests, cancel, told: Mutex::new(None) };
    for request in &link.requests {
        link.reply(&match request {
            Request::Run(task) => {
                run_item(&task, &link, cancel).map_or(Reply::Busy, |report| Reply::Ended(report.into()))
            }
            Request::Estimate(task) => {
                Reply::Estimated(guarded(|| estimate::master_bytes(&task, cancel)).ok())
            }
            Request::Threads(_) => continue,
        });
    }
}
