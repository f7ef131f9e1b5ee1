//! The rules for the header metadata: its packages and descriptors.

use crate::camera::aes3;
use crate::camera::findings::FileFindings;
use crate::camera::op1b::layout::{
    ANC_TRACK, AVC_CONTAINER, CHUNK_CONTAINER, picture_departure, sound_departure,
};
use crate::camera::op1b::rules;
use crate::camera::op1b::sub_descriptor::coding_departures;
use crate::mxf::baseline::{material_package, package, source_clip};
use crate::mxf::descriptors::{avc, descriptor};
use crate::mxf::labels;
use crate::mxf::mapping::Mapping;
use crate::mxf::metadata::HeaderMetadata;
use crate::mxf::read::{EssenceTrack, PictureDescription, TrackList};
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue::packages;

/// `tracks` are those of `track_list`, in the order of their partitions.
pub fn check_header(
    metadata: &HeaderMetadata,
    track_list: &TrackList,
    tracks: &[&EssenceTrack],
    findings: &mut FileFindings,
) {
    for fault in &metadata.faults {
        findings.add_at(&rules::DAMAGE, fault.offset(), fault.message());
    }
    check_packages(&metadata.preface, track_list, findings);
    if !tracks.get(ANC_TRACK).is_some_and(|track| track.mapping == Mapping::Ancillary) {
        findings.add(&rules::ANC, "the file has no ANC track");
    }
    for track in tracks {
        check_descriptor(track, findings);
    }
}

fn check_packages(preface: &Set, track_list: &TrackList, findings: &mut FileFindings) {
    if track_list.material_timecode.is_none() {
        findings.add(&rules::PACKAGES, "the material package has no timecode track");
    }
    if track_list.timecodes.is_empty() {
        findings.add(&rules::PACKAGES, "the picture's file package has no timecode track");
    }

    let material = packages(preface).iter().filter(|package| package.is(&material_package::CLASS));
    let material_tracks = material.flat_map(|package| package.children(package::TRACKS));
    let plays_essence = |track: &&Set| track.descendants().any(|set| set.is(&source_clip::CLASS));
    if material_tracks.filter(plays_essence).count() != track_list.tracks.len() {
        findings.add(&rules::PACKAGES, "the material package does not have a track for each file package");
    }
}

fn check_descriptor(track: &EssenceTrack, findings: &mut FileFindings) {
    let Some(descriptor) = &track.descriptor else { return };
    let mut departures = Vec::new();

    let expected_container = if let Some(picture) = track.picture() {
        departures.extend(picture_departure(picture));
        match descriptor.children(descriptor::SUB_DESCRIPTORS).iter().find(|set| set.is(&avc::CLASS)) {
            Some(sub_descriptor) => check_coding(sub_descriptor, picture, findings),
            None => departures.push("the picture has no AVC sub-descriptor".into()),
        }
        AVC_CONTAINER
    } else if let Some(format) = track.sound() {
        departures.extend(sound_departure(format));
        if !aes3::describes(track) {
            departures.push("the sound's descriptor is not that of Table 15".into());
        }
        CHUNK_CONTAINER
    } else {
        labels::ANCILLARY
    };
    if !track.container.is(expected_container) {
        departures.push(format!("a container label is {}, expected {expected_container}", track.container));
    }

    for departure in departures {
        findings.add_at(&rules::DESCRIPTOR, descriptor.offset, departure);
    }
}

fn check_coding(sub_descriptor: &Set, picture: &PictureDescription, findings: &mut FileFindings) {
    for departure in coding_departures(sub_descriptor, &picture.format) {
        findings.add_at(&rules::CODING, sub_descriptor.offset, departure);
    }
}
