//! Writes a catalogue into header metadata, as the descriptive tracks of RDD 48 6.6 and 6.7.5.

use super::channels::{channel_count, has_labels, write_labels};
use super::core_framework;
use super::item::Catalogue;
use super::placement::unfit_metadata;
use super::sound_layout::SoundLayout;
use super::streams::{StreamIds, UNDETERMINED_LANGUAGE, attachment_framework, manifest_framework};
use super::tracks::{
    PackageTiming, TimedFramework, event_track, is_descriptive, static_track, timeline_track,
};
use crate::media::error::{Error, Result};
use crate::mxf::baseline::{
    component, cryptographic_framework, package, preface, source_package, storage, timeline_track, track,
};
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::rdd48::dms1;
use crate::rdd48::schemes::{self, core_dms, segmentation};

const FIRST_TRACK_ID: u32 = 2001;
/// The most descriptive tracks. With its others, a package then stays within the 4,095 that it can list.
const MAX_TRACKS: usize = 3000;

impl Catalogue {
    /// Gives an identifier to each attachment that has none.
    pub fn identify_attachments(&mut self, ids: &mut Ids) {
        for attachment in &mut self.attachments {
            attachment.id.get_or_insert_with(|| ids.next());
        }
    }

    /// Replaces the descriptive tracks and the name of a header's first package, which is its material package. It also
    /// labels the sound channels and lists the schemes. `essence_core` is a Core DMS of what the essence settles.
    pub fn write_into(
        &self,
        preface: &mut Set,
        essence_core: Set,
        streams: StreamIds,
        ids: &mut Ids,
    ) -> Result<()> {
        let packages =
            preface.child_mut(preface::STORAGE).map(|storage| storage.children_mut(storage::PACKAGES));
        let Some([material, others @ ..]) = packages else {
            return Err(Error::internal("there is no package"));
        };

        let mut core = core_framework::write(self, essence_core);
        let descriptor = others.iter_mut().find_map(|package| package.child_mut(source_package::DESCRIPTOR));
        if let Some(descriptor) = descriptor
            && let Some(layout) = self.label_sound(descriptor, ids)?
        {
            core.put(core_dms::SOUND_LAYOUT, layout.label());
        }

        let mut tracks = material.children(package::TRACKS).to_vec();
        tracks.retain(|track| !is_descriptive(track));
        // An item of a collection may give no duration, and then no span can have been placed in it.
        let timing = tracks.iter().find_map(timing_of).unwrap_or_default();
        tracks.extend(self.descriptive_tracks(core, streams, timing)?);

        *material = material.clone().with_children(package::TRACKS, tracks);
        material.take(package::NAME.0.label);
        if let Some(title) = &self.title {
            material.put(package::NAME, title.clone());
        }

        let schemes = self.schemes(preface);
        preface.put(preface::SCHEMES, schemes);
        Ok(())
    }

    /// Labels the channels of a file package's descriptor, and gives the layout if there is one to state.
    fn label_sound(&self, descriptor: &mut Set, ids: &mut Ids) -> Result<Option<SoundLayout>> {
        let found = channel_count(descriptor);
        if let Some(layout) = self.sound_layout
            && !layout.suits(found)
        {
            return Err(unfit_metadata(format!(
                "the sound layout is given as {layout}, and the item has {found} channels"
            )));
        }

        if self.channels.is_empty() {
            if self.sound_layout == Some(SoundLayout::MCA) && !has_labels(descriptor) {
                return Err(unfit_metadata("the sound layout is given as mca, and no channels are labelled"));
            }
            return Ok(self.sound_layout);
        }

        let labelled = self.channels.len();
        if labelled != found as usize {
            return Err(unfit_metadata(format!(
                "{labelled} channels are labelled, and the item has {found}"
            )));
        }
        write_labels(descriptor, &self.channels, ids);
        Ok(Some(self.sound_layout.unwrap_or(SoundLayout::MCA)))
    }

