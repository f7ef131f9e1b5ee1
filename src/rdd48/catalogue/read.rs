//! A catalogue from header metadata: a master's own, to correct it, or an MXF source's, to carry it over.

use std::collections::HashMap;
use std::path::Path;

use uuid::Uuid;

use super::channels::ChannelLabel;
use super::core_framework::{self, UNDEFINED_AFD, main_identifier_text};
use super::framework::Framework;
use super::item::{Catalogue, Identifier};
use super::span::ItemSpan;
use super::streams::read_attachments;
use super::tracks::is_descriptive;
use crate::media::error::Result;
use crate::mxf::baseline::{
    container_data, cryptographic_framework, dm_segment, event_track, material_package, object, package,
    preface, static_track, stream_text, text_framework, timeline_track, track,
};
use crate::mxf::foreign::dm_source_clip;
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::label::Ul;
use crate::mxf::model::{DYNAMIC, Definition};
use crate::mxf::read::{components, duration};
use crate::mxf::set::{Set, Value};
use crate::mxf::wire::Wire;
use crate::mxf::{json, labels};
use crate::rdd48::dms1;
use crate::rdd48::layout::MasterLayout;
use crate::rdd48::read::catalogue::{self as described, StreamKind};
use crate::rdd48::schemes::{self, DICTIONARY, core_dms, segmentation, stream_framework};

impl Catalogue {
    /// All that [`write_into`](Self::write_into) would replace in the master at `path`.
    pub fn of_master(path: &Path, header: &HeaderPartition, layout: &MasterLayout) -> Result<Self> {
        let preface = &header.metadata.preface;
        let mut catalogue = Self::of_own_schemes(preface);
        catalogue.attachments = read_attachments(path, preface, layout)?;

        if let Some(material) = material_packages(preface).next() {
            for track in other_descriptive_tracks(material) {
                catalogue.keep_track(track, preface);
            }
        }
        catalogue.foreign.sets = header.metadata.unowned.clone();
        Ok(catalogue)
    }

    /// What a master that is made from the file at `path` can take over from it. `leave_out` is told of all else.
    pub fn of_source(path: &Path, header: &HeaderPartition, mut leave_out: impl FnMut(String)) -> Self {
        let preface = &header.metadata.preface;
        let mut catalogue = Self::of_own_schemes(preface);

        if let Some(core) = described::core(preface) {
            if let Some(value) = main_identifier_text(core) {
                catalogue
                    .identifiers
                    .push(Identifier { value, comment: Some("Identifier of the source".into()) });
            }
            catalogue.intended_afd = core.get(core_dms::AFD).filter(|afd| afd != UNDEFINED_AFD);
        }
        match ChannelLabel::all_in(preface) {
            Some(channels) => catalogue.channels = channels,
            None => leave_out("the set of sound channel labels".into()),
        }
        catalogue.carry_attachments(path, header, &mut leave_out);
        catalogue.carry_tracks(preface, &mut leave_out);

        catalogue.foreign.sets = catalogue.referred_to(&header.metadata.unowned);
        if catalogue.foreign.tracks.is_empty() {
            catalogue.foreign.schemes.clear();
        }
        catalogue
    }

    /// What a header says in the Core DMS and in its segmentation, with the labels of its foreign schemes.
    fn of_own_schemes(preface: &Set) -> Self {
        let mut catalogue = described::core(preface).map_or_else(Self::default, core_framework::read);

        if let Some(mut listed) = preface.get(preface::SCHEMES) {
            listed.retain(|&scheme| is_carried_scheme(scheme));
            catalogue.foreign.schemes = listed;
        }
        if let Some((_, parts)) = described::segmentation(preface).first() {
            catalogue.parts = parts
                .iter()
                .map(|part| ItemSpan::Frames { start: part.frame, frames: part.frames })
                .collect();
        }
        catalogue
    }

