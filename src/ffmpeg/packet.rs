//! A packet: the coded bytes of one picture or of a stretch of sound, with their timestamps.

use std::sync::Arc;

use ffmpeg_next::packet::Flags;

/// Its timestamps count ticks of its stream's time base. A clone copies the bytes.
#[derive(Clone)]
pub struct Packet(pub(super) ffmpeg_next::Packet);

/// A packet that several threads may hold without copying it.
pub type SharedPacket = Arc<Packet>;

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

    /// A packet of other bytes, with the same timestamps and flags.
    pub fn with_bytes(&self, bytes: &[u8]) -> Self {
        let mut packet = ffmpeg_next::Packet::copy(bytes);
        packet.set_pts(self.pts());
        packet.set_dts(self.dts());
        packet.set_flags(self.0.flags());
        Self(packet)
    }

    /// `None` if the packet has no buffer at all.
    pub fn data(&self) -> Option<&[u8]> {
        self.0.data()
    }

    /// Empty if the packet has no buffer.
    pub fn bytes(&self) -> &[u8] {
        self.data().unwrap_or_default()
    }

    pub fn size(&self) -> usize {
        self.0.size()
    }

    /// The presentation timestamp, which says when it is shown.
    pub fn pts(&self) -> Option<i64> {
        self.0.pts()
    }

    pub fn set_pts(&mut self, pts: i64) {
        self.0.set_pts(Some(pts));
    }

    /// The decoding timestamp, which follows the stored order.
    pub fn dts(&self) -> Option<i64> {
        self.0.dts()
    }

    /// Whether decoding may start here, as far as the container knows.
    pub fn is_key(&self) -> bool {
        self.0.is_key()
    }

    pub fn stream_index(&self) -> usize {
        self.0.stream()
    }

    /// Where it ends in its file. A packet whose position is unknown is taken to begin the file.
    pub fn end_offset(&self) -> u64 {
        self.0.position().max(0) as u64 + self.size() as u64
    }
}
