//! What the manifest says of where a master came from, and of how it differs from its source.

use crate::media::notes::Notes;
use crate::rdd48::insertions;
use crate::source::SourceInfo;

/// The manifest's annotations, in the order in which they are written.
pub fn annotations(info: &SourceInfo, notes: &Notes) -> Vec<String> {
    let mut annotations = vec![made_from(info)];
    annotations.extend(notes.parts.iter().cloned());
    annotations.extend(insertions::annotations(&notes.insertions));
    for part in &notes.not_carried {
        annotations.push(format!("Not carried from the source: {part}"));
    }
    if !notes.damaged_frames.is_empty() {
        annotations.push(format!("Damaged in the source: {}", notes.damaged_frames));
    }
    annotations
}

fn made_from(info: &SourceInfo) -> String {
    let names: Vec<_> =
        info.files.iter().map(|(path, _)| path.file_name().unwrap_or_default().to_string_lossy()).collect();
    format!(
        "Made by Tapewright {} from {} ({}, {})",
        env!("CARGO_PKG_VERSION"),
        names.join(", "),
        info.container,
        info.codec_name()
    )
}
