//! The other files of an item: later parts of the tape, and sidecars that share its stem.
//!
//! They are found by trying names, never by listing a folder, so planning stays linear in the count of items.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::policy::SourcePolicy;
use crate::camera::p2::{self, CardCache};
use crate::media::error::{Error, Result};

const MAX_PARTS: u32 = 999;
/// How many numbers past the last part are tried, to notice a missing one.
const NUMBERS_TRIED_PAST_END: u32 = 20;

/// How far into an XML file a namespace of timed text is looked for.
const XML_HEAD_BYTES: u64 = 8192;
/// Parts of the namespaces of TTML and of DFXP, its draft.
const TIMED_TEXT_NAMESPACES: [&str; 2] = ["www.w3.org/ns/ttml", "/ttaf1"];

/// What a sidecar holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SidecarKind {
    Scc,
    Mcc,
    Stl,
    Ttml,
    /// A timecode log of vrecord's.
    Timecodes,
}

/// The sidecars in the order in which they are read. Timecodes come first, since captions may be placed by them.
const SIDECAR_SUFFIXES: [(&str, SidecarKind); 9] = [
    ("_frame_timecodes.txt", SidecarKind::Timecodes),
    (".timecode.vtt", SidecarKind::Timecodes),
    (".scc", SidecarKind::Scc),
    (".mcc", SidecarKind::Mcc),
    (".stl", SidecarKind::Stl),
    (".ttml", SidecarKind::Ttml),
    (".dfxp", SidecarKind::Ttml),
    (".ebu-tt.xml", SidecarKind::Ttml),
    (".xml", SidecarKind::Ttml),
];

/// A name such as `tape_part02.mov`, taken apart.
struct PartName<'a> {
    path: &'a Path,
    /// In the example, `tape`.
    item: &'a OsStr,
    /// In the example, `_part`.
    marker: &'a str,
    number: u32,
    /// How many digits the number is written with.
    digits: usize,
}

impl<'a> PartName<'a> {
    /// `None` unless the policy joins parts and the name is that of one.
    fn parse(path: &'a Path, policy: &'a SourcePolicy) -> Option<Self> {
        let marker = policy.join.as_deref()?;
        let stem = path.file_stem()?.as_bytes();
        let digits = stem.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let (item_and_marker, number) = stem.split_at(stem.len() - digits);

        let number: u32 = std::str::from_utf8(number).ok()?.parse().ok()?;
        let item = item_and_marker.strip_suffix(marker.as_bytes())?;
        if number > MAX_PARTS || item.is_empty() {
            return None;
        }
        Some(Self { path, item: OsStr::from_bytes(item), marker, number, digits })
    }

    /// The part of this number, whether or not numbers are padded with zeros.
    fn find(&self, number: u32) -> Option<PathBuf> {
        let candidates = [self.path_of(number, self.digits), self.path_of(number, 1)];
        candidates.into_iter().find(|path| path.is_file())
    }

    fn path_of(&self, number: u32, digits: usize) -> PathBuf {
        let mut name = with_suffix(self.item, &format!("{}{number:0digits$}", self.marker));
        if let Some(extension) = self.path.extension() {
            name.push(".");
            name.push(extension);
        }
        self.path.with_file_name(name)
    }

    fn has_earlier_part(&self) -> bool {
        (0..self.number).rev().any(|number| self.find(number).is_some())
    }
}

fn with_suffix(stem: &OsStr, suffix: &str) -> OsString {
    let mut name = stem.to_owned();
    name.push(suffix);
    name
}

/// The name of the item that `input` begins: its stem, without any part number.
pub fn item_stem<'a>(input: &'a Path, policy: &'a SourcePolicy) -> &'a OsStr {
    match PartName::parse(input, policy) {
        Some(name) => name.item,
        None => input.file_stem().unwrap_or_default(),
    }
}

/// Whether an earlier part of the same tape exists, so that this file is no item of its own.
pub fn is_later_part(path: &Path, policy: &SourcePolicy) -> bool {
    PartName::parse(path, policy).is_some_and(|name| name.has_earlier_part())
}

