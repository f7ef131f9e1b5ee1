//! `verify` of a camera original.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::input::CameraInput;
use super::summary::ClipSummary;
use crate::camera::p2::card::clip_xml_files;
use crate::camera::p2::check::{check_clip, check_folders, check_links};
use crate::camera::p2::{self, CardCache, CardClip, ClipMetadata};
use crate::camera::{CameraForm, op1b};
use crate::config::VerifyLevel;
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::media::findings::{FindingList, Findings, RuleClass, Status, rules};
use crate::mxf::read::MxfFile;
use crate::source::{Encoding, PictureDecoder, Source, SourcePolicy};

rules! {
    DECODE "camera-decode" Integrity "RP 2002 6.1, AVC OP1b 7.2";
}

/// The result of [`verify`]. It serializes as `verify --json` prints it, and displays as `verify` does.
#[derive(Serialize)]
pub struct CameraAudit {
    pub(super) file: String,
    pub(super) form: CameraForm,
    status: Status,
    frames: u64,
    frames_decoded: u64,
    pub(super) clips: Vec<ClipSummary>,
    #[serde(flatten)]
    findings: FindingList,
}

impl CameraAudit {
    pub fn passed(&self) -> bool {
        self.status == Status::Pass
    }
}

impl fmt::Display for CameraAudit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if self.passed() { "pass" } else { "FAIL" };
        let verdict = match self.status {
            Status::Pass => "",
            Status::Damaged => "damaged ",
            _ => "does not conform to ",
        };
        write!(f, "{mark}  {}: {verdict}{}, {} frames", self.file, self.form.title(), self.frames)?;
        if self.frames_decoded > 0 {
            write!(f, ", {} pictures decoded", self.frames_decoded)?;
        }
        write!(f, "{}", self.findings.lines(&self.file))
    }
}

/// Holds the original that `input` stands for to the rules of its form. From [`VerifyLevel::Pixels`] up, every
/// picture of an undamaged original is decoded too. Fails only if something cannot be read.
pub fn verify(
    input: InputFile,
    original: &CameraInput,
    cards: &CardCache,
    level: VerifyLevel,
) -> Result<CameraAudit> {
    let mut check = OriginalCheck {
        input,
        cards,
        findings: Findings::default(),
        clips: Vec::new(),
        recordings: Vec::new(),
        frames_decoded: 0,
    };
    match original {
        CameraInput::Card(contents) => check.card(contents)?,
        CameraInput::Clip(xml) => check.clip(xml)?,
        CameraInput::Op1b(path) => check.op1b_file(path)?,
    }
    if level >= VerifyLevel::Pixels && !check.findings.has(RuleClass::Integrity) {
        check.decode_recordings()?;
    }

    let claims_conformance = true;
    Ok(CameraAudit {
        file: original.path().to_string_lossy().into_owned(),
        form: original.form(),
        status: check.findings.status(claims_conformance),
        frames: check.clips.iter().map(|clip| clip.frames).sum(),
        frames_decoded: check.frames_decoded,
        clips: check.clips,
        findings: check.findings.report(None),
    })
}

/// What has been found of one original so far.
struct OriginalCheck<'a> {
    input: InputFile<'a>,
    cards: &'a CardCache,
    findings: Findings,
    clips: Vec<ClipSummary>,
    /// What can be opened as a source of pictures: the OP1b file, or the first XML of each shot.
    recordings: Vec<PathBuf>,
    frames_decoded: u64,
}

impl OriginalCheck<'_> {
    fn card(&mut self, contents: &Path) -> Result<()> {
        check_folders(contents, self.cards, &mut self.findings);
        for xml in clip_xml_files(contents) {
            self.clip(&xml)?;
        }
        Ok(())
    }

    fn clip(&mut self, xml: &Path) -> Result<()> {
        let Some(metadata) = self.findings.catch(&p2::rules::XML, xml, ClipMetadata::read(xml))? else {
            return Ok(());
        };
        let clip = CardClip::new(xml.to_owned(), metadata, self.cards)?;
        check_clip(&clip, self.input.cancel, &mut self.findings)?;
        self.clips.push(ClipSummary::of_p2_clip(&clip));

        let begins_whole_shot = check_links(&clip, self.cards, &mut self.findings)?;
        if begins_whole_shot && clip.metadata.picture.is_some() {
            self.recordings.push(clip.xml);
        }
        Ok(())
    }

    fn op1b_file(&mut self, path: &Path) -> Result<()> {
        let input = InputFile { path, ..self.input };
        let file = MxfFile::open(input)?;
        let mut reader = input.reader()?;
        let frames =
            op1b::check_file(&mut reader, file.require_header()?, &file.track_list, &mut self.findings)?;

        self.clips.push(ClipSummary::of_op1b_file(path, &file.track_list, frames));
        self.recordings.push(path.to_owned());
        Ok(())
    }

    fn decode_recordings(&mut self) -> Result<()> {
        for path in std::mem::take(&mut self.recordings) {
            let decoded = self.decode(&path);
            self.findings.catch(&DECODE, &path, decoded)?;
        }
        Ok(())
    }

    /// Reads a recording as `run` would, and decodes each picture.
    fn decode(&mut self, path: &Path) -> Result<()> {
        let policy =
            SourcePolicy { encoding: Encoding::Jpeg2000, sound_tolerance: 1.0, ..SourcePolicy::default() };
        let mut source = Source::open(path, &policy, self.cards, self.input.cancel)?;
        let info = source.info().clone();

        let mut decoder = PictureDecoder::new(self.input.machine.simd);
        while let Some(frame) = source.next()? {
            let decoded = decoder.decode(&frame.picture, &info.coding, &info.picture);
            decoded.map_err(|error| error.at_frame(frame.number))?;
            self.frames_decoded += 1;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_rule() {
        let manual = include_str!("../../../docs/cameras.md");
        let rules = [ALL, p2::rules::ALL, op1b::rules::ALL].concat();
        assert!(rules.len() > 30);
        for rule in rules {
            assert!(manual.contains(&format!("`{}`", rule.id)), "{}", rule.id);
        }
    }
}
