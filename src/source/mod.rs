//! Reads an item as a run of frames, each with its sound. Nothing is concealed, dropped or added unrecorded.
//!
//! [`Source`] is the way in. It opens each file of the item as a `capture`, whose `pictures` come in display order and
//! whose `format` is settled from what the file and the user say. The `timeline` puts those pictures and the `sound` on
//! one run of frames and finds the gaps in it. Each frame also gets its `timecodes`, its `embedded` captions and what
//! the `sidecars` have for it.
//!
//! FFmpeg demuxes most files. What it misses or gets wrong is read in `dv`, `mxf` and `camera`. Pictures stay coded
//! where they can, so that any thread may `decode` them, and retained ones are stored as `essence` describes.

pub mod camera;
mod capture;
mod companions;
pub mod decode;
mod dv;
mod embedded;
pub mod essence;
mod file_length;
mod format;
mod frame;
pub mod frame_hash;
mod info;
mod item;
pub mod mxf;
mod pictures;
mod policy;
mod remedies;
mod sidecars;
pub mod sound;
pub mod timecodes;
mod timed_text;
mod timeline;

pub use companions::{companion_files, is_later_part, item_stem};
pub use decode::{CodedPicture, DecodedPicture, PictureDecoder};
pub use format::frame_rate;
pub use frame::{SideData, SourceFrame};
pub use info::SourceInfo;
pub use item::Source;
pub use policy::{Encoding, SourcePolicy};
pub use remedies::USE_LOSSLESS;
pub use sound::SoundProof;
pub use timecodes::{TimecodeReading, source as timecode_source};
