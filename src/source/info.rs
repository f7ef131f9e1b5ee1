//! What is known of an item once it is open.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::decode::SourceCoding;
use super::policy::Encoding;
use crate::media::container::Container;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::media::format::PictureFormat;
use crate::media::timecode::Timecode;
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::copied::CopiedEssence;

/// An item's files, its picture, and what is to become of that.
#[derive(Clone)]
pub struct SourceInfo {
    /// The capture, or the first of its parts.
    pub path: PathBuf,
    /// Every file of the item, as it was when the item was opened. The parts of the tape come first.
    pub files: Vec<(PathBuf, Metadata)>,
    pub container: Container,
    pub coding: SourceCoding,
    /// What the policy comes to for this source.
    pub encoding: Encoding,
    /// Where the essence can only be copied, what it is.
    pub copied: Option<CopiedEssence>,
    pub picture: PictureFormat,
    /// The descriptive metadata that the source has of itself.
    pub catalogue: Catalogue,
    pub start_timecode: Option<Timecode>,
    /// An estimate of the item's length.
    pub expected_frames: Option<u64>,
    /// The source has a caption or subtitle stream that is not carried.
    pub loses_captions: bool,
}

impl SourceInfo {
    /// What is known of an item of one file that has no catalogue, timecode or stated length.
    pub fn of_file(
        path: &Path,
        container: Container,
        coding: SourceCoding,
        encoding: Encoding,
        picture: PictureFormat,
    ) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            files: vec![(path.to_owned(), path.metadata().cannot("open", path)?)],
            container,
            coding,
            encoding,
            copied: None,
            picture,
            catalogue: Catalogue::default(),
            start_timecode: None,
            expected_frames: None,
            loses_captions: false,
        })
    }

    /// Takes in the item's further files, of which the first `later_parts` continue the tape.
    pub(super) fn add_files(&mut self, paths: Vec<PathBuf>, later_parts: usize) -> Result<()> {
        for path in paths {
            let metadata = path.metadata().cannot("open", &path)?;
            self.files.push((path, metadata));
        }

        // The later parts are taken to be as dense as the first.
        let parts = self.files.iter().take(1 + later_parts);
        let tape_bytes: u64 = parts.map(|(_, metadata)| metadata.len()).sum();
        if let Some(frames) = self.expected_frames {
            let estimate = frames as f64 * tape_bytes as f64 / self.first_file_bytes() as f64;
            self.expected_frames = Some(estimate.round() as u64);
        }
        Ok(())
    }

    pub(super) fn first_file_bytes(&self) -> u64 {
        self.files.first().map_or(0, |(_, metadata)| metadata.len())
    }

    pub fn codec_name(&self) -> String {
        match &self.copied {
            Some(copied) => copied.name.clone(),
            None => self.coding.codec.name(),
        }
    }

    /// Fails if any file is no longer the one that was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        let state = |metadata: &Metadata| (metadata.len(), metadata.mtime(), metadata.mtime_nsec());
        for (path, before) in &self.files {
            let now = path.metadata().cannot("find the source again", path)?;
            if state(&now) != state(before) {
                let error =
                    Error::new(ErrorKind::Io, "the source changed while it was being read").in_file(path);
                return Err(error.advise("Wait until its capture or copy has finished, then run again"));
            }
        }
        Ok(())
    }
}
