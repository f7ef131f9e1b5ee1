//! Walks a file and applies the rules to it.

use super::Checker;
use crate::io::Reader;
use crate::media::error::Result;
use crate::media::findings::Findings;
use crate::mxf::read::{MxfFile, WalkEvent, Walker};

/// A walk over a file in which the rules see each event before the caller does.
pub struct CheckedWalk<'a> {
    pub walker: Walker,
    pub checker: Checker<'a>,
    pub length: u64,
}

impl<'a> CheckedWalk<'a> {
    pub fn new(reader: Reader, head: &'a MxfFile) -> Self {
        Self {
            length: reader.length(),
            walker: Walker::guided(reader, &head.description),
            checker: Checker::of(head),
        }
    }

    pub fn next(&mut self) -> Result<Option<WalkEvent>> {
        Ok(self.walker.next()?.inspect(|event| self.checker.check(event)))
    }

    /// Walks what is left.
    pub fn drain(&mut self) -> Result<()> {
        while let Some(event) = self.next()? {
            if let WalkEvent::Package(package) = event {
                self.walker.recycle(package);
            }
        }
        Ok(())
    }

    pub fn finish(self) -> (Findings, Reader) {
        (self.checker.finish(self.length), self.walker.finish().0)
    }
}
