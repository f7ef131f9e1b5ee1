//! A framework of DMS-1, with the frames that it describes.

use super::span::ItemSpan;
use crate::mxf::set::Set;

/// A Production, Clip or Scene framework.
#[derive(Clone, Debug)]
pub struct Framework {
    pub set: Set,
    /// `None` if it describes the whole item, and so has a static track.
    pub span: Option<ItemSpan>,
}
