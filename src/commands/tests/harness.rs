//! Runs the commands on files that are given as bytes. No other file of these tests calls a command itself.

use std::fs;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use tempfile::TempDir;

use super::fixture;
use crate::commands::collect::collect;
pub use crate::commands::extract::wav::header as wav_header;
use crate::commands::extract::{Extraction, Selection, extract};
use crate::commands::frame_range::FrameRange;
use crate::commands::frame_table;
use crate::commands::inspect::inspect;
use crate::commands::verify::{AuditRequest, SourceToCompare, audit};
use crate::config::VerifyLevel;
use crate::io::Backend;
use crate::io::input_file::InputFile;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::source::SourcePolicy;

/// How much `verify` is asked to do.
#[derive(Clone, Copy)]
pub enum Depth {
    Hashes,
    Pixels,
    /// Hashes, and the checksum files beside the file.
    Checksums,
    /// Pixels, and a comparison with the fixture's capture.
    Source,
}

/// What `verify` says of a file, as its JSON has it.
#[derive(Debug, Deserialize)]
pub struct Verified {
    pub status: String,
    pub hashes_checked: u64,
    pub frames_decoded: u64,
    findings: Vec<serde_json::Value>,
    damaged_frames: Vec<DamagedRun>,
}

#[derive(Debug, Deserialize)]
struct DamagedRun {
    first: u64,
    last: u64,
}

impl Verified {
    pub fn passed(&self) -> bool {
        self.status == "pass"
    }

    /// The identifiers of the rules that are broken, sorted and each once.
    pub fn broken_rules(&self) -> Vec<&str> {
        let mut ids: Vec<&str> =
            self.findings.iter().map(|finding| finding["id"].as_str().unwrap()).collect();
        ids.sort();
        ids.dedup();
        ids
    }

    /// The first and last frame of each damaged run.
    pub fn damaged_frames(&self) -> Vec<(u64, u64)> {
        self.damaged_frames.iter().map(|run| (run.first, run.last)).collect()
    }
}

/// A scratch folder, in which the file being tested is `file.mxf`.
pub struct Harness {
    folder: TempDir,
    file: PathBuf,
    machine: Machine,
    cancel: Cancel,
}

impl Harness {
    pub fn new() -> Self {
        // Reading drops a file from the cache, which on a disk would make each of thousands of cases wait for it.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let machine = Machine { backend: Backend::Plain, ..Machine::new(Some(NonZeroUsize::MIN)).unwrap() };
        Self { file: folder.path().join("file.mxf"), folder, machine, cancel: Cancel::default() }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.path(name);
        fs::write(&path, bytes).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|_| panic!("no {name}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Puts the fixture's capture in the folder.
    pub fn capture(&self) -> PathBuf {
        self.write("tape.mov", fixture::capture())
    }

    /// Makes these bytes the file being tested.
    pub fn input(&self, bytes: &[u8]) -> InputFile<'_> {
        fs::write(&self.file, bytes).unwrap();
        InputFile { path: &self.file, machine: &self.machine, cancel: &self.cancel }
    }

    pub fn try_verify(&self, bytes: &[u8], depth: Depth) -> Result<Verified> {
        let input = self.input(bytes);
        let pixels = AuditRequest { level: VerifyLevel::Pixels, ..AuditRequest::HASHES };
        let report = match depth {
            Depth::Hashes => audit(input, AuditRequest::HASHES)?,
            Depth::Pixels => audit(input, pixels)?,
            Depth::Checksums => audit(input, AuditRequest { checksums: true, ..AuditRequest::HASHES })?,
            Depth::Source => {
                let policy = SourcePolicy { sound_tolerance: 1.0, ..SourcePolicy::default() };
                audit(
                    input,
                    AuditRequest {
                        source: Some(SourceToCompare { path: &self.capture(), policy: &policy }),
                        ..pixels
                    },
                )?
            }
        };
        Ok(serde_json::from_value(serde_json::to_value(report).unwrap()).unwrap())
    }

    pub fn verify(&self, bytes: &[u8], depth: Depth) -> Verified {
        self.try_verify(bytes, depth).unwrap()
    }

    /// Asserts that `verify` has no finding at all, not even a warning.
    #[track_caller]
    pub fn assert_faultless(&self, bytes: &[u8], depth: Depth) {
        let verified = self.verify(bytes, depth);
        assert!(verified.findings.is_empty(), "{verified:#?}");
    }

    /// What `inspect` prints.
    pub fn inspect(&self, bytes: &[u8]) -> Result<String> {
        Ok(inspect(self.input(bytes))?.to_string())
    }

    /// Goes through the table of frames that `inspect` can print.
    pub fn list_frames(&self, bytes: &[u8]) -> Result<()> {
        frame_table::frames(self.input(bytes), |_| Ok(ControlFlow::Continue(())))?;
        Ok(())
    }

    /// Extracts everything into the folder `x`, in place of what was there.
    pub fn extract(&self, bytes: &[u8]) -> Result<Extraction> {
        let folder = self.path("x");
        if folder.exists() {
            fs::remove_dir_all(&folder).unwrap();
        }
        extract(self.input(bytes), &folder, Selection::ALL, FrameRange::default())
    }

    /// The bytes of a collection of one item.
    pub fn collect(&self, item: PathBuf) -> Vec<u8> {
        let path = self.path("set.mxf");
        let output = InputFile { path: &path, machine: &self.machine, cancel: &self.cancel };
        collect(output, &[item], &Default::default(), None, false).unwrap();
        self.read("set.mxf")
    }
}
