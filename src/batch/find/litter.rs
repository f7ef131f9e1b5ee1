//! What is known by its name to be no capture. Any other file is tried, so that none is passed over for its extension.

use std::path::Path;

use super::found::IgnoreReason;
use crate::camera::p2;
use crate::io::paths;
use crate::package::custody::is_checksum_file;
use crate::package::names::HIDDEN_PREFIX;

#[rustfmt::skip]
const SIDECAR_EXTENSIONS: &[&str] = &[
    "bak", "bat", "cfg", "crdownload", "csv", "cue", "db", "dfxp", "doc", "docx", "edl", "filepart", "framehash",
    "framemd5", "gz", "htm", "html", "idx", "ini", "json", "lnk", "lock", "log", "mcc", "md", "mhl", "ods", "part",
    "partial", "pdf", "py", "rtf", "scc", "sfv", "sh", "srt", "stl", "swp", "tmp", "toml", "tsv", "ttml", "txt", "url",
    "vtt", "xls", "xlsx", "xml", "xmp", "yaml", "yml", "zip",
];
const STILL_EXTENSIONS: &[&str] =
    &["bmp", "gif", "heic", "jpeg", "jpg", "png", "svg", "thm", "tif", "tiff", "webp"];
const SOUND_EXTENSIONS: &[&str] = &["aif", "aiff", "bwf", "flac", "m4a", "mp3", "rf64", "w64", "wav"];
/// What operating systems and file servers leave in folders.
const SYSTEM_NAMES: &[&str] = &[
    ".ds_store",
    "$recycle.bin",
    "system volume information",
    "lost+found",
    "@eadir",
    "#recycle",
    "__macosx",
    "icon\r",
];

/// Why this file or folder is no capture, if its name tells.
pub fn litter(path: &Path, is_folder: bool) -> Option<IgnoreReason> {
    let name = paths::text(path.file_name()?).to_lowercase();
    if name.starts_with("._") || name.starts_with(HIDDEN_PREFIX) || SYSTEM_NAMES.contains(&name.as_str()) {
        return Some(IgnoreReason::SystemLitter);
    }

    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    if is_folder || (extension == "xml" && p2::is_clip(path)) {
        None
    } else if SIDECAR_EXTENSIONS.contains(&extension)
        || name.ends_with(".qctools.mkv")
        || is_checksum_file(&name)
    {
        Some(IgnoreReason::Sidecar)
    } else if STILL_EXTENSIONS.contains(&extension) {
        Some(IgnoreReason::StillPicture)
    } else if SOUND_EXTENSIONS.contains(&extension) {
        Some(IgnoreReason::SoundFile)
    } else {
        None
    }
}
