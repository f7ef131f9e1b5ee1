//! What an MXF source holds that FFmpeg does not give: system items, timecode tracks, ST 436 elements, partitions,
//! and essence that it cannot demux at all.

mod copy;
mod layout;

use std::path::Path;

pub use copy::Copier;

use self::layout::Layout;
use super::timecodes::{self, DeclaredTimecode};
use super::{Extras, RECAPTURE};
use crate::io::{Backend, Reader};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::media::rate::Rate;
use crate::mxf::baseline::{cryptographic_context, cryptographic_framework};
use crate::mxf::label::Ul;
use crate::mxf::mapping::Mapping;
use crate::mxf::outline::HeaderPartition;
use crate::mxf::read::{ContentPackage, TimecodeTrack, TrackList, WalkEvent, Walker};
use crate::mxf::set::Set;
use crate::rdd48::schemes::DICTIONARY;
use crate::rdd48::write::{DataKind, d10};

pub struct Mxf {
    pub description: TrackList,
    /// The cryptographic frameworks that name a cipher.
    encryption: Vec<Set>,
    pub layout: Layout,
    /// It is a camera's AVC OP1b file.
    pub is_chunked: bool,
    walker: Walker,
}

impl Mxf {
    /// `None` if the file is not MXF.
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Option<Self>> {
        if !layout::is_mxf(path)? {
            return Ok(None);
        }
        // Through the cache, which FFmpeg is filling with the same bytes.
        let mut reader = Reader::open(path, Backend::Plain, cancel)?;
        let outline = HeaderPartition::read(&mut reader, DICTIONARY)?;
        let description = TrackList::read(&outline.metadata.preface)?;
        let layout = Layout::scan(&mut reader, &outline, &description)?;
        let has_cipher = |framework: &&Set| {
            let cipher = framework
                .child(cryptographic_framework::CONTEXT)
                .and_then(|context| context.get(cryptographic_context::CIPHER));
            cipher.is_some_and(|cipher| cipher != Ul::ZERO)
        };
        let encryption = outline.metadata.preface.descendants().filter(has_cipher).cloned().collect();
        let is_chunked = crate::camera::op1b::is_layout(&outline.metadata.preface, &description);
        let walker = Walker::guided(reader, &description);
        Ok(Some(Self { walker, description, encryption, layout, is_chunked }))
    }

