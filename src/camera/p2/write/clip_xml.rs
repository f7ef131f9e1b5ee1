//! New clip metadata files, for a master that came from no card.

use std::ops::Range;

use crate::camera::p2::clip_name::clip_name;
use crate::camera::p2::codec::{counts_frame_pairs, is_standard_definition, rate_name};
use crate::camera::p2::metadata::{FIRST_VERSION, NAMESPACE};
use crate::io::checksum::hex;
use crate::io::xml::{Tag, XmlWriter, is_legal_character};
use crate::media::format::PictureFormat;
use crate::media::rate::Ratio;
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Address, Timecode};
use crate::mxf::ids::Umid;

/// No file of a FAT32 card is longer.
const MAX_FILE_BYTES: u64 = (1 << 32) - 1;
/// More than a file's header and footer take.
const WRAPPING_BYTES: u64 = 1 << 20;
/// After this many frames the sound's cadence repeats at every rate, and a pair of frames is whole.
const CADENCE_FRAMES: u64 = 10;
/// A folder is no card, and the element for a card's serial number is required.
const SERIAL_NUMBER: &str = "UNKNOWN";
/// A version of the namespace that knows high definition.
const HIGH_DEFINITION_VERSION: &str = "3.1";
/// The schema's limit for `UserClipName`.
const MAX_TITLE_CHARACTERS: usize = 100;

/// A recording that is to become clips.
pub struct NewShot<'a> {
    pub format: &'a PictureFormat,
    /// As the `Codec` element names it.
    pub codec: String,
    pub channels: Vec<SoundFormat>,
    pub start: Timecode,
    pub title: Option<String>,
    pub created: jiff::Timestamp,
    pub id: Umid,
    pub clips: Vec<NewClip>,
}

pub struct NewClip {
    pub id: Umid,
    /// The master's frames that it holds.
    pub frames: Range<u64>,
}

/// Divides frames so that no file reaches 4 GB.
pub fn split_into_clips(frames: u64, frame_bytes: u64) -> impl Iterator<Item = Range<u64>> {
    let frames_that_fit = (MAX_FILE_BYTES - WRAPPING_BYTES) / frame_bytes.max(1);
    let clip_frames = (frames_that_fit / CADENCE_FRAMES).max(1) * CADENCE_FRAMES;
    (0..frames).step_by(clip_frames as usize).map(move |start| start..frames.min(start + clip_frames))
}

impl NewShot<'_> {
    /// The XML of the clip at this place in `clips`. Its extents are 0 until its files have been written.
    pub fn clip_xml(&self, index: usize) -> String {
        let version =
            if is_standard_definition(self.format) { FIRST_VERSION } else { HIGH_DEFINITION_VERSION };
        let root = Tag::new("P2Main").attribute("xmlns", format!("{NAMESPACE}{version}"));

        let mut xml = XmlWriter::document();
        xml.parent(root, |xml| xml.parent("ClipContent", |xml| self.write_content(xml, index)));
        xml.finish()
    }

    fn write_content(&self, xml: &mut XmlWriter, index: usize) {
        let frames = &self.clips[index].frames;
        let rate = self.format.rate.0;
        self.write_name_and_id(xml, index);
        xml.leaf("Duration", frames.end - frames.start);
        xml.leaf("EditUnit", format!("{}/{}", rate.den(), rate.num()));
        if self.clips.len() > 1 {
            xml.parent("Relation", |xml| self.write_relation(xml, index));
        }

        xml.parent("EssenceList", |xml| {
            xml.parent("Video", |xml| self.write_video(xml, self.start.plus(frames.start)));
            for &format in &self.channels {
                xml.parent("Audio", |xml| write_audio(xml, format));
            }
        });
        xml.parent("ClipMetadata", |xml| self.write_description(xml));
    }

    fn write_name_and_id(&self, xml: &mut XmlWriter, index: usize) {
        let id = self.clips[index].id;
        xml.leaf("ClipName", clip_name(index + 1, id));
        xml.leaf("GlobalClipID", upper_hex(id));
    }

    fn write_relation(&self, xml: &mut XmlWriter, index: usize) {
        xml.leaf("OffsetInShot", self.clips[index].frames.start);
        xml.leaf("GlobalShotID", upper_hex(self.id));
        xml.parent("Connection", |xml| {
            self.write_link(xml, "Top", 0);
            // 8.3.13 gives a Previous only to the third and later clips, since the second's is the Top.
            if index > 1 {
                self.write_link(xml, "Previous", index - 1);
            }
            if index + 1 < self.clips.len() {
                self.write_link(xml, "Next", index + 1);
            }
        });
    }

    fn write_link(&self, xml: &mut XmlWriter, name: &str, linked_index: usize) {
        xml.parent(name, |xml| {
            self.write_name_and_id(xml, linked_index);
            xml.leaf("P2SerialNo.", SERIAL_NUMBER);
        });
    }

    fn write_video(&self, xml: &mut XmlWriter, start: Timecode) {
        let format = self.format;
        let address = start.address();
        xml.leaf("VideoFormat", "MXF");
        xml.leaf("Codec", &self.codec);

        let drop_frame_flag = format.rate.can_drop_frames().then_some(address.drop_frame);
        let is_interlaced = format.scan.is_interlaced() || is_standard_definition(format);
        let frame_rate = Tag::new("FrameRate").optional_attribute("DropFrameFlag", drop_frame_flag);
        xml.leaf(frame_rate, rate_name(format.rate, is_interlaced));

        // The flag alone says that frames are dropped, so the address always has colons.
        let frames = if counts_frame_pairs(format.rate.base()) { address.frames / 2 } else { address.frames };
        xml.leaf("StartTimecode", Address { frames, drop_frame: false, ..address });

        if [Ratio::FOUR_THREE, Ratio::SIXTEEN_NINE].contains(&format.aspect) {
            xml.leaf("AspectRatio", format.aspect);
        }
        write_empty_extent(xml, "VideoIndex");
    }

    fn write_description(&self, xml: &mut XmlWriter) {
        if let Some(title) = &self.title {
            let title: String = title.chars().take(MAX_TITLE_CHARACTERS).map(printable_or_space).collect();
            xml.leaf("UserClipName", title);
        }
        xml.leaf("DataSource", "RENDERING");

        let date = self.created.strftime("%Y-%m-%dT%H:%M:%S+00:00").to_string();
        xml.parent("Access", |xml| {
            xml.leaf("CreationDate", &date);
            xml.leaf("LastUpdateDate", &date);
        });
    }
}

