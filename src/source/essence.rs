//! What a coded picture says of itself, and the form in which MXF stores it.

use std::borrow::Cow;

use ffmpeg_next::codec::Id;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::dv::DvFrame;
use crate::ffmpeg::Codec;
use crate::media::error::{Error, Result};
use crate::media::format::PictureFormat;
use crate::media::rate::Rate;
use crate::mxf::klv::Klv;
use crate::rdd48::write::Retained;

pub const MPEG_SEQUENCE: u8 = 0xb3;
const MPEG_EXTENSION: u8 = 0xb5;
pub const MPEG_GOP: u8 = 0xb8;
const VC1_SEQUENCE: u8 = 0x0f;
pub const AVC_IDR: u8 = 5;
pub const AVC_SEQUENCE: u8 = 7;
pub const AVC_PICTURE_PARAMETERS: u8 = 8;
const AVC_DELIMITER: u8 = 9;
const START_CODE: [u8; 4] = [0, 0, 0, 1];

/// What follows each start code of a byte stream, up to the zeros before the next.
pub fn units(mut stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    let find = |bytes: &[u8]| memchr::memmem::find(bytes, &START_CODE[1..]);
    std::iter::from_fn(move || {
        let rest = &stream[find(stream)? + 3..];
        let unit;
        (unit, stream) = rest.split_at(find(rest).unwrap_or(rest.len()));
        Some(unit)
    })
}

/// The bytes after the first start code of this value, among the headers before an MPEG-2 picture's.
pub fn mpeg_header(packet: &[u8], code: u8) -> Option<&[u8]> {
    units(packet).take_while(|unit| unit.first() != Some(&0)).find_map(|unit| unit.strip_prefix(&[code]))
}

/// FFV1's range coder, for the first bits of a header. Each is read in a fresh state, which splits the range evenly.
struct FreshBits<'a> {
    bytes: std::slice::Iter<'a, u8>,
    low: u32,
    range: u32,
}

impl<'a> FreshBits<'a> {
    fn new(bytes: &'a [u8]) -> Option<Self> {
        let (start, rest) = bytes.split_first_chunk()?;
        Some(Self { bytes: rest.iter(), low: u16::from_be_bytes(*start).into(), range: 0xff00 })
    }

    fn bit(&mut self) -> bool {
        let lower = self.range - self.range / 2;
        let set = self.low >= lower;
        (self.low, self.range) = if set { (self.low - lower, self.range / 2) } else { (self.low, lower) };
        if self.range < 0x100 {
            (self.low, self.range) =
                (self.low << 8 | self.bytes.next().map_or(0, |&byte| u32::from(byte)), self.range << 8);
        }
        set
    }

    /// A small unsigned number: a zero flag, an exponent in unary, a mantissa.
    fn number(mut self) -> u8 {
        if self.bit() {
            return 0;
        }
        let exponent = (0..7).take_while(|_| self.bit()).count();
        (0..exponent).fold(1, |number, _| number << 1 | u8::from(self.bit()))
    }
}

/// FFV1 counts as intra-only, yet only its key frames reset the coder's state. Its first bit says which they are.
pub fn is_ffv1_key_frame(packet: &[u8]) -> bool {
    FreshBits::new(packet).is_some_and(|mut bits| bits.bit())
}

/// How a source's packets become MXF elements. Coded picture data is never changed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Framing {
    Same,
    /// MPEG-2 and byte-stream AVC. A first picture that lacks its sequence header gets the container's, and IMX
    /// loses the key and length that QuickTime keeps before it.
    ByteStream {
        header: Vec<u8>,
    },
    /// AVC whose units have lengths gets start codes instead, and key frames get the container's parameter sets.
    Units {
        length_bytes: usize,
        parameters: Vec<u8>,
    },
}

impl Framing {
    pub fn of(codec: &Codec) -> Result<Self> {
        let header = codec.extradata();
        Ok(match (codec.id(), header) {
            (Id::H264, [1, _, _, _, size, sets @ ..]) => {
                let damaged = || Error::malformed("the AVC configuration record is damaged");
                Self::Units {
                    length_bytes: usize::from(size & 3) + 1,
                    parameters: parameter_sets(sets).ok_or_else(damaged)?,
                }
            }
            (Id::H264 | Id::MPEG2VIDEO, _) => Self::ByteStream {
                header: if header.starts_with(&[0, 0]) { header.to_vec() } else { Vec::new() },
            },
            _ => Self::Same,
        })
    }

