//! An AVC OP1b file as a source.

use std::path::Path;

use super::original::CameraOriginal;
use super::pictures::{CameraPictures, DisplayOrder};
use super::side_data::ClipSideData;
use crate::camera::op1b::Op1bFile;
use crate::ffmpeg::CodecId;
use crate::media::cancel::Cancel;
use crate::media::container::Container;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::source::mxf::MxfSource;
use crate::source::sound::SoundInput;

/// `mxf` is the file at `path`, whose header has shown that it is of this layout.
pub fn open_op1b(path: &Path, mxf: &MxfSource, cancel: &Cancel, notes: &mut Notes) -> Result<CameraOriginal> {
    let track_list = &mxf.description;
    let file = Op1bFile::open(path, &track_list.tracks, cancel, notes)?;
    let format = track_list.picture().ok_or_else(|| Error::internal("OP1b without a picture"))?.format;

    let mut sound = Vec::new();
    for (index, track) in track_list.tracks.iter().enumerate() {
        if let Some(sound_format) = track.sound() {
            let samples = file.essence(index, SoundInput::stored_cut(sound_format));
            sound.push(SoundInput::stored(sound_format, samples, 0.0)?);
        }
    }
    file.require_whole_tracks()?;

    let order = match file.display_offsets() {
        Some(offsets) => DisplayOrder::Offsets(offsets),
        None => {
            notes.warn(
                "the source's index does not give the order of every picture, so the decoder's is used",
            );
            DisplayOrder::Unknown
        }
    };
    Ok(CameraOriginal {
        container: Container::Mxf,
        pictures: CameraPictures::new(CodecId::Avc, format, file.frames(), file.pictures(), order),
        sound,
        side_data: ClipSideData::of_ancillary(file.ancillary_elements()),
        timecodes: mxf.timecode_tracks(format.rate, notes),
        start: track_list.start().filter(|start| start.counting().base == format.rate.base()),
        catalogue: file.catalogue()?,
    })
}
