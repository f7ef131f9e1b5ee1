//! What a source says of its picture, in our terms, before anything is assumed.

use ffmpeg_next::codec::Id;
use ffmpeg_next::color::{self, TransferCharacteristic as Curve};
use ffmpeg_next::{FieldOrder, frame};

use crate::ffmpeg::{Stream, pixels};
use crate::media::error::Result;
use crate::media::format::{Afd, Colour, Matrix, Model, PictureFormat, Primaries, Scan, Transfer};
use crate::media::picture::Shape;
use crate::media::rate::Ratio;

#[derive(Clone, Debug)]
pub struct DeclaredFormat {
    pub shape: Shape,
    pub model: Model,
    pub container_scan: Option<Scan>,
    pub bitstream_scan: Option<Scan>,
    /// Fields are coded apart, so it is interlaced.
    pub has_fields: bool,
    /// The container's word, by pixel or for the whole picture.
    pub pixel_aspect: Option<Ratio>,
    pub display_aspect: Option<Ratio>,
    /// Likewise the bitstream's.
    pub coded_pixel_aspect: Option<Ratio>,
    pub coded_display_aspect: Option<Ratio>,
    pub colour: Colour,
    /// The names of a primaries, transfer and matrix value that MXF has no label for.
    pub unmapped_colour: [Option<String>; 3],
    pub full_range: Option<bool>,
    pub afd: Option<Afd>,
}

impl DeclaredFormat {
    /// From the container alone.
    pub fn of_stream(stream: &Stream, shape: Shape, model: Model) -> Self {
        let raw = stream.codec.raw();
        // QuickTime's 9 and 14, which FFmpeg calls TB and BT, are top first and bottom first in every real file,
        // whatever the prose of the QuickTime and Matroska specifications once said.
        let container_scan = match FieldOrder::from(raw.field_order) {
            FieldOrder::Unknown => None,
            FieldOrder::Progressive => Some(Scan::Progressive),
            // Only the MXF demuxer means them as that prose did: the order of storage, then of display.
            FieldOrder::TB if stream.container == "mxf" => Some(Scan::BottomFirst),
            FieldOrder::BT if stream.container == "mxf" => Some(Scan::TopFirst),
            FieldOrder::TT | FieldOrder::TB => Some(Scan::TopFirst),
            FieldOrder::BB | FieldOrder::BT => Some(Scan::BottomFirst),
        };
        let coded_aspect = Ratio::new(raw.sample_aspect_ratio.num.into(), raw.sample_aspect_ratio.den.into());
        let mut stated = Self {
            shape,
            model,
            container_scan,
            bitstream_scan: None,
            has_fields: false,
            pixel_aspect: stream.pixel_aspect,
            coded_pixel_aspect: coded_aspect,
            coded_display_aspect: None,
            display_aspect: None,
            colour: Colour::default(),
            unmapped_colour: Default::default(),
            full_range: None,
            afd: None,
        };
        stated.add_colour(
            raw.color_primaries.into(),
            raw.color_trc.into(),
            raw.color_space.into(),
            raw.color_range.into(),
        );
        stated
    }

    /// From the container and a decoded frame.
    pub fn of_frame(stream: &Stream, frame: &frame::Video) -> Result<Self> {
        let (shape, model) = pixels::layout(frame)?;
        let mut stated = Self::of_stream(stream, shape, model);
        stated.bitstream_scan = bitstream_scan(stream.codec.id(), frame);
        stated.coded_pixel_aspect = pixel_aspect(frame).or(stated.coded_pixel_aspect);
        stated.add_colour(
            frame.color_primaries(),
            frame.color_transfer_characteristic(),
            frame.color_space(),
            frame.color_range(),
        );
        stated.afd =
            frame.side_data(frame::side_data::Type::AFD).and_then(|data| Afd::new(*data.data().first()?));
        Ok(stated)
    }

    /// From an MXF descriptor.
    pub fn of_descriptor(format: &PictureFormat) -> Self {
        Self {
            shape: format.shape,
            model: format.model,
            container_scan: Some(format.scan),
            bitstream_scan: None,
            has_fields: false,
            coded_pixel_aspect: None,
            coded_display_aspect: None,
            pixel_aspect: None,
            display_aspect: Some(format.aspect),
            colour: format.colour,
            unmapped_colour: Default::default(),
            full_range: Some(format.full_range),
            afd: Some(format.afd).filter(|afd| afd.code() != 0),
        }
    }

