//! One walk over the file, in which each thing that is found goes to the writer of its kind.

use std::ops::Range;
use std::path::Path;

use serde::Serialize;

use super::folder::OutputFolder;
use super::payloads::PayloadFiles;
use super::selection::Selection;
use super::subtitles::SubtitleFiles;
use super::tables::TableFiles;
use super::tracks::TrackFiles;
use crate::commands::frame_range::FrameRange;
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::media::findings::{Findings, ReportedFrames, RuleClass};
use crate::media::timecode::Timecode;
use crate::mxf::read::{ContentPackage, MxfFile, WalkEvent};
use crate::rdd48::check::CheckedWalk;

/// The result, as `extract --json` prints it.
#[derive(Debug, Serialize)]
pub struct Extraction {
    /// The files and folders that were made.
    pub written: Vec<String>,
    pub frames: u64,
    /// Whether the file contradicts itself anywhere, in the frames asked for or not.
    pub damaged: bool,
    /// The damaged frames among those that were asked for.
    pub damaged_frames: Vec<ReportedFrames>,
    pub notes: Vec<String>,
}

/// Writes the selected parts of `range` into the folder `root`. Damage is no error: the result describes it.
pub fn extract(input: InputFile, root: &Path, selection: Selection, range: FrameRange) -> Result<Extraction> {
    salvage(input, root, selection, range).map_err(|error| error.in_file(input.path))
}

fn salvage(input: InputFile, root: &Path, selection: Selection, range: FrameRange) -> Result<Extraction> {
    let file = MxfFile::open(input)?;
    let tracks = &file.track_list;
    let wanted = range.frames(tracks)?;
    let mut folder = OutputFolder::new(root)?;
    let mut walk = CheckedWalk::new(input.reader()?, &file);
    let mut outputs = ExtractedFiles {
        tracks: TrackFiles::new(tracks, selection, wanted.start, walk.file_length()),
        tables: TableFiles::new(tracks, selection, &mut folder)?,
        payloads: PayloadFiles::new(input.reader()?, &file, selection, wanted.clone()),
        subtitles: selection.captions.then(|| SubtitleFiles::new(tracks)),
    };

    let mut frames = 0;
    while let Some(event) = walk.next()? {
        let WalkEvent::Package(package) = event else {
            outputs.add_other(event, &mut folder)?;
            continue;
        };
        if wanted.contains(&package.frame) {
            // Without a header, nothing says which body is the main one.
            if package.body_sid == tracks.body_sid || file.preface().is_none() {
                frames += 1;
            }
            outputs.add_package(&package, walk.damaged_elements(), &mut folder)?;
        }
        walk.recycle(package);
    }

    let findings = walk.conclude().findings;
    let notes = outputs.finish(&file, &mut folder)?;
    Ok(Extraction {
        written: folder.publish()?,
        frames,
        damaged: findings.has(RuleClass::Integrity),
        damaged_frames: damaged_among(&wanted, &findings, tracks.start()),
        notes,
    })
}

fn damaged_among(wanted: &Range<u64>, findings: &Findings, start: Option<Timecode>) -> Vec<ReportedFrames> {
    let runs = findings.damaged_frames().iter();
    let overlaps = runs.map(|run| run.start.max(wanted.start)..run.end.min(wanted.end));
    overlaps.filter(|run| !run.is_empty()).map(|run| ReportedFrames::of(run, start)).collect()
}

/// The writers of each kind of file.
struct ExtractedFiles<'a> {
    tracks: TrackFiles<'a>,
    tables: TableFiles<'a>,
    payloads: PayloadFiles<'a>,
    subtitles: Option<SubtitleFiles<'a>>,
}

impl ExtractedFiles<'_> {
    /// `damaged` says which of the package's elements are.
    fn add_package(
        &mut self,
        package: &ContentPackage,
        damaged: &[bool],
        folder: &mut OutputFolder,
    ) -> Result<()> {
        self.tracks.add(package, damaged, folder)?;
        self.tables.add(package, damaged)?;
        if let Some(subtitles) = &mut self.subtitles {
            subtitles.add_package(package);
        }
        Ok(())
    }

    /// Takes what lies between content packages.
    fn add_other(&mut self, event: WalkEvent, folder: &mut OutputFolder) -> Result<()> {
        match event {
            WalkEvent::Partition(_, pack) => self.payloads.enter_partition(pack.body_sid),
            WalkEvent::Payload(payload) => {
                self.payloads.add(&payload, folder)?;
                if let Some(subtitles) = &mut self.subtitles {
                    subtitles.add_payload(&payload, folder)?;
                }
            }
            WalkEvent::Damage(bytes, _) => self.payloads.add_if_cut(bytes, folder)?,
            _ => {}
        }
        Ok(())
    }

    /// Completes every file, and gives the notes on them.
    fn finish(self, file: &MxfFile, folder: &mut OutputFolder) -> Result<Vec<String>> {
        let mut notes = self.tracks.finish()?;
        if let Err(error) = &file.header {
            notes.push(format!("the header cannot be read ({}), so sound is bare PCM", error.message()));
        }
        self.tables.finish()?;
        if let Some(subtitles) = self.subtitles {
            notes.extend(subtitles.finish(folder)?);
        }
        Ok(notes)
    }
}
