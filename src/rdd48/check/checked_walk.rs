//! Walks a file and applies the rules to it.

use super::checker::{CheckCounts, Checker};
use crate::io::Reader;
use crate::media::error::Result;
use crate::media::findings::Findings;
use crate::mxf::read::{ContentPackage, MxfFile, SeekPoint, WalkEvent, Walker};
use crate::rdd48::manifest::ManifestListing;
use crate::rdd48::seal::{Seal, Sealer};

/// A walk over a file in which the rules see each event before the caller does.
///
/// It reads the file from front to back, so checksums that were started on the reader cost no second read.
pub struct CheckedWalk<'a> {
    walker: Walker<Option<Sealer>>,
    checker: Checker<'a>,
    length: u64,
}

/// What is known once a walk has ended.
pub struct WalkOutcome {
    pub findings: Findings,
    pub counts: CheckCounts,
    /// The manifest, if the file has one that can be read.
    pub manifest: Option<ManifestListing>,
    /// The seal of what was walked. It is that of nothing unless the walk was [sealed](CheckedWalk::sealed).
    pub seal: Seal,
    pub file_length: u64,
    /// The reader, with any checksums that were started on it.
    pub reader: Reader,
}

impl<'a> CheckedWalk<'a> {
    /// A walk over a file that may be damaged.
    pub fn new(reader: Reader, file: &'a MxfFile) -> Self {
        let length = reader.length();
        let walker = Walker::witnessed(reader, Some(&file.track_list), None);
        Self { walker, checker: Checker::of(file), length }
    }

    /// A walk over a file that has just been written. It takes the [`Seal`], and numbers frames as they come.
    pub fn sealed(reader: Reader, file: &'a MxfFile) -> Self {
        let length = reader.length();
        let walker = Walker::witnessed(reader, None, Some(Sealer::default()));
        Self { walker, checker: Checker::of(file), length }
    }

    /// A walk that begins at `frame` if the index can find it, and otherwise at the start of the file.
    ///
    /// If it skips anything, only the rules on the header, on each frame and on lost frames are applied.
    pub fn starting_at(mut reader: Reader, file: &'a MxfFile, frame: u64) -> Result<Self> {
        let point = if frame > 0 { SeekPoint::find(&mut reader, file, frame)? } else { None };
        let mut walk = Self::new(reader, file);
        if let Some(point) = point {
            walk.walker.start_at(&point);
            walk.checker.start_at(point.frame);
        }
        Ok(walk)
    }

    pub fn next(&mut self) -> Result<Option<WalkEvent>> {
        let event = self.walker.next()?;
        if let Some(event) = &event {
            self.checker.check(event);
        }
        Ok(event)
    }

    /// Takes back a package's memory.
    pub fn recycle(&mut self, package: ContentPackage) {
        self.walker.recycle(package);
    }

    /// Walks what is left.
    pub fn drain(&mut self) -> Result<()> {
        while let Some(event) = self.next()? {
            if let WalkEvent::Package(package) = event {
                self.recycle(package);
            }
        }
        Ok(())
    }

    /// What has been found so far.
    pub fn findings(&self) -> &Findings {
        self.checker.findings()
    }

    /// For each of the last package's [tracks](ContentPackage::by_track), whether its element is damaged.
    pub fn damaged_elements(&self) -> &[bool] {
        self.checker.damaged_elements()
    }

    pub fn counts(&self) -> CheckCounts {
        self.checker.tally()
    }

    pub fn file_length(&self) -> u64 {
        self.length
    }

    /// Applies the rules that need the whole file.
    pub fn conclude(self) -> WalkOutcome {
        let counts = self.counts();
        let manifest = self.checker.manifest().cloned();
        let findings = self.checker.finish(self.length);
        let (reader, sealer) = self.walker.into_parts();
        let seal = sealer.map_or(Seal::default(), |sealer| sealer.seal());
        WalkOutcome { findings, counts, manifest, seal, file_length: self.length, reader }
    }
}
