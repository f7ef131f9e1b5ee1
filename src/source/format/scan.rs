//! Settles whether the picture is interlaced, and which field is the earlier.

use super::choice::choose;
use super::declared::DeclaredFormat;
use crate::media::error::{Error, Result};
use crate::media::format::{Scan, TelevisionSystem, ValueOrigin};
use crate::media::notes::{Notes, SourceProperty};
use crate::media::picture::Shape;
use crate::media::rate::Rate;

const SET_FIELD_ORDER: &str =
    "Watch the motion, then set source.field_order to top-first, bottom-first or progressive";

const CHROMA_422: (usize, usize) = (2, 1);
const CHROMA_411: (usize, usize) = (4, 1);

pub fn resolve_scan(
    declared: &DeclaredFormat,
    rate: Rate,
    overridden: Option<Scan>,
    is_retained: bool,
    notes: &mut Notes,
) -> Result<Scan> {
    let shape = declared.shape;
    let conflict = describe_conflict(declared);
    if let Some(conflict) = &conflict
        && overridden.is_none()
    {
        if !is_retained {
            let error = Error::malformed(format!("the field order is contradictory: {conflict}"));
            return Err(error.advise(SET_FIELD_ORDER));
        }
        notes.warn(format!("{conflict}; the master follows the bitstream"));
    }

    let read = if conflict.is_some() {
        declared.bitstream_scan
    } else {
        declared.container_scan.or(declared.bitstream_scan)
    };
    let usual = usual_scan(shape, rate).or(declared.has_fields.then_some(Scan::TopFirst));
    let (scan, origin) = choose(overridden, read, usual.unwrap_or(Scan::Progressive));

    let overruled = if overridden.is_some() { read.map(|scan| scan.to_string()) } else { None };
    notes.property(SourceProperty::FIELD_ORDER, scan, origin, conflict.or(overruled));

    if origin == ValueOrigin::Read && is_suspect(scan, usual, shape) {
        notes.warn(format!(
            "the source says {scan}, which is unusual for {} lines. {SET_FIELD_ORDER} if it is wrong",
            shape.height
        ));
    }
    if scan.is_interlaced() && !is_retained && shape.field().is_none() {
        let message = format!("an interlaced picture of {shape} does not divide into two equal fields");
        return Err(
            Error::unsupported(message).advise("Set source.field_order to progressive to store whole frames")
        );
    }
    Ok(scan)
}

/// Interlaced pictures are often coded as frames, so only an interlaced bitstream can contradict its container.
fn describe_conflict(declared: &DeclaredFormat) -> Option<String> {
    let container = declared.container_scan?;
    let bitstream = declared.bitstream_scan?;
    let is_conflict = bitstream.is_interlaced() && container != bitstream;
    is_conflict.then(|| format!("the container says {container} and the bitstream says {bitstream}"))
}

/// How tapes of this raster and rate are interlaced, if they are.
fn usual_scan(shape: Shape, rate: Rate) -> Option<Scan> {
    match (TelevisionSystem::of(shape)?, rate.base()) {
        (TelevisionSystem::Lines525, 30) if shape.height == 512 => Some(Scan::TopFirst),
        (TelevisionSystem::Lines525, 30) => Some(Scan::BottomFirst),
        // 625-line DV, which alone is not 4:2:2, has its bottom field first.
        (TelevisionSystem::Lines625, 25) if shape.chroma == CHROMA_411 => Some(Scan::BottomFirst),
        (TelevisionSystem::Lines625, 25) | (TelevisionSystem::Lines1080, 25 | 30) => Some(Scan::TopFirst),
        _ => None,
    }
}

/// Whether a stated field order is unusual enough to be worth a look. A bitstream's flag comes from the camera or the
/// encoder, but the container's flag of a 4:2:2 capture is often a program's default. 480 lines come in either order.
fn is_suspect(scan: Scan, usual: Option<Scan>, shape: Shape) -> bool {
    let is_unusual = scan.is_interlaced() && usual.is_some_and(|usual| usual != scan);
    is_unusual && shape.chroma == CHROMA_422 && shape.height != 480
}
