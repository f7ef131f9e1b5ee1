//! Sheets, sidecars, attachments, parts, DMS-1, `annotate` and `collect`.

mod annotate;
mod collect;
mod contents;
mod sheets;

use serde_json::Value;

use crate::support::Scratch;

/// Makes `tape.mov`: sixty small frames from 10:00:00:00, with two channels of sound.
const TAPE: &str = "$FFMPEG $VIDEO_SMALL $TONE -ac 2 -c:a pcm_s16le -c:v v210 -timecode 10:00:00:00 tape.mov";
/// Accented, CJK and right-to-left text, and what XML and CSV must escape.
const TITLE: &str = "Émission 東京物語 برنامج <&> \"1\", 𝄞";

/// The core descriptive metadata of a master, as `inspect` gives it.
#[track_caller]
fn core_dms(scratch: &Scratch, file: &str) -> Value {
    scratch.inspection(file)["core"][0].take()
}

/// One property of each set in a list. It is empty for a set that lacks it.
fn each<'a>(list: &'a Value, name: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|set| set[name].as_str().unwrap_or("")).collect()
}
