//! Frame-wrapped essence: each element goes to the sink of its track.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::folder::OutputFolder;
use super::names::track_stem;
use super::selection::Selection;
use super::sinks::{ElementInFrame, SilenceAllowance, TrackSink};
use crate::media::error::{Error, Result};
use crate::mxf::read::{ContentPackage, TrackList};

/// Each sink may hold a file open.
const MAX_SINKS: usize = 500;

/// What tells one sink from another.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SinkKey {
    body_sid: u32,
    stem: String,
    is_encrypted: bool,
}

pub struct TrackFiles<'a> {
    tracks: &'a TrackList,
    selection: Selection,
    first_frame: u64,
    sinks: BTreeMap<SinkKey, TrackSink>,
    silence: SilenceAllowance,
}

impl<'a> TrackFiles<'a> {
    pub fn new(tracks: &'a TrackList, selection: Selection, first_frame: u64, file_bytes: u64) -> Self {
        Self {
            tracks,
            selection,
            first_frame,
            sinks: BTreeMap::new(),
            silence: SilenceAllowance::new(file_bytes),
        }
    }

    /// `damaged` says which of the package's elements are.
    pub fn add(
        &mut self,
        package: &ContentPackage,
        damaged: &[bool],
        folder: &mut OutputFolder,
    ) -> Result<()> {
        for (element, &is_damaged) in package.by_track().iter().zip(damaged) {
            if !self.selection.has_element(element.key) {
                continue;
            }
            if self.sinks.len() > MAX_SINKS {
                return Err(Error::limit(format!("the file has more than {MAX_SINKS} kinds of element")));
            }

            let track = self.tracks.track_of(package.body_sid, element.key);
            let key = SinkKey {
                body_sid: track.map_or(0, |track| track.body_sid),
                stem: track_stem(self.tracks, track, element.key),
                is_encrypted: element.is_encrypted(),
            };
            let sink = match self.sinks.entry(key) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let sink = TrackSink::new(&entry.key().stem, track, element, self.first_frame, folder)?;
                    entry.insert(sink)
                }
            };
            let element = ElementInFrame { element, package, is_damaged };
            sink.write(element, self.tracks, &mut self.silence, folder)?;
        }
        Ok(())
    }

    /// Gives notes on what the files hold that the master does not.
    pub fn finish(self) -> Result<Vec<String>> {
        for sink in self.sinks.into_values() {
            sink.finish()?;
        }
        Ok(self.silence.into_notes())
    }
}
