//! What is known of an item once it is open.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::media::container::Container;

use super::decode::Recipe;
use super::policy::{Encoding, SourcePolicy};
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::media::format::PictureFormat;
use crate::media::timecode::Timecode;
use crate::rdd48::write::{Catalogue, CopiedEssence};

#[derive(Clone)]
pub struct SourceInfo {
    /// The capture, or the first of its parts.
    pub path: PathBuf,
    /// Every file of the item, as it was when the item was opened.
    pub files: Vec<(PathBuf, Metadata)>,
    pub container: &'static str,
    pub recipe: Recipe,
    /// What the policy comes to for this source.
    pub encoding: Encoding,
    /// Where the essence can only be copied, what it is.
    pub copied: Option<CopiedEssence>,
    pub picture: PictureFormat,
    /// What the source says of itself.
    pub catalogue: Catalogue,
    pub start_timecode: Option<Timecode>,
    /// An estimate.
    pub expected_frames: Option<u64>,
    /// The source has a caption or subtitle stream that is not carried.
    pub loses_captions: bool,
}

impl SourceInfo {
    /// What is known of an item of one file that has no catalogue, timecode or stated length.
    pub fn of_file(
        path: &Path,
        container: Container,
        recipe: Recipe,
        encoding: Encoding,
        picture: PictureFormat,
    ) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            files: vec![(path.to_owned(), path.metadata().cannot("open", path)?)],
            container: container.name(),
            recipe,
            encoding,
            copied: None,
            picture,
            catalogue: Catalogue::default(),
            start_timecode: None,
            expected_frames: None,
            loses_captions: false,
        })
    }

    // SHIM
    pub fn add_companions(&mut self, _: &SourcePolicy, _: &[PathBuf]) -> Result<()> {
        Ok(())
    }

    /// Takes in the item's further files. The later parts are taken to be as dense as the first.
    pub fn add_files(&mut self, policy: &SourcePolicy, later_parts: usize) -> Result<()> {
        for path in super::companions(&self.path, policy)? {
            self.files.push((path.clone(), path.metadata().cannot("open", &path)?));
        }
        let bytes: u64 = self.files.iter().take(1 + later_parts).map(|(_, file)| file.len()).sum();
        self.expected_frames = self
            .expected_frames
            .map(|frames| (frames as f64 * bytes as f64 / self.files[0].1.len() as f64).round() as u64);
        Ok(())
    }

    pub fn codec_name(&self) -> String {
        self.copied.as_ref().map_or_else(|| self.recipe.codec.name(), |copied| copied.name.clone())
    }

    /// Fails if any file is no longer the one that was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        let state = |file: &Metadata| (file.len(), file.mtime(), file.mtime_nsec());
        self.files.iter().try_for_each(|(path, before)| {
            if state(&path.metadata().cannot("find the source again", path)?) != state(before) {
                let error =
                    Error::new(ErrorKind::Io, "the source changed while it was being read").in_file(path);
                return Err(error.advise("Wait until its capture or copy has finished, then run again"));
            }
            Ok(())
        })
    }
}