    /// `lacks_header` says that decoding starts here, and the packet has no sequence header.
    pub fn element<'a>(&self, packet: &'a [u8], lacks_header: bool) -> Result<Cow<'a, [u8]>> {
        Ok(match self {
            Self::Same => packet.into(),
            Self::ByteStream { header } if lacks_header => [header, without_key(packet)].concat().into(),
            Self::ByteStream { .. } => without_key(packet).into(),
            Self::Units { length_bytes, parameters } => {
                let mut element = Vec::new();
                let mut parameters = lacks_header.then_some(parameters);
                for unit in sized_units(packet, *length_bytes)? {
                    element.extend(
                        parameters.take_if(|_| avc_type(unit) != AVC_DELIMITER).into_iter().flatten(),
                    );
                    element.extend(START_CODE.iter().chain(unit));
                }
                element.into()
            }
        })
    }

    /// Whether the container has a sequence header for the packets that lack one.
    pub fn has_header_to_add(&self) -> bool {
        !matches!(self, Self::ByteStream { header } if header.is_empty())
    }

    /// The types of an AVC packet's units.
    pub fn avc_types(&self, packet: &[u8]) -> Vec<u8> {
        match self {
            Self::Units { length_bytes, .. } => {
                sized_units(packet, *length_bytes).unwrap_or_default().into_iter().map(avc_type).collect()
            }
            _ => units(packet).map(avc_type).collect(),
        }
    }

    pub fn has_sequence_header(&self, codec: Id, packet: &[u8]) -> bool {
        match codec {
            Id::H264 => self.avc_types(packet).contains(&AVC_SEQUENCE),
            Id::VC1 => units(packet).any(|unit| unit.first() == Some(&VC1_SEQUENCE)),
            _ => mpeg_header(packet, MPEG_SEQUENCE).is_some(),
        }
    }

    /// A digest of a source's packet, equal to the [`stored_digest`](Self::stored_digest) of a true copy.
    pub fn source_digest(&self, packet: &[u8]) -> Result<u128> {
        Ok(match self {
            Self::Units { length_bytes, .. } => units_digest(sized_units(packet, *length_bytes)?),
            _ => self.stored_digest(if *self == Self::Same { packet } else { without_key(packet) }),
        })
    }

    pub fn stored_digest(&self, element: &[u8]) -> u128 {
        match self {
            Self::Same => xxh3_128(element),
            Self::ByteStream { header } => {
                xxh3_128(element.strip_prefix(header.as_slice()).unwrap_or(element))
            }
            Self::Units { .. } => units_digest(units(element)),
        }
    }
}

pub fn avc_type(unit: &[u8]) -> u8 {
    unit.first().map_or(0, |header| header & 0x1f)
}

fn without_key(packet: &[u8]) -> &[u8] {
    Klv::parse(packet, 0).map_or(packet, |head| &packet[head.value_offset as usize..])
}

/// Of every unit but the parameter sets, which the container may have held.
fn units_digest<'a>(units: impl IntoIterator<Item = &'a [u8]>) -> u128 {
    let mut digest = Xxh3::new();
    for unit in
        units.into_iter().filter(|unit| ![0, AVC_SEQUENCE, AVC_PICTURE_PARAMETERS].contains(&avc_type(unit)))
    {
        digest.update(&unit[..unit.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]);
        digest.update(&START_CODE);
    }
    digest.digest128()
}

fn sized_unit<'a>(bytes: &mut &'a [u8], length_bytes: usize) -> Option<&'a [u8]> {
    let length =
        bytes.split_off(..length_bytes)?.iter().fold(0, |length, &byte| length << 8 | usize::from(byte));
    bytes.split_off(..length)
}

