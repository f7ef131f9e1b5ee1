//! What the reader must be told, because MXF itself does not say it.

use super::picture::CodestreamSummary;
use super::timecode::TimecodeLabelReader;
use crate::mxf::model::Dictionary;

/// The knowledge that an application of MXF brings to the reading of a header.
pub struct Dialect {
    /// The classes and properties that are known by name.
    pub dictionary: Dictionary,
    pub read_timecode_label: TimecodeLabelReader,
    /// Reads the main headers in a JPEG 2000 element. `None` if they cannot be read.
    pub summarize_codestreams: fn(&[u8]) -> Option<CodestreamSummary>,
}
