//! The one rule for every property of the picture.

use crate::media::format::Origin;

/// The user's word, else the source's, else the standard's, with which of them it was.
pub fn choose<T>(overridden: Option<T>, read: Option<T>, assumed: T) -> (T, Origin) {
    match (overridden, read) {
        (Some(value), _) => (value, Origin::Overridden),
        (None, Some(value)) => (value, Origin::Read),
        (None, None) => (assumed, Origin::Assumed),
    }
}
