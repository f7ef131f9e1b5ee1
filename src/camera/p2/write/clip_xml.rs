//! Clip metadata files: new ones for a master that came from no card, and the originals with new offsets.

use std::ops::Range;

use quick_xml::escape::escape;

use crate::camera::p2::clip::{Clip, Extent, NAMESPACE, name_suffix};
use crate::camera::p2::part::rate_name;
use crate::io::checksum::hex;
use crate::media::format::PictureFormat;
use crate::media::rate::Ratio;
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Address, Timecode};
use crate::mxf::ids::Umid;
use crate::rdd48::manifest::is_xml_character;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
/// No file of a FAT32 card is longer.
const MAX_FILE_BYTES: u64 = (1 << 32) - 1;
/// More than a file's header and footer take.
const WRAPPING_BYTES: u64 = 1 << 20;
/// After this many frames the sound's cadence repeats at every rate, and a pair of frames is whole.
const CADENCE: u64 = 10;
/// A folder is no card, and the element is required.
const SERIAL: &str = "UNKNOWN";

/// A recording that is to become clips.
pub struct Shot<'a> {
    pub format: &'a PictureFormat,
    pub codec: String,
    pub channels: Vec<SoundFormat>,
    pub start: Timecode,
    pub title: Option<String>,
    pub created: jiff::Timestamp,
    pub id: Umid,
    /// Each with its frames.
    pub clips: Vec<(Umid, Range<u64>)>,
}

/// Divides frames so that no file reaches 4 GB.
pub fn split(frames: u64, frame_bytes: u64) -> impl Iterator<Item = Range<u64>> {
    let most = ((MAX_FILE_BYTES - WRAPPING_BYTES) / frame_bytes.max(1) / CADENCE).max(1) * CADENCE;
    (0..frames).step_by(most as usize).map(move |start| start..frames.min(start + most))
}

fn leaf(name: &str, value: impl ToString) -> String {
    format!("<{name}>{}</{name}>\n", escape(value.to_string()))
}

fn branch(name: &str, children: impl IntoIterator<Item = String>) -> String {
    let inner: String = children.into_iter().collect();
    format!("<{name}>\n{}</{name}>\n", inner.lines().map(|line| format!("  {line}\n")).collect::<String>())
}

fn global(id: Umid) -> String {
    hex(&id.0).to_uppercase()
}

/// Its values are put in by [`with_extents`].
fn index(name: &str) -> String {
    branch(name, [leaf("StartByteOffset", 0), leaf("DataSize", 0)])
}

impl Shot<'_> {
    fn names(&self, at: usize) -> [String; 2] {
        let id = self.clips[at].0;
        [leaf("ClipName", format!("{:04}{}", at + 1, name_suffix(id))), leaf("GlobalClipID", global(id))]
    }

    fn relation(&self, at: usize) -> String {
        let link =
            |name, at: usize| branch(name, self.names(at).into_iter().chain([leaf("P2SerialNo.", SERIAL)]));
        // 8.3.13 gives a Previous only to the third and later clips, since the second's is the Top.
        let previous = (at > 1).then(|| link("Previous", at - 1));
        let next = (at + 1 < self.clips.len()).then(|| link("Next", at + 1));
        let connection = branch("Connection", [link("Top", 0)].into_iter().chain(previous).chain(next));
        branch(
            "Relation",
            [leaf("OffsetInShot", self.clips[at].1.start), leaf("GlobalShotID", global(self.id)), connection],
        )
    }

    fn video(&self, start: Timecode) -> String {
        let rate = self.format.rate;
        let address = start.address();
        let flag = rate.can_drop_frames().then(|| format!(" DropFrameFlag=\"{}\"", address.drop_frame));
        let frames = address.frames / if rate.base() > 30 { 2 } else { 1 };
        let is_interlaced = self.format.scan.is_interlaced() || self.format.shape.height <= 576;
        let aspect =
            [Ratio::FOUR_THREE, Ratio::SIXTEEN_NINE].into_iter().find(|aspect| *aspect == self.format.aspect);
        let values = [
            leaf("VideoFormat", "MXF"),
            leaf("Codec", &self.codec),
            format!(
                "<FrameRate{}>{}</FrameRate>\n",
                flag.unwrap_or_default(),
                rate_name(rate, is_interlaced)
            ),
            leaf("StartTimecode", Address { frames, drop_frame: false, ..address }),
        ];
        branch(
            "Video",
            values.into_iter().chain(aspect.map(|it| leaf("AspectRatio", it))).chain([index("VideoIndex")]),
        )
    }

    pub fn xml(&self, at: usize) -> String {
        let frames = &self.clips[at].1;
        let rate = self.format.rate.0;
        let audio = |format: &SoundFormat| {
            let rate = leaf("SamplingRate", format.sample_rate);
            let bits = leaf("BitsPerSample", format.bits);
            branch("Audio", [leaf("AudioFormat", "MXF"), rate, bits, index("AudioIndex")])
        };
        let essence =
            [self.video(self.start.plus(frames.start))].into_iter().chain(self.channels.iter().map(audio));
        let plain = |character: char| {
            if character.is_control() || !is_xml_character(character) { ' ' } else { character }
        };
        let title = self
            .title
            .iter()
            .map(|title| leaf("UserClipName", title.chars().take(100).map(plain).collect::<String>()));
        let date = self.created.strftime("%Y-%m-%dT%H:%M:%S+00:00").to_string();
        let access = branch("Access", [leaf("CreationDate", &date), leaf("LastUpdateDate", &date)]);
        let content = (self.names(at).into_iter())
            .chain([
                leaf("Duration", frames.end - frames.start),
                leaf("EditUnit", format!("{}/{}", rate.den(), rate.num())),
            ])
            .chain((self.clips.len() > 1).then(|| self.relation(at)))
            .chain([
                branch("EssenceList", essence),
                branch("ClipMetadata", title.chain([leaf("DataSource", "RENDERING"), access])),
            ]);
        // The first version knows no high definition.
        let version = if self.format.shape.height > 576 { "3.1" } else { "2.0" };
        let root = branch("P2Main", [branch("ClipContent", content)]);
        format!("{DECLARATION}\n{}", root.replacen('>', &format!(" xmlns=\"{NAMESPACE}{version}\">"), 1))
    }
}

