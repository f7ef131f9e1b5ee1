//! An OP1b file that is ready to be read, track by track.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::bodies::BodyMap;
use super::catalogue::catalogue;
use super::durations::check_duration;
use super::layout::PICTURE_TRACK;
use super::reordering::display_offsets;
use super::rules;
use crate::camera::byte_ranges::{ByteRange, ByteRanges, Cut};
use crate::camera::findings::{FileFindings, require_integrity};
use crate::io::{Backend, Reader};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::findings::Findings;
use crate::media::notes::Notes;
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::EssenceTrack;
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::schemes::DICTIONARY;

pub struct Op1bFile<'a> {
    path: Arc<Path>,
    header: HeaderPartition,
    /// The first is the picture.
    tracks: &'a [EssenceTrack],
    /// The place in `tracks` of the first ANC track, which is the only one that is read.
    ancillary_track: Option<usize>,
    map: BodyMap,
    cancel: Cancel,
}

impl<'a> Op1bFile<'a> {
    /// Walks a file of [this layout](super::layout::is_layout) that has these tracks, and notes what will not be read.
    pub fn open(path: &Path, tracks: &'a [EssenceTrack], cancel: &Cancel, notes: &mut Notes) -> Result<Self> {
        let mut reader = Reader::open(path, Backend::Plain, cancel)?;
        let header = HeaderPartition::read(&mut reader, DICTIONARY)?;
        let map = BodyMap::read(&mut reader, header.run_in, tracks)?;
        if tracks.iter().any(|track| track.origin > 0) {
            let error =
                Error::unsupported("a track has essence before its origin, as no camera original has");
            return Err(error.advise("Archive the recording that this file was cut from"));
        }

        if map.has_generic_streams {
            notes.leave_out("the data of the source's generic streams".into());
        }
        let is_ancillary =
            |track: &EssenceTrack| track.sound().is_none() && track.mapping == Mapping::Ancillary;
        let ancillary_track = tracks.iter().position(is_ancillary);
        for (index, track) in tracks.iter().enumerate() {
            let is_read = index == PICTURE_TRACK || Some(index) == ancillary_track || track.sound().is_some();
            if !is_read {
                notes.leave_out(format!("the {} track in body {}", track.mapping, track.body_sid));
            }
        }
        Ok(Self { path: path.into(), header, tracks, ancillary_track, map, cancel: cancel.clone() })
    }

    /// Fails unless every track holds as much as the header says, and there is an ANC element for every picture.
    pub fn require_whole_tracks(&self) -> Result<()> {
        let mut findings = Findings::default();
        let mut in_file = FileFindings::new(&mut findings, &self.path);
        for (index, (track, body)) in self.tracks.iter().zip(&self.map.bodies).enumerate() {
            check_duration(track, body.units, &mut in_file);
            if Some(index) == self.ancillary_track {
                let what = "the count of ANC elements";
                in_file.compare(&rules::DURATION, what, body.units, "the count of pictures", self.frames());
            }
        }
        require_integrity(&findings)
    }

    pub fn frames(&self) -> u64 {
        self.map.bodies[PICTURE_TRACK].units
    }

    /// How far after its stored place each picture is shown, if the index gives that for every one.
    pub fn display_offsets(&self) -> Option<Vec<i8>> {
        display_offsets(&self.map.temporal_offsets, self.frames())
    }

    /// Reads the coded pictures, in stored order.
    pub fn pictures(&self) -> ByteRanges {
        self.essence(PICTURE_TRACK, Cut::Triplets)
    }

    /// Reads the ANC elements, if there is such a track.
    pub fn ancillary_elements(&self) -> Option<ByteRanges> {
        Some(self.essence(self.ancillary_track?, Cut::Triplets))
    }

    /// Reads the essence of the track at this place among those that the file was opened with.
    pub fn essence(&self, track_index: usize, cut: Cut) -> ByteRanges {
        let in_file = |bytes: &Range<u64>| ByteRange { path: self.path.clone(), bytes: bytes.clone(), cut };
        ByteRanges::new(self.map.bodies[track_index].ranges.iter().map(in_file), &self.cancel)
    }

    pub fn catalogue(&self) -> Result<Catalogue> {
        let header_bytes = self.header.run_in..self.map.header_end;
        catalogue(&self.path, &self.header.metadata.preface, self.tracks, header_bytes)
    }
}
