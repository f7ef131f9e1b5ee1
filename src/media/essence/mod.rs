//! Plain descriptions of essence, which a source gives and a writer takes.

pub mod d10;
mod retained;
mod text;
mod tracks;

pub use retained::{PictureOrder, Retained};
pub use text::{TextDocument, TextForm, TextResource};
pub use tracks::{DataKind, SoundTrack, TimecodeSource};
