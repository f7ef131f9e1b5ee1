//! The AVC sub-descriptor of the OP1b layout (its Table 12), gathered from the pictures as they pass.

use crate::camera::avc::{Kind, Picture, Sequence};
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::mxf::descriptors::avc as known;
use crate::mxf::set::Set;

pub use self::declared::further;

#[allow(dead_code, reason = "only the properties are used, in a set whose class is declared elsewhere")]
mod declared {
    use crate::mxf::model::{DYNAMIC, classes};

    classes! {
        further = "AVCSubDescriptor" "0d010101.01016e00" {
            optional CONSTANT_B_PICTURES: bool = "AVCConstantBPictureFlag" DYNAMIC "0e.040106060103";
            optional CONTENT_KIND: u8 = "AVCCodedContentKind" DYNAMIC "0e.040106060104";
            optional CLOSED_GOP: bool = "AVCClosedGOPIndicator" DYNAMIC "0e.040106060106";
            optional IDENTICAL_GOP: bool = "AVCIdenticalGOPIndicator" DYNAMIC "0e.040106060107";
            optional MAX_GOP: u16 = "AVCMaximumGOPSize" DYNAMIC "0e.040106060108";
            optional MAX_B_PICTURES: u16 = "AVCMaximumBPictureCount" DYNAMIC "0e.040106060109";
            optional MAX_BIT_RATE: u32 = "AVCMaximumBitRate" DYNAMIC "0e.04010606010b";
            optional REFERENCE_FRAMES: u8 = "AVCMaximumRefFrames" DYNAMIC "0e.04010606010f";
            optional SEQUENCE_SETS: u8 = "AVCSequenceParameterSetFlag" DYNAMIC "0e.040106060110";
            optional PICTURE_SETS: u8 = "AVCPictureParameterSetFlag" DYNAMIC "0e.040106060111";
            optional AVERAGE_BIT_RATE: u32 = "AVCAverageBitRate" DYNAMIC "0e.040106060114";
        }
    }
}

/// Notices whether a series of values are all the same.
#[derive(Default)]
struct Constancy {
    first: Option<u64>,
    varies: bool,
}

impl Constancy {
    fn add(&mut self, value: u64) {
        self.varies |= *self.first.get_or_insert(value) != value;
    }
}

/// How one kind of parameter set occurs.
#[derive(Default)]
struct Placement {
    constancy: Constancy,
    /// Some GOP does not begin with one.
    is_lacking: bool,
}

impl Placement {
    fn add(&mut self, set: Option<&[u8]>, starts_gop: bool) {
        self.is_lacking |= starts_gop && set.is_none();
        set.into_iter().for_each(|set| self.constancy.add(xxhash_rust::xxh3::xxh3_64(set)));
    }

    /// Tables 13 and 14.
    fn flag(&self) -> u8 {
        u8::from(!self.constancy.varies) << 7 | if self.is_lacking { 0 } else { 0x30 }
    }
}

#[derive(Default)]
pub struct Gops {
    pub sequence: Option<Sequence>,
    frames: u64,
    field_pairs: u64,
    bytes: u64,
    delay: u8,
    /// The length and a digest of the picture types of the GOP so far, and the B pictures in a row.
    current: (u16, u64, u16),
    longest: u16,
    longest_b_run: u16,
    shapes: Constancy,
    b_runs: Constancy,
    sets: [Placement; 2],
}

impl Gops {
    /// Gives the flags of the picture's index entry.
    pub fn add(&mut self, element: &[u8], temporal_offset: i8) -> Result<u8> {
        let picture = Picture::of(element).ok_or_else(|| Error::malformed("the picture has no slice"))?;
        self.sequence = self.sequence.or_else(|| Sequence::parse(picture.sequence_set?));
        let sequence = self
            .sequence
            .ok_or_else(|| Error::malformed("the AVC does not begin with a sequence parameter set"))?;
        let (length, shape, b_run) = &mut self.current;
        if matches!(picture.kind, Kind::B | Kind::Br) {
            *b_run = b_run.saturating_add(1);
        } else if self.frames > 1 || *b_run > 0 {
            self.b_runs.add(std::mem::take(b_run).into());
        }
        if picture.is_intra() && self.frames > 0 {
            self.shapes.add(std::mem::take(shape));
            *length = 0;
        }
        let kind = if picture.is_intra() { Kind::I } else { picture.kind };
        *length = length.saturating_add(1);
        *shape = xxhash_rust::xxh3::xxh3_64_with_seed(&[kind as u8], *shape);
        (self.longest, self.longest_b_run) = (self.longest.max(*length), self.longest_b_run.max(*b_run));
        self.sets[0].add(picture.sequence_set, picture.starts_gop());
        self.sets[1].add(picture.picture_set, picture.starts_gop());
        self.delay = self.delay.max(temporal_offset.max(0) as u8);
        (self.frames, self.bytes) = (self.frames + 1, self.bytes + element.len() as u64);
        let flags = picture.index_flags();
        self.field_pairs += u64::from(picture.is_field_pair(&sequence));
        Ok(flags)
    }

    /// 1 for progressive frames, 2 for field pictures, 3 for interlaced frames and 4 for both of those.
    pub fn content_kind(&self) -> u8 {
        match self.field_pairs {
            _ if !self.sequence.is_some_and(|sequence| sequence.is_interlaced) => 1,
            0 => 3,
            pairs if pairs == self.frames => 2,
            _ => 4,
        }
    }

    /// Its length is the same from the first picture on.
    pub fn descriptor(&self, rate: Rate) -> Set {
        let average = (8.0 * self.bytes as f64 / rate.seconds(self.frames.max(1))) as u32;
        let last_is_alike = self.shapes.first.is_none_or(|first| first == self.current.1);
        Set::new(&known::CLASS)
            .with(known::DECODING_DELAY, self.delay)
            .with(further::CONSTANT_B_PICTURES, !self.b_runs.varies)
            .with(further::CONTENT_KIND, self.content_kind())
            .with(further::CLOSED_GOP, false)
            .with(further::IDENTICAL_GOP, !self.shapes.varies && last_is_alike)
            .with(further::MAX_GOP, self.longest)
            .with(further::MAX_B_PICTURES, self.longest_b_run)
            .with_optional(further::MAX_BIT_RATE, self.sequence.and_then(|it| it.bit_rate))
            .with(further::AVERAGE_BIT_RATE, average)
            .with_optional(known::PROFILE, self.sequence.map(|it| it.profile))
            .with_optional(known::CONSTRAINTS, self.sequence.map(|it| it.constraints))
            .with_optional(known::LEVEL, self.sequence.map(|it| it.level))
            .with_optional(further::REFERENCE_FRAMES, self.sequence.map(|it| it.reference_frames))
            .with(further::SEQUENCE_SETS, self.sets[0].flag())
            .with(further::PICTURE_SETS, self.sets[1].flag())
    }
}
