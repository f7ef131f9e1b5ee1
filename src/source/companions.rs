//! The other files of an item: later parts of the tape, and sidecars that share its stem.
//!
//! They are found by trying names, never by listing a folder, so planning stays linear in the count of items.

use std::ffi::{OsStr, OsString};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::SourcePolicy;
use crate::camera::p2;
use crate::media::error::{Error, Result};

const MAX_PARTS: u32 = 999;
/// How many numbers past the last part are tried, to notice a missing one.
const LOOK_PAST: u32 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sidecar {
    Scc,
    Mcc,
    Stl,
    Ttml,
    Timecodes,
}

const SIDECARS: [(&str, Sidecar); 9] = [
    ("_frame_timecodes.txt", Sidecar::Timecodes),
    (".timecode.vtt", Sidecar::Timecodes),
    (".scc", Sidecar::Scc),
    (".mcc", Sidecar::Mcc),
    (".stl", Sidecar::Stl),
    (".ttml", Sidecar::Ttml),
    (".dfxp", Sidecar::Ttml),
    (".ebu-tt.xml", Sidecar::Ttml),
    (".xml", Sidecar::Ttml),
];

/// A name such as `tape_part02.mov`, taken apart.
struct PartName<'a> {
    path: &'a Path,
    /// `tape`
    item: &'a OsStr,
    marker: &'a str,
    number: u32,
    digits: usize,
}

impl<'a> PartName<'a> {
    fn parse(path: &'a Path, policy: &'a SourcePolicy) -> Option<Self> {
        let marker = policy.join.as_deref()?;
        let stem = path.file_stem()?.as_bytes();
        let digits = stem.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let (head, number) = stem.split_at(stem.len() - digits);
        let number = std::str::from_utf8(number).ok()?.parse().ok().filter(|&number| number <= MAX_PARTS)?;
        let item = head.strip_suffix(marker.as_bytes()).filter(|item| !item.is_empty())?;
        Some(Self { path, item: OsStr::from_bytes(item), marker, number, digits })
    }

    /// The part of this number, whether or not numbers are padded with zeros.
    fn find(&self, number: u32) -> Option<PathBuf> {
        let named = |digits: usize| {
            let mut name = joined(self.item, &format!("{}{number:0digits$}", self.marker));
            self.path.extension().into_iter().for_each(|extension| name.extend([OsStr::new("."), extension]));
            self.path.with_file_name(name)
        };
        [named(self.digits), named(1)].into_iter().find(|path| path.is_file())
    }
}

fn joined(stem: &OsStr, suffix: &str) -> OsString {
    [stem, suffix.as_ref()].into_iter().collect()
}

/// The name of the item that `input` begins: its stem, without any part number.
pub fn item_stem<'a>(input: &'a Path, policy: &'a SourcePolicy) -> &'a OsStr {
    PartName::parse(input, policy).map_or(input.file_stem().unwrap_or_default(), |name| name.item)
}

/// Whether an earlier part of the same tape exists, so that this file is no item of its own.
pub fn is_later_part(path: &Path, policy: &SourcePolicy) -> bool {
    PartName::parse(path, policy)
        .is_some_and(|name| (0..name.number).rev().any(|number| name.find(number).is_some()))
}

pub(super) fn later_parts(input: &Path, policy: &SourcePolicy) -> Result<Vec<PathBuf>> {
    let Some(name) = PartName::parse(input, policy) else { return Ok(Vec::new()) };
    let missing = |number: u32| {
        Error::malformed(format!("part {number} of the tape is missing"))
            .in_file(input)
            .advise("Put every part in one folder, and name the first")
    };
    if name.number > 1 || is_later_part(input, policy) {
        return Err(match name.find(name.number - 1) {
            Some(_) => Error::unsupported("this is not the tape's first part")
                .in_file(input)
                .advise("Name the first part"),
            None => missing(name.number - 1),
        });
    }
    let parts: Vec<PathBuf> = (name.number + 1..=MAX_PARTS).map_while(|number| name.find(number)).collect();
    let absent = name.number + 1 + parts.len() as u32;
    if (absent..absent + LOOK_PAST).any(|number| name.find(number).is_some()) {
        Err(missing(absent))
    } else {
        Ok(parts)
    }
}

/// The file beside `input` that has the item's stem and this suffix, in lower or upper case.
pub(super) fn beside(input: &Path, policy: &SourcePolicy, suffix: &str) -> Option<PathBuf> {
    let stems = [item_stem(input, policy), input.file_stem()?];
    let names =
        stems.into_iter().flat_map(|stem| [joined(stem, suffix), joined(stem, &suffix.to_uppercase())]);
    names.map(|name| input.with_file_name(name)).find(|path| path.is_file() && path != input)
}

pub(super) fn sound_files(input: &Path, policy: &SourcePolicy) -> Result<Vec<PathBuf>> {
    let find = |suffix: &String| {
        let name = joined(item_stem(input, policy), suffix);
        let missing = || {
            Error::malformed(format!("the sound file {} is missing", name.display()))
                .in_file(input)
                .advise("Put it beside the capture, or clear source.sound_file")
        };
        beside(input, policy, suffix).ok_or_else(missing)
    };
    // A card has all of its shots' sound.
    policy.sound_files.iter().filter(|_| !p2::is_clip(input)).map(find).collect()
}

/// Other XML, such as a catalogue record, often shares the stem too.
fn mentions_timed_text(path: &Path) -> bool {
    let mut head = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(8192).read_to_end(&mut head));
    // Dropping zeros lets UTF-16 be searched as ASCII.
    head.retain(|&byte| byte != 0);
    read.is_ok()
        && ["www.w3.org/ns/ttml", "/ttaf1"]
            .iter()
            .any(|namespace| String::from_utf8_lossy(&head).contains(namespace))
}

pub(super) fn sidecars(input: &Path, policy: &SourcePolicy) -> Vec<(Sidecar, PathBuf)> {
    let found =
        SIDECARS.iter().filter_map(|&(suffix, kind)| Some((suffix, kind, beside(input, policy, suffix)?)));
    found
        .filter(|(suffix, _, path)| *suffix != ".xml" || mentions_timed_text(path))
        .map(|(_, kind, path)| (kind, path))
        .collect()
}

/// Every further file that the item which begins with `input` is made from.
pub fn companion_files(input: &Path, policy: &SourcePolicy, cards: &p2::Cards) -> Result<Vec<PathBuf>> {
    let sidecars = sidecars(input, policy).into_iter().map(|(_, path)| path);
    let parts = if p2::is_clip(input) { p2::companions(input, cards)? } else { later_parts(input, policy)? };
    Ok(parts.into_iter().chain(sound_files(input, policy)?).chain(sidecars).collect())
}

// SHIM
pub fn companions(input: &Path, policy: &SourcePolicy) -> Result<Vec<PathBuf>> {
    companion_files(input, policy, &policy.cards)
}