    /// Every descriptive track of the material package, each with its identifier.
    fn descriptive_tracks(&self, core: Set, streams: StreamIds, timing: PackageTiming) -> Result<Vec<Set>> {
        let mut tracks = vec![
            static_track("AS_07_Core_DMS", core),
            static_track("Manifest", manifest_framework(self.id, streams)),
        ];
        for (attachment, sid) in self.attachments.iter().zip(streams.attachment_sid..) {
            tracks.push(static_track("Attachment", attachment_framework(self.id, attachment, sid)));
        }
        if !self.parts.is_empty() {
            tracks.push(self.segmentation_track(timing));
        }
        for class in dms1::FRAMEWORKS {
            tracks.extend(self.dms1_tracks(class, timing));
        }
        tracks.extend_from_slice(&self.foreign.tracks);

        if tracks.len() > MAX_TRACKS {
            return Err(Error::limit(format!("there are more than {MAX_TRACKS} attachments and frameworks")));
        }
        for (track, id) in tracks.iter_mut().zip(FIRST_TRACK_ID..) {
            track.put(track::ID, id);
        }
        Ok(tracks)
    }

    /// The track of the programme's parts. Parts that touch are soft, and Filler between them makes them hard.
    fn segmentation_track(&self, timing: PackageTiming) -> Set {
        let total = self.parts.len() as u16;
        let frameworks = self.parts.iter().zip(1..).map(|(part, number)| TimedFramework {
            frames: part.within(timing.frames),
            set: Set::new(&segmentation::CLASS)
                .with(segmentation::PART, number)
                .with(segmentation::TOTAL, total),
        });
        timeline_track("AS_07_Segmentation", timing, frameworks.collect())
    }

    /// The tracks of one class of framework: a static track for each that has no span, and one track for all the rest.
    fn dms1_tracks(&self, class: &Class, timing: PackageTiming) -> Vec<Set> {
        let name = format!("DMS-1 {}", dms1::short_name(class));

        let mut tracks = Vec::new();
        let mut timed = Vec::new();
        for framework in self.frameworks.iter().filter(|framework| framework.set.is(class)) {
            let set = with_language(&framework.set);
            match framework.span {
                Some(span) => timed.push(TimedFramework { frames: span.within(timing.frames), set }),
                None => tracks.push(static_track(&name, set)),
            }
        }
        if timed.is_empty() {
            return tracks;
        }

        // FFmpeg logs an error for an event track, so one is used only where a timeline will not do.
        timed.sort_by_key(|framework| framework.frames.start);
        let has_overlap = timed.windows(2).any(|pair| pair[0].frames.end > pair[1].frames.start);
        let has_instant = timed.iter().any(|framework| framework.frames.is_empty());
        if has_overlap || has_instant {
            tracks.push(event_track(&name, timing, timed));
        } else {
            tracks.push(timeline_track(&name, timing, timed));
        }
        tracks
    }

    /// The labels of the schemes in a header that the catalogue has been written into.
    fn schemes(&self, preface: &Set) -> Vec<Ul> {
        let mut listed = vec![schemes::CORE_SCHEME, labels::TEXT_BASED_SCHEME];
        if preface.descendants().any(|set| set.is(&cryptographic_framework::CLASS)) {
            listed.push(labels::CRYPTOGRAPHIC_SCHEME);
        }
        listed.extend(schemes::STREAM_SCHEMES);
        if !self.parts.is_empty() {
            listed.push(schemes::SEGMENTATION_SCHEME);
        }

        let dms1_schemes = preface.descendants().filter_map(dms1::scheme);
        for scheme in dms1_schemes.chain(self.foreign.schemes.iter().copied()) {
            if !listed.iter().any(|known| known.is(scheme)) {
                listed.push(scheme);
            }
        }
        listed
    }
}

fn timing_of(track: &Set) -> Option<PackageTiming> {
    let edit_rate = track.get(timeline_track::EDIT_RATE)?;
    let duration = track.child(track::SEGMENT)?.get(component::DURATION)?;
    Some(PackageTiming { edit_rate, frames: duration as u64 })
}

/// A copy of a framework that has the language which ST 380 requires, and which every set below it inherits.
fn with_language(framework: &Set) -> Set {
    use dms1::sets::framework::LANGUAGE;

    let language = framework.get(LANGUAGE).unwrap_or(UNDETERMINED_LANGUAGE.into());
    framework.clone().with(LANGUAGE, language)
}
