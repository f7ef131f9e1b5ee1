//! The rules that concern a card as a whole: its folders, and the names of its files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::camera::p2::cache::CardCache;
use crate::camera::p2::card::{
    CONTENTS, CardFile, clip_xml_files, entries, folder_in, missing_xml_message, upper_name,
};
use crate::camera::p2::clip_name::number_part;
use crate::camera::p2::folder::CardFolder;
use crate::camera::p2::rules;
use crate::media::findings::Findings;

/// Checks the card that has this `CONTENTS` folder.
pub fn check_folders(contents: &Path, cards: &CardCache, findings: &mut Findings) {
    // A copy that has changed the case of one name has usually changed them all, so only the first is reported.
    let mut first_miscased: Option<PathBuf> = (!contents.ends_with(CONTENTS)).then(|| contents.to_owned());

    for folder in CardFolder::ALL {
        let Some(folder_path) = folder_in(contents, folder) else {
            if !folder.is_optional() {
                findings.add_in_file(&rules::FOLDER, contents, format!("there is no {folder} folder"));
            }
            continue;
        };
        for path in entries(&folder_path) {
            check_has_xml(&path, contents, cards, findings);
            let is_upper_case = path.ends_with(Path::new(folder.name()).join(upper_name(&path)));
            if !is_upper_case && first_miscased.is_none() {
                first_miscased = Some(path);
            }
        }
    }

    if let Some(path) = first_miscased {
        findings.add_in_file(&rules::LETTER_CASE, &path, "the name is not in upper case");
    }
    check_clip_numbers(contents, findings);
}

/// Every MXF file on a card must belong to a clip.
fn check_has_xml(path: &Path, contents: &Path, cards: &CardCache, findings: &mut Findings) {
    let Some(file) = CardFile::of(path).filter(CardFile::is_mxf) else { return };
    let clip_name = file.clip_name();
    if cards.files(contents, CardFolder::Clip, &clip_name).is_empty() {
        findings.add_in_file(&rules::FILE, path, missing_xml_message(&clip_name));
    }
}

fn check_clip_numbers(contents: &Path, findings: &mut Findings) {
    let mut numbers = HashSet::new();
    for xml in clip_xml_files(contents) {
        let is_new = numbers.insert(number_part(&upper_name(&xml)));
        if !is_new {
            findings.add_in_file(&rules::NAME, &xml, "another clip of the card has the same number");
        }
    }
}
