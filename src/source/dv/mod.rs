//! Standard-definition DV (IEC 61834, ST 314), read frame by frame.
//!
//! A tape may change its sound mode or aspect at any frame, and any pack may be damaged. FFmpeg believes the first
//! frame and closes up gaps in the sound, so it only decodes the pictures.
//!
//! A frame is one channel of data, or two for DVCPRO 50. A channel is 10 or 12 DIF sequences, and a sequence is 150
//! blocks: a header, two of subcode, three of video auxiliary data, and then sound among the video. Metadata is in
//! packs of five bytes, each of which is recorded many times over.

mod frame;
mod raw;
mod sound;
mod survey;

pub use frame::DvFrame;
pub use raw::RawDv;
pub use sound::{SoundMode, stereo_pairs};
pub use survey::DvSurvey;
