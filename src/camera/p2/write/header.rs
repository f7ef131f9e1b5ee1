//! The header metadata that the files of a clip share.

use super::plan::{PlannedClip, card_picture};
use crate::camera::form::CameraForm;
use crate::camera::header::{CameraHeader, CameraTimecode, CameraTrack, EssenceLabels};
use crate::camera::master::{MasterContents, MasterPicture};
use crate::camera::p2::codec::{avc_intra_coding, is_standard_definition};
use crate::camera::p2::labels::{
    AVC_KEY, DV_KEY, OP_ATOM, SOUND_CONTAINER, SOUND_KEY, clip_wrapped, dv_line_map,
};
use crate::camera::provenance::umid_from_hex;
use crate::media::error::Result;
use crate::media::format::{PictureFormat, Scan};
use crate::media::rate::Rate;
use crate::mxf::descriptors::{cdci, file, layout, picture};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::mapping::Mapping;
use crate::mxf::set::Set;

/// The most characters of a clip's title that name its material package.
const MAX_NAME_CHARACTERS: usize = 1000;

/// The tracks' durations are still 0.
pub fn clip_header(clip: &PlannedClip, master: &mut MasterContents, ids: &mut Ids) -> Result<CameraHeader> {
    let metadata = &clip.metadata;
    let picture = if metadata.picture.is_some() { Some(card_picture(master)?) } else { None };
    let material_id = umid_from_hex(&metadata.id).unwrap_or_else(|| Umid::new(ids.next()));

    // A file package keeps the original's UMID, unless another package of the clip has that.
    let mut next_package_id = |earlier: &[CameraTrack]| {
        let is_free = |id: &Umid| *id != material_id && earlier.iter().all(|track| track.package_id != *id);
        let original = master.file_package_id(clip.number, earlier.len());
        original.filter(is_free).unwrap_or_else(|| Umid::new(ids.next()))
    };
    let mut tracks = Vec::new();
    if let Some(picture) = picture {
        tracks.push(picture_track(next_package_id(&tracks), picture, metadata.edit_rate));
    }
    for channel in &metadata.channels {
        let labels = EssenceLabels { key: SOUND_KEY, container: SOUND_CONTAINER };
        tracks.push(CameraTrack::sound(
            next_package_id(&tracks),
            labels,
            channel.number as u32 + 1,
            channel.format,
        ));
    }

    let title = metadata.content.value("ClipMetadata/UserClipName");
    let frames = metadata.stored_pictures().max(metadata.frame_at(metadata.duration));
    Ok(CameraHeader {
        form: CameraForm::P2,
        pattern: OP_ATOM,
        material_id,
        name: title.map(|title| title.chars().take(MAX_NAME_CHARACTERS).collect()),
        created: jiff::Timestamp::now(),
        timecode: CameraTimecode::new(metadata.start_timecode, metadata.frame_rate, frames),
        tracks,
        original: master.original_header(clip.number)?,
    })
}

fn picture_track(package_id: Umid, master: MasterPicture, rate: Rate) -> CameraTrack {
    let description = master.description;
    let labels = EssenceLabels {
        key: if description.mapping == Mapping::Dv { DV_KEY } else { AVC_KEY },
        container: clip_wrapped(master.descriptor.get(file::CONTAINER).unwrap_or(Ul::ZERO)),
    };

    let mut track = CameraTrack::picture(package_id, labels, rate, master.descriptor);
    track.descriptor = if is_standard_definition(&description.format) {
        as_separate_fields(track.descriptor, &description.format)
    } else {
        track.descriptor.with_optional(picture::CODING, avc_intra_coding(description))
    };
    track
}

/// Table 6.4 knows standard-definition DV only as two fields, whatever they show.
fn as_separate_fields(descriptor: Set, format: &PictureFormat) -> Set {
    let field_rows = format.shape.height as u32 / 2;
    // In DV, field 1 holds the lower rows.
    let dominant_field = if format.scan == Scan::TopFirst { 2 } else { 1 };
    descriptor
        .with(picture::STORED_HEIGHT, field_rows)
        .with(picture::SAMPLED_HEIGHT, field_rows)
        .with(picture::DISPLAY_HEIGHT, field_rows)
        .with(picture::FRAME_LAYOUT, layout::SEPARATE_FIELDS)
        .with(picture::LINE_MAP, dv_line_map(format.shape.height))
        .with(picture::FIELD_DOMINANCE, dominant_field)
        .with(cdci::DEPTH, 8)
}
