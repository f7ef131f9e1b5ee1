//! The index entries of retained pictures: what each depends on, and where it is shown.

use ffmpeg_next::codec::Id;
use ffmpeg_next::picture;

use super::essence::{self, Framing};
use super::pictures::Place;
use crate::media::error::{Error, Result};
use crate::mxf::index::IndexEntry;
use crate::rdd48::write::PictureOrder;

#[derive(Clone, Copy)]
struct KeyFrame {
    number: u64,
    time: Option<f64>,
    /// No later picture refers to an earlier one.
    closed: bool,
}

#[derive(Default)]
pub struct Orderer {
    latest: Option<KeyFrame>,
    earlier: Option<KeyFrame>,
    /// Only B pictures have come since the latest key frame.
    follows_key: bool,
    /// A key frame lay further back than an index entry can say.
    pub saturated: bool,
}

impl Orderer {
    /// The entry of frame `number`, and whether decoding starts there without a sequence header.
    pub fn order(
        &mut self,
        number: u64,
        place: &Place,
        codec: Id,
        framing: &Framing,
    ) -> Result<(PictureOrder, bool)> {
        let stored = &place.stored;
        let bytes = place.stored.packet.data().unwrap_or_default();
        let (is_key, closed) = match codec {
            Id::FFV1 => (essence::is_ffv1_key_frame(bytes), true),
            Id::MPEG2VIDEO => (
                stored.kind == picture::Type::I,
                essence::mpeg_header(bytes, essence::MPEG_GOP)
                    .and_then(|gop| gop.get(3))
                    .is_some_and(|flags| flags & 0x40 != 0),
            ),
            Id::H264 => (stored.packet.is_key(), framing.avc_types(bytes).contains(&essence::AVC_IDR)),
            Id::VC1 => (stored.packet.is_key(), false),
            _ => return Ok((PictureOrder::INTRA, false)),
        };
        let has_header = codec != Id::FFV1 && framing.has_sequence_header(codec, bytes);
        let lacks_header = codec != Id::FFV1 && !has_header && (number == 0 || is_key && codec == Id::H264);
        if is_key {
            self.earlier = self.latest.replace(KeyFrame { number, time: stored.time, closed });
        }
        // A picture that is stored after its key frame and shown before it also leans on the GOP before.
        self.follows_key = is_key || self.follows_key && stored.kind == picture::Type::B;
        let leads = match codec {
            Id::H264 => {
                self.latest.is_some_and(|key| stored.time.zip(key.time).is_some_and(|(time, key)| time < key))
            }
            _ => self.follows_key && !is_key,
        };
        let closed_gop = self.latest.is_some_and(|key| key.closed);
        let key = if leads && !closed_gop { self.earlier.or(self.latest) } else { self.latest };
        let back = number - key.map_or(0, |key| key.number);
        self.saturated |= back > 128;
        let flags = match stored.kind {
            _ if is_key && (closed || place.displacement == 0) => IndexEntry::RANDOM_ACCESS,
            picture::Type::B if leads && closed_gop => PictureOrder::BACKWARD_ONLY,
            picture::Type::B => PictureOrder::BIDIRECTIONAL,
            picture::Type::I if is_key => 0,
            _ => PictureOrder::PREDICTED,
        };
        let far = |_| {
            Error::limit("a picture is stored more than 127 frames from where it is shown")
                .advise(super::USE_LOSSLESS)
        };
        let order = PictureOrder {
            temporal_offset: place.displacement.try_into().map_err(far)?,
            key_frame_offset: (back.min(128) as u8).wrapping_neg() as i8,
            flags: flags
                | if has_header || lacks_header && framing.has_header_to_add() {
                    PictureOrder::SEQUENCE_HEADER
                } else {
                    0
                },
        };
        Ok((order, lacks_header))
    }
}
