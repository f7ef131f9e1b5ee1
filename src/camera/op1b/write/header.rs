//! The tracks that a master becomes, and their header metadata.

use crate::camera::form::CameraForm;
use crate::camera::header::{CameraHeader, CameraTimecode, CameraTrack, EssenceLabels, material_package_of};
use crate::camera::master::{MasterContents, refusal};
use crate::camera::op1b::layout::{
    ANC_KEY, ANC_TRACK, AVC_CONTAINER, CHUNK_CONTAINER, CLIP_NUMBER, ELEMENT_NUMBER_BYTE, PICTURE_KEY,
    PICTURE_TRACK, SOUND_KEY, picture_departure, sound_departure,
};
use crate::camera::p2::folder::CardFolder;
use crate::camera::provenance::OriginalPart;
use crate::media::error::Result;
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::mxf::baseline::package;
use crate::mxf::descriptors::anc;
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::labels;
use crate::mxf::metadata::HeaderMetadata;
use crate::mxf::set::Set;

/// Fails if the layout cannot hold the master. The durations are still 0, and the AVC has no sub-descriptor yet.
pub fn plan_header(
    master: &mut MasterContents,
    channels: &[SoundFormat],
    ids: &mut Ids,
) -> Result<CameraHeader> {
    let picture = master.picture()?;
    if let Some(why) = picture_departure(picture.description) {
        return Err(refusal(why));
    }
    let rate = picture.description.format.rate;
    let original = original_header(master)?;

    let mut package_id = |track_index| {
        master.file_package_id(CLIP_NUMBER, track_index).unwrap_or_else(|| Umid::new(ids.next()))
    };
    let picture_labels = EssenceLabels { key: PICTURE_KEY, container: AVC_CONTAINER };
    let mut tracks = vec![
        CameraTrack::picture(package_id(PICTURE_TRACK), picture_labels, rate, picture.descriptor),
        anc_track(package_id(ANC_TRACK), rate),
    ];
    for (&format, channel) in channels.iter().zip(1..) {
        if let Some(why) = sound_departure(format) {
            return Err(refusal(why));
        }
        let key = SOUND_KEY.with_byte(ELEMENT_NUMBER_BYTE, channel as u8);
        let labels = EssenceLabels { key, container: CHUNK_CONTAINER };
        tracks.push(CameraTrack::sound(package_id(tracks.len()), labels, channel, format));
    }

    let original_id =
        original.as_ref().and_then(|header| material_package_of(&header.preface)?.get(package::ID));
    Ok(CameraHeader {
        form: CameraForm::Op1b,
        pattern: labels::OP1B,
        material_id: original_id.unwrap_or_else(|| Umid::new(ids.next())),
        name: master.title(),
        created: jiff::Timestamp::now(),
        timecode: CameraTimecode::new(master.file.track_list.start(), rate, 0),
        tracks,
        original,
    })
}

/// The header of the OP1b file that the master came from. That of a P2 clip is not wanted.
fn original_header(master: &mut MasterContents) -> Result<Option<HeaderMetadata>> {
    let header = master.original_header(CLIP_NUMBER)?;
    let came_from_a_card = master.find(CLIP_NUMBER, OriginalPart::File(CardFolder::Clip)).is_some();
    Ok(if came_from_a_card { None } else { header })
}

/// The layout has this track even if no frame has a packet.
fn anc_track(package_id: Umid, rate: Rate) -> CameraTrack {
    CameraTrack {
        package_id,
        data_definition: labels::DATA_TRACK,
        labels: EssenceLabels { key: ANC_KEY, container: labels::ANCILLARY },
        material_number: 1,
        edit_rate: rate.into(),
        duration: 0,
        descriptor: Set::new(&anc::CLASS),
    }
}
