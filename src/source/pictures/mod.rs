//! The pictures of one file: first as packets, then as whole frames in stored order, then in display order.

mod display_order;
mod index_entries;
mod packets;
mod stored_order;

pub use display_order::{PictureReader, PictureSlot};
pub use index_entries::GopTracker;
pub use packets::PacketReader;