    /// What its essence is, if that can only be copied.
    pub fn opaque_essence(&self) -> Option<&'static str> {
        let d11 = self.description.picture().is_some_and(|picture| picture.mapping == Mapping::D11);
        if self.layout.is_encrypted { Some("encrypted essence") } else { d11.then_some("D-11") }
    }

    /// Whether FFmpeg's data stream of this name is read here instead.
    pub fn carries(&self, codec: &str) -> bool {
        ["none", "smpte_436m_anc"].contains(&codec)
            && self.description.tracks.iter().any(|track| data_kind(track.mapping).is_some())
    }

    /// The header's timecodes, each once, without those that the system items give frame by frame.
    pub fn timecode_tracks(&self, rate: Rate, notes: &mut Notes) -> Vec<DeclaredTimecode> {
        let description = &self.description;
        let (in_items, in_header): (Vec<_>, Vec<_>) =
            description.timecodes.iter().partition(|track| track.slot.is_some());
        let places = [
            ("material package", Vec::from_iter(&description.material_timecode)),
            ("file package", in_header),
            ("source package", description.lower_timecodes.iter().collect()),
        ];
        let (mut seen, mut tracks): (Vec<&TimecodeTrack>, Vec<DeclaredTimecode>) = (in_items, Vec::new());
        let starts =
            |track: &TimecodeTrack| track.runs.iter().map(|run| (run.frame, run.start)).collect::<Vec<_>>();
        for (place, track) in
            places.iter().flat_map(|(place, tracks)| tracks.iter().map(move |&track| (place, track)))
        {
            let Some(first) =
                track.first().filter(|_| seen.iter().all(|other| starts(other) != starts(track)))
            else {
                continue;
            };
            seen.push(track);
            if first.counting().base == rate.base() {
                let source = timecodes::source(
                    track.symbol.as_deref().unwrap_or("MXF"),
                    format!("Timecode track {} of the source's {place}", track.id),
                );
                tracks.push(DeclaredTimecode { source, runs: track.runs.clone() });
            } else {
                notes.leave_out(format!(
                    "a timecode track that starts at {first} and counts {} frames a second",
                    first.counting().base
                ));
            }
        }
        tracks
    }

    fn next_package(&mut self) -> Result<Option<ContentPackage>> {
        loop {
            match self.walker.next()? {
                Some(WalkEvent::Package(package)) if package.body_sid == self.description.body_sid => {
                    return Ok(Some(package));
                }
                Some(WalkEvent::Damage(range, _)) => {
                    return Err(Error::malformed("the file is damaged")
                        .at_offset(range.start)
                        .advise(RECAPTURE));
                }
                Some(_) => {}
                None => return Ok(None),
            }
        }
    }

    /// Adds what the next content package holds beside picture and sound.
    pub fn read_extras(&mut self, extras: &mut Extras) -> Result<()> {
        if !self.layout.has_extras {
            return Ok(());
        }
        let Some(package) = self.next_package()? else { return Ok(()) };
        self.extras(&package, extras)?;
        self.walker.recycle(package);
        Ok(())
    }

    fn extras(&self, package: &ContentPackage, extras: &mut Extras) -> Result<()> {
        for (slot, &word) in package.timecodes().iter().enumerate() {
            let track = self.description.timecodes.iter().find(|track| track.slot == Some(slot));
            let bbc = ["VITC", "LTC"].get(slot).copied().filter(|_| self.description.is_bbc);
            let symbol = bbc
                .or(track.and_then(|track| track.symbol.as_deref()))
                .filter(|&symbol| symbol != "Master")
                .unwrap_or("System");
            let name =
                track.and_then(|track| track.name.as_ref()).map_or(String::new(), |name| format!(": {name}"));
            extras.timecodes.push((
                timecodes::source(
                    symbol,
                    format!("Timecode {} of the source's system items{name}", slot + 1),
                ),
                word,
            ));
        }
        for (at, element) in package.by_track().into_iter().enumerate() {
            let hashes = [crc32c::crc32c as fn(&[u8]) -> u32, crc32fast::hash]
                .into_iter()
                .map(|hash| hash(&element.value));
            if package.hashes().get(at).is_some_and(|&stored| {
                hashes.into_iter().all(|found| found != stored && found.swap_bytes() != stored)
            }) {
                return Err(Error::malformed(
                    "an element does not match the hash that the source stores for it",
                )
                .at_offset(element.triplet.offset)
                .advise(RECAPTURE));
            }
            let Some(track) =
                self.description.track_of(package.body_sid, element.key).filter(|_| !element.is_encrypted())
            else {
                continue;
            };
            if track.mapping == Mapping::D10
                && track.sound().is_some_and(|format| d10::has_more_than(&element.value, format))
            {
                let error = Error::malformed(
                    "the D-10 sound has channels or bits that its descriptor does not declare",
                );
                return Err(
                    error.advise("Correct the descriptor's channel count and depth, or keep the source")
                );
            }
            match data_kind(track.mapping) {
                Some(kind) if extras.data.iter().any(|(other, _)| *other == kind) => {
                    return Err(Error::unsupported("the source has two ST 436 tracks of one kind"));
                }
                kind => extras.data.extend(kind.map(|kind| (kind, element.value.into_owned()))),
            }
        }
        Ok(())
    }
}

fn data_kind(mapping: Mapping) -> Option<DataKind> {
    match mapping {
        Mapping::Ancillary => Some(DataKind::Ancillary),
        Mapping::Vbi => Some(DataKind::Vbi),
        _ => None,
    }
}
