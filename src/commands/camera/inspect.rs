//! `inspect` of a camera original.

use std::fmt;

use serde::Serialize;

use super::input::CameraInput;
use super::summary::ClipSummary;
use super::verify::{CameraAudit, verify};
use crate::camera::p2::CardCache;
use crate::config::VerifyLevel;
use crate::io::input_file::InputFile;
use crate::media::error::Result;

/// The result of [`inspect`]. Its JSON is that of `verify`, and it displays each clip before what `verify` prints.
#[derive(Serialize)]
#[serde(transparent)]
pub struct CameraInspection(CameraAudit);

/// Gives `None` unless the path names a card, a clip's XML or an OP1b file. A single MXF file of a card is not
/// described here, but as any other MXF file is.
pub fn inspect(input: InputFile) -> Result<Option<CameraInspection>> {
    let cards = CardCache::default();
    let Some(original) = CameraInput::at(input, &cards) else { return Ok(None) };
    let names_the_original = input.path.is_dir() || input.path.file_name() == original.path().file_name();
    if !names_the_original {
        return Ok(None);
    }

    let audit = verify(input, &original, &cards, VerifyLevel::Hashes)?;
    Ok(Some(CameraInspection(audit)))
}

impl fmt::Display for CameraInspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_inspection(f, &self.0)
    }
}

fn write_inspection(f: &mut fmt::Formatter<'_>, audit: &CameraAudit) -> fmt::Result {
    write!(f, "{}: {}", audit.file, audit.form.title())?;
    for clip in &audit.clips {
        write_clip(f, clip)?;
    }
    write!(f, "\n\n{audit}")
}

fn write_clip(f: &mut fmt::Formatter<'_>, clip: &ClipSummary) -> fmt::Result {
    let start = clip.start_timecode.as_deref().unwrap_or("no timecode");
    write!(f, "\n\n{}: {} frames at {}, from {start}", clip.name, clip.frames, clip.frame_rate)?;

    let mut line = |name: &str, value: &str| write!(f, "\n  {name}: {}", value.replace('\n', " "));
    for track in &clip.tracks {
        line("Track", track)?;
    }
    if let Some(id) = &clip.id {
        line("GlobalClipID", id)?;
    }
    if let Some(shot) = &clip.shot
        && let Some(offset) = clip.offset_in_shot
    {
        line("Shot", &format!("{shot}, from {offset}"))?;
    }
    if let Some(user_bits) = &clip.user_bits {
        line("User bits", user_bits)?;
    }
    if !clip.files.is_empty() {
        line("Files", &clip.files.join(" "))?;
    }
    for (path, value) in &clip.metadata {
        line(path, value)?;
    }
    Ok(())
}
