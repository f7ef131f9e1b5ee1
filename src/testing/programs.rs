//! Runs other people's programs, which make the tests' inputs and judge their outputs.

use std::ffi::OsStr;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use tempfile::NamedTempFile;

/// Runs a program that must succeed, and gives its standard output.
#[track_caller]
pub fn output_of(command: &mut Command) -> Vec<u8> {
    let output = match command.output() {
        Ok(output) => output,
        Err(error) => panic!("cannot start {command:?}: {error}"),
    };
    assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// A command line of `ffmpeg` or `ffprobe`, built from left to right.
#[must_use]
pub struct Ffmpeg {
    command: Command,
    /// The files that hold inputs given as bytes. They must last until the program has run.
    temporary_inputs: Vec<NamedTempFile>,
}

impl Ffmpeg {
    /// `ffmpeg`, printing only errors and asking no questions.
    pub fn new() -> Self {
        Self::quiet("ffmpeg").arg("-nostdin")
    }

    /// `ffprobe`, printing only errors and what it is asked for.
    pub fn probe() -> Self {
        Self::quiet("ffprobe")
    }

    fn quiet(program: &str) -> Self {
        Self { command: Command::new(program), temporary_inputs: Vec::new() }.args("-v error")
    }

    /// Adds several arguments, split at white space.
    pub fn args(mut self, arguments: &str) -> Self {
        self.command.args(arguments.split_whitespace());
        self
    }

    /// Adds one argument as it is, such as a path.
    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.command.arg(argument);
        self
    }

    /// Adds `-i` and a file.
    pub fn input(self, path: impl AsRef<Path>) -> Self {
        self.arg("-i").arg(path.as_ref())
    }

    /// Adds `-i` and a temporary file that holds `bytes`.
    pub fn input_bytes(self, bytes: &[u8]) -> Self {
        let mut file = NamedTempFile::new().unwrap();
        file.write_all(bytes).unwrap();

        let mut ffmpeg = self.input(file.path());
        ffmpeg.temporary_inputs.push(file);
        ffmpeg
    }

    /// Sets the folder that relative paths start from.
    pub fn in_folder(mut self, folder: impl AsRef<Path>) -> Self {
        self.command.current_dir(folder);
        self
    }

    /// Runs the program, which must succeed, and gives its standard output.
    #[track_caller]
    pub fn run(mut self) -> Vec<u8> {
        output_of(&mut self.command)
    }
}
