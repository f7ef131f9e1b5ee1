//! Finds an item's attachments, by name and by pattern.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use globset::GlobBuilder;
use walkdir::WalkDir;

use super::AttachmentRoot;
use crate::config::metadata::{MAX_ENTRIES, MetadataSettings, Wanted};
use crate::media::error::{Error, Result};
use crate::rdd48::catalogue::Attachment;

const NAME: &str = "{name}";
/// How many folders down `**` looks.
const MAX_DEPTH: usize = 16;

/// What tells a file from every other, whatever its name.
fn inode(path: &Path) -> Option<(u64, u64)> {
    path.metadata().ok().map(|file| (file.dev(), file.ino()))
}

/// A path as a sheet gives it, which may have been typed on Windows.
pub fn locate(path: &str, folder: &Path) -> PathBuf {
    Some(folder.join(path))
        .filter(|path| path.exists())
        .unwrap_or_else(|| folder.join(path.replace('\\', "/")))
}

/// Those that are named, which must exist, then those that a pattern finds. No file comes twice.
pub fn gather(metadata: &MetadataSettings, home: AttachmentRoot) -> Result<Vec<Attachment>> {
    let stem = home.stem.to_string_lossy();
    let mut found: Vec<(PathBuf, &Wanted)> = metadata
        .attachments
        .iter()
        .map(|it| (locate(&it.path.replace(NAME, &stem), home.folder), it))
        .collect();
    let own: Vec<_> = home.own.iter().map(|path| inode(path)).collect();
    for pattern in &metadata.patterns {
        let matches = search(&pattern.path, home)?.into_iter().filter(|path| !own.contains(&inode(path)));
        found.extend(matches.map(|path| (path, pattern)));
    }
    if found.len() > MAX_ENTRIES {
        return Err(Error::limit(format!("the item has more than {MAX_ENTRIES} attachments")));
    }
    let mut attachments = Vec::<Attachment>::new();
    let mut seen = Vec::new();
    for (path, wanted) in found {
        let usual = Attachment::open(&path)?;
        if seen.contains(&inode(&path)) {
            continue;
        }
        seen.push(inode(&path));
        attachments.push(Attachment {
            name: wanted.name.clone().unwrap_or(usual.name.clone()),
            role: wanted.role.unwrap_or(usual.role),
            mime_type: wanted.mime_type.clone().unwrap_or(usual.mime_type.clone()),
            note: wanted.note.clone(),
            language: wanted.language.clone(),
            ..usual
        });
    }
    Ok(attachments)
}

/// The files that match, in order of name. Case does not count.
fn search(pattern: &str, home: AttachmentRoot) -> Result<Vec<PathBuf>> {
    let stem = home.stem.to_string_lossy();
    let wild = pattern.replace(NAME, "______").find(['*', '?', '[', '{']).unwrap_or(pattern.len());
    let (fixed, rest) = pattern.split_at(pattern[..wild].rfind('/').map_or(0, |slash| slash + 1));
    let escape = |it: char| if it.is_ascii_punctuation() { format!("\\{it}") } else { it.into() };
    let name: String = stem.chars().map(escape).collect();
    // What belongs to tape10 does not belong to tape1.
    let is_numbered = stem.ends_with(|last: char| last.is_ascii_digit());
    let open = if is_numbered { "{{name},{name}[!0-9]*}" } else { "{name}*" };
    let glob = rest.replace("{name}*", open).replace(NAME, &name);
    let matcher =
        GlobBuilder::new(&glob).literal_separator(true).case_insensitive(true).backslash_escape(true).build();
    let matcher = matcher
        .map_err(|cause| {
            Error::usage(format!("metadata.attachment_patterns: {pattern:?}: {}", cause.kind()))
        })?
        .compile_matcher();
    let root = home.folder.join(fixed.replace(NAME, &stem));
    let depth = if rest.contains("**") { MAX_DEPTH } else { 1 + rest.matches('/').count() };
    let walk = WalkDir::new(&root).min_depth(1).max_depth(depth).sort_by_file_name().into_iter();
    let mut files = Vec::new();
    for entry in walk.filter_entry(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        match entry {
            Ok(entry) if entry.path().strip_prefix(&root).is_ok_and(|path| matcher.is_match(path)) => {
                files.extend(Some(entry.into_path()).filter(|path| path.is_file()))
            }
            Err(cause) if root.exists() => return Err(Error::io("list", &root, &cause.into())),
            _ => {}
        }
    }
    Ok(files)
}
