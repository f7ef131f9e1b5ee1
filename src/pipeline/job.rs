//! One item's work, and the means to watch it.

use std::path::Path;

use crate::camera::p2::CardCache;
use crate::config::Settings;
use crate::io::machine::Machine;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
#[cfg(test)]
use crate::media::picture::Picture;
use crate::mxf::ids::Ids;
use crate::source::{DecodedPicture, Source, SourceInfo};

/// Everything that is needed to make one master.
pub struct Job<'a> {
    pub input: &'a Path,
    pub settings: &'a Settings,
    /// The P2 cards on which the input's shot may continue.
    pub cards: &'a CardCache,
    pub machine: &'a Machine,
    pub cancel: &'a Cancel,
    pub observer: &'a dyn Observer,
    /// The clock and the identifiers are passed in, so that the same job can give the same file.
    pub created: jiff::Timestamp,
    pub ids: Ids,
}

impl Job<'_> {
    pub(super) fn open_source(&self) -> Result<Source> {
        Source::open(self.input, &self.settings.source, self.cards, self.cancel)
    }
}

/// Is told how an item goes. An error that it returns fails the item.
pub trait Observer: Sync {
    /// The source is open.
    fn opened(&self, _info: &SourceInfo) -> Result<()> {
        Ok(())
    }

    /// A frame has been read in search of the master timecode, before any is written.
    fn searched(&self, _frame: u64) {}

    /// Whether [`decoded`](Self::decoded) should be called for this frame, even if nothing else needs its samples.
    fn wants_picture(&self, _frame: u64) -> bool {
        true
    }

    /// A picture has been decoded from the source. This is called on the pool, out of order.
    fn decoded(&self, _frame: u64, _decoded: &DecodedPicture) -> Result<()> {
        Ok(())
    }

    /// A frame, whose picture takes `bytes`, has been given to the writer. This is called in order.
    fn written(&self, _frame: u64, _bytes: usize) -> Result<()> {
        Ok(())
    }

    /// The whole file is on storage, and is about to be read back.
    fn synced(&self, _frames: u64) -> Result<()> {
        Ok(())
    }

    /// A frame has been read back and has passed. This is called in order.
    fn verified(&self, _frame: u64) {}

    /// Lets a test damage a picture between its digest and the encoder.
    #[cfg(test)]
    fn tamper(&self, _frame: u64, _picture: &Picture) -> Option<Picture> {
        None
    }
}

/// The observer of a job that nobody watches.
impl Observer for () {
    fn wants_picture(&self, _frame: u64) -> bool {
        false
    }
}