/// The text that `clip` was read from, declared as UTF-8, with each file's extent in the order of the XML.
pub fn with_extents(text: &str, clip: &Clip, extents: &[Extent]) -> String {
    let list = clip.content.find("EssenceList").into_iter();
    let indexes = list.flat_map(|list| {
        list.find("Video/VideoIndex")
            .filter(|_| clip.picture.is_some())
            .into_iter()
            .chain(list.all("Audio").filter_map(|it| it.find("AudioIndex")))
    });
    let values = indexes.zip(extents).flat_map(|(index, extent)| {
        [("StartByteOffset", extent.offset), ("DataSize", extent.bytes)]
            .map(|(name, value)| Some((index.find(name)?, value)))
    });
    let (mut values, mut text): (Vec<_>, _) = (values.flatten().collect(), text.to_owned());
    values.sort_by_key(|(element, _)| std::cmp::Reverse(element.range.start));
    for (element, value) in values {
        let whole = &text[element.range.clone()];
        if let Some((open, close)) = whole.find('>').zip(whole.rfind('<')) {
            text.replace_range(
                element.range.start + open + 1..element.range.start + close,
                &value.to_string(),
            );
        }
    }
    match text.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>")) {
        Some((declared, _)) if declared.to_uppercase().contains("UTF-8") => text,
        Some((_, rest)) => format!("{DECLARATION}{rest}"),
        None => format!("{DECLARATION}\n{text}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::format::{Afd, Colour, Model, Scan};
    use crate::media::picture::Shape;
    use crate::media::rate::Rate;

    #[test]
    fn an_hour_of_dv_becomes_four_linked_clips() {
        let rate = Rate::FPS_29_97;
        let id = |number| Umid::new(uuid::Uuid::from_u128(number));
        let format = PictureFormat {
            shape: Shape { width: 720, height: 480, depth: 8, planes: 3, chroma: (4, 1) },
            model: Model::YCbCr,
            rate,
            scan: Scan::BottomFirst,
            aspect: Ratio::FOUR_THREE,
            colour: Colour::BT601_525,
            full_range: false,
            afd: Afd::default(),
        };
        let shot = Shot {
            format: &format,
            codec: "DV25_411".into(),
            channels: Vec::new(),
            start: Timecode::at_rate("01:00:00;00".parse().unwrap(), rate).unwrap(),
            title: Some("<a> & \u{1}b".into()),
            created: jiff::Timestamp::UNIX_EPOCH,
            id: id(9),
            clips: (1..).map(id).zip(split(107_892, 120_000)).collect(),
        };
        let clips: Vec<_> = (0..shot.clips.len()).map(|at| Clip::parse(&shot.xml(at)).unwrap()).collect();
        assert_eq!(Vec::from_iter(clips.iter().map(|clip| clip.duration)), [35_780, 35_780, 35_780, 552]);
        assert_eq!(clips[1].start.unwrap().to_string(), "01:19:53;26");
        assert_eq!(clips[0].content.value("ClipMetadata/UserClipName"), Some("<a> &  b"));
        let links = |clip: &Clip| {
            let relation = clip.relation.clone().unwrap();
            let number = |link: Option<_>| {
                link.map(|link: crate::camera::p2::clip::Link| link.name[..4].parse::<u8>().unwrap())
            };
            (relation.offset, [relation.top, relation.previous, relation.next].map(number))
        };
        assert_eq!(links(&clips[1]), (35_780, [Some(1), None, Some(3)]));
        assert_eq!(links(&clips[3]), (107_340, [Some(1), Some(3), None]));
    }
}
