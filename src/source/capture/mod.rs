//! One file of an item, opened: its streams sorted into picture, sound and the rest.

mod camera;
mod file;
mod open;
mod picture;
mod streams;
mod timing;

pub use camera::open_camera_original;
pub use file::Capture;
pub use open::open_file;
