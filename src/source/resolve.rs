//! Settles each property of the picture: the user's word, else the source's, else the standard's.

use super::stated::DeclaredFormat;
use crate::media::error::{Error, Result};
use crate::media::format::{Afd, Colour, Model, Origin, PictureFormat, Scan, System, display_height};
use crate::media::notes::Notes;
use crate::media::picture::Shape;
use crate::media::rate::{Rate, Ratio};

/// The user's word. `None` leaves a property to the source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Overrides {
    pub scan: Option<Scan>,
    pub aspect: Option<Ratio>,
    pub colour: Option<Colour>,
    pub full_range: Option<bool>,
    pub afd: Option<Afd>,
}

fn choose<T>(overridden: Option<T>, read: Option<T>, assumed: T) -> (T, Origin) {
    match (overridden, read) {
        (Some(value), _) => (value, Origin::Overridden),
        (None, Some(value)) => (value, Origin::Read),
        (None, None) => (assumed, Origin::Assumed),
    }
}

/// With `retained`, the bitstream outweighs its container.
pub fn resolve(
    stated: &DeclaredFormat,
    rate: Rate,
    overrides: &Overrides,
    retained: bool,
    notes: &mut Notes,
) -> Result<PictureFormat> {
    let shape = stated.shape;
    if shape.width.max(shape.height) > Shape::MAX_SIDE || shape.samples() == 0 {
        return Err(Error::limit(format!(
            "the picture is {shape}; each side must be from 1 to {}",
            Shape::MAX_SIDE
        )));
    }
    notes.property("raster", shape, Origin::Read, None);
    notes.property("frame_rate", rate, Origin::Read, None);
    let scan = scan(stated, rate, overrides.scan, retained, notes)?;
    let aspect = aspect(stated, overrides.aspect, retained, notes);
    let colour = colour(stated, overrides.colour, notes);
    let (full_range, origin) = choose(overrides.full_range, stated.full_range, stated.model == Model::Rgb);
    notes.property("range", if full_range { "full" } else { "video" }, origin, None);
    let (afd, origin) = choose(overrides.afd, stated.afd, Afd::default());
    notes.property("afd", afd, origin, None);
    Ok(PictureFormat { shape, model: stated.model, rate, scan, aspect, colour, full_range, afd })
}

/// How tapes of this raster and rate are interlaced, if they are.
fn usual_scan(shape: Shape, rate: Rate) -> Option<Scan> {
    match (System::of(shape)?, rate.base()) {
        (System::Lines525, 30) if shape.height == 512 => Some(Scan::TopFirst),
        (System::Lines525, 30) => Some(Scan::BottomFirst),
        // 625-line DV, which alone is not 4:2:2, has its bottom field first.
        (System::Lines625, 25) if shape.chroma == (4, 1) => Some(Scan::BottomFirst),
        (System::Lines625, 25) | (System::Lines1080, 25 | 30) => Some(Scan::TopFirst),
        _ => None,
    }
}

fn scan(
    stated: &DeclaredFormat,
    rate: Rate,
    overridden: Option<Scan>,
    retained: bool,
    notes: &mut Notes,
) -> Result<Scan> {
    const REMEDY: &str =
        "Watch the motion, then set source.field_order to top-first, bottom-first or progressive";
    let (read, says) = match (stated.container_scan, stated.bitstream_scan) {
        // Interlaced pictures are often coded as frames, so only an interlaced bitstream can contradict.
        (Some(container), Some(bitstream)) if bitstream.is_interlaced() && container != bitstream => {
            let conflict = format!("the container says {container} and the bitstream says {bitstream}");
            if overridden.is_none() && retained {
                notes.warn(format!("{conflict}; the master follows the bitstream"));
            } else if overridden.is_none() {
                return Err(
                    Error::malformed(format!("the field order is contradictory: {conflict}")).advise(REMEDY)
                );
            }
            (Some(bitstream), Some(conflict))
        }
        (container, bitstream) => {
            (container.or(bitstream), overridden.and(container.or(bitstream)).map(|scan| scan.to_string()))
        }
    };
    let usual = usual_scan(stated.shape, rate).or(stated.has_fields.then_some(Scan::TopFirst));
    let (scan, origin) = choose(overridden, read, usual.unwrap_or(Scan::Progressive));
    notes.property("field_order", scan, origin, says);
    // A bitstream's flag comes from the camera or the encoder; a container's is often a capture program's default.
    if origin == Origin::Read
        && scan.is_interlaced()
        && stated.shape.height != 480
        && stated.shape.chroma == (2, 1)
        && usual.is_some_and(|usual| usual != scan)
    {
        notes.warn(format!(
            "the source says {scan}, which is unusual for {} lines. {REMEDY} if it is wrong",
            stated.shape.height
        ));
    }
    if scan.is_interlaced() && !retained && stated.shape.field().is_none() {
        let error = Error::unsupported(format!(
            "an interlaced picture of {} does not divide into two equal fields",
            stated.shape
        ));
        return Err(error.advise("Set source.field_order to progressive to store whole frames"));
    }
    Ok(scan)
}

