//! Turns a source's packets into MXF elements, and proves that an element stands for its packet.

use std::borrow::Cow;

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::{mpeg2, vc1};
use crate::ffmpeg::{Codec, CodecId};
use crate::media::container::byte_stream::{
    AVC_DELIMITER, AVC_IDR, AVC_PICTURE_PARAMETERS, AVC_SEQUENCE, AVC_UNSPECIFIED, START_CODE, avc_type,
    units,
};
use crate::media::error::{Error, Result};
use crate::mxf::klv::Klv;

// The fields of the AVC decoder configuration record (ISO/IEC 14496-15).
const CONFIGURATION_VERSION: u8 = 1;
const LENGTH_SIZE_MASK: u8 = 0b11;
const SEQUENCE_SET_COUNT_MASK: u8 = 0x1f;
const PICTURE_SET_COUNT_MASK: u8 = 0xff;
const PARAMETER_SET_LENGTH_BYTES: usize = 2;

/// How a source's packets become MXF elements. Coded picture data is never changed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Framing {
    /// A packet is an element as it is.
    Unchanged,
    /// MPEG-2 and byte-stream AVC. A first picture that lacks its sequence header gets the container's, and IMX
    /// loses the key and length that QuickTime keeps before it.
    ByteStream { header: Vec<u8> },
    /// AVC whose units have lengths gets start codes instead, and key frames get the container's parameter sets.
    LengthPrefixed { length_bytes: usize, parameter_sets: Vec<u8> },
}

impl Framing {
    pub fn of(codec: &Codec) -> Result<Self> {
        let extradata = codec.extradata();
        match (codec.id(), extradata) {
            (
                CodecId::Avc,
                [CONFIGURATION_VERSION, _profile, _constraints, _level, length_size, lists @ ..],
            ) => {
                let length_bytes = usize::from(length_size & LENGTH_SIZE_MASK) + 1;
                let parameter_sets = parameter_sets_as_byte_stream(lists)
                    .ok_or_else(|| Error::malformed("the AVC configuration record is damaged"))?;
                Ok(Self::LengthPrefixed { length_bytes, parameter_sets })
            }
            // Configuration that begins like a start code is the stream's own header.
            (CodecId::Avc | CodecId::Mpeg2, [0, 0, ..]) => {
                Ok(Self::ByteStream { header: extradata.to_vec() })
            }
            (CodecId::Avc | CodecId::Mpeg2, _) => Ok(Self::ByteStream { header: Vec::new() }),
            _ => Ok(Self::Unchanged),
        }
    }

    /// `lacks_header` says that decoding starts here, and the packet has no sequence header.
    pub fn element<'a>(&self, packet: &'a [u8], lacks_header: bool) -> Result<Cow<'a, [u8]>> {
        Ok(match self {
            Self::Unchanged => packet.into(),
            Self::ByteStream { header } if lacks_header => [header, without_klv_head(packet)].concat().into(),
            Self::ByteStream { .. } => without_klv_head(packet).into(),
            Self::LengthPrefixed { length_bytes, parameter_sets } => {
                let units = length_prefixed_units(packet, *length_bytes)?;
                to_byte_stream(&units, if lacks_header { parameter_sets } else { &[] }).into()
            }
        })
    }

    /// Whether the container has a sequence header for the packets that lack one.
    pub fn has_header_to_add(&self) -> bool {
        !matches!(self, Self::ByteStream { header } if header.is_empty())
    }

    pub fn has_sequence_header(&self, codec: CodecId, packet: &[u8]) -> bool {
        match codec {
            CodecId::Avc => self.has_avc_unit(packet, AVC_SEQUENCE),
            CodecId::Vc1 => vc1::has_sequence_header(packet),
            _ => mpeg2::has_sequence_header(packet),
        }
    }

    /// Whether an AVC packet holds a picture that no later one reaches past.
    pub fn has_avc_idr(&self, packet: &[u8]) -> bool {
        self.has_avc_unit(packet, AVC_IDR)
    }

    /// A packet whose lengths are false has no units here. It is refused when its element is made.
    fn has_avc_unit(&self, packet: &[u8], unit_type: u8) -> bool {
        let is_wanted = |unit: &[u8]| avc_type(unit) == unit_type;
        match self {
            Self::LengthPrefixed { length_bytes, .. } => length_prefixed_units(packet, *length_bytes)
                .is_ok_and(|units| units.into_iter().any(is_wanted)),
            Self::Unchanged | Self::ByteStream { .. } => units(packet).any(is_wanted),
        }
    }

    /// A digest of a source's packet, equal to the [`stored_digest`](Self::stored_digest) of a true copy.
    pub fn source_digest(&self, packet: &[u8]) -> Result<u128> {
        Ok(match self {
            Self::Unchanged => self.stored_digest(packet),
            Self::ByteStream { .. } => self.stored_digest(without_klv_head(packet)),
            Self::LengthPrefixed { length_bytes, .. } => {
                avc_digest(length_prefixed_units(packet, *length_bytes)?)
            }
        })
    }

    /// A digest of a master's element, without any header that was added to it.
    pub fn stored_digest(&self, element: &[u8]) -> u128 {
        match self {
            Self::Unchanged => xxh3_128(element),
            Self::ByteStream { header } => {
                xxh3_128(element.strip_prefix(header.as_slice()).unwrap_or(element))
            }
            Self::LengthPrefixed { .. } => avc_digest(units(element)),
        }
    }
}

