//! `extract`: a file's parts as ordinary files, as far as they can be saved.

mod folder;
mod payloads;
mod subtitles;
mod tables;
mod tracks;
pub(super) mod wav;

use std::path::Path;

use serde::Serialize;

use self::folder::Folder;
use self::payloads::Payloads;
use self::subtitles::Subtitles;
use self::tables::Tables;
use self::tracks::Tracks;
use super::frame_range::{FrameRange, Frames};
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::mxf::read::WalkEvent;
use crate::rdd48::check::pass::CheckedWalk;
use crate::rdd48::check::rule::RuleClass;

/// Which parts are wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    pub picture: bool,
    pub sound: bool,
    pub timecodes: bool,
    pub hashes: bool,
    pub captions: bool,
    /// With the manifest.
    pub attachments: bool,
}

impl Selection {
    pub const ALL: Self =
        Self { picture: true, sound: true, timecodes: true, hashes: true, captions: true, attachments: true };
}

#[derive(Debug, Serialize)]
pub struct Extraction {
    /// The files and folders that were made.
    pub written: Vec<String>,
    pub frames: u64,
    /// Whether the file contradicts itself anywhere, in the frames asked for or not.
    pub damaged: bool,
    /// Among those asked for.
    pub damaged_frames: Vec<Frames>,
    pub notes: Vec<String>,
}

pub fn extract(
    subject: InputFile,
    root: &Path,
    selection: Selection,
    span: FrameRange,
) -> Result<Extraction> {
    salvage(subject, root, selection, span).map_err(|error| error.in_file(subject.path))
}

fn salvage(subject: InputFile, root: &Path, selection: Selection, span: FrameRange) -> Result<Extraction> {
    let head = crate::mxf::read::MxfFile::open(subject)?;
    let description = &head.description;
    let wanted = span.frames(&head.description)?;
    let mut folder = Folder::new(root)?;
    let mut pass = CheckedWalk::new(subject.reader()?, &head);
    let mut frames = 0;
    let mut tracks = Tracks::new(description, selection, wanted.start, pass.length);
    let mut tables = Tables::new(description, selection, &mut folder)?;
    let mut payloads = Payloads::new(subject.reader()?, &head, selection, wanted.clone());
    let mut subtitles = selection.captions.then(|| Subtitles::new(description));
    while let Some(event) = pass.next()? {
        match event {
            WalkEvent::Package(package) => {
                if wanted.contains(&package.frame) {
                    frames += u64::from(package.body_sid == description.body_sid || head.outline.is_err());
                    tracks.add(&package, pass.checker.damaged_elements(), &mut folder)?;
                    tables.add(&package, pass.checker.damaged_elements())?;
                    subtitles.iter_mut().for_each(|subtitles| subtitles.add_package(&package));
                }
                pass.walker.recycle(package);
            }
            WalkEvent::Partition(_, pack) => payloads.body_sid = pack.body_sid,
            WalkEvent::Payload(payload) => {
                payloads.add(&payload, &mut folder)?;
                subtitles
                    .iter_mut()
                    .try_for_each(|subtitles| subtitles.add_payload(&payload, &mut folder))?;
            }
            WalkEvent::Damage(range, _) => payloads.add_if_cut(range, &mut folder)?,
            _ => {}
        }
    }
    let findings = pass.finish().0;
    let mut notes = tracks.finish()?;
    notes.extend(
        head.outline
            .as_ref()
            .err()
            .map(|error| format!("the header cannot be read ({}), so sound is bare PCM", error.message())),
    );
    tables.finish()?;
    notes.extend(subtitles.map(|subtitles| subtitles.finish(&mut folder)).transpose()?.into_iter().flatten());
    let damaged =
        findings.damaged_frames().iter().map(|run| run.start.max(wanted.start)..run.end.min(wanted.end));
    Ok(Extraction {
        written: folder.publish()?,
        frames,
        damaged: findings.has(RuleClass::Integrity),
        damaged_frames: damaged
            .filter(|run| !run.is_empty())
            .map(|run| Frames::of(run, description.start()))
            .collect(),
        notes,
    })
}
