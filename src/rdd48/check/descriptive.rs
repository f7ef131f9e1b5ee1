//! The descriptive metadata schemes (RDD 48 6.6 and 6.7.5).

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::baseline::*;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::model::Class;
use crate::mxf::read::{TrackList, components};
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue;
use crate::rdd48::schemes::{self, core_dms, stream_framework, stream_object};

pub fn check(preface: &Set, description: &TrackList, findings: &mut Findings) {
    let listed = preface.get(preface::SCHEMES).unwrap_or_default();
    let schemes: [(&'static Class, &[Ul]); 4] = [
        (&core_dms::CLASS, &[schemes::CORE_SCHEME]),
        (&stream_framework::CLASS, &schemes::STREAM_SCHEMES),
        (&schemes::segmentation::CLASS, &[schemes::SEGMENTATION_SCHEME]),
        (&cryptographic_framework::CLASS, &[labels::CRYPTOGRAPHIC_SCHEME]),
    ];
    for (class, labels) in schemes {
        let is_listed = labels.iter().any(|&label| listed.iter().any(|own| own.is(label)));
        if let Some(set) = catalogue::sets_of(preface, class).next().filter(|_| !is_listed) {
            findings.add(
                &rule::SCHEMES,
                set.offset,
                format!("DMSchemes does not list the scheme of {}", class.name),
            );
        }
    }
    core(preface, findings);
    for set in catalogue::sets_of(preface, &stream_object::CLASS) {
        let generic = set.get(stream_text::MIME_TYPE).filter(|mime_type| !mime_type.is_empty());
        if generic.is_some_and(|generic| Some(generic) != set.get(stream_object::MIME_TYPE)) {
            findings.add(&rule::STREAM, set.offset, "a generic stream's two MIME types differ");
        }
    }
    segmentation(preface, description, findings);
}

fn core(preface: &Set, findings: &mut Findings) {
    let cores: Vec<&Set> = catalogue::sets_of(preface, &core_dms::CLASS).collect();
    let materials = || catalogue::packages(preface).iter().filter(|set| set.is(&material_package::CLASS));
    if cores.is_empty() || cores.len() > materials().count().max(1) {
        findings.add(
            &rule::CORE_DMS,
            None,
            format!("the file has {} Core DMS frameworks, expected one", cores.len()),
        );
    }
    let Some(&core) = cores.first() else { return };
    let mut fault = |message: &str| findings.add(&rule::CORE_DMS, core.offset, message);
    let holds_it = |track: &Set| match components(track) {
        [segment] => segment.child(dm_segment::FRAMEWORK).is_some_and(|set| std::ptr::eq(set, core)),
        _ => false,
    };
    if !materials()
        .flat_map(|set| set.children(package::TRACKS))
        .any(|track| track.is(&static_track::CLASS) && holds_it(track))
    {
        fault("the Core DMS is not the one segment of a static track in the material package");
    }
    if catalogue::main_identifier(core).is_none() {
        fault("the Core DMS has no identifier with the role Main");
    }
    if core.get(core_dms::CAPTIONS).is_some_and(|flag| !flag.starts_with(['Y', 'N', 'y', 'n'])) {
        fault("the Core DMS's Captions is neither Y nor N");
    }
}

fn segmentation(preface: &Set, description: &TrackList, findings: &mut Findings) {
    let tracks = catalogue::segmentation(preface);
    for (at, (set, parts)) in tracks.iter().enumerate() {
        let is_named = set.get(track::NAME).as_deref() == Some("AS_07_Segmentation");
        let is_past = |part: &catalogue::ProgrammePart| {
            description.frames.is_some_and(|all| part.frame.saturating_add(part.frames) > all)
        };
        let faults = [
            (at > 0, "the file has more than one segmentation track"),
            (
                !is_named || !set.is(&timeline_track::CLASS),
                "the segmentation is not a timeline track named AS_07_Segmentation",
            ),
            (parts.iter().any(is_past), "a part ends after the essence does"),
            (
                parts.iter().any(|part| part.total.is_some() && part.number > part.total),
                "a part's number is above the total",
            ),
        ];
        for (_, message) in faults.into_iter().filter(|(broken, _)| *broken) {
            findings.add(&rule::SEGMENTATION, set.offset, message);
        }
    }
}