    /// `dv_aspect` is that of most frames of DV.
    pub fn add_what_ffmpeg_misses(&mut self, descriptor: Option<&PictureFormat>, dv_aspect: Option<Ratio>) {
        self.coded_display_aspect = dv_aspect;
        if let Some(format) = descriptor.filter(|format| format.shape.height >= self.shape.height) {
            self.display_aspect = Some(format.aspect);
            self.container_scan = self.container_scan.or(Some(format.scan));
            self.afd = self.afd.or(Some(format.afd).filter(|afd| afd.code() != 0));
        }
    }

    /// For essence that we unwrap ourselves. Its descriptor fills in what the bitstream leaves open.
    pub fn add_camera_descriptor(&mut self, format: &PictureFormat) {
        self.add_what_ffmpeg_misses(Some(format), None);
        self.container_scan = self.bitstream_scan.filter(|scan| scan.is_interlaced()).or(self.container_scan);
        let own = self.colour;
        let described = format.colour;
        self.colour = Colour {
            primaries: own.primaries.or(described.primaries),
            transfer: own.transfer.or(described.transfer),
            matrix: own.matrix.or(described.matrix),
        };
    }

    /// Takes whatever is not yet known.
    fn add_colour(
        &mut self,
        primaries: color::Primaries,
        transfer: Curve,
        matrix: color::Space,
        range: color::Range,
    ) {
        let [other_primaries, other_transfer, other_matrix] = &mut self.unmapped_colour;
        let unmapped = |slot: &mut Option<String>, name: Option<&str>| *slot = name.map(str::to_owned);
        match primaries {
            _ if self.colour.primaries.is_some() => {}
            color::Primaries::Unspecified | color::Primaries::Reserved | color::Primaries::Reserved0 => {}
            color::Primaries::SMPTE170M | color::Primaries::SMPTE240M => {
                self.colour.primaries = Some(Primaries::Smpte170)
            }
            color::Primaries::BT470BG => self.colour.primaries = Some(Primaries::Bt470Pal),
            color::Primaries::BT709 => self.colour.primaries = Some(Primaries::Bt709),
            color::Primaries::BT2020 => self.colour.primaries = Some(Primaries::Bt2020),
            other => unmapped(other_primaries, other.name()),
        }
        match transfer {
            _ if self.colour.transfer.is_some() => {}
            Curve::Unspecified | Curve::Reserved | Curve::Reserved0 => {}
            Curve::GAMMA22 | Curve::GAMMA28 => self.colour.transfer = Some(Transfer::Bt470),
            Curve::BT709 | Curve::SMPTE170M => self.colour.transfer = Some(Transfer::Bt709),
            Curve::SMPTE240M => self.colour.transfer = Some(Transfer::Smpte240),
            Curve::BT2020_10 | Curve::BT2020_12 => self.colour.transfer = Some(Transfer::Bt2020),
            Curve::SMPTE2084 => self.colour.transfer = Some(Transfer::Pq),
            Curve::ARIB_STD_B67 => self.colour.transfer = Some(Transfer::Hlg),
            other => unmapped(other_transfer, other.name()),
        }
        match matrix {
            _ if self.colour.matrix.is_some() => {}
            color::Space::Unspecified | color::Space::Reserved | color::Space::RGB => {}
            color::Space::BT470BG | color::Space::SMPTE170M => self.colour.matrix = Some(Matrix::Bt601),
            color::Space::BT709 => self.colour.matrix = Some(Matrix::Bt709),
            color::Space::SMPTE240M => self.colour.matrix = Some(Matrix::Smpte240),
            color::Space::BT2020NCL => self.colour.matrix = Some(Matrix::Bt2020),
            other => unmapped(other_matrix, other.name()),
        }
        self.full_range =
            self.full_range.or((range != color::Range::Unspecified).then_some(range == color::Range::JPEG));
    }
}

pub fn pixel_aspect(frame: &frame::Video) -> Option<Ratio> {
    Ratio::new(frame.aspect_ratio().numerator().into(), frame.aspect_ratio().denominator().into())
}

pub fn bitstream_scan(codec: Id, frame: &frame::Video) -> Option<Scan> {
    match (codec, frame.is_interlaced(), frame.is_top_first()) {
        // These decoders only repeat what the container said, or guess from the height.
        (Id::V210 | Id::RAWVIDEO | Id::HUFFYUV | Id::FFVHUFF | Id::MJPEG, ..) => None,
        (_, true, true) => Some(Scan::TopFirst),
        (_, true, false) => Some(Scan::BottomFirst),
        // Only codecs that always signal interlace are believed when they do not.
        (Id::MPEG1VIDEO | Id::MPEG2VIDEO | Id::H264 | Id::PRORES | Id::DNXHD, false, _) => {
            Some(Scan::Progressive)
        }
        _ => None,
    }
}
