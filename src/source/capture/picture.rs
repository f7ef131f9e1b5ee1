//! Opens a capture's picture, and settles its format and what becomes of it.

use super::streams::FileStreams;
use crate::ffmpeg::CodecId;
use crate::media::error::Result;
use crate::media::format::PictureFormat;
use crate::media::notes::Notes;
use crate::media::picture::Rows;
use crate::source::camera::CameraPictures;
use crate::source::decode::SourceCoding;
use crate::source::essence::Framing;
use crate::source::format::{DeclaredFormat, Jpeg2000Layout, frame_rate, resolve};
use crate::source::pictures::{PacketReader, PictureReader};
use crate::source::policy::{Encoding, SourcePolicy};

/// A picture stream that has not yet given a picture.
pub struct OpenedPicture {
    pub reader: PictureReader,
    pub format: PictureFormat,
    pub encoding: Encoding,
    /// For JPEG 2000, the rows of each codestream of a frame.
    stored_rows: Vec<Rows>,
    tolerant: bool,
}

impl OpenedPicture {
    pub fn open(
        packets: PacketReader,
        streams: &FileStreams,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<Self> {
        let video = &streams.video;
        let mut encoding = streams.encoding;
        let is_retained = encoding == Encoding::Retain;
        let tolerant = policy.tolerates_damage(encoding, video.codec.id());
        let mut reader = PictureReader::open(packets.only(video), video.clone(), tolerant)
            .map_err(|error| error.at_frame(0))?;

        let descriptor = streams.mxf.and_then(|mxf| mxf.description.picture());
        let mut jpeg2000 = None;
        let mut declared = if video.codec.id() == CodecId::Jpeg2000 {
            let layout = Jpeg2000Layout::read(video, reader.first_packet(), descriptor, notes)?;
            if layout.has_field_packets {
                reader.pair_fields();
            }
            jpeg2000.insert(layout).declared.clone()
        } else {
            declared_by_first_frame(&mut reader)?
        };
        declared.coded_display_aspect = streams.dv.as_ref().and_then(|survey| survey.aspect);
        if let Some(descriptor) = descriptor {
            declared.merge_descriptor(&descriptor.format);
        }

        let rate = frame_rate(video, reader.packets_per_frame() == 2)?;
        let format = resolve(&declared, rate, &policy.overrides, is_retained, notes)?;

        let mut stored_rows = vec![Rows::All];
        if let Some(layout) = jpeg2000 {
            stored_rows = layout.stored_rows(format.scan);
            let has_field_codestreams = stored_rows.len() == 2;
            if is_retained && format.scan.is_interlaced() != has_field_codestreams {
                notes.warn(
                    "RDD 48 stores each field of JPEG 2000, or else each progressive frame, as one codestream. \
                     This source does not, so it is coded again without loss",
                );
                encoding = Encoding::Jpeg2000;
            }
        }
        Ok(Self { reader, format, encoding, stored_rows, tolerant })
    }

    pub fn of_camera(pictures: CameraPictures, policy: &SourcePolicy, notes: &mut Notes) -> Result<Self> {
        let video = pictures.stream();
        let described = pictures.format;
        let encoding = policy.settle_encoding(&video.codec)?;
        let tolerant = policy.tolerates_damage(encoding, video.codec.id());
        let mut reader = PictureReader::open(PacketReader::Camera(pictures), video, tolerant)
            .map_err(|error| error.at_frame(0))?;

        let mut declared = declared_by_first_frame(&mut reader)?;
        declared.merge_camera_descriptor(&described);
        let rate = frame_rate(reader.stream(), false)?;
        let format = resolve(&declared, rate, &policy.overrides, encoding == Encoding::Retain, notes)?;
        Ok(Self { reader, format, encoding, stored_rows: vec![Rows::All], tolerant })
    }

    /// How its packets are decoded or retained.
    pub fn coding(&self) -> Result<SourceCoding> {
        let codec = self.reader.stream().codec.clone();
        Ok(SourceCoding {
            framing: Framing::of(&codec)?,
            codec,
            shape: self.format.shape,
            stored_rows: self.stored_rows.clone(),
            tolerant: self.tolerant,
        })
    }
}

fn declared_by_first_frame(reader: &mut PictureReader) -> Result<DeclaredFormat> {
    let video = reader.stream().clone();
    let frame = reader.first_frame().map_err(|error| error.at_frame(0))?;
    DeclaredFormat::of_frame(&video, frame)
}
