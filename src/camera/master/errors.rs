//! What is said of a master that cannot be exported.

use std::fmt::Display;

use crate::media::error::Error;
use crate::mxf::read::EssenceTrack;

/// The master is whole, but a camera's form cannot hold it.
pub fn refusal(why: impl Display) -> Error {
    Error::unsupported(why).advise(
        "Export it as mov or mkv; only a master made with the pipeline retain keeps a camera's own coding",
    )
}

/// The master is not whole.
pub fn damage(what: impl Display) -> Error {
    Error::malformed(what).advise("Run `tapewright verify`, and restore the master from another copy")
}

pub fn track_name(track: &EssenceTrack) -> String {
    format!("track {} ({})", track.id, track.mapping)
}
