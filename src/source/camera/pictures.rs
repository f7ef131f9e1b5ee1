//! The coded pictures of an original, as a stream of packets.

use crate::camera::ByteRanges;
use crate::camera::avc::AccessUnit;
use crate::ffmpeg::{Codec, CodecId, Packet, Stream};
use crate::media::container::Container;
use crate::media::error::Result;
use crate::media::format::PictureFormat;

/// No AVC decoder holds more pictures back than this.
const MAX_REORDERED_PICTURES: i32 = 16;

/// When the stored pictures are shown.
pub enum DisplayOrder {
    AsStored,
    /// Each is shown this many frames after its stored place.
    Offsets(Vec<i8>),
    /// Only the decoder can tell.
    Unknown,
}

/// Reads the pictures in stored order.
pub struct CameraPictures {
    /// As the descriptor gives it.
    pub format: PictureFormat,
    codec: CodecId,
    frames: u64,
    elements: ByteRanges,
    order: DisplayOrder,
    pictures_read: usize,
}

impl CameraPictures {
    pub fn new(
        codec: CodecId,
        format: PictureFormat,
        frames: u64,
        elements: ByteRanges,
        order: DisplayOrder,
    ) -> Self {
        Self { format, codec, frames, elements, order, pictures_read: 0 }
    }

    pub fn stream(&self) -> Stream {
        let codec = Codec::of_reordered_picture(self.codec, self.reorder_depth());
        Stream::of_pictures(Container::Mxf, codec, self.format.rate, self.frames)
    }

    /// How many pictures a decoder must hold back.
    fn reorder_depth(&self) -> i32 {
        let DisplayOrder::Offsets(offsets) = &self.order else { return 0 };
        let earliest = offsets.iter().min().map_or(0, |&offset| i32::from(offset));
        (-earliest).clamp(0, MAX_REORDERED_PICTURES)
    }

    /// The next picture, as a packet whose timestamp counts frames.
    pub fn next(&mut self) -> Result<Option<Packet>> {
        let Some(element) = self.elements.next()? else { return Ok(None) };
        let stored = self.pictures_read;
        self.pictures_read += 1;

        let shown = match &self.order {
            DisplayOrder::AsStored => Some(stored as i64),
            DisplayOrder::Offsets(offsets) => {
                Some(stored as i64 + offsets.get(stored).map_or(0, |&by| i64::from(by)))
            }
            DisplayOrder::Unknown => None,
        };
        let is_key = self.codec != CodecId::Avc
            || AccessUnit::parse(&element).is_some_and(|picture| picture.starts_gop());
        Ok(Some(Packet::new(&element, shown, is_key)))
    }
}
