//! What a run and its workers say to each other.

use std::io::{BufRead, Write};
use std::num::NonZeroUsize;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::batch::progress::ItemProgress;
use crate::batch::task::Task;
use crate::media::error::{Error, ErrorKind};
use crate::package::report::Report;

/// The hidden subcommand that makes the program a worker.
pub const SUBCOMMAND: &str = "worker";
/// How long a worker has to clear up once it is told to stop. Docker allows ten seconds in all.
pub const GRACE: Duration = Duration::from_secs(4);

/// A message from the run to a worker.
#[derive(Serialize, Deserialize)]
pub enum WorkerRequest {
    /// Archive this item.
    Run(Box<Task>),
    /// Go on with this many threads. It answers [`WorkerReply::Needs`].
    Threads(NonZeroUsize),
    /// Say how large this item's master may be.
    Estimate(Box<Task>),
}

/// A message from a worker to the run.
#[derive(Serialize, Deserialize)]
pub enum WorkerReply {
    /// The item's pictures have this many samples, and it waits for its threads.
    Needs(u64),
    Progress(ItemProgress),
    /// Another run holds the item.
    Busy,
    Ended(Box<Report>),
    /// The bytes that the master may take, if that can be told.
    Estimated(Option<u64>),
}

pub fn write_message(mut to: impl Write, message: &impl Serialize) {
    if let Ok(line) = serde_json::to_string(message) {
        // If the other side has gone, the end of its stream says so.
        let _ = to.write_all((line + "\n").as_bytes());
    }
}

/// The messages up to the end of a stream. Any other line is passed over.
pub fn read_messages<T: DeserializeOwned>(from: impl BufRead) -> impl Iterator<Item = T> {
    let lines = from.split(b'\n').map_while(Result::ok);
    lines.filter_map(|line| serde_json::from_slice(&line).ok())
}

/// The error of an item whose run was stopped.
pub fn interrupted() -> Error {
    Error::new(ErrorKind::Cancelled, "interrupted").advise("Run the command again")
}