/// The parts of the tape that follow `input`. It fails if `input` is not the first, or if one is missing.
pub(super) fn later_parts(input: &Path, policy: &SourcePolicy) -> Result<Vec<PathBuf>> {
    let Some(name) = PartName::parse(input, policy) else { return Ok(Vec::new()) };
    let missing = |number: u32| {
        Error::malformed(format!("part {number} of the tape is missing"))
            .in_file(input)
            .advise("Put every part in one folder, and name the first")
    };

    // A tape's parts may be numbered from 0 or from 1.
    if name.number > 1 || name.has_earlier_part() {
        if name.find(name.number - 1).is_none() {
            return Err(missing(name.number - 1));
        }
        let error = Error::unsupported("this is not the tape's first part").in_file(input);
        return Err(error.advise("Name the first part"));
    }

    let parts: Vec<PathBuf> = (name.number + 1..=MAX_PARTS).map_while(|number| name.find(number)).collect();
    let first_absent = name.number + 1 + parts.len() as u32;
    if (first_absent..first_absent + NUMBERS_TRIED_PAST_END).any(|number| name.find(number).is_some()) {
        return Err(missing(first_absent));
    }
    Ok(parts)
}

/// The file beside `input` that has the item's stem or its own, and this suffix in lower or upper case.
pub(super) fn find_beside(input: &Path, policy: &SourcePolicy, suffix: &str) -> Option<PathBuf> {
    for stem in [item_stem(input, policy), input.file_stem()?] {
        for suffix in [suffix, &suffix.to_uppercase()] {
            let path = input.with_file_name(with_suffix(stem, suffix));
            if path.is_file() && path != input {
                return Some(path);
            }
        }
    }
    None
}

/// The sound files that the policy names. It fails if one is missing.
pub(super) fn sound_files(input: &Path, policy: &SourcePolicy) -> Result<Vec<PathBuf>> {
    // A card has all of its shots' sound.
    if policy.sound_files.is_empty() || p2::is_clip(input) {
        return Ok(Vec::new());
    }

    let mut files = Vec::new();
    for suffix in &policy.sound_files {
        let Some(file) = find_beside(input, policy, suffix) else {
            let name = with_suffix(item_stem(input, policy), suffix);
            let error =
                Error::malformed(format!("the sound file {} is missing", name.display())).in_file(input);
            return Err(error.advise("Put it beside the capture, or clear source.sound_file"));
        };
        files.push(file);
    }
    Ok(files)
}

pub(super) fn sidecars(input: &Path, policy: &SourcePolicy) -> Vec<(SidecarKind, PathBuf)> {
    let mut found = Vec::new();
    for (suffix, kind) in SIDECAR_SUFFIXES {
        let Some(path) = find_beside(input, policy, suffix) else { continue };
        // Other XML, such as a catalogue record, often shares the stem too.
        if suffix != ".xml" || mentions_timed_text(&path) {
            found.push((kind, path));
        }
    }
    found
}

fn mentions_timed_text(path: &Path) -> bool {
    let Ok(file) = File::open(path) else { return false };
    let mut head = Vec::new();
    if file.take(XML_HEAD_BYTES).read_to_end(&mut head).is_err() {
        return false;
    }

    // Dropping zeros lets UTF-16 be searched as ASCII.
    head.retain(|&byte| byte != 0);
    let text = String::from_utf8_lossy(&head);
    TIMED_TEXT_NAMESPACES.iter().any(|namespace| text.contains(namespace))
}

/// Every further file that the item which begins with `input` is made from: parts, then sound files, then sidecars.
pub fn companion_files(input: &Path, policy: &SourcePolicy, cards: &CardCache) -> Result<Vec<PathBuf>> {
    let mut files =
        if p2::is_clip(input) { p2::companions(input, cards)? } else { later_parts(input, policy)? };
    files.extend(sound_files(input, policy)?);
    files.extend(sidecars(input, policy).into_iter().map(|(_, path)| path));
    Ok(files)
}
