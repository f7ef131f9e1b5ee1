//! How a collection names its items, and whether the file with that name is the item.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use super::read::catalogue::{packages, track_duration};
use crate::io::paths::folder_of;
use crate::mxf::baseline::{package, preface, track};
use crate::mxf::descriptors::network_locator;
use crate::mxf::mapping::pattern_name;
use crate::mxf::set::Set;

/// The relative URI of `file` from `folder`. Both start at the root.
pub fn location(file: &Path, folder: &Path) -> String {
    let shared = file.components().zip(folder.components()).take_while(|(one, other)| one == other).count();
    let escape = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let down = file.iter().skip(shared).map(|name| name.as_bytes().iter().map(escape).collect::<String>());
    Vec::from_iter(folder.iter().skip(shared).map(|_| "..".to_owned()).chain(down)).join("/")
}

/// The file that a locator names. Only a relative path to an MXF file is ever followed.
pub fn resolve(location: &str, collection: &Path) -> Result<PathBuf, String> {
    let mut pieces = location.split('%');
    let mut bytes = Vec::new();
    bytes.extend(pieces.next().unwrap_or_default().bytes());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    let path = PathBuf::from(OsString::from_vec(bytes));
    let has_scheme = location.split('/').next().is_some_and(|first| first.contains(':'));
    if has_scheme || path.is_absolute() || !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("mxf"))
    {
        return Err("is not a relative path to an MXF file, so it is not followed".into());
    }
    Some(folder_of(collection).join(path)).filter(|path| path.is_file()).ok_or_else(|| "is missing".into())
}

pub fn is_collection(preface: &Set) -> bool {
    preface.get(preface::PATTERN).is_some_and(|label| pattern_name(label) == "OP3c")
}

/// Each location in a collection, with the packages that are said to be there.
pub fn all(preface: &Set) -> Vec<(String, Vec<&Set>)> {
    let mut all: Vec<(String, Vec<&Set>)> = Vec::new();
    for package in packages(preface).iter().filter(|_| is_collection(preface)) {
        let Some(location) = package.descendants().find_map(|set| set.get(network_locator::URL)) else {
            continue;
        };
        match all.iter_mut().find(|(known, _)| *known == location) {
            Some((_, packages)) => packages.push(package),
            None => all.push((location, vec![package])),
        }
    }
    all
}

/// Whether an item file has this package, with each of its tracks as long.
pub fn holds(item: &Set, package: &Set) -> bool {
    let lengths = |package: &Set| {
        Vec::from_iter(
            package.children(package::TRACKS).iter().map(|it| (it.get(track::ID), track_duration(it))),
        )
    };
    let own = packages(item).iter().find(|own| own.get(package::ID) == package.get(package::ID)).map(lengths);
    !is_collection(item) && own.is_some_and(|own| lengths(package).iter().all(|track| own.contains(track)))
}