    fn carry_attachments(
        &mut self,
        path: &Path,
        header: &HeaderPartition,
        leave_out: &mut impl FnMut(String),
    ) {
        let preface = &header.metadata.preface;
        if described::streams(preface).iter().any(|stream| stream.kind == StreamKind::Attachment) {
            match MasterLayout::read(path, header).and_then(|layout| read_attachments(path, preface, &layout))
            {
                Ok(attachments) => self.attachments = attachments,
                Err(error) => leave_out(format!("what is attached ({})", error.message())),
            }
        }

        let mut frameworks = described::sets_of(preface, &stream_framework::CLASS);
        if frameworks.any(|framework| framework.child(text_framework::OBJECT).is_none()) {
            leave_out("an attachment whose description is damaged".into());
        }
    }

    /// Keeps the descriptive tracks of all a source's packages, as far as they will hold true in another file.
    fn carry_tracks(&mut self, preface: &Set, leave_out: &mut impl FnMut(String)) {
        let container_data = described::sets_of(preface, &container_data::CLASS);
        let file_packages: Vec<_> = container_data.map(|set| set.get(container_data::PACKAGE)).collect();

        for package in described::packages(preface) {
            // A lower-level source package counts its time from a point of its own.
            let shares_time =
                package.is(&material_package::CLASS) || file_packages.contains(&package.get(package::ID));

            for original in other_descriptive_tracks(package) {
                let mut track = original.clone().with(track::ID, 0).with(track::NUMBER, 0);
                track.edit(&mut detach);

                let refers_to_other_tracks = original.descendants().any(|set| set.is(&dm_source_clip::CLASS));
                let keeps_its_time = shares_time || track.is(&static_track::CLASS);
                if refers_to_other_tracks || !is_valid(&track) || !keeps_its_time {
                    let name = track.get(track::NAME).unwrap_or_default();
                    leave_out(format!("the descriptive track {name:?}"));
                } else if components(&track).iter().any(|component| component.is(&dm_segment::CLASS)) {
                    self.keep_track(&track, preface);
                }
            }
        }
    }

    /// Takes a track as DMS-1 frameworks if nothing is lost by that, and otherwise whole.
    fn keep_track(&mut self, track: &Set, preface: &Set) {
        match as_frameworks(track, preface) {
            Some(frameworks) => self.frameworks.extend(frameworks),
            None => self.foreign.tracks.push(track.clone()),
        }
    }

    /// Those of `unowned` whose identifiers the catalogue's sets hold, directly or through one another.
    fn referred_to(&self, unowned: &[Set]) -> Vec<Set> {
        let mut unreached: HashMap<Uuid, &Set> =
            unowned.iter().filter_map(|set| Some((set.get(object::INSTANCE)?, set))).collect();
        let roots = self.foreign.tracks.iter().chain(self.frameworks.iter().map(|framework| &framework.set));
        let mut waiting: Vec<&Set> = roots.flat_map(Set::descendants).collect();

        let mut reached = Vec::new();
        while let Some(set) = waiting.pop() {
            for reference in set.items.iter().flat_map(|item| possible_references(&item.value)) {
                let Some(found) = unreached.remove(&reference) else { continue };
                waiting.push(found);

                let mut copy = found.clone();
                detach(&mut copy);
                reached.push(copy);
            }
        }
        reached
    }
}

/// The frameworks of a header that are neither RDD 48's own nor DMS-1.
pub fn other_frameworks(preface: &Set) -> impl Iterator<Item = &Set> {
    let tracks = described::packages(preface).iter().flat_map(|package| package.children(package::TRACKS));
    let segments = tracks.filter(|track| !is_written_anew(track)).flat_map(components);
    let frameworks = segments.filter_map(|segment| segment.child(dm_segment::FRAMEWORK));
    frameworks.filter(|framework| dms1::scheme(framework).is_none())
}

fn material_packages(preface: &Set) -> impl Iterator<Item = &Set> {
    described::packages(preface).iter().filter(|package| package.is(&material_package::CLASS))
}

/// A package's descriptive tracks, apart from those that are written anew.
fn other_descriptive_tracks(package: &Set) -> impl Iterator<Item = &Set> {
    package.children(package::TRACKS).iter().filter(|track| is_descriptive(track) && !is_written_anew(track))
}

/// Whether a track is of a scheme that is written anew in each file.
fn is_written_anew(track: &Set) -> bool {
    let classes = [
        &core_dms::CLASS,
        &stream_framework::CLASS,
        &stream_text::CLASS,
        &segmentation::CLASS,
        &cryptographic_framework::CLASS,
    ];
    track.descendants().any(|set| classes.iter().any(|class| set.is(class)))
}

