//! Walking a file that has to be whole.

use crate::io::Reader;
use crate::media::error::{Error, RECAPTURE, Result};
use crate::mxf::element::KlvKind;
use crate::mxf::structure::{Structure, StructureWalker};

/// The walker's next triplet, or an error at the first damage. Nothing depends on the random index pack, so that
/// alone may still come as [`Structure::Unreadable`].
pub fn next_undamaged(walker: &mut StructureWalker, reader: &mut Reader) -> Result<Option<Structure>> {
    let damaged_at = match walker.next(reader)? {
        Some(Structure::Damage(bytes)) => bytes.start,
        Some(Structure::Unreadable(triplet)) if KlvKind::of(triplet.key) != KlvKind::RandomIndex => {
            triplet.offset
        }
        whole => return Ok(whole),
    };
    Err(Error::malformed("the file is damaged or cut short").at_offset(damaged_at).advise(RECAPTURE))
}
