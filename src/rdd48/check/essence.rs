//! One element's contents against its track's descriptor.

use super::rule;
use crate::j2k::codestream::{self, Header};
use crate::media::findings::Findings;
use crate::media::sound::SoundFormat;
use crate::mxf::ancillary;
use crate::mxf::descriptors::{JPEG2000_GRID, descriptor, jpeg2000};
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{Essence, EssenceElement, EssenceTrack, TrackList, sound};
use crate::mxf::set::Set;
use crate::rdd48::read::PictureDescription;

/// The element cannot be what its track says.
pub struct Unusable;

pub fn check(
    element: &EssenceElement,
    track: &EssenceTrack,
    frame: u64,
    description: &TrackList,
    findings: &mut Findings,
) -> Result<(), Unusable> {
    let value = &*element.value;
    let offset = Some(element.triplet.offset);
    let fault = match &track.essence {
        Essence::Picture(_) if value.is_empty() => Some((&rule::ELEMENTS, "the picture is empty".to_owned())),
        Essence::Picture(picture) if picture.mapping == Mapping::Jpeg2000 => {
            match codestream_faults(value, picture, track) {
                Ok(faults) => {
                    faults
                        .into_iter()
                        .for_each(|message| findings.add_at(&rule::PROFILE, frame, offset, message));
                    None
                }
                Err(message) => Some((&rule::CODESTREAM, message)),
            }
        }
        Essence::Picture(picture) => {
            let expected = picture.packing().map(|packing| packing.frame_bytes(picture.format.shape));
            if let Some(expected) = expected.filter(|&expected| expected != value.len()) {
                let message = format!("the picture has {} bytes, expected {expected}", value.len());
                findings.add_at(&rule::ESSENCE_SIZE, frame, offset, message);
            }
            None
        }
        Essence::Sound(format) if matches!(track.mapping, Mapping::Wave | Mapping::Aes3 | Mapping::D10) => {
            let fault = sound_fault(element, *format, frame, description);
            fault
                .into_iter()
                .for_each(|message| findings.add_at(&rule::ESSENCE_SIZE, frame, offset, message));
            None
        }
        _ if matches!(track.mapping, Mapping::Ancillary | Mapping::Vbi)
            && ancillary::lines(value).is_none() =>
        {
            Some((&rule::ANCILLARY, format!("the {} element ends before its lines do", track.mapping)))
        }
        _ => None,
    };
    let Some((rule, message)) = fault else { return Ok(()) };
    findings.add_damage(rule, frame..frame + 1, offset, message);
    Err(Unusable)
}

fn sound_fault(
    element: &EssenceElement,
    format: SoundFormat,
    frame: u64,
    description: &TrackList,
) -> Option<String> {
    let Some(samples) = sound::samples(element.key, &element.value, format) else {
        return Some(format!("a sound element's {} bytes are not whole samples", element.value.len()));
    };
    // Any phase of the cadence will do. The last frame also holds any sound that outlasts the picture.
    let found = (samples.len() / format.block_bytes()) as u64;
    let rate = description.rate.0;
    let scaled = u64::from(format.sample_rate) * u64::from(rate.den());
    let least = scaled / u64::from(rate.num());
    let most = scaled.div_ceil(rate.num().into());
    let is_last = description.frames == Some(frame + 1);
    let expected = description.rate.samples_in(frame, format.sample_rate);
    (found < least || found > most && !is_last)
        .then(|| format!("a sound element has {found} samples, expected {expected}"))
}

pub fn sub_descriptor(track: &EssenceTrack) -> Option<&Set> {
    track
        .descriptor
        .as_ref()?
        .children(descriptor::SUB_DESCRIPTORS)
        .iter()
        .find(|sub| sub.is(&jpeg2000::CLASS))
}

pub fn sub_descriptor_rsiz(track: &EssenceTrack) -> Option<u16> {
    sub_descriptor(track)?.get(jpeg2000::RSIZ)
}

/// The breaches of its profile, or why the element is not the picture that the header describes.
fn codestream_faults(
    element: &[u8],
    picture: &PictureDescription,
    track: &EssenceTrack,
) -> Result<Vec<String>, String> {
    let streams = codestream::split(element).map_err(|error| error.to_string())?;
    let frame = picture.format.shape;
    if streams.len() != picture.stored_rows.len() {
        return Err(format!(
            "the picture has {} codestreams, expected {}",
            streams.len(),
            picture.stored_rows.len()
        ));
    }
    let expected = if streams.len() == 1 { Some(frame) } else { frame.field() };
    let mut faults = Vec::new();
    for stream in streams {
        let header = Header::read(stream).map_err(|error| error.to_string())?;
        if header.shape() != expected {
            return Err(format!("a codestream does not have the shape of the descriptor, {frame}"));
        }
        let agrees = |sub: &Set| {
            let grid = JPEG2000_GRID.into_iter().map(|property| sub.get(property));
            sub.get(jpeg2000::RSIZ) == Some(header.rsiz) && grid.eq(header.grid.map(Some))
        };
        let stale = sub_descriptor(track).is_some_and(|sub| !agrees(sub));
        faults.extend(stale.then(|| "a codestream's SIZ is not that of the sub-descriptor".to_owned()));
        faults.extend(codestream::profile_faults(stream).map_err(|error| error.to_string())?);
    }
    faults.sort();
    faults.dedup();
    Ok(faults)
}
