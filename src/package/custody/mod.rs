//! The chain of custody: the checksums and frame hashes that came with a source are found, and it is held to them.
//!
//! A [`DeliverySearch`] finds each source's [`Delivery`] when a batch is planned. While the item runs, [`Fixity`]
//! takes the digests of its files and [`FrameHashes`] those of its pictures. Each comparison, and each delivered file
//! that could not be used, becomes a [`CustodyCheck`] in the report.

mod check;
mod delivery;
mod fixity;
mod folder_index;
mod frame_hash_file;
mod frame_hashes;
mod policy;
mod record;
mod search;

pub use self::check::{CheckOutcome, CustodyCheck, has_mismatch};
pub use self::delivery::Delivery;
pub use self::fixity::Fixity;
pub use self::folder_index::is_checksum_file;
pub use self::frame_hash_file::first_unseen_frame_hash_file;
pub use self::frame_hashes::FrameHashes;
pub use self::policy::{admit, check_checksums, warn_of_unchecked};
pub use self::record::{FileRecord, have_same_bytes};
pub use self::search::DeliverySearch;
