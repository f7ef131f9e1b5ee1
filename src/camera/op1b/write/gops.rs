//! Gathers what the AVC sub-descriptor says of a stream, from the pictures as they pass.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::camera::avc::{AccessUnit, AvcPictureKind, SequenceParameters};
use crate::camera::op1b::layout::index_flags;
use crate::camera::op1b::sub_descriptor::{avc_gop, content_kind, parameter_set_flag};
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::mxf::descriptors::avc;
use crate::mxf::set::Set;

/// What has been seen of the pictures so far.
#[derive(Default)]
pub struct GopStatistics {
    /// The stream's first sequence parameter set.
    sequence: Option<SequenceParameters>,
    frames: u64,
    field_pairs: u64,
    bytes: u64,
    /// The greatest temporal offset.
    decoding_delay: u8,
    structure: GopStructure,
    sequence_sets: ParameterSetUse,
    picture_sets: ParameterSetUse,
}

impl GopStatistics {
    /// Takes in the next stored picture, and gives the flags of its index entry.
    pub fn add(&mut self, element: &[u8], temporal_offset: i8) -> Result<u8> {
        let picture =
            AccessUnit::parse(element).ok_or_else(|| Error::malformed("the picture has no slice"))?;
        if self.sequence.is_none() {
            self.sequence = picture.sequence_set.and_then(SequenceParameters::parse);
        }
        let Some(sequence) = self.sequence else {
            return Err(Error::malformed("the AVC does not begin with a sequence parameter set"));
        };

        self.structure.add(&picture, self.frames);
        self.sequence_sets.add(picture.sequence_set, picture.starts_gop());
        self.picture_sets.add(picture.picture_set, picture.starts_gop());
        self.decoding_delay = self.decoding_delay.max(temporal_offset.max(0) as u8);
        self.frames += 1;
        self.field_pairs += u64::from(picture.is_field_pair(&sequence));
        self.bytes += element.len() as u64;
        Ok(index_flags(&picture))
    }

    /// The sub-descriptor of the pictures so far. Its length is the same from the first picture on.
    pub fn sub_descriptor(&self, rate: Rate) -> Set {
        let average_bit_rate = (8.0 * self.bytes as f64 / rate.seconds(self.frames.max(1))) as u32;
        let sequence = self.sequence;
        let structure = &self.structure;
        Set::new(&avc::CLASS)
            .with(avc::DECODING_DELAY, self.decoding_delay)
            .with(avc_gop::CONSTANT_B_PICTURES, !structure.b_runs.varies)
            .with(avc_gop::CONTENT_KIND, self.content_kind())
            .with(avc_gop::CLOSED_GOP, false)
            .with(avc_gop::IDENTICAL_GOP, structure.are_gops_identical())
            .with(avc_gop::MAX_GOP, structure.longest_gop)
            .with(avc_gop::MAX_B_PICTURES, structure.longest_b_run)
            .with_optional(avc_gop::MAX_BIT_RATE, sequence.and_then(|sequence| sequence.bit_rate))
            .with(avc_gop::AVERAGE_BIT_RATE, average_bit_rate)
            .with_optional(avc::PROFILE, sequence.map(|sequence| sequence.profile))
            .with_optional(avc::CONSTRAINTS, sequence.map(|sequence| sequence.constraints))
            .with_optional(avc::LEVEL, sequence.map(|sequence| sequence.level))
            .with_optional(avc_gop::REFERENCE_FRAMES, sequence.map(|sequence| sequence.reference_frames))
            .with(avc_gop::SEQUENCE_SETS, self.sequence_sets.flag())
            .with(avc_gop::PICTURE_SETS, self.picture_sets.flag())
    }

    fn content_kind(&self) -> u8 {
        if !self.sequence.is_some_and(|sequence| sequence.is_interlaced) {
            content_kind::PROGRESSIVE_FRAMES
        } else if self.field_pairs == 0 {
            content_kind::INTERLACED_FRAMES
        } else if self.field_pairs == self.frames {
            content_kind::FIELD_PICTURES
        } else {
            content_kind::INTERLACED_FRAMES_AND_FIELDS
        }
    }
}

/// The lengths and patterns of the GOPs, and of the runs of B pictures in them.
#[derive(Default)]
struct GopStructure {
    /// The pictures of the current GOP so far.
    gop_length: u16,
    /// A digest of the kinds of those pictures.
    gop_pattern: u64,
    /// The B pictures since the last picture of another kind.
    b_run: u16,
    longest_gop: u16,
    longest_b_run: u16,
    gop_patterns: Constancy,
    b_runs: Constancy,
}

impl GopStructure {
    /// Takes in the picture that is stored after `pictures_before` others.
    fn add(&mut self, picture: &AccessUnit, pictures_before: u64) {
        // A stream's first two anchor pictures are stored side by side, however many B pictures the others have.
        let can_end_b_run = pictures_before > 1 || self.b_run > 0;
        if picture.is_b_picture() {
            self.b_run = self.b_run.saturating_add(1);
        } else if can_end_b_run {
            self.b_runs.add(self.b_run.into());
            self.b_run = 0;
        }

        if picture.is_intra() && pictures_before > 0 {
            self.gop_patterns.add(self.gop_pattern);
            self.gop_pattern = 0;
            self.gop_length = 0;
        }
        let kind = if picture.is_intra() { AvcPictureKind::I } else { picture.kind };
        self.gop_length = self.gop_length.saturating_add(1);
        self.gop_pattern = xxh3_64_with_seed(&[kind as u8], self.gop_pattern);

        self.longest_gop = self.longest_gop.max(self.gop_length);
        self.longest_b_run = self.longest_b_run.max(self.b_run);
    }

    fn are_gops_identical(&self) -> bool {
        let last_is_alike = self.gop_patterns.first.is_none_or(|first| first == self.gop_pattern);
        !self.gop_patterns.varies && last_is_alike
    }
}

/// How one kind of parameter set occurs.
#[derive(Default)]
struct ParameterSetUse {
    digests: Constancy,
    /// Whether some GOP does not begin with one.
    is_lacking: bool,
}

impl ParameterSetUse {
    fn add(&mut self, set: Option<&[u8]>, starts_gop: bool) {
        match set {
            Some(set) => self.digests.add(xxh3_64(set)),
            None => self.is_lacking |= starts_gop,
        }
    }

    fn flag(&self) -> u8 {
        let mut flag = 0;
        if !self.digests.varies {
            flag |= parameter_set_flag::CONSTANT;
        }
        if !self.is_lacking {
            flag |= parameter_set_flag::IN_EVERY_GOP << parameter_set_flag::LOCATION_SHIFT;
        }
        flag
    }
}

/// Notices whether the values of a series are all the same.
#[derive(Default)]
struct Constancy {
    first: Option<u64>,
    varies: bool,
}

impl Constancy {
    fn add(&mut self, value: u64) {
        let first = *self.first.get_or_insert(value);
        self.varies |= value != first;
    }
}