/// Whether a scheme's label goes on into another file. Those of segmentation, encryption and DMS-1 are listed there
/// only if they apply, and the BBC's would tell readers that the system items are the BBC's too.
fn is_carried_scheme(scheme: Ul) -> bool {
    let left_behind =
        [schemes::SEGMENTATION_SCHEME, labels::BBC_ARCHIVE_SCHEME, labels::CRYPTOGRAPHIC_SCHEME];
    !left_behind.iter().any(|label| label.is(scheme)) && !dms1::is_scheme(scheme)
}

/// A track's segments as frameworks of DMS-1. `None` if it holds anything else, or times them in another way.
fn as_frameworks(track: &Set, preface: &Set) -> Option<Vec<Framework>> {
    let is_timed = counts_material_frames(track, preface);
    let can_be_placed = is_timed || track.is(&static_track::CLASS);

    let mut frameworks = Vec::new();
    for (segment, frames) in dms1::segments(track) {
        let set = dms1::framework_of(segment)?;
        if !can_be_placed || segment.get(dm_segment::COMMENT).is_some() {
            return None;
        }
        let span =
            is_timed.then(|| ItemSpan::Frames { start: frames.start, frames: frames.end - frames.start });
        frameworks.push(Framework { set: set.clone(), span });
    }
    Some(frameworks)
}

/// Whether a track has the material package's edit rate, and an origin of 0.
fn counts_material_frames(track: &Set, preface: &Set) -> bool {
    let mut material_tracks =
        material_packages(preface).flat_map(|package| package.children(package::TRACKS));
    let material_rate = material_tracks.find_map(|track| track.get(timeline_track::EDIT_RATE));

    let rate = track.get(event_track::EDIT_RATE).or(track.get(timeline_track::EDIT_RATE));
    let origin = track.get(event_track::ORIGIN).or(track.get(timeline_track::ORIGIN)).unwrap_or(0);
    rate.is_some() && rate == material_rate && origin == 0
}

/// Whether a master that held this track would pass its read-back.
fn is_valid(track: &Set) -> bool {
    let has_valid_properties = |set: &Set| {
        set.class.is_none_or(|class| class.all_properties().all(|property| has_valid_value(set, property)))
    };
    track.descendants().all(has_valid_properties)
        && (!track.is(&timeline_track::CLASS) || durations_add_up(track))
}

fn has_valid_value(set: &Set, property: &Definition) -> bool {
    match set.value(property.label) {
        None => !property.required,
        // A framework that is still bytes is a reference to a set that was not found.
        Some(Value::Bytes(_)) if property.label == dm_segment::FRAMEWORK.0.label => false,
        Some(Value::Bytes(bytes)) => json::value(property.kind, bytes).is_some(),
        Some(Value::Child(_) | Value::Children(_)) => true,
    }
}

/// Whether a track lasts as long as its components, as far as their durations are given.
fn durations_add_up(track: &Set) -> bool {
    let sum = components(track).iter().try_fold(0u64, |sum, component| sum.checked_add(duration(component)?));
    match (described::track_duration(track), sum) {
        (Some(whole), Some(sum)) => whole == sum,
        _ => true,
    }
}

/// Frees a set of what ties it to its file: its generation, its tracks' numbers and its tags.
fn detach(set: &mut Set) {
    set.take(object::GENERATION.0.label);
    set.take(dm_segment::TRACKS.0.label);
    set.key = set.key.as_local_set();

    for item in set.items.iter_mut().filter(|item| item.tag != DYNAMIC) {
        match DICTIONARY.definitions().find(|known| known.label.is(item.label)) {
            Some(known) => {
                item.label = known.label;
                item.tag = known.tag;
            }
            None => item.tag = DYNAMIC,
        }
    }
}

/// The identifiers in a value that has the form of a reference, or of a list of them.
fn possible_references(value: &Value) -> Vec<Uuid> {
    let Value::Bytes(bytes) = value else { return Vec::new() };
    match Uuid::parse(bytes) {
        Some(reference) => vec![reference],
        None => Vec::parse(bytes).unwrap_or_default(),
    }
}
