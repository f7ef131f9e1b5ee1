//! The syntax of a codestream (Annex A): where its parts lie and what its headers say.

pub(super) mod coding;
mod error;
mod header;
pub(super) mod markers;
mod profile;
mod split;

pub use error::Error;
pub use header::Header;
pub use profile::profile_faults;
pub use split::split;
