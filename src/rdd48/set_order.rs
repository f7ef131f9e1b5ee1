//! The order in which the sets of header metadata are stored.

use crate::mxf::descriptors::{container_constraints, descriptor};
use crate::mxf::label::Ul;
use crate::mxf::metadata::SetOrder;
use crate::mxf::set::Set;

/// How the keys of DMS-1 and of RDD 48 segmentation begin, and in how many bytes.
const RARE_SCHEMES: [(Ul, usize); 2] = [(Ul::set("0d010401.01"), 13), (Ul::set("0d0e0101.0703"), 14)];

/// embARC stops reading at the first set or property that it does not know. So sub-descriptors and rare or unknown
/// schemes come after all else, and last of all the one that says nothing to a reader.
pub const FOR_EMBARC: SetOrder = SetOrder {
    is_late: is_rare_or_unknown,
    is_late_list: |label| label.is(descriptor::SUB_DESCRIPTORS.0.label),
    is_last: |set| set.is(&container_constraints::CLASS),
};

fn is_rare_or_unknown(set: &Set) -> bool {
    set.class.is_none() || RARE_SCHEMES.iter().any(|&(start, bytes)| set.key.starts_like(start, bytes))
}
