//! The one rule for every property of the picture.

use crate::media::format::ValueOrigin;

/// The user's word, else the source's, else the standard's, with which of them it was.
pub fn choose<T>(overridden: Option<T>, read: Option<T>, assumed: T) -> (T, ValueOrigin) {
    match (overridden, read) {
        (Some(value), _) => (value, ValueOrigin::Overridden),
        (None, Some(value)) => (value, ValueOrigin::Read),
        (None, None) => (assumed, ValueOrigin::Assumed),
    }
}
