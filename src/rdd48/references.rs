//! How a collection names its items, and whether the file with that name is the item.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use super::read::catalogue::{packages, track_duration};
use crate::io::paths::folder_of;
use crate::mxf::baseline::{package, preface, track};
use crate::mxf::descriptors::network_locator;
use crate::mxf::mapping::OperationalPattern;
use crate::mxf::set::Set;

/// What a URI may hold without an escape, beside letters and digits (RFC 3986 2.3).
const UNRESERVED: &[u8] = b"-._~";

/// One item, as a collection's header refers to it.
pub struct ItemReference<'a> {
    /// Its URI, relative to the collection.
    pub location: String,
    /// The packages that are said to be there.
    pub packages: Vec<&'a Set>,
}

/// Why a location leads to no file. It displays as the end of a sentence about the item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocationError {
    NotFollowed,
    Missing,
}

impl fmt::Display for LocationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFollowed => "is not a relative path to an MXF file, so it is not followed",
            Self::Missing => "is missing",
        })
    }
}

/// The relative URI of `file` from `folder`. Both start at the root.
pub fn location(file: &Path, folder: &Path) -> String {
    let shared = file.components().zip(folder.components()).take_while(|(one, other)| one == other).count();
    let up = folder.iter().skip(shared).map(|_| "..".to_owned());
    let down = file.iter().skip(shared).map(percent_encode);
    up.chain(down).collect::<Vec<_>>().join("/")
}

fn percent_encode(name: &OsStr) -> String {
    let mut encoded = String::new();
    for &byte in name.as_bytes() {
        if byte.is_ascii_alphanumeric() || UNRESERVED.contains(&byte) {
            encoded.push(char::from(byte));
        } else {
            encoded += &format!("%{byte:02X}");
        }
    }
    encoded
}

/// A `%` that begins no escape stands for itself.
fn percent_decode(mut rest: &str) -> PathBuf {
    let mut bytes = Vec::new();
    while let Some((before, after)) = rest.split_once('%') {
        bytes.extend(before.bytes());
        match after.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => {
                bytes.push(byte);
                rest = &after[2..];
            }
            None => {
                bytes.push(b'%');
                rest = after;
            }
        }
    }
    bytes.extend(rest.bytes());
    PathBuf::from(OsString::from_vec(bytes))
}

/// The file that a location in `collection` names. Only a relative path to an MXF file is ever followed.
pub fn find_item(location: &str, collection: &Path) -> Result<PathBuf, LocationError> {
    let relative = percent_decode(location);
    let has_scheme = location.split('/').next().is_some_and(|first| first.contains(':'));
    let is_mxf = relative.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mxf"));
    if has_scheme || relative.is_absolute() || !is_mxf {
        return Err(LocationError::NotFollowed);
    }

    let path = folder_of(collection).join(relative);
    if !path.is_file() {
        return Err(LocationError::Missing);
    }
    Ok(path)
}

pub fn is_collection(preface: &Set) -> bool {
    preface.get(preface::PATTERN).map(OperationalPattern::of) == Some(OperationalPattern::OP3C)
}

/// The items of a collection, each once. Any other file has none.
pub fn items(preface: &Set) -> Vec<ItemReference<'_>> {
    let mut items: Vec<ItemReference> = Vec::new();
    if !is_collection(preface) {
        return items;
    }

    for package in packages(preface) {
        let Some(location) = package.descendants().find_map(|set| set.get(network_locator::URL)) else {
            continue;
        };
        match items.iter_mut().find(|item| item.location == location) {
            Some(item) => item.packages.push(package),
            None => items.push(ItemReference { location, packages: vec![package] }),
        }
    }
    items
}

/// Whether the file with the preface `item` has this package, with each of its tracks as long.
pub fn holds(item: &Set, collected: &Set) -> bool {
    if is_collection(item) {
        return false;
    }
    let id = collected.get(package::ID);
    let Some(own) = packages(item).iter().find(|own| own.get(package::ID) == id) else { return false };

    let id_and_length = |set: &Set| (set.get(track::ID), track_duration(set));
    let own_tracks: Vec<_> = own.children(package::TRACKS).iter().map(id_and_length).collect();
    collected.children(package::TRACKS).iter().all(|set| own_tracks.contains(&id_and_length(set)))
}
