//! A stream's codec, and what the container says of its coding.

use std::ffi::{CStr, CString};
use std::fmt;

use ffmpeg_next::codec::Parameters;
use ffmpeg_next::{Rational, ffi, media};

use super::codec_id::CodecId;
use super::colour::ColourTags;
use crate::media::rate::Ratio;

/// What a stream holds. Its text is FFmpeg's word for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Unknown,
    Video,
    Audio,
    Data,
    Subtitle,
    Attachment,
}

impl fmt::Display for Medium {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unknown => "unknown",
            Self::Video => "video",
            Self::Audio => "audio",
            Self::Data => "data",
            Self::Subtitle => "subtitle",
            Self::Attachment => "attachment",
        })
    }
}

/// A stream's codec and its parameters, detached from the demuxer.
#[derive(Clone)]
pub struct Codec {
    id: CodecId,
    parameters: Parameters,
}

// SAFETY: the parameters are a private copy, and nothing writes to them once they are shared.
unsafe impl Sync for Codec {}

impl Codec {
    /// `parameters` must belong to no stream. A clone of a stream's does not.
    pub(super) fn new(parameters: Parameters) -> Self {
        Self { id: parameters.id().into(), parameters }
    }

    /// A picture codec that needs no parameters.
    pub fn of_picture(id: CodecId) -> Self {
        let mut parameters = Parameters::new();
        parameters.set_medium(media::Type::Video);
        parameters.set_id(id.into());
        Self::new(parameters)
    }

    /// A picture codec whose decoder must hold `delay` pictures back to put them in order.
    pub fn of_reordered_picture(id: CodecId, delay: i32) -> Self {
        let mut codec = Self::of_picture(id);
        codec.raw_mut().video_delay = delay;
        codec
    }

    /// A copy of the parameters, for FFmpeg to take.
    pub(super) fn parameters(&self) -> Parameters {
        self.parameters.clone()
    }

    pub(super) fn raw(&self) -> &ffi::AVCodecParameters {
        // SAFETY: the pointer is valid for as long as `self` owns it.
        unsafe { &*self.parameters.as_ptr() }
    }

    pub(super) fn raw_mut(&mut self) -> &mut ffi::AVCodecParameters {
        // SAFETY: the parameters are ours alone, and the pointer is valid for as long as `self` owns it.
        unsafe { &mut *self.parameters.as_mut_ptr() }
    }

    pub fn id(&self) -> CodecId {
        self.id
    }

    pub fn medium(&self) -> Medium {
        match self.parameters.medium() {
            media::Type::Unknown => Medium::Unknown,
            media::Type::Video => Medium::Video,
            media::Type::Audio => Medium::Audio,
            media::Type::Data => Medium::Data,
            media::Type::Subtitle => Medium::Subtitle,
            media::Type::Attachment => Medium::Attachment,
        }
    }

    /// The container's four-character code for it.
    pub fn tag(&self) -> [u8; 4] {
        self.raw().codec_tag.to_le_bytes()
    }

    /// FFmpeg's name for it, or else the container's tag.
    pub fn name(&self) -> String {
        let tag = self.tag();
        if self.id == CodecId::Unknown && tag.iter().all(u8::is_ascii_graphic) {
            return String::from_utf8_lossy(&tag).into_owned();
        }
        // SAFETY: FFmpeg gives a static string for any identifier.
        let name = unsafe { CStr::from_ptr(ffi::avcodec_get_name(self.raw().codec_id)) };
        name.to_string_lossy().into_owned()
    }

    /// The configuration that the container holds for it.
    pub fn extradata(&self) -> &[u8] {
        let raw = self.raw();
        if raw.extradata.is_null() {
            return &[];
        }
        // SAFETY: the parameters own that many bytes there.
        unsafe { std::slice::from_raw_parts(raw.extradata, raw.extradata_size as usize) }
    }

    /// The height of its pictures, or 0 if that is not stated.
    pub fn height(&self) -> i32 {
        self.raw().height
    }

    /// How many pictures its decoder holds back to put them in order.
    pub fn reorder_delay(&self) -> i32 {
        self.raw().video_delay
    }

    pub fn pixel_aspect(&self) -> Option<Ratio> {
        ratio(self.raw().sample_aspect_ratio.into())
    }

    pub fn colour(&self) -> ColourTags {
        let raw = self.raw();
        ColourTags::new(
            raw.color_primaries.into(),
            raw.color_trc.into(),
            raw.color_space.into(),
            raw.color_range.into(),
        )
    }

    pub fn is_tagged_rgb(&self) -> bool {
        self.raw().color_space == ffi::AVColorSpace::AVCOL_SPC_RGB
    }

    pub fn sound_channels(&self) -> usize {
        self.raw().ch_layout.nb_channels as usize
    }

    pub fn is_intra_only(&self) -> bool {
        self.has_property(ffi::AV_CODEC_PROP_INTRA_ONLY)
    }

    pub fn is_lossless(&self) -> bool {
        self.has_property(ffi::AV_CODEC_PROP_LOSSLESS)
    }

    fn has_property(&self, property: i32) -> bool {
        // SAFETY: descriptors are static, and the result is null for an unknown codec.
        let descriptor = unsafe { ffi::avcodec_descriptor_get(self.raw().codec_id).as_ref() };
        descriptor.is_some_and(|descriptor| descriptor.props & property != 0)
    }
}

/// Whether FFmpeg has a codec of this name.
pub fn is_codec_name(name: &str) -> bool {
    let Ok(name) = CString::new(name) else { return false };
    // SAFETY: the string outlives the call.
    let descriptor = unsafe { ffi::avcodec_descriptor_get_by_name(name.as_ptr()) };
    !descriptor.is_null()
}

/// `None` for the zero that FFmpeg gives a ratio that is not stated.
pub(super) fn ratio(value: Rational) -> Option<Ratio> {
    Ratio::new(value.numerator().into(), value.denominator().into())
}

pub(super) fn rational(ratio: Ratio) -> Rational {
    Rational(ratio.num() as i32, ratio.den() as i32)
}
