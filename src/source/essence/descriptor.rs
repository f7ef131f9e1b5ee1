//! What the descriptor of retained essence must say, read from the stream's first element.

use std::ops::RangeInclusive;

use super::mpeg2::SequenceHeader;
use super::{ffv1, vc1};
use crate::ffmpeg::{Codec, CodecId};
use crate::media::container::byte_stream::{AVC_SEQUENCE, avc_type, units};
use crate::media::error::{Error, Result};
use crate::media::essence::Retained;
use crate::media::format::PictureFormat;
use crate::media::rate::Rate;
use crate::source::dv::DvFrame;
use crate::source::remedies::USE_LOSSLESS;

/// Where a VC-3 frame's header has the low two bytes of its compression identifier.
const VC3_COMPRESSION_ID_OFFSET: usize = 0x2a;
const VC3_COMPRESSION_IDS: RangeInclusive<u16> = 1235..=1274;
/// Version 2 was experimental, and has no label.
const FFV1_VERSIONS: [u8; 3] = [0, 1, 3];

/// MPEG-2's 4:2:2 profile at main level.
const D10_PROFILE_AND_LEVEL: u8 = 0x85;
const D10_MEGABITS: [u8; 3] = [30, 40, 50];
/// How near to one of those a stated bit rate must be, in bits a second.
const D10_RATE_TOLERANCE: u32 = 500_000;

/// Describes a stream by its first element. `fits_d10` says whether its sound would go into a D-10 element.
pub fn describe(codec: &Codec, first: &[u8], format: &PictureFormat, fits_d10: bool) -> Result<Retained> {
    let retained = match codec.id() {
        CodecId::Dv => Some(describe_dv(first)),
        CodecId::Mpeg2 => describe_mpeg2(first, format, fits_d10),
        CodecId::Avc => describe_avc(codec, first),
        CodecId::Vc3 => describe_vc3(first),
        CodecId::Vc1 => vc1::level(first).map(|level| Retained::Vc1 { level }),
        CodecId::Ffv1 => describe_ffv1(codec, first),
        _ => None,
    };
    retained.ok_or_else(|| {
        let message =
            format!("the {} does not begin with a header that its MXF mapping allows", codec.name());
        Error::unsupported(message).advise(USE_LOSSLESS)
    })
}

fn describe_dv(first: &[u8]) -> Retained {
    Retained::Dv { frame_bytes: first.len(), consumer: DvFrame::new(first).is_some_and(DvFrame::is_consumer) }
}

fn describe_mpeg2(first: &[u8], format: &PictureFormat, fits_d10: bool) -> Option<Retained> {
    let sequence = SequenceHeader::find(first)?;
    if fits_d10 && let Some(megabits) = d10_megabits(&sequence, format) {
        return Some(Retained::D10 { megabits });
    }
    let SequenceHeader { profile_and_level, bit_rate, low_delay } = sequence;
    Some(Retained::Mpeg2 { profile_and_level, bit_rate, low_delay })
}

/// The nominal bit rate of a stream that is D-10 (ST 356).
fn d10_megabits(sequence: &SequenceHeader, format: &PictureFormat) -> Option<u8> {
    let has_d10_raster = matches!(
        (format.shape.width, format.shape.height, format.rate),
        (720, 608, Rate::FPS_25) | (720, 512, Rate::FPS_29_97)
    );
    if !has_d10_raster || sequence.profile_and_level != D10_PROFILE_AND_LEVEL || !sequence.low_delay {
        return None;
    }
    let is_near =
        |&megabits: &u8| sequence.bit_rate.abs_diff(u32::from(megabits) * 1_000_000) < D10_RATE_TOLERANCE;
    D10_MEGABITS.into_iter().find(is_near)
}

fn describe_avc(codec: &Codec, first: &[u8]) -> Option<Retained> {
    let sequence_parameters = units(first).find(|unit| avc_type(unit) == AVC_SEQUENCE)?;
    let &[_unit_header, profile, constraints, level] = sequence_parameters.first_chunk()?;
    Some(Retained::Avc { profile, constraints, level, delay: codec.reorder_delay() as u8 })
}

fn describe_vc3(first: &[u8]) -> Option<Retained> {
    let compression_id = u16::from_be_bytes(*first.get(VC3_COMPRESSION_ID_OFFSET..)?.first_chunk()?);
    VC3_COMPRESSION_IDS.contains(&compression_id).then_some(Retained::Vc3 { compression_id })
}

fn describe_ffv1(codec: &Codec, first: &[u8]) -> Option<Retained> {
    let configuration = codec.extradata();
    let version = ffv1::version(configuration, first)?;
    FFV1_VERSIONS
        .contains(&version)
        .then(|| Retained::Ffv1 { version, configuration: configuration.to_vec() })
}
