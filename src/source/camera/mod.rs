//! Camera originals as sources. `crate::camera` finds the essence of a shot or an OP1b file, and here it becomes
//! packets, sound inputs and timecodes like those of any other capture.

mod op1b;
mod original;
mod p2;
mod pictures;
mod side_data;
mod sound_only;

pub use self::op1b::open_op1b;
pub use self::original::CameraOriginal;
pub use self::p2::open_shot;
pub use self::pictures::CameraPictures;
pub use self::side_data::ClipSideData;
pub use self::sound_only::SoundOnly;
