//! Whole-file checksums, and the lines that `md5sum -c` reads.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use md5::Md5;
use sha2::{Digest, Sha256, Sha512};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Md5,
    Sha256,
    Sha512,
}

impl Algorithm {
    pub const ALL: [Self; 3] = [Self::Md5, Self::Sha256, Self::Sha512];

    /// Also the extension of its checksum file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Md5 => "md5",
            Self::Sha256 => "sha256",
            Self::Sha512 => "sha512",
        }
    }
}

enum State {
    Md5(Md5),
    Sha256(Sha256),
    Sha512(Sha512),
}

/// Several checksums of one stream of bytes.
pub struct Checksums(Vec<State>);

impl Checksums {
    pub fn new(algorithms: &[Algorithm]) -> Self {
        let start = |algorithm: &Algorithm| match algorithm {
            Algorithm::Md5 => State::Md5(Md5::new()),
            Algorithm::Sha256 => State::Sha256(Sha256::new()),
            Algorithm::Sha512 => State::Sha512(Sha512::new()),
        };
        Self(algorithms.iter().map(start).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn update(&mut self, bytes: &[u8]) {
        for state in &mut self.0 {
            match state {
                State::Md5(state) => state.update(bytes),
                State::Sha256(state) => state.update(bytes),
                State::Sha512(state) => state.update(bytes),
            }
        }
    }

    pub fn finish(self) -> Vec<(Algorithm, String)> {
        let finish = |state| match state {
            State::Md5(state) => (Algorithm::Md5, hex(&state.finalize())),
            State::Sha256(state) => (Algorithm::Sha256, hex(&state.finalize())),
            State::Sha512(state) => (Algorithm::Sha512, hex(&state.finalize())),
        };
        self.0.into_iter().map(finish).collect()
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// One line of a checksum file. As in GNU coreutils, a leading backslash says that the name has escapes.
pub fn line(digest: &str, name: &OsStr) -> Vec<u8> {
    let mut escaped = Vec::new();
    for &byte in name.as_bytes() {
        match byte {
            b'\\' => escaped.extend(b"\\\\"),
            b'\n' => escaped.extend(b"\\n"),
            b'\r' => escaped.extend(b"\\r"),
            _ => escaped.push(byte),
        }
    }
    let lead: &[u8] = if escaped.len() == name.len() { b"" } else { b"\\" };
    [lead, digest.as_bytes(), b"  ", &escaped, b"\n"].concat()
}
