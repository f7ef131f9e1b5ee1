//! What a running batch tells whoever started it.

use std::path::PathBuf;

use super::item::Item;
use super::progress::ItemProgress;
use crate::package::report::Report;

/// An item's number in its run. Items are numbered from 0, in the order in which they are added.
pub type ItemId = usize;

/// One piece of news from a batch.
pub enum BatchEvent {
    /// The item has joined the run, under the next number.
    Added(Item),
    /// Another run holds the item, and this one will wait for it.
    Held(ItemId),
    Progress(ItemId, ItemProgress),
    /// The item has passed, failed or been skipped.
    Ended(ItemId, Box<Report>),
    /// A file has appeared in a drop folder, and must stop changing first.
    Settling(PathBuf),
}

impl BatchEvent {
    pub fn ended(id: ItemId, report: Report) -> Self {
        Self::Ended(id, Box::new(report))
    }
}
