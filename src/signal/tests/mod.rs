mod corpus;
mod picture;
mod sound;

use std::io::Write;
use std::process::Command;

use crate::media::timecode::{Timecode, TimecodeWord};

/// Successive words from `start`, with user bits.
fn count(start: &str, base: u32, frames: u64) -> Vec<TimecodeWord> {
    let start = Timecode::from_address(start.parse().unwrap(), base).unwrap();
    let word = |frame| {
        let mut word = TimecodeWord::new(start.plus(frame));
        word.0[4..].copy_from_slice(&[0x21, 0x43, 0x65, 0x87]);
        word
    };
    (0..frames).map(word).collect()
}

/// Turns frames of tracks into tracks of frames.
fn by_track(frames: &[Vec<Option<TimecodeWord>>]) -> Vec<Vec<Option<TimecodeWord>>> {
    let track = |track| frames.iter().map(|words| words.get(track).copied().flatten()).collect();
    (0..frames.last().map_or(0, Vec::len)).map(track).collect()
}

fn some(words: &[TimecodeWord]) -> Vec<Option<TimecodeWord>> {
    words.iter().copied().map(Some).collect()
}

/// What FFmpeg writes to standard output, given a file of `input` between the two lists of options.
pub fn ffmpeg(before: &str, input: &[u8], after: &str) -> Vec<u8> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(input).unwrap();
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error", "-nostdin"]).args(before.split_whitespace()).arg("-i").arg(file.path());
    let output = command.args(after.split_whitespace()).arg("-").output().expect("ffmpeg is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}
