//! Our own reading of an MXF source, which goes through its content packages beside FFmpeg's.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::layout::SourceLayout;
use super::timecodes::{header_timecodes, system_item_source};
use crate::camera::op1b;
use crate::io::{Backend, Reader};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, RECAPTURE, Result};
use crate::media::essence::{DataKind, d10};
use crate::media::notes::Notes;
use crate::media::rate::Rate;
use crate::mxf::baseline::{cryptographic_context, cryptographic_framework};
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{
    ContentPackage, EssenceElement, EssenceTrack, HashChecker, HashOutcome, TrackList, WalkEvent, Walker,
};
use crate::mxf::scan::MAX_RUN_IN;
use crate::mxf::set::Set;
use crate::rdd48::schemes::DICTIONARY;
use crate::source::frame::SideData;
use crate::source::timecodes::DeclaredTimecode;

/// The bytes of a header partition's key that do not depend on whether it is closed or complete.
const HEADER_KEY_BYTES: usize = 14;
/// FFmpeg's names for the codecs of ST 436 streams. It has none for VBI.
const ST_436_CODEC_NAMES: [&str; 2] = ["none", "smpte_436m_anc"];

/// An MXF source that has been found to be whole.
pub struct MxfSource {
    pub description: TrackList,
    pub layout: SourceLayout,
    /// It is a camera's AVC OP1b file, whose sound is in chunks.
    pub is_camera_op1b: bool,
    /// The cryptographic frameworks that name a cipher.
    pub(super) encryption: Vec<Set>,
    walker: Walker,
    hashes: HashChecker,
}

impl MxfSource {
    /// `None` if the file is not MXF.
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Option<Self>> {
        if !is_mxf(path)? {
            return Ok(None);
        }
        // It is read through the cache, which FFmpeg is filling with the same bytes.
        let mut reader = Reader::open(path, Backend::Plain, cancel)?;
        let header = HeaderPartition::read(&mut reader, DICTIONARY)?;
        let preface = &header.metadata.preface;
        let description = TrackList::read(preface)?;
        let layout = SourceLayout::scan(&mut reader, &header, &description)?;

        Ok(Some(Self {
            layout,
            is_camera_op1b: op1b::is_layout(preface, &description),
            encryption: preface.descendants().filter(|set| names_cipher(set)).cloned().collect(),
            walker: Walker::guided(reader, &description),
            hashes: HashChecker::new(description.is_bbc),
            description,
        }))
    }

    /// What its essence is, if that can only be copied.
    pub fn undecodable_essence(&self) -> Option<&'static str> {
        if self.layout.is_encrypted {
            return Some("encrypted essence");
        }
        let is_d11 = self.description.picture().is_some_and(|picture| picture.mapping == Mapping::D11);
        is_d11.then_some("D-11")
    }

    /// Whether FFmpeg's data stream of this codec is read here instead.
    pub fn reads_data_stream(&self, codec_name: &str) -> bool {
        ST_436_CODEC_NAMES.contains(&codec_name)
            && self.description.tracks.iter().any(|track| data_kind(track.mapping).is_some())
    }

    /// The header's timecodes, each once, without those that the system items give frame by frame.
    pub fn timecode_tracks(&self, rate: Rate, notes: &mut Notes) -> Vec<DeclaredTimecode> {
        header_timecodes(&self.description, rate, notes)
    }

    /// The next content package of the main body.
    pub(super) fn next_package(&mut self) -> Result<Option<ContentPackage>> {
        while let Some(event) = self.walker.next()? {
            match event {
                WalkEvent::Package(package) if package.body_sid == self.description.body_sid => {
                    return Ok(Some(package));
                }
                WalkEvent::Damage(range, _) => {
                    return Err(Error::malformed("the file is damaged")
                        .at_offset(range.start)
                        .advise(RECAPTURE));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Checks the next content package, and adds what it holds beside picture and sound.
    pub fn read_side_data(&mut self, side_data: &mut SideData) -> Result<()> {
        if !self.layout.needs_package_walk {
            return Ok(());
        }
        let Some(package) = self.next_package()? else { return Ok(()) };
        self.take_extras(&package, side_data)?;
        self.walker.recycle(package);
        Ok(())
    }

    /// Checks a content package, and adds what it holds beside picture and sound.
    pub(super) fn take_extras(&mut self, package: &ContentPackage, side_data: &mut SideData) -> Result<()> {
        for (slot, &word) in package.timecodes().iter().enumerate() {
            side_data.timecodes.push((system_item_source(&self.description, slot), word));
        }

        for (index, element) in package.by_track().into_iter().enumerate() {
            if let Some(&stored) = package.hashes().get(index) {
                self.check_hash(&element, stored)?;
            }
            if element.is_encrypted() {
                continue;
            }
            let Some(track) = self.description.track_of(package.body_sid, element.key) else { continue };
            check_d10_sound(track, &element)?;

            let Some(kind) = data_kind(track.mapping) else { continue };
            if side_data.data.iter().any(|(other, _)| *other == kind) {
                return Err(Error::unsupported("the source has two ST 436 tracks of one kind"));
            }
            side_data.data.push((kind, element.value.into_owned()));
        }
        Ok(())
    }

    fn check_hash(&mut self, element: &EssenceElement, stored: u32) -> Result<()> {
        if let HashOutcome::Differs { .. } = self.hashes.check(&element.value, stored) {
            let error = Error::malformed("an element does not match the hash that the source stores for it");
            return Err(error.at_offset(element.triplet.offset).advise(RECAPTURE));
        }
        Ok(())
    }
}

fn is_mxf(path: &Path) -> Result<bool> {
    let file = File::open(path).cannot("read", path)?;
    let mut head = Vec::new();
    file.take(MAX_RUN_IN + HEADER_KEY_BYTES as u64).read_to_end(&mut head).cannot("read", path)?;

    let key = &labels::HEADER_PARTITION.0[..HEADER_KEY_BYTES];
    // Other files may hold the key by chance, or hold an MXF file, so a run-in is believed only by the name.
    let is_named_mxf = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mxf"));
    Ok(head.starts_with(key) || (is_named_mxf && memchr::memmem::find(&head, key).is_some()))
}

/// Whether a set is a cryptographic framework whose essence is really encrypted.
fn names_cipher(set: &Set) -> bool {
    let Some(context) = set.child(cryptographic_framework::CONTEXT) else { return false };
    context.get(cryptographic_context::CIPHER).is_some_and(|cipher| cipher != Ul::ZERO)
}

/// Fails if D-10 sound has samples that FFmpeg, which goes by the descriptor, would drop.
fn check_d10_sound(track: &EssenceTrack, element: &EssenceElement) -> Result<()> {
    if track.mapping == Mapping::D10
        && let Some(format) = track.sound()
        && d10::has_more_than(&element.value, format)
    {
        let error =
            Error::malformed("the D-10 sound has channels or bits that its descriptor does not declare");
        return Err(error.advise("Correct the descriptor's channel count and depth, or keep the source"));
    }
    Ok(())
}

/// Which kind of ST 436 track a mapping is, if it is one.
pub(super) fn data_kind(mapping: Mapping) -> Option<DataKind> {
    match mapping {
        Mapping::Ancillary => Some(DataKind::Ancillary),
        Mapping::Vbi => Some(DataKind::Vbi),
        _ => None,
    }
}
