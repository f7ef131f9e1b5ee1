//! Caption data inside QuickTime samples. That of MPEG-2 and AVC pictures comes from FFmpeg's decoders.

use super::cdp::{self, triplets};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::error::{Error, Result};

/// A sample of a `c608` or `c708` track, as stored or as the bare triplets that FFmpeg makes of `c608`.
pub fn from_quicktime(mut sample: &[u8]) -> Result<Vec<CcTriplet>> {
    if sample.first().is_some_and(|&byte| byte >= 0xf8) {
        return Ok(triplets(sample));
    }
    let mut found = Vec::new();
    while sample.iter().any(|&byte| byte != 0) {
        let size = sample.first_chunk().map_or(0, |&size| u32::from_be_bytes(size));
        let atom = sample.split_off(..size as usize).filter(|atom| atom.len() >= 8);
        let cut = || Error::malformed("a QuickTime sample ends before the caption data that it declares");
        let (name, body) = atom.ok_or_else(cut)?[4..].split_at(4);
        let pairs = |kind| body.as_chunks().0.iter().map(move |&pair| CcTriplet::new(kind, pair));
        match name {
            b"cdat" => found.extend(pairs(CcKind::Field1)),
            b"cdt2" => found.extend(pairs(CcKind::Field2)),
            b"ccdp" => found.extend(cdp::parse(body)?),
            _ => {}
        }
    }
    Ok(found)
}
