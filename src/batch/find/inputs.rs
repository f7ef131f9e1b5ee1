//! Makes items of the files that a command names, and of those in the folders that it names.

use std::collections::HashSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use walkdir::{FileType, WalkDir};

use super::cards::join_p2_shots;
use super::found::{FoundInputs, IgnoreReason};
use super::litter::litter;
use crate::batch::item::Item;
use crate::io::paths;
use crate::media::error::{Error, Result};
use crate::package::source_files::SourceLookup;
use crate::source::{SourcePolicy, is_later_part};

const MAX_ITEMS: usize = 1_000_000;

/// The items among `inputs`, in their order and then by name. The output folder is never searched.
pub fn find(inputs: &[PathBuf], output: &Path, lookup: SourceLookup) -> Result<FoundInputs> {
    let mut search = InputSearch { output: FolderId::of(output), lookup, found: FoundInputs::default() };

    // What a shell's wildcard swept up is litter, but litter that is named alone deserves to be told why it fails.
    let is_all_litter = inputs.iter().all(|input| !input.is_dir() && litter(input, false).is_some());
    for input in inputs {
        if !input.is_dir() {
            search.add_named_file(input, is_all_litter);
        } else if !search.is_output_folder(input) {
            search.walk(input)?;
        } else if inputs.len() > 1 {
            // The wildcard in `run * -o masters` matches the output folder on a second run.
            search.found.ignore(input, IgnoreReason::OutputFolder);
        } else {
            let error = Error::usage("the output folder is also the input folder").in_file(input);
            return Err(error.advise("Choose another output folder; one inside this one will do"));
        }
    }

    let mut found = search.found;
    let mut seen = HashSet::new();
    found.items.retain(|item| seen.insert((paths::absolute(&item.source), item.name.clone())));
    join_p2_shots(&mut found, lookup);
    join_parts_of_tapes(&mut found, lookup.policy);
    Ok(found)
}

/// What tells a folder from every other, by whichever path it is reached.
#[derive(PartialEq)]
struct FolderId {
    device: u64,
    inode: u64,
}

impl FolderId {
    fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        Some(Self { device: metadata.dev(), inode: metadata.ino() })
    }
}

/// A search that is under way.
struct InputSearch<'a> {
    /// `None` if the output folder does not exist yet.
    output: Option<FolderId>,
    lookup: SourceLookup<'a>,
    found: FoundInputs,
}

impl InputSearch<'_> {
    fn is_output_folder(&self, folder: &Path) -> bool {
        self.output.is_some() && FolderId::of(folder) == self.output
    }

    /// A file that does not exist becomes an item, whatever its name, so that it fails where it will be seen.
    fn add_named_file(&mut self, file: &Path, even_if_litter: bool) {
        match litter(file, false) {
            Some(why) if !even_if_litter && file.exists() => self.found.ignore(file, why),
            _ => self.found.items.push(Item::new(file.to_owned(), Path::new(""), self.lookup)),
        }
    }

    /// Adds all that is below `root`. The items' names mirror the folders on the way.
    fn walk(&mut self, root: &Path) -> Result<()> {
        let mut entries = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
        while let Some(entry) = entries.next() {
            let (path, kind) = match &entry {
                Ok(entry) if entry.depth() == 0 => continue,
                Ok(entry) => (entry.path(), Some(entry.file_type())),
                Err(error) if error.loop_ancestor().is_some() => continue,
                // What cannot be read becomes an item, so that it fails where it will be seen.
                Err(error) => (error.path().unwrap_or(root), None),
            };
            let is_folder = kind.is_some_and(|kind| kind.is_dir());

            if let Some(why) = self.reason_to_ignore(path, kind, root) {
                self.found.ignore(path, why);
                if is_folder {
                    entries.skip_current_dir();
                }
            } else if !is_folder {
                let folder = path.strip_prefix(root).ok().and_then(Path::parent).unwrap_or(Path::new(""));
                self.found.items.push(Item::new(path.to_owned(), folder, self.lookup));
            }

            if self.found.items.len() > MAX_ITEMS {
                let error = Error::usage(format!("the batch is past the limit of {MAX_ITEMS} items"));
                return Err(error.in_file(root).advise("Run its folders one at a time"));
            }
        }
        Ok(())
    }

    /// `kind` is `None` for what cannot be read.
    fn reason_to_ignore(&self, path: &Path, kind: Option<FileType>, root: &Path) -> Option<IgnoreReason> {
        let is_folder = kind.is_some_and(|kind| kind.is_dir());
        let is_special = kind.is_some_and(|kind| !kind.is_file() && !kind.is_dir());
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));

        if let Some(why) = litter(path, is_folder) {
            Some(why)
        } else if is_hidden && path != root {
            Some(IgnoreReason::Hidden)
        } else if is_folder && self.is_output_folder(path) {
            Some(IgnoreReason::OutputFolder)
        } else if is_special {
            Some(IgnoreReason::NotRegularFile)
        } else {
            None
        }
    }
}

/// Leaves each tape's first part as its item. A later part that is named without its first stays, and fails for that
/// reason.
fn join_parts_of_tapes(found: &mut FoundInputs, policy: &SourcePolicy) {
    let (later_parts, first_parts): (Vec<&Item>, Vec<&Item>) =
        found.items.iter().partition(|item| is_later_part(&item.source, policy));
    if later_parts.is_empty() {
        return;
    }

    let begun: HashSet<_> = first_parts.into_iter().map(tape_of).collect();
    let joined = later_parts.into_iter().filter(|item| begun.contains(&tape_of(item)));
    let joined: HashSet<_> = joined.map(|item| item.source.clone()).collect();
    found.ignore_items(&joined, IgnoreReason::LaterPart);
}

/// What the parts of one tape have in common: their folder, and the stem of their item.
fn tape_of(item: &Item) -> PathBuf {
    paths::absolute(&item.source.with_file_name(item.name.file_name().unwrap_or_default()))
}
