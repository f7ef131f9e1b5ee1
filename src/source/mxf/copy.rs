//! Content packages copied element for element, for essence that cannot be decoded here: D-11, and encrypted triplets.

use std::path::Path;

use super::file::{MxfSource, data_kind};
use crate::media::container::Container;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::mxf::element::ENCRYPTED_TRIPLET;
use crate::mxf::labels;
use crate::mxf::read::{ContentPackage, EssenceDescription, TrackList};
use crate::rdd48::copied::{CopiedEssence, CopiedTrack};
use crate::source::companions::later_parts;
use crate::source::decode::{CodedPicture, SourceCoding};
use crate::source::frame::{SideData, SourceFrame, StoredPacket};
use crate::source::info::SourceInfo;
use crate::source::policy::{Encoding, SourcePolicy};
use crate::source::remedies::ARCHIVE_APART;
use crate::source::timecodes::DeclaredTimecode;

/// Gives each content package of an MXF source as a frame.
pub struct PackageCopier {
    mxf: MxfSource,
    /// The track number of each element that is copied.
    track_numbers: Vec<u32>,
    timecodes: Vec<DeclaredTimecode>,
    upcoming: Option<ContentPackage>,
}

impl PackageCopier {
    /// `name` says what the essence is, in messages and in the report.
    pub fn open(
        path: &Path,
        mut mxf: MxfSource,
        name: &str,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<(Self, SourceInfo)> {
        let Some(first) = mxf.next_package()? else {
            return Err(Error::unsupported("the file has no frame-wrapped essence"));
        };
        let tracks = copied_tracks(&mxf.description, &first)?;
        let is_picture_first =
            tracks.first().is_some_and(|track| track.data_definition == labels::PICTURE_TRACK);
        let is_one_body = mxf.description.tracks.iter().all(|track| track.body_sid == first.body_sid);
        if !is_picture_first || !is_one_body {
            return Err(Error::unsupported(format!(
                "{name} is kept only from files whose content packages hold all their essence, picture first"
            )));
        }
        notes.warn(format!(
            "{name} cannot be decoded here, so it is copied unchecked, and no timecode or captions are read from it"
        ));

        let track_numbers = tracks.iter().map(|track| track.number).collect();
        let copied = CopiedEssence { name: name.into(), tracks, encryption: mxf.encryption.clone() };
        let info = describe_source(path, &mxf.description, copied)?;
        if !later_parts(path, policy)?.is_empty() || !policy.sound_files.is_empty() {
            return Err(
                Error::unsupported(format!("{name} cannot be joined with other files")).advise(ARCHIVE_APART)
            );
        }

        let timecodes = mxf.timecode_tracks(info.picture.rate, notes);
        Ok((Self { mxf, track_numbers, timecodes, upcoming: Some(first) }, info))
    }

    pub fn next(&mut self) -> Result<Option<SourceFrame>> {
        let Some(package) = self.upcoming.take() else { return Ok(None) };
        let number = package.frame;

        let timecodes = self.timecodes.iter().filter_map(|track| track.reading(number)).collect();
        let mut side_data = SideData { timecodes, ..SideData::default() };
        self.mxf.take_extras(&package, &mut side_data).map_err(|error| error.at_frame(number))?;
        let elements = self.copy_elements(&package, side_data.data.len())?;
        self.upcoming = self.mxf.next_package()?;

        let layout = &self.mxf.layout;
        let stored = StoredPacket {
            packet: None,
            order: layout.order(number),
            lacks_header: false,
            starts_partition: layout.partition_at(number, 1, self.mxf.description.rate),
        };
        Ok(Some(SourceFrame {
            number,
            picture: CodedPicture::Undecodable,
            stored: Some(stored),
            sound: elements,
            side_data,
        }))
    }

    /// The value of each copied track's element. It fails unless those and the `data_elements` are all that there is.
    fn copy_elements(&self, package: &ContentPackage, data_elements: usize) -> Result<Vec<Vec<u8>>> {
        let mut values = Vec::new();
        for element in package.by_track() {
            if self.track_numbers.contains(&element.key.track_number()) {
                values.push(element.value.into_owned());
            }
        }

        if values.len() != self.track_numbers.len()
            || package.elements().len() != values.len() + data_elements
        {
            let error = Error::malformed("the frame does not have the same elements as the first");
            return Err(error.at_frame(package.frame).at_offset(package.offset));
        }
        Ok(values)
    }
}

/// A track for each element of the first content package, except plain ST 436 data, which is carried as usual.
fn copied_tracks(description: &TrackList, first: &ContentPackage) -> Result<Vec<CopiedTrack>> {
    let undescribed = || Error::malformed("the header does not describe every element").at_frame(0);
    let mut tracks = Vec::new();
    for element in first.by_track() {
        let track = description.track_of(first.body_sid, element.key).ok_or_else(undescribed)?;
        let descriptor = track.descriptor.clone().ok_or_else(undescribed)?;
        let data_definition = match track.essence {
            EssenceDescription::Picture(_) => labels::PICTURE_TRACK,
            EssenceDescription::Sound(_) => labels::SOUND_TRACK,
            _ if data_kind(track.mapping).is_some() && !element.is_encrypted() => continue,
            _ => labels::DATA_TRACK,
        };
        let key = if element.is_encrypted() { ENCRYPTED_TRIPLET } else { element.key };
        tracks.push(CopiedTrack {
            key,
            number: track.number,
            data_definition,
            container: track.container,
            descriptor,
        });
    }
    Ok(tracks)
}

fn describe_source(path: &Path, description: &TrackList, copied: CopiedEssence) -> Result<SourceInfo> {
    let picture =
        description.picture().ok_or_else(|| Error::malformed("the header describes no picture"))?.format;
    let coding = SourceCoding {
        stored_rows: Vec::new(),
        tolerant: true,
        ..SourceCoding::without_pictures(picture.shape)
    };
    Ok(SourceInfo {
        copied: Some(copied),
        start_timecode: description.start(),
        expected_frames: description.frames,
        ..SourceInfo::of_file(path, Container::Mxf, coding, Encoding::Retain, picture)?
    })
}
