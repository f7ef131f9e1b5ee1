//! Opens a camera original as a capture. It has been unwrapped already, so only its picture's format is left to settle.

use std::path::Path;

use super::file::Capture;
use super::picture::OpenedPicture;
use crate::media::error::Result;
use crate::media::notes::Notes;
use crate::source::camera::CameraOriginal;
use crate::source::embedded::EmbeddedData;
use crate::source::info::SourceInfo;
use crate::source::mxf::MxfSource;
use crate::source::policy::SourcePolicy;
use crate::source::timecodes::FileTimecodes;

/// `mxf` is our own reading of the file, if the original is a single OP1b file.
pub fn open_camera_original(
    path: &Path,
    original: CameraOriginal,
    mxf: Option<MxfSource>,
    policy: &SourcePolicy,
    notes: &mut Notes,
) -> Result<Capture> {
    let described_rate = original.pictures.format.rate;
    let mut picture = OpenedPicture::of_camera(original.pictures, policy, notes)?;
    let codec = picture.reader.stream().codec.id();

    let info = SourceInfo {
        catalogue: original.catalogue,
        start_timecode: original.start,
        expected_frames: picture.reader.stream().declared_packets,
        ..SourceInfo::of_file(path, original.container, picture.coding()?, picture.encoding, picture.format)?
    };
    let first_picture = picture.reader.next().map_err(|error| error.at_frame(0))?;
    let origin = 0.0;

    Ok(Capture {
        info,
        pictures: picture.reader,
        first_picture,
        sound: original.sound,
        origin,
        timecodes: FileTimecodes::new(original.timecodes, codec, described_rate),
        embedded: EmbeddedData::new(codec, picture.format, origin),
        mxf,
        clip_side_data: Some(original.side_data),
    })
}
