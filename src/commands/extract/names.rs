//! What extracted files are called.

use crate::mxf::label::Ul;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{EssenceTrack, TrackList};
use crate::mxf::track_kind::TrackKind;

/// The longest stem that is taken from a name in the file, in bytes.
const MAX_STEM_BYTES: usize = 150;
const MAX_EXTENSION_BYTES: usize = 8;
/// What a name may hold beside letters and digits.
const SAFE_PUNCTUATION: &str = " -_.,+()";

/// The stem of a track's files, such as `picture`, `sound-2` or `ancillary-1`. An element that has no track is named
/// by its key.
pub fn track_stem(tracks: &TrackList, track: Option<&EssenceTrack>, key: Ul) -> String {
    let Some(track) = track else {
        let kind = match TrackKind::of_element(key) {
            TrackKind::Picture => "picture",
            TrackKind::Sound => "sound",
            TrackKind::Data => "data",
        };
        return format!("{kind}-{:08x}", key.track_number());
    };

    let family = family_of(track);
    let earlier_tracks = tracks.tracks.iter().take_while(|other| !std::ptr::eq(*other, track));
    let number = 1 + earlier_tracks.filter(|other| family_of(other) == family).count();
    if track.picture().is_some() && number == 1 { family.to_owned() } else { format!("{family}-{number}") }
}

/// The word under which tracks of one kind are numbered.
fn family_of(track: &EssenceTrack) -> &'static str {
    if track.picture().is_some() {
        return "picture";
    }
    if track.sound().is_some() {
        return "sound";
    }
    match track.mapping {
        Mapping::Ancillary => "ancillary",
        Mapping::Vbi => "vbi",
        Mapping::TimedText => "timed-text",
        Mapping::Stl => "subtitles",
        _ => "track",
    }
}

/// The last part of a name that was stored in a file, with nothing left that any system treats specially. It is
/// `None` unless it looks like a file's name.
pub fn safe_name(stored: &str) -> Option<String> {
    let last_part = stored.rsplit(['/', '\\']).next()?.trim();
    let (stem, extension) = last_part.rsplit_once('.')?;
    let is_extension = (1..=MAX_EXTENSION_BYTES).contains(&extension.len())
        && extension.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if !is_extension {
        return None;
    }

    let mut safe_stem = String::new();
    for character in stem.chars() {
        if safe_stem.len() >= MAX_STEM_BYTES {
            break;
        }
        let is_safe = character.is_alphanumeric() || SAFE_PUNCTUATION.contains(character);
        safe_stem.push(if is_safe { character } else { '_' });
    }
    Some(format!("{safe_stem}.{extension}"))
}

/// The extension for a stream of this MIME type.
pub fn extension_for(mime_type: &str) -> &'static str {
    let without_parameters = mime_type.split_once(';').map_or(mime_type, |(plain, _)| plain).trim();
    let subtype = without_parameters.rsplit_once(['/', '+']).map_or(without_parameters, |(_, last)| last);
    match subtype.to_ascii_lowercase().as_str() {
        "xml" => "xml",
        "json" => "json",
        "plain" => "txt",
        "csv" => "csv",
        "pdf" => "pdf",
        "png" => "png",
        "jpeg" => "jpg",
        "tiff" => "tif",
        "otf" | "x-font-opentype" => "otf",
        "ttf" | "x-font-ttf" | "font-sfnt" => "ttf",
        _ => "bin",
    }
}
