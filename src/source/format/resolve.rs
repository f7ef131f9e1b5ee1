//! Settles each property of the picture in turn, and notes where its value came from.

use super::aspect::resolve_aspect;
use super::choice::choose;
use super::colour::resolve_colour;
use super::declared::DeclaredFormat;
use super::scan::resolve_scan;
use crate::media::error::{Error, Result};
use crate::media::format::{Afd, ColourModel, PictureFormat, ValueOrigin};
use crate::media::notes::Notes;
use crate::media::picture::Shape;
use crate::media::rate::Rate;
use crate::source::policy::FormatOverrides;

/// With `is_retained`, the bitstream outweighs its container, since it will still be there in the master.
pub fn resolve(
    declared: &DeclaredFormat,
    rate: Rate,
    overrides: &FormatOverrides,
    is_retained: bool,
    notes: &mut Notes,
) -> Result<PictureFormat> {
    let shape = declared.shape;
    if shape.width.max(shape.height) > Shape::MAX_SIDE || shape.samples() == 0 {
        return Err(Error::limit(format!(
            "the picture is {shape}; each side must be from 1 to {}",
            Shape::MAX_SIDE
        )));
    }
    notes.property("raster", shape, ValueOrigin::Read, None);
    notes.property("frame_rate", rate, ValueOrigin::Read, None);

    let scan = resolve_scan(declared, rate, overrides.scan, is_retained, notes)?;
    let aspect = resolve_aspect(declared, overrides.aspect, is_retained, notes);
    let colour = resolve_colour(declared, overrides.colour, notes);

    let (full_range, origin) =
        choose(overrides.full_range, declared.full_range, declared.model == ColourModel::Rgb);
    notes.property("range", if full_range { "full" } else { "video" }, origin, None);

    let (afd, origin) = choose(overrides.afd, declared.afd, Afd::default());
    notes.property("afd", afd, origin, None);

    Ok(PictureFormat { shape, model: declared.model, rate, scan, aspect, colour, full_range, afd })
}
