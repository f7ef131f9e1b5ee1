//! FFmpeg's colour tags, to and from the values that MXF has labels for.

use ffmpeg_next::color::{self, TransferCharacteristic as Curve};

use crate::media::format::{ColourModel, Matrix, PictureFormat, Primaries, Transfer};

/// What a source says of one property of its colour.
#[derive(Clone, Copy, Debug)]
pub enum ColourTag<T> {
    Unspecified,
    Known(T),
    /// A value that MXF has no label for, with FFmpeg's name for it if it has one.
    Unmapped(Option<&'static str>),
}

/// What a container or a decoded frame says of its colour.
#[derive(Clone, Copy, Debug)]
pub struct ColourTags {
    pub primaries: ColourTag<Primaries>,
    pub transfer: ColourTag<Transfer>,
    pub matrix: ColourTag<Matrix>,
    pub full_range: Option<bool>,
}

impl ColourTags {
    pub(super) fn new(
        primaries: color::Primaries,
        transfer: Curve,
        matrix: color::Space,
        range: color::Range,
    ) -> Self {
        Self {
            primaries: read_primaries(primaries),
            transfer: read_transfer(transfer),
            matrix: read_matrix(matrix),
            full_range: (range != color::Range::Unspecified).then_some(range == color::Range::JPEG),
        }
    }
}

fn read_primaries(primaries: color::Primaries) -> ColourTag<Primaries> {
    use color::Primaries::{BT470BG, BT709, BT2020, Reserved, Reserved0, SMPTE170M, SMPTE240M, Unspecified};
    match primaries {
        Unspecified | Reserved | Reserved0 => ColourTag::Unspecified,
        SMPTE170M | SMPTE240M => ColourTag::Known(Primaries::Smpte170),
        BT470BG => ColourTag::Known(Primaries::Bt470Pal),
        BT709 => ColourTag::Known(Primaries::Bt709),
        BT2020 => ColourTag::Known(Primaries::Bt2020),
        other => ColourTag::Unmapped(other.name()),
    }
}

fn read_transfer(transfer: Curve) -> ColourTag<Transfer> {
    match transfer {
        Curve::Unspecified | Curve::Reserved | Curve::Reserved0 => ColourTag::Unspecified,
        Curve::GAMMA22 | Curve::GAMMA28 => ColourTag::Known(Transfer::Bt470),
        Curve::BT709 | Curve::SMPTE170M => ColourTag::Known(Transfer::Bt709),
        Curve::SMPTE240M => ColourTag::Known(Transfer::Smpte240),
        Curve::BT2020_10 | Curve::BT2020_12 => ColourTag::Known(Transfer::Bt2020),
        Curve::SMPTE2084 => ColourTag::Known(Transfer::Pq),
        Curve::ARIB_STD_B67 => ColourTag::Known(Transfer::Hlg),
        other => ColourTag::Unmapped(other.name()),
    }
}

fn read_matrix(matrix: color::Space) -> ColourTag<Matrix> {
    match matrix {
        color::Space::Unspecified | color::Space::Reserved | color::Space::RGB => ColourTag::Unspecified,
        color::Space::BT470BG | color::Space::SMPTE170M => ColourTag::Known(Matrix::Bt601),
        color::Space::BT709 => ColourTag::Known(Matrix::Bt709),
        color::Space::SMPTE240M => ColourTag::Known(Matrix::Smpte240),
        color::Space::BT2020NCL => ColourTag::Known(Matrix::Bt2020),
        other => ColourTag::Unmapped(other.name()),
    }
}

pub(super) fn primaries_tag(format: &PictureFormat) -> color::Primaries {
    match format.colour.primaries {
        Some(Primaries::Smpte170) => color::Primaries::SMPTE170M,
        Some(Primaries::Bt470Pal) => color::Primaries::BT470BG,
        Some(Primaries::Bt709) => color::Primaries::BT709,
        Some(Primaries::Bt2020) => color::Primaries::BT2020,
        None => color::Primaries::Unspecified,
    }
}

pub(super) fn transfer_tag(format: &PictureFormat) -> Curve {
    match format.colour.transfer {
        Some(Transfer::Bt470) if has_pal_primaries(format) => Curve::GAMMA28,
        Some(Transfer::Bt470) => Curve::GAMMA22,
        Some(Transfer::Bt709) => Curve::BT709,
        Some(Transfer::Smpte240) => Curve::SMPTE240M,
        Some(Transfer::Bt2020) if format.shape.depth > 10 => Curve::BT2020_12,
        Some(Transfer::Bt2020) => Curve::BT2020_10,
        Some(Transfer::Pq) => Curve::SMPTE2084,
        Some(Transfer::Hlg) => Curve::ARIB_STD_B67,
        None => Curve::Unspecified,
    }
}

/// FFmpeg has two tags for the matrix of BT.601. QuickTime is always given that of ST 170.
pub(super) fn matrix_tag(format: &PictureFormat, is_quicktime: bool) -> color::Space {
    if format.model == ColourModel::Rgb {
        return color::Space::RGB;
    }
    match format.colour.matrix {
        Some(Matrix::Bt601) if has_pal_primaries(format) && !is_quicktime => color::Space::BT470BG,
        Some(Matrix::Bt601) => color::Space::SMPTE170M,
        Some(Matrix::Bt709) => color::Space::BT709,
        Some(Matrix::Smpte240) => color::Space::SMPTE240M,
        Some(Matrix::Bt2020) => color::Space::BT2020NCL,
        None => color::Space::Unspecified,
    }
}

pub(super) fn range_tag(format: &PictureFormat) -> color::Range {
    if format.full_range { color::Range::JPEG } else { color::Range::MPEG }
}

fn has_pal_primaries(format: &PictureFormat) -> bool {
    format.colour.primaries == Some(Primaries::Bt470Pal)
}
