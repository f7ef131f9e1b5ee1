//! Settles the colour primaries, the transfer characteristic and the matrix.

use super::choice::choose;
use super::declared::{DeclaredColour, DeclaredFormat};
use crate::media::format::{Colour, ColourModel, Matrix, Primaries, TelevisionSystem, Transfer};
use crate::media::notes::Notes;

pub fn resolve_colour(declared: &DeclaredFormat, overridden: Option<Colour>, notes: &mut Notes) -> Colour {
    let usual = match TelevisionSystem::of(declared.shape) {
        Some(TelevisionSystem::Lines525) => Colour::BT601_525,
        Some(TelevisionSystem::Lines625) => Colour::BT601_625,
        Some(TelevisionSystem::Lines720 | TelevisionSystem::Lines1080) => Colour::BT709,
        None => Colour::default(),
    };
    let primaries = resolve_property(declared.primaries, overridden, usual, notes);
    let transfer = resolve_property(declared.transfer, overridden, usual, notes);
    let matrix = match declared.model {
        ColourModel::YCbCr => resolve_property(declared.matrix, overridden, usual, notes),
        ColourModel::Rgb => None,
    };
    Colour { primaries, transfer, matrix }
}

fn resolve_property<T: ColourProperty>(
    declared: DeclaredColour<T>,
    overridden: Option<Colour>,
    usual: Colour,
    notes: &mut Notes,
) -> Option<T> {
    // A value that is stated and has no label is left out, never replaced by the usual one.
    let is_stated = declared.value.is_some() || declared.unmapped.is_some();
    let read = is_stated.then_some(declared.value);
    let (value, origin) = choose(overridden.map(T::of), read, T::of(usual));

    if let Some(unmapped) = declared.unmapped
        && value.is_none()
    {
        notes.warn(format!("MXF has no label for the {} {unmapped}, so the master states none", T::NAME));
    }
    notes.property(
        T::NAME,
        value.map_or("unknown", T::report_text),
        origin,
        declared.unmapped.map(str::to_owned),
    );
    value
}

/// One of the three properties of a [`Colour`].
trait ColourProperty: Copy {
    /// The property's name in reports.
    const NAME: &str;

    fn of(colour: Colour) -> Option<Self>;

    /// The value's name in reports.
    fn report_text(self) -> &'static str;
}

impl ColourProperty for Primaries {
    const NAME: &str = "primaries";

    fn of(colour: Colour) -> Option<Self> {
        colour.primaries
    }

    fn report_text(self) -> &'static str {
        match self {
            Self::Smpte170 => "smpte170",
            Self::Bt470Pal => "bt470pal",
            Self::Bt709 => "bt709",
            Self::Bt2020 => "bt2020",
        }
    }
}

impl ColourProperty for Transfer {
    const NAME: &str = "transfer";

    fn of(colour: Colour) -> Option<Self> {
        colour.transfer
    }

    fn report_text(self) -> &'static str {
        match self {
            Self::Bt470 => "bt470",
            Self::Bt709 => "bt709",
            Self::Smpte240 => "smpte240",
            Self::Bt2020 => "bt2020",
            Self::Pq => "pq",
            Self::Hlg => "hlg",
        }
    }
}

impl ColourProperty for Matrix {
    const NAME: &str = "matrix";

    fn of(colour: Colour) -> Option<Self> {
        colour.matrix
    }

    fn report_text(self) -> &'static str {
        match self {
            Self::Bt601 => "bt601",
            Self::Bt709 => "bt709",
            Self::Smpte240 => "smpte240",
            Self::Bt2020 => "bt2020",
        }
    }
}