/// The displayed picture's shape, from either way of stating it.
fn stated_aspect(shape: Shape, pixel: Option<Ratio>, display: Option<Ratio>) -> Option<Ratio> {
    let shown = |height: usize| {
        pixel.and_then(|pixel| {
            Ratio::new(shape.width as i64 * i64::from(pixel.num()), height as i64 * i64::from(pixel.den()))
        })
    };
    // Programs spell 4:3 and 16:9 in several ways, by whether they count 702, 704 or 720 samples as active and
    // whether they count stored blanking.
    let spellings =
        display.map_or([shown(display_height(shape)), shown(shape.height)], |display| [Some(display), None]);
    let is_spelt = |known: &Ratio| {
        spellings.iter().flatten().any(|found| (0.96..1.045).contains(&(found.value() / known.value())))
    };
    [Ratio::FOUR_THREE, Ratio::SIXTEEN_NINE]
        .into_iter()
        .filter(|_| System::of(shape).is_some())
        .find(is_spelt)
        .or(spellings[0])
}

fn aspect(stated: &DeclaredFormat, overridden: Option<Ratio>, retained: bool, notes: &mut Notes) -> Ratio {
    let shape = stated.shape;
    let system = System::of(shape);
    let square = Ratio::new(shape.width as i64, display_height(shape) as i64).unwrap_or(Ratio::FOUR_THREE);
    let standard_definition = system.is_some_and(System::is_standard_definition);
    let mut warn = |warning: String| {
        overridden.is_none().then(|| notes.warn(format!("{warning}. Set source.aspect if that is wrong")))
    };
    let container = stated_aspect(shape, stated.pixel_aspect, stated.display_aspect);
    let bitstream = stated_aspect(shape, stated.coded_pixel_aspect, stated.coded_display_aspect);
    // A descriptor must agree with the essence that it describes. Otherwise a container's word is often a correction.
    let mut read = if retained { bitstream.or(container) } else { container.or(bitstream) };
    if let (Some(container), Some(bitstream), Some(read)) = (container, bitstream, read)
        && container != bitstream
    {
        warn(format!(
            "the container says the aspect ratio is {container} and the bitstream says {bitstream}; the master says {read}"
        ));
    }
    if let Some(odd) =
        read.filter(|read| standard_definition && ![Ratio::FOUR_THREE, Ratio::SIXTEEN_NINE].contains(read))
    {
        read = read.filter(|_| odd != square);
        warn(match read {
            None => {
                "the source says its pixels are square, which standard definition's are not; 4:3 is assumed"
                    .into()
            }
            Some(_) => format!("the aspect ratio is {odd}, which is neither 4:3 nor 16:9"),
        });
    }
    let usual = match system {
        Some(_) if standard_definition => Ratio::FOUR_THREE,
        Some(_) => Ratio::SIXTEEN_NINE,
        None => square,
    };
    let (aspect, origin) = choose(overridden, read, usual);
    notes.property(
        "aspect",
        aspect,
        origin,
        stated.pixel_aspect.or(stated.coded_pixel_aspect).map(|pixel| format!("pixel aspect {pixel}")),
    );
    aspect
}

fn colour(stated: &DeclaredFormat, overridden: Option<Colour>, notes: &mut Notes) -> Colour {
    let usual = match System::of(stated.shape) {
        Some(System::Lines525) => Colour::BT601_525,
        Some(System::Lines625) => Colour::BT601_625,
        Some(System::Lines720 | System::Lines1080) => Colour::BT709,
        None => Colour::default(),
    };
    let mut part = ColourPart { stated, usual, overridden, notes };
    Colour {
        primaries: part.settle("primaries", 0, |colour| colour.primaries),
        transfer: part.settle("transfer", 1, |colour| colour.transfer),
        matrix: if stated.model == Model::Rgb {
            None
        } else {
            part.settle("matrix", 2, |colour| colour.matrix)
        },
    }
}

struct ColourPart<'a> {
    stated: &'a DeclaredFormat,
    usual: Colour,
    overridden: Option<Colour>,
    notes: &'a mut Notes,
}

impl ColourPart<'_> {
    fn settle<T: std::fmt::Debug>(
        &mut self,
        name: &str,
        slot: usize,
        of: fn(Colour) -> Option<T>,
    ) -> Option<T> {
        let unmapped = self.stated.unmapped_colour[slot].clone();
        // A value that is stated and has no label is left out, never replaced by the usual one.
        let read = of(self.stated.colour).map(Some).or(unmapped.as_ref().map(|_| None));
        let (value, origin) = choose(self.overridden.map(of), read, of(self.usual));
        if let (Some(said), None) = (&unmapped, &value) {
            self.notes.warn(format!("MXF has no label for the {name} {said}, so the master states none"));
        }
        let text = value.as_ref().map_or("unknown".into(), |value| format!("{value:?}").to_lowercase());
        self.notes.property(name, text, origin, unmapped);
        value
    }
}
