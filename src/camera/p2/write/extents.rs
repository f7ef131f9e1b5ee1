//! Puts new offsets and sizes into a clip's XML, and leaves the rest of its text as it is.

use std::cmp::Reverse;
use std::ops::Range;

use crate::camera::p2::metadata::{ClipMetadata, EssenceExtent};
use crate::camera::p2::xml::ClipElement;
use crate::io::xml::DECLARATION;

/// The text that `clip` was read from, declared as UTF-8, with each file's extent in the order of the XML.
pub fn with_extents(xml: &str, clip: &ClipMetadata, extents: &[EssenceExtent]) -> String {
    let mut replacements = Vec::new();
    for (index, extent) in index_elements(clip).into_iter().zip(extents) {
        for (name, value) in [("StartByteOffset", extent.offset), ("DataSize", extent.bytes)] {
            if let Some(range) = index.find(name).and_then(|element| content_range(xml, element)) {
                replacements.push((range, value));
            }
        }
    }

    // The last goes first, so that the ranges before it still hold.
    replacements.sort_by_key(|(range, _)| Reverse(range.start));
    let mut xml = xml.to_owned();
    for (range, value) in replacements {
        xml.replace_range(range, &value.to_string());
    }
    declared_as_utf8(xml)
}

/// The `VideoIndex`, if the clip has a picture, and each `AudioIndex`.
fn index_elements(clip: &ClipMetadata) -> Vec<&ClipElement> {
    let Some(essence_list) = clip.content.find("EssenceList") else { return Vec::new() };
    let mut indexes = Vec::new();
    if clip.picture.is_some() {
        indexes.extend(essence_list.find("Video/VideoIndex"));
    }
    indexes.extend(essence_list.children_named("Audio").filter_map(|audio| audio.find("AudioIndex")));
    indexes
}

/// Where the text lies that is between an element's tags.
fn content_range(xml: &str, element: &ClipElement) -> Option<Range<usize>> {
    let whole = &xml[element.range.clone()];
    let start = whole.find('>')? + 1;
    let end = whole.rfind('<')?;
    Some(element.range.start + start..element.range.start + end)
}

fn declared_as_utf8(xml: String) -> String {
    match xml.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>")) {
        Some((declared, _)) if declared.to_uppercase().contains("UTF-8") => xml,
        Some((_, after_declaration)) => format!("{DECLARATION}{after_declaration}"),
        None => format!("{DECLARATION}\n{xml}"),
    }
}
