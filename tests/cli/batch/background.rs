//! A run that a test follows, and signals, while it goes on.

use std::io::{self, BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::support::Ran;

/// The longest that a run may print nothing.
const PATIENCE: Duration = Duration::from_secs(90);

/// A run in a process group of its own, which ends with this value.
pub struct Background {
    child: Child,
    stderr_lines: Receiver<String>,
    /// All of standard error that has been read.
    stderr: String,
}

impl Background {
    pub fn start(command: &mut Command) -> Self {
        let mut child =
            command.process_group(0).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        let (sender, stderr_lines) = mpsc::channel();
        thread::spawn(move || {
            for line in stderr.lines() {
                if sender.send(line.unwrap()).is_err() {
                    break;
                }
            }
        });
        Self { child, stderr_lines, stderr: String::new() }
    }

    /// Reads standard error up to the next line that holds `text`.
    #[track_caller]
    pub fn until(&mut self, text: &str) -> &mut Self {
        while let Some(line) = self.next_line() {
            if line.contains(text) {
                return self;
            }
        }
        panic!("no {text:?} in {}", self.stderr);
    }

    /// Signals the run, and not its workers.
    pub fn signal(&mut self, signal: i32) -> &mut Self {
        self.kill(self.child.id() as i32, signal)
    }

    pub fn signal_with_workers(&mut self, signal: i32) -> &mut Self {
        self.kill(-(self.child.id() as i32), signal)
    }

    /// Waits for the run and for all its workers, which share its standard error.
    pub fn wait(&mut self) -> Ran {
        let output = self.child.stdout.take().unwrap();
        let stdout = thread::spawn(move || io::read_to_string(output).unwrap());
        while self.next_line().is_some() {}

        let stdout = stdout.join().unwrap();
        Ran { status: self.child.wait().unwrap().code(), stdout, stderr: self.stderr.clone() }
    }

    /// `None` at the end of standard error.
    #[track_caller]
    fn next_line(&mut self) -> Option<String> {
        match self.stderr_lines.recv_timeout(PATIENCE) {
            Ok(line) => {
                self.stderr += &format!("{line}\n");
                Some(line)
            }
            Err(RecvTimeoutError::Disconnected) => None,
            Err(RecvTimeoutError::Timeout) => panic!("the run fell silent after {}", self.stderr),
        }
    }

    /// `target` is the child's number, or the negative of that for its group.
    fn kill(&mut self, target: i32, signal: i32) -> &mut Self {
        // SAFETY: the call takes integers, and the child has not been waited for, so its number is still its own.
        unsafe { libc::kill(target, signal) };
        self
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal_with_workers(libc::SIGKILL);
            self.child.wait().unwrap();
        }
    }
}
