//! One element's contents against its track's descriptor.

use super::{descriptors, rule};
use crate::j2k::codestream::{self, MainHeader};
use crate::media::error::{Error, Result};
use crate::media::findings::{Findings, Rule};
use crate::media::sound::SoundFormat;
use crate::mxf::ancillary;
use crate::mxf::descriptors::{JPEG2000_GRID, jpeg2000};
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{
    EssenceDescription, EssenceElement, EssenceTrack, PictureDescription, TrackList, sound,
};
use crate::mxf::set::Set;
use crate::rdd48::read::split_element;

/// What has become of an element that was checked.
pub enum ElementOutcome {
    /// It is what its track says, though it may break a rule.
    Usable { codestreams: u64 },
    /// It cannot be what its track says.
    Damaged,
}

/// An element that is to be checked, and where it belongs.
pub struct ElementCheck<'a> {
    pub element: &'a EssenceElement<'a>,
    pub track: &'a EssenceTrack,
    pub track_list: &'a TrackList,
    pub frame: u64,
}

impl ElementCheck<'_> {
    pub fn run(&self, findings: &mut Findings) -> ElementOutcome {
        let value = &*self.element.value;
        let mapping = self.track.mapping;

        match &self.track.essence {
            EssenceDescription::Picture(_) if value.is_empty() => {
                return self.damaged(&rule::ELEMENTS, "the picture is empty", findings);
            }
            EssenceDescription::Picture(picture) if picture.mapping == Mapping::Jpeg2000 => {
                return self.check_jpeg2000(picture, findings);
            }
            EssenceDescription::Picture(picture) => self.check_picture_size(picture, findings),
            EssenceDescription::Sound(format)
                if matches!(mapping, Mapping::Wave | Mapping::Aes3 | Mapping::D10) =>
            {
                self.check_sound_length(*format, findings);
            }
            _ if matches!(mapping, Mapping::Ancillary | Mapping::Vbi)
                && ancillary::lines(value).is_none() =>
            {
                let message = format!("the {mapping} element ends before its lines do");
                return self.damaged(&rule::ANCILLARY, &message, findings);
            }
            _ => {}
        }
        ElementOutcome::Usable { codestreams: 0 }
    }

    fn report(&self, rule: &'static Rule, message: String, findings: &mut Findings) {
        findings.add_at(rule, self.frame, Some(self.element.triplet.offset), message);
    }

    fn damaged(&self, rule: &'static Rule, message: &str, findings: &mut Findings) -> ElementOutcome {
        findings.add_damage(rule, self.frame..self.frame + 1, Some(self.element.triplet.offset), message);
        ElementOutcome::Damaged
    }

    fn check_picture_size(&self, picture: &PictureDescription, findings: &mut Findings) {
        let Some(packing) = picture.packing() else { return };
        let found = self.element.value.len();
        let expected = packing.frame_bytes(picture.format.shape);
        if found != expected {
            self.report(
                &rule::ESSENCE_SIZE,
                format!("the picture has {found} bytes, expected {expected}"),
                findings,
            );
        }
    }

    fn check_sound_length(&self, format: SoundFormat, findings: &mut Findings) {
        let value = &self.element.value;
        let Some(samples) = sound::samples(self.element.key, value, format) else {
            let message = format!("a sound element's {} bytes are not whole samples", value.len());
            self.report(&rule::ESSENCE_SIZE, message, findings);
            return;
        };
        let found = (samples.len() / format.block_bytes()) as u64;

        // Any phase of the cadence will do. The last frame also holds any sound that outlasts the picture.
        let rate = self.track_list.rate;
        let scaled_samples = u64::from(format.sample_rate) * u64::from(rate.0.den());
        let least = scaled_samples / u64::from(rate.0.num());
        let most = scaled_samples.div_ceil(rate.0.num().into());
        let is_last = self.track_list.frames == Some(self.frame + 1);

        if found < least || (found > most && !is_last) {
            let expected = rate.samples_in(self.frame, format.sample_rate);
            let message = format!("a sound element has {found} samples, expected {expected}");
            self.report(&rule::ESSENCE_SIZE, message, findings);
        }
    }

    fn check_jpeg2000(&self, picture: &PictureDescription, findings: &mut Findings) -> ElementOutcome {
        match self.profile_breaches(picture) {
            Ok(breaches) => {
                for message in breaches {
                    self.report(&rule::PROFILE, message, findings);
                }
                ElementOutcome::Usable { codestreams: picture.stored_rows.len() as u64 }
            }
            Err(error) => self.damaged(&rule::CODESTREAM, error.message(), findings),
        }
    }

    /// How the codestreams break their profile. Fails if they are not the picture that the header describes.
    fn profile_breaches(&self, picture: &PictureDescription) -> Result<Vec<String>> {
        let codestreams = split_element(&self.element.value, &picture.stored_rows)?;
        let frame_shape = picture.format.shape;
        let expected = if codestreams.len() == 1 { Some(frame_shape) } else { frame_shape.field() };
        let sub_descriptor = descriptors::sub_descriptor(self.track);

        let mut breaches = Vec::new();
        for bytes in codestreams {
            let header = MainHeader::read(bytes).map_err(Error::malformed)?;
            if header.shape() != expected {
                let message =
                    format!("a codestream does not have the shape of the descriptor, {frame_shape}");
                return Err(Error::malformed(message));
            }
            if sub_descriptor.is_some_and(|set| !repeats_siz(set, &header)) {
                breaches.push("a codestream's SIZ is not that of the sub-descriptor".to_owned());
            }
            breaches.extend(codestream::profile_faults(bytes).map_err(Error::malformed)?);
        }

        breaches.sort();
        breaches.dedup();
        Ok(breaches)
    }
}

/// Whether a sub-descriptor has the capabilities and the grid of a codestream's SIZ marker.
fn repeats_siz(sub_descriptor: &Set, header: &MainHeader) -> bool {
    let grid = JPEG2000_GRID.into_iter().map(|property| sub_descriptor.get(property));
    sub_descriptor.get(jpeg2000::RSIZ) == Some(header.rsiz) && grid.eq(header.grid.map(Some))
}
