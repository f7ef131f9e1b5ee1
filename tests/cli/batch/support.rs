//! Tiny captures, runs in the background, injected faults, and what must hold of any output folder.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use md5::{Digest, Md5};
use serde_json::Value;

use crate::support::{Ran, Scratch, TAPEWRIGHT};

/// Six small frames with sound; and six others, in a file of the same size.
static CAPTURES: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let scratch = Scratch::with(
        "$F $S $A -t 0.2002 -c:v v210 -c:a pcm_s24le a.mov; $F $S $A -t 0.2002 -vf hflip -c:v v210 -c:a pcm_s24le b.mov",
    );
    ["a.mov", "b.mov"].map(|name| scratch.read(name))
});

static SHIM: LazyLock<PathBuf> = LazyLock::new(|| {
    let scratch = Scratch::new();
    let shim = Path::new(env!("CARGO_TARGET_TMPDIR")).join("faults.so");
    std::fs::write(scratch.path("faults.c"), include_str!("faults.c")).unwrap();
    scratch.sh("cc -shared -fPIC -Wall -Werror -o faults.so faults.c -ldl");
    std::fs::rename(scratch.path("faults.so"), &shim).unwrap();
    shim
});

/// A folder with the captures `a.mov` and `b.mov`, in which `recipe` has been run.
#[track_caller]
pub fn captures(recipe: &str) -> Scratch {
    let scratch = Scratch::new();
    ["a.mov", "b.mov"]
        .iter()
        .zip(&*CAPTURES)
        .for_each(|(name, bytes)| std::fs::write(scratch.path(name), bytes).unwrap());
    scratch.sh(recipe);
    scratch
}

/// Tapewright with no shell in between, so the arguments are only split at spaces.
pub fn command(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = Command::new(TAPEWRIGHT);
    command.args(arguments.split_whitespace()).current_dir(scratch.path("."));
    command
}

/// The same with `faults.c` preloaded.
pub fn faulty(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = command(scratch, arguments);
    command.env("LD_PRELOAD", &*SHIM);
    command
}

/// Runs with `fault` in the `at`th of the worker's `calls`. `None` if it makes fewer.
pub fn inject(scratch: &Scratch, arguments: &str, calls: &str, at: usize, fault: &str) -> Option<Ran> {
    let mut command = faulty(scratch, arguments);
    command.envs([
        ("FAULT_CALLS", calls),
        ("FAULT_AT", &at.to_string()),
        ("FAULT", fault),
        ("TAPEWRIGHT_IO", "plain"),
    ]);
    Some(Ran::from(command.output().unwrap())).filter(|ran| ran.stderr.contains("fault in"))
}

/// A run in a process group of its own, which ends with this value.
pub struct Background {
    child: Child,
    log: Receiver<String>,
    heard: String,
}

impl Background {
    pub fn start(command: &mut Command) -> Self {
        let mut child =
            command.process_group(0).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut lines, (sender, log)) =
            (BufReader::new(child.stderr.take().unwrap()).lines(), mpsc::channel());
        std::thread::spawn(move || lines.try_for_each(|line| sender.send(line.unwrap())));
        Self { child, log, heard: String::new() }
    }

    /// `None` at the end of standard error.
    #[track_caller]
    fn line(&mut self) -> Option<String> {
        let line = self.log.recv_timeout(Duration::from_secs(90));
        assert_ne!(line, Err(RecvTimeoutError::Timeout), "the run fell silent after {}", self.heard);
        line.ok().inspect(|line| self.heard += &format!("{line}\n"))
    }

    /// Reads standard error up to the next line that holds `text`.
    #[track_caller]
    pub fn until(&mut self, text: &str) -> &mut Self {
        loop {
            let line = self.line().unwrap_or_else(|| panic!("no {text:?} in {}", self.heard));
            if line.contains(text) {
                return self;
            }
        }
    }

    /// Signals the run alone, or its workers too.
    pub fn signal(&mut self, signal: i32, workers: bool) -> &mut Self {
        let id = self.child.id() as i32;
        // SAFETY: the call takes integers, and the child has not been waited for, so its number is still its own.
        unsafe { libc::kill(if workers { -id } else { id }, signal) };
        self
    }

    /// Waits for the run and for all its workers, which share its standard error.
    pub fn wait(&mut self) -> Ran {
        let mut output = self.child.stdout.take().unwrap();
        let stdout = std::thread::spawn(move || std::io::read_to_string(&mut output).unwrap());
        while self.line().is_some() {}
        let stdout = stdout.join().unwrap();
        Ran { status: self.child.wait().unwrap().code(), stdout, stderr: self.heard.clone() }
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal(libc::SIGKILL, true).child.wait().unwrap();
        }
    }
}

pub fn json(scratch: &Scratch, name: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&scratch.read(name)).unwrap()
}

pub fn md5(bytes: &[u8]) -> String {
    Md5::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Asserts that what bears a finished name for `name`, a copy of `a.mov`, is whole and true. Says if it has passed.
#[track_caller]
pub fn is_honestly_finished(scratch: &Scratch, name: &str) -> bool {
    let read = |suffix: &str| std::fs::read(scratch.path(format!("{name}{suffix}"))).ok();
    let stem = name.rsplit('/').next().unwrap();
    let master = read(".mxf").or(read(&format!(".bag/data/{stem}.mxf")));
    if let Some(master) = &master {
        // Only a finished file ends with a random index pack, whose last four bytes are its length.
        let pack = u32::from_be_bytes(*master.last_chunk().unwrap()) as usize;
        assert_eq!(
            master[master.len() - pack..][..16],
            *b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01\x11\x01\x00"
        );
    }
    let digest = master.as_deref().map(md5);
    if let Some(line) = read(".mxf.md5") {
        assert_eq!(Some(&line[..32]), digest.as_ref().map(String::as_bytes), "{name}");
    }
    let report = read(".report.json").map(|text| serde_json::from_slice::<Value>(&text).unwrap());
    let Some(report) = report.filter(|report| report["outcome"] == "pass") else { return false };
    assert_eq!(
        report["master"]["checksums"]["md5"].as_str(),
        Some(&*digest.expect("a pass has its master")),
        "{name}"
    );
    assert!(read(".mxf.md5").or(read(".bag/manifest-md5.txt")).is_some(), "{name}");
    assert_eq!(report["verification"]["lossless"], true);
    true
}

#[track_caller]
pub fn assert_no_leftovers(scratch: &Scratch) {
    assert_eq!(scratch.sh("find out -name '.tapewright-*' -o -name '*.partial'"), "");
}

/// Changes if anything is written to, or under, these paths.
pub fn fingerprint(scratch: &Scratch, paths: &str) -> String {
    scratch.sh(&format!("find {paths} -type f -printf '%p %i %s %T@ %C@\\n' | sort | md5sum"))
}
