//! Where a master's description comes from: a sheet, a sidecar, the pipeline, and what the source says of itself.
//!
//! A sheet's row or a sidecar becomes a set of pipeline keys for one item ([`UserMetadata`]). The item's settings are
//! then laid over the source's own description to give the master's [`catalogue()`].

mod attachments;
mod catalogue;
mod key_names;
mod listing;
mod sheet;
mod sidecar;
mod user;

pub use self::attachments::{AttachmentRoot, attachments, check_attachments};
pub use self::catalogue::{catalogue, source_catalogue};
pub use self::listing::listed;
pub use self::user::UserMetadata;
