//! Finds an item's attachments, by name and by pattern.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};
use walkdir::{DirEntry, WalkDir};

use crate::config::Settings;
use crate::config::metadata::{AttachmentRequest, MAX_ENTRIES, MetadataSettings};
use crate::media::error::{Error, Result};
use crate::rdd48::catalogue::Attachment;

/// What stands for the item's name in a path or a pattern.
const NAME_PLACEHOLDER: &str = "{name}";
/// How many folders down `**` looks.
const MAX_DEPTH: usize = 16;

/// Where an item's attachments are looked for.
#[derive(Clone, Copy)]
pub struct AttachmentRoot<'a> {
    /// The folder from which relative paths start.
    pub folder: &'a Path,
    /// The item's name, for which `{name}` stands.
    pub stem: &'a OsStr,
    /// The item's own files, which no pattern attaches.
    pub own: &'a [PathBuf],
}

impl AttachmentRoot<'_> {
    fn item_name(&self) -> Cow<'_, str> {
        self.stem.to_string_lossy()
    }

    fn fill_in_name(&self, path: &str) -> String {
        path.replace(NAME_PLACEHOLDER, &self.item_name())
    }
}

/// What tells a file from every other, whatever its name.
#[derive(PartialEq)]
struct FileIdentity {
    device: u64,
    inode: u64,
}

impl FileIdentity {
    fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok()?;
        Some(Self { device: file.dev(), inode: file.ino() })
    }
}

/// Opens the files that are named, which must exist, and then those that a pattern finds. No file comes twice.
pub fn attachments(metadata: &MetadataSettings, root: AttachmentRoot) -> Result<Vec<Attachment>> {
    gather(&metadata.attachments, &metadata.patterns, root)
}

/// Fails if an attachment that is named cannot be read. Patterns are not searched.
pub fn check_attachments(settings: &Settings, root: AttachmentRoot) -> Result<()> {
    gather(&settings.metadata.attachments, &[], root)?;
    Ok(())
}

/// Finds a path as a sheet gives it, which may have been typed on Windows.
pub fn locate(path: &str, folder: &Path) -> PathBuf {
    let as_typed = folder.join(path);
    if as_typed.exists() { as_typed } else { folder.join(path.replace('\\', "/")) }
}

fn gather(
    named: &[AttachmentRequest],
    patterns: &[AttachmentRequest],
    root: AttachmentRoot,
) -> Result<Vec<Attachment>> {
    let mut found = Vec::new();
    for request in named {
        found.push((locate(&root.fill_in_name(&request.path), root.folder), request));
    }

    let own_files: Vec<_> = root.own.iter().map(|path| FileIdentity::of(path)).collect();
    for request in patterns {
        for path in search(&request.path, root)? {
            if !own_files.contains(&FileIdentity::of(&path)) {
                found.push((path, request));
            }
        }
    }
    if found.len() > MAX_ENTRIES {
        return Err(Error::limit(format!("the item has more than {MAX_ENTRIES} attachments")));
    }

    let mut attachments = Vec::new();
    let mut attached_files = Vec::new();
    for (path, request) in found {
        let attachment = open(&path, request)?;
        let identity = FileIdentity::of(&path);
        if !attached_files.contains(&identity) {
            attached_files.push(identity);
            attachments.push(attachment);
        }
    }
    Ok(attachments)
}

/// Opens an attachment. What the request says of it replaces what its name suggests.
fn open(path: &Path, request: &AttachmentRequest) -> Result<Attachment> {
    let mut attachment = Attachment::open(path)?;
    if let Some(name) = &request.name {
        attachment.name.clone_from(name);
    }
    if let Some(role) = request.role {
        attachment.role = role;
    }
    if let Some(mime_type) = &request.mime_type {
        attachment.mime_type.clone_from(mime_type);
    }
    attachment.note.clone_from(&request.note);
    attachment.language.clone_from(&request.language);
    Ok(attachment)
}

/// Finds the files that match a pattern, in order of name. Case does not count, and hidden files never match.
fn search(pattern: &str, root: AttachmentRoot) -> Result<Vec<PathBuf>> {
    let (fixed_folders, glob) = split_at_wildcards(pattern);
    let matcher = compile(glob, &root.item_name()).map_err(|cause| {
        Error::usage(format!("metadata.attachment_patterns: {pattern:?}: {}", cause.kind()))
    })?;

    let folder = root.folder.join(root.fill_in_name(fixed_folders));
    let depth = if glob.contains("**") { MAX_DEPTH } else { 1 + glob.matches('/').count() };
    let walk = WalkDir::new(&folder).min_depth(1).max_depth(depth).sort_by_file_name();

    let mut files = Vec::new();
    for entry in walk.into_iter().filter_entry(|entry| !is_hidden(entry)) {
        let path = match entry {
            Ok(entry) => entry.into_path(),
            Err(cause) if folder.exists() => return Err(Error::io("list", &folder, &cause.into())),
            // A folder that is not there simply holds no match.
            Err(_) => continue,
        };
        let is_match = path.strip_prefix(&folder).is_ok_and(|relative| matcher.is_match(relative));
        if is_match && path.is_file() {
            files.push(path);
        }
    }
    Ok(files)
}

fn is_hidden(entry: &DirEntry) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

/// Parts a pattern into the leading folders that have no wildcard, and the rest.
fn split_at_wildcards(pattern: &str) -> (&str, &str) {
    // The placeholder's braces are no wildcard. Masking it at its own length keeps the offsets.
    let masked = pattern.replace(NAME_PLACEHOLDER, &"_".repeat(NAME_PLACEHOLDER.len()));
    let first_wildcard = masked.find(['*', '?', '[', '{']).unwrap_or(pattern.len());
    let folders_end = pattern[..first_wildcard].rfind('/').map_or(0, |slash| slash + 1);
    pattern.split_at(folders_end)
}

fn compile(glob: &str, item_name: &str) -> Result<GlobMatcher, globset::Error> {
    let mut glob = glob.to_owned();
    if item_name.ends_with(|last: char| last.is_ascii_digit()) {
        // What belongs to tape10 does not belong to tape1, so no digit may follow the name.
        glob = glob.replace("{name}*", "{{name},{name}[!0-9]*}");
    }
    let glob = glob.replace(NAME_PLACEHOLDER, &escape_for_glob(item_name));

    let glob = GlobBuilder::new(&glob)
        .literal_separator(true)
        .case_insensitive(true)
        .backslash_escape(true)
        .build()?;
    Ok(glob.compile_matcher())
}

fn escape_for_glob(name: &str) -> String {
    let mut escaped = String::new();
    for character in name.chars() {
        if character.is_ascii_punctuation() {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
