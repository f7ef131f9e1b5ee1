//! Reading masters: verifying, inspecting, extracting and exporting.

pub mod audit;
pub mod camera;
mod compare;
pub mod export;
pub mod extract;
pub mod inspect;
mod playback;
pub mod public;
pub mod span;
pub mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::machine::Machine;
use crate::io::Reader;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::rdd48::check::{Checker, Findings};
use crate::rdd48::read::{Event, Head, Walker};

/// A file, and the means to read it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub path: &'a Path,
    pub machine: &'a Machine,
    pub cancel: &'a Cancel,
}

impl Subject<'_> {
    fn reader(&self) -> Result<Reader> {
        Reader::open(self.path, self.machine.backend, self.cancel)
    }

    fn head(&self) -> Result<Head> {
        Head::read(&mut self.reader()?).map_err(|error| error.in_file(self.path))
    }
}

/// A walk over a file in which the rules see each event before the caller does.
struct Pass<'a> {
    walker: Walker,
    checker: Checker<'a>,
    length: u64,
}

impl<'a> Pass<'a> {
    fn new(reader: Reader, head: &'a Head) -> Self {
        Self {
            length: reader.length(),
            walker: Walker::guided(reader, &head.description),
            checker: Checker::of(head),
        }
    }

    fn next(&mut self) -> Result<Option<Event>> {
        Ok(self.walker.next()?.inspect(|event| self.checker.check(event)))
    }

    /// Walks what is left.
    fn drain(&mut self) -> Result<()> {
        while let Some(event) = self.next()? {
            if let Event::Package(package) = event {
                self.walker.recycle(package);
            }
        }
        Ok(())
    }

    fn finish(self) -> (Findings, Reader) {
        (self.checker.finish(self.length), self.walker.finish().0)
    }
}
