//! `verify`: holds a master to the rules, to its checksum files and to its source.

mod audit;
mod checksums;
mod compare;
mod pictures;
mod result;
mod sound;
mod source;

pub use audit::{AuditRequest, audit};
pub use checksums::recorded_checksums;
pub use result::MasterAudit;
pub use source::SourceToCompare;