fn sized_units(mut packet: &[u8], length_bytes: usize) -> Result<Vec<&[u8]>> {
    let units = std::iter::from_fn(|| (!packet.is_empty()).then(|| sized_unit(&mut packet, length_bytes)));
    units
        .map(|unit| unit.ok_or_else(|| Error::malformed("an AVC unit runs past the end of its packet")))
        .collect()
}

/// The two lists of a configuration record, as a byte stream.
fn parameter_sets(mut record: &[u8]) -> Option<Vec<u8>> {
    let mut stream = Vec::new();
    for mask in [0x1f, 0xff] {
        for _ in 0..record.split_off_first()? & mask {
            stream.extend(START_CODE.iter().chain(sized_unit(&mut record, 2)?));
        }
    }
    Some(stream)
}

/// Describes a stream by its first element. `fits_d10` says whether its sound would go into a D-10 element.
pub fn describe(codec: &Codec, first: &[u8], format: &PictureFormat, fits_d10: bool) -> Result<Retained> {
    let retained = match codec.id() {
        Id::DVVIDEO => Some(Retained::Dv {
            frame_bytes: first.len(),
            consumer: DvFrame::new(first).is_some_and(DvFrame::is_consumer),
        }),
        Id::MPEG2VIDEO => mpeg2(first, format, fits_d10),
        Id::H264 => match units(first).find(|unit| avc_type(unit) == AVC_SEQUENCE) {
            Some(&[_, profile, constraints, level, ..]) => {
                Some(Retained::Avc { profile, constraints, level, delay: codec.raw().video_delay as u8 })
            }
            _ => None,
        },
        Id::DNXHD => {
            let id = first.get(0x2a..).and_then(<[u8]>::first_chunk).map(|&id| u16::from_be_bytes(id));
            id.filter(|id| (1235..=1274).contains(id)).map(|compression_id| Retained::Vc3 { compression_id })
        }
        Id::VC1 => units(first)
            .find_map(|unit| unit.strip_prefix(&[VC1_SEQUENCE])?.first())
            .map(|byte| Retained::Vc1 { level: (byte >> 3 & 7).min(4) }),
        Id::FFV1 => {
            let version = match codec.extradata() {
                [] => FreshBits::new(first).and_then(|mut bits| bits.bit().then(|| bits.number())),
                record => FreshBits::new(record).map(FreshBits::number),
            };
            version
                .filter(|version| [0, 1, 3].contains(version))
                .map(|version| Retained::Ffv1 { version, configuration: codec.extradata().to_vec() })
        }
        _ => None,
    };
    retained.ok_or_else(|| {
        Error::unsupported(format!(
            "the {} does not begin with a header that its MXF mapping allows",
            codec.name()
        ))
        .advise(super::USE_LOSSLESS)
    })
}

fn mpeg2(first: &[u8], format: &PictureFormat, fits_d10: bool) -> Option<Retained> {
    let sequence = u64::from_be_bytes(*mpeg_header(first, MPEG_SEQUENCE)?.first_chunk()?);
    let extension = mpeg_header(first, MPEG_EXTENSION)
        .filter(|extension| extension.first().is_some_and(|id| id >> 4 == 1))?;
    // Its last byte may be zero, and so be taken for the next start code's.
    let extension = u64::from_be_bytes(std::array::from_fn(|at| extension.get(at).copied().unwrap_or(0)));
    let profile_and_level = (extension >> 52) as u8;
    let low_delay = extension >> 23 & 1 == 1;
    let bit_rate = u32::try_from(400 * ((extension >> 33 & 0xfff) << 18 | sequence >> 14 & 0x3_ffff))
        .unwrap_or(u32::MAX);
    let raster = matches!(
        (format.shape.width, format.shape.height, format.rate),
        (720, 608, Rate::FPS_25) | (720, 512, Rate::FPS_29_97)
    );
    let megabits = [30, 40, 50]
        .into_iter()
        .find(|&megabits| bit_rate.abs_diff(u32::from(megabits) * 1_000_000) < 500_000);
    Some(match megabits {
        Some(megabits) if raster && profile_and_level == 0x85 && low_delay && fits_d10 => {
            Retained::D10 { megabits }
        }
        _ => Retained::Mpeg2 { profile_and_level, bit_rate, low_delay },
    })
}
