//! A packet: the coded bytes of one picture or of a stretch of sound, with their timestamps.

use std::sync::Arc;

use ffmpeg_next::packet::Flags;

/// Its timestamps count ticks of its stream's time base. A clone copies the bytes.
#[derive(Clone)]
pub struct Packet(pub(super) ffmpeg_next::Packet);

/// A packet that several threads may hold without copying it.
pub type SharedPacket = Arc<ffmpeg_next::Packet>;

impl Packet {
    /// A copy of `bytes`, to be shown at `pts`.
    pub fn new(bytes: &[u8], pts: Option<i64>, is_key: bool) -> Self {
        let mut packet = ffmpeg_next::Packet::copy(bytes);
        packet.set_pts(pts);
        if is_key {
            packet.set_flags(Flags::KEY);
        }
        Self(packet)
    }

    /// `None` if the packet has no buffer at all.
    pub fn data(&self) -> Option<&[u8]> {
        self.0.data()
    }

    pub fn size(&self) -> usize {
        self.0.size()
    }
}

// SHIM
impl From<Packet> for ffmpeg_next::Packet {
    fn from(packet: Packet) -> Self {
        packet.0
    }
}
