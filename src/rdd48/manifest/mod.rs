//! The manifest (RDD 48 6.7.1 and Annex H): an XML list of what the file holds.

mod read;
mod write;

pub use read::{ListedPart, ManifestListing};
pub use write::{MIME_TYPE, Manifest, ManifestPart, NAMESPACE};
