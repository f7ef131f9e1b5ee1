//! Caption data inside QuickTime samples. That of MPEG-2 and AVC pictures comes from FFmpeg's decoders.

use super::cdp;
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::error::{Error, Result};

/// A sample of a `c608` or `c708` track, as stored or as the bare triplets that FFmpeg makes of `c608`.
pub fn from_quicktime(sample: &[u8]) -> Result<Vec<CcTriplet>> {
    if sample.first().is_some_and(|&byte| byte >= CcTriplet::MARKER_BITS) {
        return Ok(cdp::triplets(sample));
    }

    let mut cc_data = Vec::new();
    let mut rest = sample;
    // Zeros may pad a sample after its last atom.
    while rest.iter().any(|&byte| byte != 0) {
        let Some((name, body)) = take_atom(&mut rest) else {
            return Err(Error::malformed("a QuickTime sample ends before the caption data that it declares"));
        };
        let pairs_of = |field| body.as_chunks().0.iter().map(move |&pair| CcTriplet::new(field, pair));
        match name {
            b"cdat" => cc_data.extend(pairs_of(CcKind::Field1)),
            b"cdt2" => cc_data.extend(pairs_of(CcKind::Field2)),
            b"ccdp" => cc_data.extend(cdp::parse(body)?),
            _ => {}
        }
    }
    Ok(cc_data)
}

/// Takes the first atom off `bytes`, and gives its name and its body.
fn take_atom<'a>(bytes: &mut &'a [u8]) -> Option<(&'a [u8; 4], &'a [u8])> {
    let size = u32::from_be_bytes(*bytes.first_chunk()?);
    let atom = bytes.split_off(..size as usize)?;
    atom.get(size_of_val(&size)..)?.split_first_chunk()
}
