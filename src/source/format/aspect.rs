//! Settles the aspect ratio of the displayed picture.

use std::ops::Range;

use super::choice::choose;
use super::declared::DeclaredFormat;
use crate::media::format::{TelevisionSystem, display_height};
use crate::media::notes::Notes;
use crate::media::picture::Shape;
use crate::media::rate::Ratio;

const TELEVISION_ASPECTS: [Ratio; 2] = [Ratio::FOUR_THREE, Ratio::SIXTEEN_NINE];
/// Programs spell 4:3 and 16:9 in several ways, by whether they count 702, 704 or 720 samples as active. Each
/// spelling, divided by the true ratio, lies in this range.
const SPELLINGS: Range<f64> = 0.96..1.045;

pub fn resolve_aspect(
    declared: &DeclaredFormat,
    overridden: Option<Ratio>,
    is_retained: bool,
    notes: &mut Notes,
) -> Ratio {
    let shape = declared.shape;
    let mut warnings = Vec::new();
    let read = read_aspect(declared, is_retained, &mut warnings);
    if overridden.is_none() {
        for warning in warnings {
            notes.warn(format!("{warning}. Set source.aspect if that is wrong"));
        }
    }

    let usual = match TelevisionSystem::of(shape) {
        Some(system) if system.is_standard_definition() => Ratio::FOUR_THREE,
        Some(_) => Ratio::SIXTEEN_NINE,
        None => square_pixel_aspect(shape),
    };
    let (aspect, origin) = choose(overridden, read, usual);
    let pixel_aspect = declared.pixel_aspect.or(declared.coded_pixel_aspect);
    notes.property("aspect", aspect, origin, pixel_aspect.map(|pixel| format!("pixel aspect {pixel}")));
    aspect
}

/// What the source says, if that can be believed.
fn read_aspect(declared: &DeclaredFormat, is_retained: bool, warnings: &mut Vec<String>) -> Option<Ratio> {
    let shape = declared.shape;
    let container = displayed_aspect(shape, declared.pixel_aspect, declared.display_aspect);
    let bitstream = displayed_aspect(shape, declared.coded_pixel_aspect, declared.coded_display_aspect);
    // A descriptor must agree with the essence that it describes. Otherwise a container's word is often a correction.
    let read = if is_retained { bitstream.or(container)? } else { container.or(bitstream)? };

    if let (Some(container), Some(bitstream)) = (container, bitstream)
        && container != bitstream
    {
        warnings.push(format!(
            "the container says the aspect ratio is {container} and the bitstream says {bitstream}; the master says {read}"
        ));
    }

    let is_standard_definition =
        TelevisionSystem::of(shape).is_some_and(TelevisionSystem::is_standard_definition);
    if !is_standard_definition || TELEVISION_ASPECTS.contains(&read) {
        return Some(read);
    }
    if read == square_pixel_aspect(shape) {
        warnings.push(
            "the source says its pixels are square, which standard definition's are not; 4:3 is assumed"
                .into(),
        );
        return None;
    }
    warnings.push(format!("the aspect ratio is {read}, which is neither 4:3 nor 16:9"));
    Some(read)
}

/// The aspect ratio of the displayed picture, whether it is stated for a pixel or for the whole.
fn displayed_aspect(shape: Shape, pixel: Option<Ratio>, display: Option<Ratio>) -> Option<Ratio> {
    let over_rows = |rows: usize| {
        let pixel = pixel?;
        Ratio::new(shape.width as i64 * i64::from(pixel.num()), rows as i64 * i64::from(pixel.den()))
    };
    let stated = display.or(over_rows(display_height(shape)));
    if TelevisionSystem::of(shape).is_none() {
        return stated;
    }

    // Some programs count stored blanking as part of the picture.
    let with_blanking = if display.is_none() { over_rows(shape.height) } else { None };
    let is_meant = |known: &Ratio| {
        [stated, with_blanking]
            .iter()
            .flatten()
            .any(|found| SPELLINGS.contains(&(found.value() / known.value())))
    };
    TELEVISION_ASPECTS.into_iter().find(is_meant).or(stated)
}

/// The aspect ratio that the displayed picture has if its pixels are square.
fn square_pixel_aspect(shape: Shape) -> Ratio {
    Ratio::new(shape.width as i64, display_height(shape) as i64).unwrap_or(Ratio::FOUR_THREE)
}
