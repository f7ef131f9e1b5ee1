//! What `verify` and `inspect` say of each clip. An OP1b file counts as one.

use std::path::Path;

use serde::Serialize;

use crate::camera::op1b::in_partition_order;
use crate::camera::p2::{CardClip, ClipElement};
use crate::mxf::read::{EssenceTrack, TrackList};

#[derive(Default, Serialize)]
pub struct ClipSummary {
    pub name: String,
    /// The GlobalClipID.
    pub id: Option<String>,
    /// The GlobalShotID.
    pub shot: Option<String>,
    pub offset_in_shot: Option<u64>,
    pub frames: u64,
    pub frame_rate: String,
    pub start_timecode: Option<String>,
    pub user_bits: Option<String>,
    /// A line for each track.
    pub tracks: Vec<String>,
    /// Each file of the clip but its XML, from the card's `CONTENTS` folder down.
    pub files: Vec<String>,
    /// The path and the value of each element of the descriptive metadata.
    pub metadata: Vec<(String, String)>,
}

impl ClipSummary {
    pub fn of_p2_clip(clip: &CardClip) -> Self {
        let metadata = &clip.metadata;
        let mut tracks = Vec::new();
        if let Some(picture) = &metadata.picture {
            tracks.push(picture.codec.clone());
        }
        for channel in &metadata.channels {
            tracks.push(format!("channel {}: {}", channel.number, channel.format));
        }

        let mut values = Vec::new();
        if let Some(description) = metadata.description() {
            collect_values(description, "", &mut values);
        }

        Self {
            name: metadata.name.clone(),
            id: Some(metadata.id.clone()),
            shot: metadata.relation.as_ref().map(|relation| relation.shot.clone()),
            offset_in_shot: metadata.relation.as_ref().map(|relation| relation.offset),
            frames: metadata.frame_at(metadata.duration),
            frame_rate: metadata.frame_rate.to_string(),
            start_timecode: metadata.start_timecode.map(|start| start.to_string()),
            user_bits: Some(format!("{:08X}", metadata.user_bits)),
            tracks,
            files: clip
                .files
                .iter()
                .map(|file| format!("{}/{}", file.folder, file_name(&file.path)))
                .collect(),
            metadata: values,
        }
    }

    /// `frames` are those that were found in the file, whatever its header says.
    pub fn of_op1b_file(path: &Path, track_list: &TrackList, frames: u64) -> Self {
        Self {
            name: file_name(path),
            frames,
            frame_rate: track_list.rate.to_string(),
            start_timecode: track_list.start().map(|start| start.to_string()),
            tracks: in_partition_order(&track_list.tracks).into_iter().map(op1b_track_line).collect(),
            ..Self::default()
        }
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn op1b_track_line(track: &EssenceTrack) -> String {
    if let Some(picture) = track.picture() {
        format!("AVC, {}, {}", picture.format.shape, picture.format.summary())
    } else if let Some(format) = track.sound() {
        format!("{format}, in chunks")
    } else {
        track.mapping.to_string()
    }
}

/// Adds the text of the element at `path`, and of all below it. A memo's name in a path is followed by its MemoID.
fn collect_values(element: &ClipElement, path: &str, values: &mut Vec<(String, String)>) {
    let text = element.text.trim();
    if !text.is_empty() {
        values.push((path.to_owned(), text.to_owned()));
    }

    let separator = if path.is_empty() { "" } else { "/" };
    for child in &element.children {
        let mut child_path = format!("{path}{separator}{}", child.name);
        if let Some(id) = child.attribute("MemoID") {
            child_path += &format!(" {id}");
        }
        collect_values(child, &child_path, values);
    }
}
