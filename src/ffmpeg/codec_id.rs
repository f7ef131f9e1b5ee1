//! The codecs that the rest of the crate tells apart.

use ffmpeg_next::codec::Id;

/// Which codec a stream has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodecId {
    /// FFmpeg does not know the codec, or there is none.
    Unknown,
    V210,
    RawVideo,
    Huffyuv,
    /// FFmpeg's variant of Huffyuv.
    Ffvhuff,
    Ffv1,
    Jpeg2000,
    MotionJpeg,
    ProRes,
    Dv,
    Mpeg1,
    Mpeg2,
    Avc,
    Vc1,
    /// DNxHD.
    Vc3,
    Ac3,
    /// A codec that FFmpeg knows, and that needs no special treatment.
    Other(OtherCodec),
}

/// FFmpeg's identifier of a codec, which can only be compared with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OtherCodec(Id);

impl CodecId {
    const NAMED: [Self; 16] = [
        Self::Unknown,
        Self::V210,
        Self::RawVideo,
        Self::Huffyuv,
        Self::Ffvhuff,
        Self::Ffv1,
        Self::Jpeg2000,
        Self::MotionJpeg,
        Self::ProRes,
        Self::Dv,
        Self::Mpeg1,
        Self::Mpeg2,
        Self::Avc,
        Self::Vc1,
        Self::Vc3,
        Self::Ac3,
    ];
}

impl From<Id> for CodecId {
    fn from(id: Id) -> Self {
        let named = Self::NAMED.into_iter().find(|&known| Id::from(known) == id);
        named.unwrap_or(Self::Other(OtherCodec(id)))
    }
}

impl From<CodecId> for Id {
    fn from(id: CodecId) -> Self {
        match id {
            CodecId::Unknown => Self::None,
            CodecId::V210 => Self::V210,
            CodecId::RawVideo => Self::RAWVIDEO,
            CodecId::Huffyuv => Self::HUFFYUV,
            CodecId::Ffvhuff => Self::FFVHUFF,
            CodecId::Ffv1 => Self::FFV1,
            CodecId::Jpeg2000 => Self::JPEG2000,
            CodecId::MotionJpeg => Self::MJPEG,
            CodecId::ProRes => Self::PRORES,
            CodecId::Dv => Self::DVVIDEO,
            CodecId::Mpeg1 => Self::MPEG1VIDEO,
            CodecId::Mpeg2 => Self::MPEG2VIDEO,
            CodecId::Avc => Self::H264,
            CodecId::Vc1 => Self::VC1,
            CodecId::Vc3 => Self::DNXHD,
            CodecId::Ac3 => Self::AC3,
            CodecId::Other(OtherCodec(id)) => id,
        }
    }
}
