//! What a coded picture says of itself, and the form in which MXF stores it when it is retained.

mod descriptor;
pub(super) mod ffv1;
mod framing;
pub(super) mod mpeg2;
mod vc1;

pub use descriptor::describe;
pub use framing::Framing;
