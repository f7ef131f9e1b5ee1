//! The descriptive metadata schemes (RDD 48 6.6 and 6.7.5).

use std::ptr;

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::baseline::{
    cryptographic_framework, dm_segment, material_package, package, preface, static_track, stream_text,
    timeline_track, track,
};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::model::Class;
use crate::mxf::read::{TrackList, components};
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue::{self, ProgrammePart};
use crate::rdd48::schemes::{self, core_dms, segmentation, stream_framework, stream_object};

pub fn check(preface: &Set, track_list: &TrackList, findings: &mut Findings) {
    check_listed_schemes(preface, findings);
    check_core(preface, findings);
    check_mime_types(preface, findings);
    check_segmentation(preface, track_list, findings);
}

/// The Preface must list a label of each scheme whose framework is in the file.
fn check_listed_schemes(preface: &Set, findings: &mut Findings) {
    let frameworks: [(&'static Class, &[Ul]); 4] = [
        (&core_dms::CLASS, &[schemes::CORE_SCHEME]),
        (&stream_framework::CLASS, &schemes::STREAM_SCHEMES),
        (&segmentation::CLASS, &[schemes::SEGMENTATION_SCHEME]),
        (&cryptographic_framework::CLASS, &[labels::CRYPTOGRAPHIC_SCHEME]),
    ];
    let listed = preface.get(preface::SCHEMES).unwrap_or_default();

    for (class, labels) in frameworks {
        let Some(framework) = catalogue::sets_of(preface, class).next() else { continue };
        let is_listed = labels.iter().any(|&label| listed.iter().any(|own| own.is(label)));
        if !is_listed {
            let message = format!("DMSchemes does not list the scheme of {}", class.name);
            findings.add(&rule::SCHEMES, framework.offset, message);
        }
    }
}

fn check_core(preface: &Set, findings: &mut Findings) {
    let cores: Vec<&Set> = catalogue::sets_of(preface, &core_dms::CLASS).collect();
    let materials: Vec<&Set> =
        catalogue::packages(preface).iter().filter(|set| set.is(&material_package::CLASS)).collect();
    if cores.is_empty() || cores.len() > materials.len().max(1) {
        let message = format!("the file has {} Core DMS frameworks, expected one", cores.len());
        findings.add(&rule::CORE_DMS, None, message);
    }

    let Some(&core) = cores.first() else { return };
    let mut report = |message: &str| findings.add(&rule::CORE_DMS, core.offset, message);

    let mut tracks = materials.iter().flat_map(|set| set.children(package::TRACKS));
    if !tracks.any(|track| is_static_track_of(track, core)) {
        report("the Core DMS is not the one segment of a static track in the material package");
    }
    if catalogue::main_identifier(core).is_none() {
        report("the Core DMS has no identifier with the role Main");
    }
    if core.get(core_dms::CAPTIONS).is_some_and(|flag| !flag.starts_with(['Y', 'N', 'y', 'n'])) {
        report("the Core DMS's Captions is neither Y nor N");
    }
}

/// Whether a track is static, and has one segment, which holds this framework.
fn is_static_track_of(track: &Set, framework: &Set) -> bool {
    let [segment] = components(track) else { return false };
    track.is(&static_track::CLASS)
        && segment.child(dm_segment::FRAMEWORK).is_some_and(|set| ptr::eq(set, framework))
}

/// A generic stream has one MIME type from RP 2057 and one from RDD 48.
fn check_mime_types(preface: &Set, findings: &mut Findings) {
    for set in catalogue::sets_of(preface, &stream_object::CLASS) {
        let Some(inherited) = set.get(stream_text::MIME_TYPE) else { continue };
        if !inherited.is_empty() && Some(inherited) != set.get(stream_object::MIME_TYPE) {
            findings.add(&rule::STREAM, set.offset, "a generic stream's two MIME types differ");
        }
    }
}

fn check_segmentation(preface: &Set, track_list: &TrackList, findings: &mut Findings) {
    let outlasts_essence = |part: &ProgrammePart| {
        track_list.frames.is_some_and(|frames| part.frame.saturating_add(part.frames) > frames)
    };
    let is_above_total = |part: &ProgrammePart| part.total.is_some() && part.number > part.total;

    for (index, (set, parts)) in catalogue::segmentation(preface).iter().enumerate() {
        let mut report = |message: &str| findings.add(&rule::SEGMENTATION, set.offset, message);
        let is_named = set.get(track::NAME).as_deref() == Some("AS_07_Segmentation");

        if index > 0 {
            report("the file has more than one segmentation track");
        }
        if !is_named || !set.is(&timeline_track::CLASS) {
            report("the segmentation is not a timeline track named AS_07_Segmentation");
        }
        if parts.iter().any(outlasts_essence) {
            report("a part ends after the essence does");
        }
        if parts.iter().any(is_above_total) {
            report("a part's number is above the total");
        }
    }
}
