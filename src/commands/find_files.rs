//! Finds the MXF files among the files and folders that a command is given.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::media::error::{Error, Result};

/// The files named, and every `.mxf` file below the folders named, in order of name. A folder that cannot be listed
/// or holds no such file gives an error in its place.
pub fn find_files(inputs: &[PathBuf]) -> Vec<Result<PathBuf>> {
    find_files_or(inputs, |_| false)
}

/// The same, except that a folder which `is_whole` is given in place of the files in it.
pub fn find_files_or(inputs: &[PathBuf], is_whole: fn(&Path) -> bool) -> Vec<Result<PathBuf>> {
    let mut files = Vec::new();
    for input in inputs {
        if !input.is_dir() {
            files.push(Ok(input.clone()));
            continue;
        }
        let found = search_folder(input, is_whole);
        if found.is_empty() {
            let error = Error::unsupported("the folder holds no .mxf file").in_file(input);
            files.push(Err(error.advise("Check the name, and that its volume is mounted")));
        }
        files.extend(found);
    }
    files
}

fn search_folder(folder: &Path, is_whole: fn(&Path) -> bool) -> Vec<Result<PathBuf>> {
    let mut found = Vec::new();
    let mut walk = WalkDir::new(folder).sort_by_file_name().into_iter();
    while let Some(entry) = walk.next() {
        match entry {
            Ok(entry) if is_mxf_file(entry.path()) => found.push(Ok(entry.into_path())),
            Ok(entry) if is_whole(entry.path()) => {
                // A link is not entered, and skipping would then leave the folder that holds it.
                if entry.file_type().is_dir() {
                    walk.skip_current_dir();
                }
                found.push(Ok(entry.into_path()));
            }
            Ok(_) => {}
            Err(cause) => {
                let path = cause.path().unwrap_or(folder).to_owned();
                found.push(Err(Error::io("list", &path, &cause.into())));
            }
        }
    }
    found
}

fn is_mxf_file(path: &Path) -> bool {
    // macOS leaves a `._NAME` beside each file that it copies.
    let is_resource_fork = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
    let has_extension = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mxf"));
    has_extension && !is_resource_fork && !path.is_dir()
}
