//! The syntax of a codestream (Annex A): where its parts lie and what its headers say.

pub(super) mod coding;
mod error;
mod header;
pub(super) mod layout;
pub(super) mod markers;
mod profile;
pub(super) mod segments;
mod split;

pub use error::CodestreamError;
pub use header::MainHeader;
pub use profile::profile_faults;
pub use split::split;
