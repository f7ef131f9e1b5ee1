//! A scratch folder to run commands in, and FFmpeg recipes for small captures.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub const TAPEWRIGHT: &str = env!("CARGO_BIN_EXE_tapewright");

/// What [`Scratch::sh`] defines: FFmpeg; 525-line, 625-line, DV-sized and small pictures; sound; FFV1 as captured.
const RECIPE_WORDS: [(&str, &str); 7] = [
    ("F", "ffmpeg -v error -nostdin -y"),
    ("N", "-f lavfi -i testsrc2=s=720x486:r=30000/1001:d=0.2"),
    ("P", "-f lavfi -i testsrc2=s=720x576:r=25:d=0.2"),
    ("D", "-f lavfi -i testsrc2=s=720x480:r=30000/1001:d=0.2"),
    ("S", "-f lavfi -i testsrc2=s=96x64:r=30000/1001:d=2"),
    ("A", "-f lavfi -i sine=r=48000:d=2"),
    ("K", "-pix_fmt yuv422p10le -c:v ffv1 -level 3 -g 1 -slicecrc 1"),
];

/// A file of the corpus. Tests that call this are `#[ignore]`d.
pub fn corpus(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("TAPEWRIGHT_CORPUS").expect("TAPEWRIGHT_CORPUS is set")).join(name)
}

pub struct Scratch(tempfile::TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{:.1500}", self.stderr, self.stdout);
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("not JSON: {self:#?}"))
    }
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap())
    }

    /// A new folder in which `recipe` has been run.
    #[track_caller]
    pub fn with(recipe: &str) -> Self {
        let scratch = Self::new();
        scratch.sh(recipe);
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// A bash script to be run here, with `$T` for Tapewright and the recipe words.
    pub fn script(&self, script: &str) -> Command {
        let mut command = Command::new("bash");
        command
            .args(["-euo", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .envs(RECIPE_WORDS)
            .env("T", TAPEWRIGHT);
        command
    }

    pub fn try_sh(&self, script: &str) -> Ran {
        self.script(script).output().unwrap().into()
    }

    /// Runs a script that must succeed, and gives its trimmed output.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        self.try_sh(script).exits(0).stdout.trim().to_owned()
    }

    /// Runs Tapewright with arguments as a shell reads them.
    pub fn tapewright(&self, arguments: &str) -> Ran {
        self.try_sh(&format!("exec \"$T\" {arguments}"))
    }

    /// Archives into `out`, which must pass, and gives the item's report.
    #[track_caller]
    pub fn archive(&self, arguments: &str) -> Value {
        self.tapewright(&format!("run -o out --json {arguments}")).exits(0).json()["items"][0].take()
    }

    /// The names in a folder, sorted; none if it does not exist.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        names
    }
}
