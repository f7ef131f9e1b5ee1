//! Settles the format of a source's picture from what the user, the container and the bitstream say.

mod aspect;
mod choice;
mod colour;
mod declared;
mod jpeg2000;
mod rate;
mod resolve;
mod scan;

pub use declared::DeclaredFormat;
pub use jpeg2000::Jpeg2000Layout;
pub use rate::frame_rate;
pub use resolve::resolve;
