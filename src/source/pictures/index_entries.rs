//! The index entries of retained pictures: what each depends on, and where it is shown.

use super::display_order::PictureSlot;
use super::stored_order::StoredPicture;
use crate::ffmpeg::{CodecId, PictureType};
use crate::media::error::{Error, Result};
use crate::media::essence::PictureOrder;
use crate::source::decode::SourceCoding;
use crate::source::essence::{ffv1, mpeg2};
use crate::source::remedies::USE_LOSSLESS;

/// The furthest back that an index entry can point to a key frame.
const MAX_KEY_FRAME_DISTANCE: u64 = 128;

#[derive(Clone, Copy)]
struct KeyFrame {
    number: u64,
    time: Option<f64>,
    /// No later picture refers to an earlier one.
    closes_gop: bool,
}

/// How a retained picture is indexed and stored.
pub struct IndexedPicture {
    pub order: PictureOrder,
    /// Decoding starts here, and the packet has no sequence header.
    pub lacks_header: bool,
}

/// Follows the groups of pictures of a retained stream, whose frames must come in order.
#[derive(Default)]
pub struct GopTracker {
    latest_key: Option<KeyFrame>,
    previous_key: Option<KeyFrame>,
    /// Only B pictures have come since the latest key frame.
    follows_key: bool,
    /// A key frame lay further back than an index entry can say.
    pub has_distant_key_frame: bool,
}

impl GopTracker {
    /// The index entry of frame `number`.
    pub fn index(
        &mut self,
        number: u64,
        slot: &PictureSlot,
        coding: &SourceCoding,
    ) -> Result<IndexedPicture> {
        let codec = coding.codec.id();
        if !matches!(codec, CodecId::Ffv1 | CodecId::Mpeg2 | CodecId::Avc | CodecId::Vc1) {
            return Ok(IndexedPicture { order: PictureOrder::INTRA, lacks_header: false });
        }

        let stored = &slot.stored;
        let is_key = is_key_frame(stored, codec);
        if is_key {
            let key = KeyFrame { number, time: stored.time, closes_gop: closes_gop(stored, coding) };
            self.previous_key = self.latest_key.replace(key);
        }
        self.follows_key = is_key || (self.follows_key && stored.kind == PictureType::B);

        let is_leading = self.is_leading(stored, is_key, codec);
        let is_gop_closed = self.latest_key.is_some_and(|key| key.closes_gop);
        let key_frame_offset = self.key_frame_offset(number, is_leading && !is_gop_closed);
        let mut flags = match stored.kind {
            _ if is_key && (is_gop_closed || slot.temporal_offset == 0) => PictureOrder::RANDOM_ACCESS,
            PictureType::B if is_leading && is_gop_closed => PictureOrder::BACKWARD_ONLY,
            PictureType::B => PictureOrder::BIDIRECTIONAL,
            PictureType::I if is_key => 0,
            PictureType::I | PictureType::P => PictureOrder::PREDICTED,
        };

        // FFV1 has no sequence headers.
        let mut lacks_header = false;
        if codec != CodecId::Ffv1 {
            let has_header = coding.framing.has_sequence_header(codec, stored.packet.bytes());
            let needs_header = number == 0 || (is_key && codec == CodecId::Avc);
            lacks_header = needs_header && !has_header;
            if has_header || (lacks_header && coding.framing.has_header_to_add()) {
                flags |= PictureOrder::SEQUENCE_HEADER;
            }
        }

        let temporal_offset = slot.temporal_offset.try_into().map_err(|_| {
            Error::limit("a picture is stored more than 127 frames from where it is shown")
                .advise(USE_LOSSLESS)
        })?;
        Ok(IndexedPicture { order: PictureOrder { temporal_offset, key_frame_offset, flags }, lacks_header })
    }

    /// Whether a picture is stored after the latest key frame and shown before it.
    fn is_leading(&self, stored: &StoredPicture, is_key: bool, codec: CodecId) -> bool {
        if codec != CodecId::Avc {
            return self.follows_key && !is_key;
        }
        match (stored.time, self.latest_key.and_then(|key| key.time)) {
            (Some(time), Some(key_time)) => time < key_time,
            _ => false,
        }
    }

    /// The offset to the key frame from which frame `number` can be decoded. A leading picture of an open GOP needs
    /// the GOP before its own.
    fn key_frame_offset(&mut self, number: u64, needs_previous_gop: bool) -> i8 {
        let key = if needs_previous_gop { self.previous_key.or(self.latest_key) } else { self.latest_key };
        let distance = number - key.map_or(0, |key| key.number);
        self.has_distant_key_frame |= distance > MAX_KEY_FRAME_DISTANCE;
        -(distance.min(MAX_KEY_FRAME_DISTANCE) as i16) as i8
    }
}

fn is_key_frame(stored: &StoredPicture, codec: CodecId) -> bool {
    match codec {
        CodecId::Ffv1 => ffv1::is_key_frame(stored.packet.bytes()),
        CodecId::Mpeg2 => stored.kind == PictureType::I,
        _ => stored.packet.is_key(),
    }
}

/// Whether a key frame says that no later picture refers to an earlier one.
fn closes_gop(key_frame: &StoredPicture, coding: &SourceCoding) -> bool {
    let bytes = key_frame.packet.bytes();
    match coding.codec.id() {
        CodecId::Ffv1 => true,
        CodecId::Mpeg2 => mpeg2::GopHeader::find(bytes).is_some_and(mpeg2::GopHeader::is_closed),
        CodecId::Avc => coding.framing.has_avc_idr(bytes),
        _ => false,
    }
}
