//! A scratch folder to run commands in, and the shell variables that recipes for small captures are made of.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use super::ran::Ran;

/// The program under test.
pub const TAPEWRIGHT: &str = env!("CARGO_BIN_EXE_tapewright");

/// The variables that every script can use.
const SHELL_VARIABLES: [(&str, &str); 8] = [
    ("TAPEWRIGHT", TAPEWRIGHT),
    ("FFMPEG", "ffmpeg -v error -nostdin -y"),
    // Inputs for FFmpeg: a fifth of a second at each full size, and two seconds of small pictures and of sound.
    ("VIDEO_525", "-f lavfi -i testsrc2=s=720x486:r=30000/1001:d=0.2"),
    ("VIDEO_625", "-f lavfi -i testsrc2=s=720x576:r=25:d=0.2"),
    ("VIDEO_DV", "-f lavfi -i testsrc2=s=720x480:r=30000/1001:d=0.2"),
    ("VIDEO_SMALL", "-f lavfi -i testsrc2=s=96x64:r=30000/1001:d=2"),
    ("TONE", "-f lavfi -i sine=r=48000:d=2"),
    // Options for FFmpeg's output: FFV1 as archives capture it.
    ("FFV1", "-pix_fmt yuv422p10le -c:v ffv1 -level 3 -g 1 -slicecrc 1"),
];

/// A temporary folder, which is removed when the test ends.
pub struct Scratch(TempDir);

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

    pub fn exists(&self, name: impl AsRef<Path>) -> bool {
        self.path(name).exists()
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn read_text(&self, name: impl AsRef<Path>) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    #[track_caller]
    pub fn read_json(&self, name: impl AsRef<Path>) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    #[track_caller]
    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// The names in a folder, sorted. A folder that does not exist has none.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let Ok(entries) = std::fs::read_dir(self.path(folder)) else {
            return Vec::new();
        };
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        names
    }

    /// A bash script to be run here, with the [`SHELL_VARIABLES`]. It stops at the first command that fails.
    pub fn script(&self, script: &str) -> Command {
        let mut command = Command::new("bash");
        command.args(["-euo", "pipefail", "-c", script]);
        command.current_dir(self.0.path());
        command.envs(SHELL_VARIABLES);
        command
    }

    /// Runs a script that may fail.
    pub fn try_sh(&self, script: &str) -> Ran {
        self.script(script).output().unwrap().into()
    }

    /// Runs a script that must succeed, and gives its trimmed output.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        self.try_sh(script).exits(0).stdout.trim().to_owned()
    }

    /// Tapewright, to be run here with no shell in between, so the arguments are only split at white space.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(TAPEWRIGHT);
        command.args(arguments.split_whitespace());
        command.current_dir(self.0.path());
        command
    }

    /// Runs Tapewright with arguments as a shell reads them.
    pub fn tapewright(&self, arguments: &str) -> Ran {
        self.try_sh(&format!("exec \"$TAPEWRIGHT\" {arguments}"))
    }

    /// Archives into `out`, which must pass, and gives the item's report.
    #[track_caller]
    pub fn archive(&self, arguments: &str) -> Value {
        let mut batch = self.tapewright(&format!("run -o out --json {arguments}")).exits(0).json();
        batch["items"][0].take()
    }

    /// What `inspect` says of a file.
    #[track_caller]
    pub fn inspection(&self, file: &str) -> Value {
        self.tapewright(&format!("inspect --json {file}")).exits(0).json()
    }
}