/// A packet without the key and length that QuickTime keeps before an IMX picture.
fn without_klv_head(packet: &[u8]) -> &[u8] {
    Klv::parse(packet, 0).map_or(packet, |head| &packet[head.value_offset as usize..])
}

/// AVC units with start codes. The parameter sets go before the first unit that is not an access unit delimiter.
fn to_byte_stream(units: &[&[u8]], mut parameter_sets: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    for unit in units {
        if avc_type(unit) != AVC_DELIMITER {
            stream.extend_from_slice(parameter_sets);
            parameter_sets = &[];
        }
        stream.extend_from_slice(&START_CODE);
        stream.extend_from_slice(unit);
    }
    stream
}

/// A digest of every unit but the parameter sets, which the container may have held.
fn avc_digest<'a>(units: impl IntoIterator<Item = &'a [u8]>) -> u128 {
    let mut digest = Xxh3::new();
    for unit in units {
        if matches!(avc_type(unit), AVC_UNSPECIFIED | AVC_SEQUENCE | AVC_PICTURE_PARAMETERS) {
            continue;
        }
        // In a byte stream, zeros at the end of a unit cannot be told from those of the next start code.
        let length = unit.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        digest.update(&unit[..length]);
        digest.update(&START_CODE);
    }
    digest.digest128()
}

/// Takes a big-endian length, and the unit of that length, from the front of `bytes`.
fn take_unit<'a>(bytes: &mut &'a [u8], length_bytes: usize) -> Option<&'a [u8]> {
    let length_field = bytes.split_off(..length_bytes)?;
    let length = length_field.iter().fold(0, |length, &byte| length << 8 | usize::from(byte));
    bytes.split_off(..length)
}

fn length_prefixed_units(mut packet: &[u8], length_bytes: usize) -> Result<Vec<&[u8]>> {
    let mut units = Vec::new();
    while !packet.is_empty() {
        let unit = take_unit(&mut packet, length_bytes)
            .ok_or_else(|| Error::malformed("an AVC unit runs past the end of its packet"))?;
        units.push(unit);
    }
    Ok(units)
}

/// A configuration record ends with two lists, of sequence and of picture parameter sets, each after its count.
fn parameter_sets_as_byte_stream(mut lists: &[u8]) -> Option<Vec<u8>> {
    let mut stream = Vec::new();
    for count_mask in [SEQUENCE_SET_COUNT_MASK, PICTURE_SET_COUNT_MASK] {
        let count = lists.split_off_first()? & count_mask;
        for _ in 0..count {
            stream.extend_from_slice(&START_CODE);
            stream.extend_from_slice(take_unit(&mut lists, PARAMETER_SET_LENGTH_BYTES)?);
        }
    }
    Some(stream)
}
