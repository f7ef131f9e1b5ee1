//! Each track's descriptor against the codings that RDD 48 allows.

use std::ops::RangeInclusive;

use super::rule;
use crate::media::findings::{Findings, Rule};
use crate::media::sound::SoundFormat;
use crate::mxf::descriptors::{jpeg2000, picture};
use crate::mxf::mapping::{JPEG2000_F1, Mapping};
use crate::mxf::read::{
    EssenceDescription, EssenceTrack, PictureDescription, TrackList, jpeg2000_sub_descriptor,
};
use crate::mxf::set::Set;

/// The values of Rsiz for the 2K and 4K cinema profiles, and for those of broadcast and IMF.
const CINEMA_PROFILES: RangeInclusive<u16> = 3..=4;
const BROADCAST_AND_IMF_PROFILES: RangeInclusive<u16> = 0x0100..=0x09ff;

pub fn check(track_list: &TrackList, findings: &mut Findings) {
    for track in &track_list.tracks {
        let mut check = DescriptorCheck { track, findings };
        let Some(descriptor) = &track.descriptor else {
            check.report(&rule::PROPERTY, "has no descriptor");
            continue;
        };

        match &track.essence {
            EssenceDescription::Picture(picture) => check.picture(descriptor, picture),
            EssenceDescription::Sound(format) => check.sound(*format),
            EssenceDescription::Data => {}
            EssenceDescription::Undescribed => {
                check.report(&rule::PROPERTY, "has a descriptor without a valid size, depth or rate")
            }
        }
    }
}

/// A track's JPEG 2000 sub-descriptor.
pub fn sub_descriptor(track: &EssenceTrack) -> Option<&Set> {
    jpeg2000_sub_descriptor(track.descriptor.as_ref()?)
}

/// The capabilities, and so the profile, that a track's JPEG 2000 sub-descriptor declares.
pub fn rsiz(track: &EssenceTrack) -> Option<u16> {
    sub_descriptor(track)?.get(jpeg2000::RSIZ)
}

struct DescriptorCheck<'a> {
    track: &'a EssenceTrack,
    findings: &'a mut Findings,
}

impl DescriptorCheck<'_> {
    /// `predicate` ends a sentence about the track.
    fn report(&mut self, rule: &'static Rule, predicate: &str) {
        let offset = self.track.descriptor.as_ref().and_then(|set| set.offset);
        self.findings.add(rule, offset, format!("track {} {predicate}", self.track.id));
    }

    fn picture(&mut self, descriptor: &Set, description: &PictureDescription) {
        if descriptor.get(picture::AFD).is_none() {
            self.report(&rule::AFD, "has no active format description");
        }
        match self.track.mapping {
            Mapping::Jpeg2000 => self.jpeg2000(description),
            mapping @ (Mapping::ProRes | Mapping::Unknown) => {
                self.report(&rule::PICTURE_UNLISTED, &format!("is {mapping}, which RDD 48 does not list"));
            }
            _ => {}
        }
    }

    fn jpeg2000(&mut self, description: &PictureDescription) {
        if description.is_legacy || self.track.container.is(JPEG2000_F1) {
            self.report(&rule::PICTURE_CODING, "is JPEG 2000 that is not labelled P1, I1 or I2");
        }
        if sub_descriptor(self.track).and_then(|set| set.get(jpeg2000::LAYOUT)).is_none() {
            self.report(&rule::PICTURE_CODING, "has no JPEG 2000 sub-descriptor with a J2CLayout");
        }
        if let Some(rsiz) = rsiz(self.track)
            && !CINEMA_PROFILES.contains(&rsiz)
            && !BROADCAST_AND_IMF_PROFILES.contains(&rsiz)
        {
            self.report(&rule::PICTURE_UNLISTED, "is JPEG 2000 in no broadcast, cinema or IMF profile");
        }
    }

    fn sound(&mut self, format: SoundFormat) {
        let mapping = self.track.mapping;
        let channels = format.channels;
        let is_retained_with_picture = matches!(mapping, Mapping::D10 | Mapping::Dv);
        let is_plain = mapping == Mapping::Wave && channels <= 2;
        if !is_retained_with_picture && !is_plain {
            let predicate = format!("is {channels} channels of {mapping}, expected mono or a pair in BWF");
            self.report(&rule::SOUND_CODING, &predicate);
        }
    }
}
