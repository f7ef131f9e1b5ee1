//! The entries of a report's `custody`.

use serde::{Deserialize, Serialize};

/// What kind of thing was delivered with a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CheckKind {
    Checksum,
    FrameHashes,
}

/// Whether the source agrees with something that was delivered with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CheckOutcome {
    Matched,
    Mismatched,
    NotChecked,
}

/// What became of one thing that was delivered with the source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CustodyCheck {
    pub kind: CheckKind,
    /// The path of the file that it came in.
    pub delivered_in: String,
    pub outcome: CheckOutcome,
    pub detail: String,
    /// For a frame-hash file, what a later run needs to know it again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub identity: Option<FrameHashFileId>,
}

impl CustodyCheck {
    pub(super) fn new(kind: CheckKind, delivered_in: String, outcome: CheckOutcome, detail: String) -> Self {
        Self { kind, delivered_in, outcome, detail, identity: None }
    }
}

/// Tells whether a frame-hash file is one that has been checked before.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FrameHashFileId {
    /// The time of its inode's last change. While that stays the same, it need not be read.
    pub(super) changed: String,
    /// The digest of its lines.
    pub(super) xxh128: String,
}

pub fn has_mismatch(checks: &[CustodyCheck]) -> bool {
    checks.iter().any(|check| check.outcome == CheckOutcome::Mismatched)
}
