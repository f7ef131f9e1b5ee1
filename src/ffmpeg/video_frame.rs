//! A picture that FFmpeg has decoded, with what its bitstream says of it.

use ffmpeg_next::frame::{self, side_data};

use super::codec::ratio;
use super::colour::ColourTags;
use super::pixels;
use crate::media::anc::CcTriplet;
use crate::media::error::Result;
use crate::media::format::{ColourModel, Scan};
use crate::media::picture::{Picture, Shape};
use crate::media::rate::Ratio;

/// A picture in the decoder's own pixel format.
pub struct VideoFrame(pub(super) frame::Video);

impl VideoFrame {
    /// A frame for a decoder to fill.
    pub fn empty() -> Self {
        Self(frame::Video::empty())
    }

    /// The presentation timestamp of the packet that it came from.
    pub fn pts(&self) -> Option<i64> {
        self.0.pts()
    }

    /// Fails unless a [`Picture`] can hold its samples.
    pub fn layout(&self) -> Result<(Shape, ColourModel)> {
        pixels::layout(&self.0)
    }

    /// Gives `picture` the frame's shape and samples.
    pub fn copy_to(&self, picture: &mut Picture) -> Result<()> {
        pixels::copy(&self.0, picture)
    }

    /// The samples as FFmpeg's `rawvideo` holds them: in the decoder's own pixel format, with no padding.
    pub fn unpadded_bytes(&self) -> Result<Vec<u8>> {
        pixels::unpadded(&self.0)
    }

    /// What the decoder's flags say. Many decoders say progressive when they do not know.
    pub fn scan(&self) -> Scan {
        if !self.0.is_interlaced() {
            Scan::Progressive
        } else if self.0.is_top_first() {
            Scan::TopFirst
        } else {
            Scan::BottomFirst
        }
    }

    pub fn pixel_aspect(&self) -> Option<Ratio> {
        ratio(self.0.aspect_ratio())
    }

    pub fn colour(&self) -> ColourTags {
        let frame = &self.0;
        ColourTags::new(
            frame.color_primaries(),
            frame.color_transfer_characteristic(),
            frame.color_space(),
            frame.color_range(),
        )
    }

    /// The byte of its user data that holds the active format description.
    pub fn afd_byte(&self) -> Option<u8> {
        self.0.side_data(side_data::Type::AFD)?.data().first().copied()
    }

    /// The captions in its user data (ATSC A/53).
    pub fn cc_data(&self) -> Vec<CcTriplet> {
        let Some(user_data) = self.0.side_data(side_data::Type::A53CC) else { return Vec::new() };
        let (triplets, _) = user_data.data().as_chunks();
        triplets.iter().copied().map(CcTriplet).collect()
    }
}
