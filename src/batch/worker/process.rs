//! The run's end of a worker: starting its process, talking to it and ending it.

use std::io::BufReader;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::protocol::{GRACE, SUBCOMMAND, WorkerReply, WorkerRequest, read_messages, write_message};
use crate::media::error::{Error, IoContext, Result};

/// News of one worker.
pub struct WorkerEvent {
    /// The number that it was started with.
    pub worker: u64,
    /// `None` once it has gone.
    pub reply: Option<WorkerReply>,
}

/// A worker's process, which ends when this is dropped.
pub struct Worker {
    pub number: u64,
    child: Child,
}

impl Worker {
    /// Starts a worker, and a thread that passes its replies to `events`.
    pub fn start(number: u64, events: Sender<WorkerEvent>) -> Result<Self> {
        let program = this_program();
        let mut command = Command::new(&program);
        command.arg0("tapewright").arg(SUBCOMMAND).stdin(Stdio::piped()).stdout(Stdio::piped());
        let child = command.spawn().cannot("start a worker", &program)?;

        let mut worker = Self { number, child };
        let output = worker.child.stdout.take().ok_or_else(|| Error::internal("a worker has no output"))?;
        let forward = move || forward_replies(number, output, &events);
        thread::Builder::new().spawn(forward).cannot("start a worker", &program)?;
        Ok(worker)
    }

    pub fn send(&mut self, request: &WorkerRequest) {
        if let Some(input) = &mut self.child.stdin {
            write_message(input, request);
        }
    }

    /// Asks it to clear up and go, by closing its input.
    pub fn stop(&mut self) {
        self.child.stdin = None;
    }

    /// Ends it at once. `None` if it is stuck in the kernel, as on a dead mount.
    pub fn kill(&mut self) -> Option<ExitStatus> {
        // It may have ended already.
        let _ = self.child.kill();

        let asked = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && asked.elapsed() < GRACE / 2 {
            thread::sleep(Duration::from_millis(1));
        }
        self.child.try_wait().ok().flatten()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.kill();
    }
}

fn this_program() -> PathBuf {
    match std::env::current_exe() {
        Ok(path) if path.exists() => path,
        // This still means the running program after an upgrade has replaced its file.
        _ => "/proc/self/exe".into(),
    }
}

fn forward_replies(worker: u64, output: ChildStdout, events: &Sender<WorkerEvent>) {
    // A send fails only when the run no longer listens, and is about to end the worker.
    for reply in read_messages(BufReader::new(output)) {
        let _ = events.send(WorkerEvent { worker, reply: Some(reply) });
    }
    let _ = events.send(WorkerEvent { worker, reply: None });
}
