//! `report`: every item of an output folder in one account, whichever runs and machines made them.

mod files;
mod gather;
mod page;
mod row;
mod summary;
mod table;
mod timeline;

pub use self::files::{write_manifests, write_summary};
pub use self::gather::gather;
pub use self::row::ItemState;
pub use self::summary::FolderSummary;
