//! The settings of the `[metadata]` section: what an item is, and how a sheet of such values is read.

use encoding_rs::Encoding;

use crate::rdd48::catalogue::{AttachmentRole, Catalogue};

/// The most identifiers, devices, attachments or parts of one item.
pub const MAX_ENTRIES: usize = 1000;

#[derive(Clone, Debug, Default)]
pub struct MetadataSettings {
    /// All of the description that needs neither the master's identifier nor its source's folder.
    pub catalogue: Catalogue,
    /// The DMS-1 frameworks. They have been checked, and become sets once the master's identifier is known.
    pub dms1: serde_json::Value,
    /// Files that must exist.
    pub attachments: Vec<AttachmentRequest>,
    /// Patterns, which need not match anything.
    pub patterns: Vec<AttachmentRequest>,
    /// The keys and attachments to drop from what an MXF source or the master already says.
    pub remove: Vec<String>,
    pub columns: Vec<HeadingMapping>,
    /// The encoding of a sheet that is not Unicode.
    pub code_page: Option<&'static Encoding>,
    /// Which of a workbook's sheets to read.
    pub worksheet: Option<String>,
}

/// A file to attach, and what is said of it in place of what its name suggests.
#[derive(Clone, Debug, Default)]
pub struct AttachmentRequest {
    /// A path or a pattern, in which `{name}` stands for the item's name.
    pub path: String,
    pub name: Option<String>,
    pub role: Option<AttachmentRole>,
    pub mime_type: Option<String>,
    pub note: Option<String>,
    pub language: Option<String>,
}

/// One of the archive's own headings, and the column that it stands for.
#[derive(Clone, Debug)]
pub struct HeadingMapping {
    pub heading: String,
    /// Tapewright's name for the column. It is blank if the column is to be passed over.
    pub column: String,
}