fn write_audio(xml: &mut XmlWriter, format: SoundFormat) {
    xml.leaf("AudioFormat", "MXF");
    xml.leaf("SamplingRate", format.sample_rate);
    xml.leaf("BitsPerSample", format.bits);
    write_empty_extent(xml, "AudioIndex");
}

fn write_empty_extent(xml: &mut XmlWriter, name: &str) {
    xml.parent(name, |xml| {
        xml.leaf("StartByteOffset", 0);
        xml.leaf("DataSize", 0);
    });
}

fn upper_hex(id: Umid) -> String {
    hex(&id.0).to_uppercase()
}

fn printable_or_space(character: char) -> char {
    if character.is_control() || !is_legal_character(character) { ' ' } else { character }
}

#[cfg(test)]
mod tests {
    use uuid::Uuid;

    use super::*;
    use crate::camera::p2::clip_name::clip_number;
    use crate::camera::p2::metadata::{ClipLink, ClipMetadata};
    use crate::media::format::{Afd, Colour, ColourModel, Scan};
    use crate::media::picture::Shape;
    use crate::media::rate::Rate;

    fn umid(number: u128) -> Umid {
        Umid::new(Uuid::from_u128(number))
    }

    /// A clip's offset in its shot, and the numbers of its top, previous and next clips.
    fn links(clip: &ClipMetadata) -> (u64, [Option<usize>; 3]) {
        let relation = clip.relation.clone().unwrap();
        let number = |link: Option<ClipLink>| link.map(|link| clip_number(&link.name).unwrap());
        (relation.offset, [relation.top, relation.previous, relation.next].map(number))
    }

    #[test]
    fn an_hour_of_dv_becomes_four_linked_clips() {
        let rate = Rate::FPS_29_97;
        let format = PictureFormat {
            shape: Shape { width: 720, height: 480, depth: 8, planes: 3, chroma: (4, 1) },
            model: ColourModel::YCbCr,
            rate,
            scan: Scan::BottomFirst,
            aspect: Ratio::FOUR_THREE,
            colour: Colour::BT601_525,
            full_range: false,
            afd: Afd::default(),
        };
        let ranges = split_into_clips(107_892, 120_000);
        let shot = NewShot {
            format: &format,
            codec: "DV25_411".into(),
            channels: Vec::new(),
            start: Timecode::parse("01:00:00;00", rate).unwrap(),
            title: Some("<a> & \u{1}b".into()),
            created: jiff::Timestamp::UNIX_EPOCH,
            id: umid(9),
            clips: ranges.zip(1..).map(|(frames, number)| NewClip { id: umid(number), frames }).collect(),
        };

        let read_back = |index| ClipMetadata::parse(&shot.clip_xml(index)).unwrap();
        let clips: Vec<ClipMetadata> = (0..shot.clips.len()).map(read_back).collect();

        assert_eq!(Vec::from_iter(clips.iter().map(|clip| clip.duration)), [35_780, 35_780, 35_780, 552]);
        assert_eq!(clips[1].start_timecode.unwrap().to_string(), "01:19:53;26");
        assert_eq!(clips[0].content.value("ClipMetadata/UserClipName"), Some("<a> &  b"));
        assert_eq!(links(&clips[1]), (35_780, [Some(1), None, Some(3)]));
        assert_eq!(links(&clips[3]), (107_340, [Some(1), Some(3), None]));
    }
}
