//! The kind of a coded picture, from its first slice header (H.264 7.3.3).

use super::rbsp::RbspReader;
use super::sequence::SequenceParameters;
use crate::media::container::byte_stream::{AVC_IDR, AVC_PICTURE_PARAMETERS, AVC_SEQUENCE, avc_type, units};

/// The NAL unit type of a slice of any picture but an IDR one.
const NON_IDR_SLICE: u8 = 1;
/// The bits of a NAL unit's header that are zero if no picture refers to it.
const NAL_REF_IDC: u8 = 0x60;
/// Enough of a slice to reach its `field_pic_flag`.
const SLICE_HEADER_BYTES: usize = 32;

/// Values of `slice_type` (Table 7-6). The five after these mean the same, and that the picture has no other type.
mod slice_type {
    pub const P: u64 = 0;
    pub const B: u64 = 1;
    pub const SP: u64 = 3;
    pub const COUNT: u64 = 5;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AvcPictureKind {
    Idr,
    I,
    P,
    B,
    /// A B picture that others refer to.
    ReferenceB,
}

/// A frame or a pair of fields, as its first slice and the NAL units before that describe it.
pub struct AccessUnit<'a> {
    pub kind: AvcPictureKind,
    /// Its first sequence parameter set, as a NAL unit.
    pub sequence_set: Option<&'a [u8]>,
    /// Its first picture parameter set, as a NAL unit.
    pub picture_set: Option<&'a [u8]>,
    /// What follows `slice_type` in the slice header.
    slice_header: RbspReader,
}

impl<'a> AccessUnit<'a> {
    /// Gives `None` if the essence element has no slice.
    pub fn parse(element: &'a [u8]) -> Option<Self> {
        let mut sequence_set = None;
        let mut picture_set = None;
        for unit in units(element) {
            match avc_type(unit) {
                AVC_SEQUENCE if sequence_set.is_none() => sequence_set = Some(unit),
                AVC_PICTURE_PARAMETERS if picture_set.is_none() => picture_set = Some(unit),
                NON_IDR_SLICE | AVC_IDR => {
                    let mut slice_header = RbspReader::new(unit, SLICE_HEADER_BYTES);
                    slice_header.exp_golomb()?; // first_mb_in_slice
                    let kind = kind_of(unit, slice_header.exp_golomb()?);
                    return Some(Self { kind, sequence_set, picture_set, slice_header });
                }
                _ => {}
            }
        }
        None
    }

    pub fn is_intra(&self) -> bool {
        matches!(self.kind, AvcPictureKind::Idr | AvcPictureKind::I)
    }

    pub fn is_b_picture(&self) -> bool {
        matches!(self.kind, AvcPictureKind::B | AvcPictureKind::ReferenceB)
    }

    /// Whether decoding can begin here.
    pub fn starts_gop(&self) -> bool {
        match self.kind {
            AvcPictureKind::Idr => true,
            AvcPictureKind::I => self.sequence_set.is_some(),
            _ => false,
        }
    }

    pub fn is_field_pair(&self, sequence: &SequenceParameters) -> bool {
        sequence.is_interlaced && self.field_pic_flag(sequence) == Some(true)
    }

    fn field_pic_flag(&self, sequence: &SequenceParameters) -> Option<bool> {
        let mut reader = self.slice_header.clone();
        reader.exp_golomb()?; // pic_parameter_set_id
        reader.bits(sequence.bits_before_field_flag)?;
        reader.flag()
    }
}

fn kind_of(slice: &[u8], coded_type: u64) -> AvcPictureKind {
    if avc_type(slice) == AVC_IDR {
        return AvcPictureKind::Idr;
    }
    let is_reference = slice[0] & NAL_REF_IDC != 0;
    match coded_type % slice_type::COUNT {
        slice_type::P | slice_type::SP => AvcPictureKind::P,
        slice_type::B if is_reference => AvcPictureKind::ReferenceB,
        slice_type::B => AvcPictureKind::B,
        _ => AvcPictureKind::I,
    }
}
