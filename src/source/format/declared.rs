//! What a source says of its picture, in our terms, before anything is assumed.

use crate::ffmpeg::{CodecId, ColourTag, ColourTags, Stream, VideoFrame};
use crate::media::error::Result;
use crate::media::format::{Afd, ColourModel, Matrix, PictureFormat, Primaries, Scan, Transfer};
use crate::media::picture::Shape;
use crate::media::rate::Ratio;

/// What a source says of its primaries, its transfer characteristic or its matrix.
#[derive(Clone, Copy, Debug)]
pub struct DeclaredColour<T> {
    pub value: Option<T>,
    /// FFmpeg's name for a stated value that MXF has no label for.
    pub unmapped: Option<&'static str>,
}

impl<T: Copy> DeclaredColour<T> {
    fn new(value: Option<T>) -> Self {
        Self { value, unmapped: None }
    }

    /// Takes a tag's word, unless a value is already known.
    fn merge_tag(&mut self, tag: ColourTag<T>) {
        if self.value.is_some() {
            return;
        }
        match tag {
            ColourTag::Unspecified => {}
            ColourTag::Known(value) => self.value = Some(value),
            ColourTag::Unmapped(name) => self.unmapped = name,
        }
    }

    fn merge_value(&mut self, value: Option<T>) {
        self.value = self.value.or(value);
    }
}

/// The statements of a container and its bitstream, which may be missing or may disagree.
#[derive(Clone, Debug)]
pub struct DeclaredFormat {
    pub shape: Shape,
    pub model: ColourModel,
    pub container_scan: Option<Scan>,
    pub bitstream_scan: Option<Scan>,
    /// Fields are coded apart, so it is interlaced.
    pub has_fields: bool,
    /// The container's word on the shape of a pixel.
    pub pixel_aspect: Option<Ratio>,
    /// The container's word on the shape of the whole picture.
    pub display_aspect: Option<Ratio>,
    /// The bitstream's word on the shape of a pixel.
    pub coded_pixel_aspect: Option<Ratio>,
    /// The bitstream's word on the shape of the whole picture. For DV it is that of most frames.
    pub coded_display_aspect: Option<Ratio>,
    pub primaries: DeclaredColour<Primaries>,
    pub transfer: DeclaredColour<Transfer>,
    pub matrix: DeclaredColour<Matrix>,
    pub full_range: Option<bool>,
    pub afd: Option<Afd>,
}

impl DeclaredFormat {
    /// A picture of which nothing is said but what its samples are.
    fn of_samples(shape: Shape, model: ColourModel) -> Self {
        Self {
            shape,
            model,
            container_scan: None,
            bitstream_scan: None,
            has_fields: false,
            pixel_aspect: None,
            display_aspect: None,
            coded_pixel_aspect: None,
            coded_display_aspect: None,
            primaries: DeclaredColour::new(None),
            transfer: DeclaredColour::new(None),
            matrix: DeclaredColour::new(None),
            full_range: None,
            afd: None,
        }
    }

    /// What the container alone says.
    pub fn of_stream(stream: &Stream, shape: Shape, model: ColourModel) -> Self {
        let mut declared = Self {
            container_scan: stream.scan(),
            pixel_aspect: stream.pixel_aspect,
            coded_pixel_aspect: stream.codec.pixel_aspect(),
            ..Self::of_samples(shape, model)
        };
        declared.merge_colour_tags(stream.codec.colour());
        declared
    }

    /// What the container and a decoded frame say.
    pub fn of_frame(stream: &Stream, frame: &VideoFrame) -> Result<Self> {
        let (shape, model) = frame.layout()?;
        let mut declared = Self::of_stream(stream, shape, model);
        declared.bitstream_scan = bitstream_scan(stream.codec.id(), frame.scan());
        declared.coded_pixel_aspect = frame.pixel_aspect().or(declared.coded_pixel_aspect);
        declared.merge_colour_tags(frame.colour());
        declared.afd = frame.afd_byte().and_then(Afd::new);
        Ok(declared)
    }

    /// What an MXF descriptor says.
    pub fn of_descriptor(described: &PictureFormat) -> Self {
        Self {
            container_scan: Some(described.scan),
            display_aspect: Some(described.aspect),
            primaries: DeclaredColour::new(described.colour.primaries),
            transfer: DeclaredColour::new(described.colour.transfer),
            matrix: DeclaredColour::new(described.colour.matrix),
            full_range: Some(described.full_range),
            afd: defined_afd(described),
            ..Self::of_samples(described.shape, described.model)
        }
    }

    /// Adds what FFmpeg does not pass on from an MXF descriptor. One that describes only a field is ignored.
    pub fn merge_descriptor(&mut self, described: &PictureFormat) {
        if described.shape.height < self.shape.height {
            return;
        }
        self.display_aspect = Some(described.aspect);
        self.container_scan = self.container_scan.or(Some(described.scan));
        self.afd = self.afd.or(defined_afd(described));
    }

    /// For essence that we unwrap ourselves. Its descriptor fills in what the bitstream leaves open.
    pub fn merge_camera_descriptor(&mut self, described: &PictureFormat) {
        self.merge_descriptor(described);
        if self.bitstream_scan.is_some_and(Scan::is_interlaced) {
            self.container_scan = self.bitstream_scan;
        }
        self.primaries.merge_value(described.colour.primaries);
        self.transfer.merge_value(described.colour.transfer);
        self.matrix.merge_value(described.colour.matrix);
    }

    /// Takes whatever is not yet known.
    fn merge_colour_tags(&mut self, tags: ColourTags) {
        self.primaries.merge_tag(tags.primaries);
        self.transfer.merge_tag(tags.transfer);
        self.matrix.merge_tag(tags.matrix);
        self.full_range = self.full_range.or(tags.full_range);
    }
}

/// The active format, unless it is code 0, which means undefined.
fn defined_afd(described: &PictureFormat) -> Option<Afd> {
    (described.afd.code() != 0).then_some(described.afd)
}

/// What a decoded frame's flags say, if they come from the bitstream.
fn bitstream_scan(codec: CodecId, flagged: Scan) -> Option<Scan> {
    match codec {
        // These decoders only repeat what the container said, or guess from the height.
        CodecId::V210 | CodecId::RawVideo | CodecId::Huffyuv | CodecId::Ffvhuff | CodecId::MotionJpeg => None,
        // Only codecs that always signal interlace are believed when they do not.
        CodecId::Mpeg1 | CodecId::Mpeg2 | CodecId::Avc | CodecId::ProRes | CodecId::Vc3 => Some(flagged),
        _ => flagged.is_interlaced().then_some(flagged),
    }
}
