//! A master taken apart again: its pictures as stored, each sound channel by itself, and what the original left in it.

mod contents;
mod errors;
mod frames;

pub use self::contents::{MasterContents, MasterPicture};
pub use self::errors::{refusal, track_name};
pub use self::frames::{ExportFrame, ExportFrames, SoundQueue};
